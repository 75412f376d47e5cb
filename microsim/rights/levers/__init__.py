"""Rules that reforms often add: by the size of a pension, for short careers, and on employers."""
