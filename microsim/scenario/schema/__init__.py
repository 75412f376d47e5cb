"""Every key of a scenario file, with its type, its limits and its default."""
