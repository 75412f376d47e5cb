"""Running models to their end, and what comes of it."""
