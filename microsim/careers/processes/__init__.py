"""The steps that leave room for processes in Python."""
