"""The Scheme agent, the terms that it publishes each year, and its formulas."""
