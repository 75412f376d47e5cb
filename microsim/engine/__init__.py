"""Columns, blocks, threads, keyed draws and compiled steps. It knows nothing of the subject."""
