"""From the agents' states to yearly indicators and findings, with polars."""
