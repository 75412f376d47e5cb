"""The result folder: its tables, its manifest, and its formats."""
