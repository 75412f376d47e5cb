"""The value of a lever that just meets a goal."""
