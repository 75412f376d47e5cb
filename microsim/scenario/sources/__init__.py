"""Where scenario files are, and how their text is read."""
