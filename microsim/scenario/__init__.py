"""The scenario file: its schema, its kinds of value, `extends` and overrides."""
