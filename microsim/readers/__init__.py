"""Users' files and published life tables, turned into clean frames and arrays."""
