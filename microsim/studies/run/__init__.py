"""One projection, which the other studies repeat."""
