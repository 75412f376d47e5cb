"""Which assumptions move a figure, and by how much."""
