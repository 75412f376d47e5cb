"""Checks across keys, once each key is valid by itself."""
