"""Life tables: from a file or a published collection, to death rates by generation and age."""
