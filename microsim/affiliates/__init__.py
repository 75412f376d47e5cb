"""People: their state in columns, their draws, the compiled phases of a year, and agents."""
