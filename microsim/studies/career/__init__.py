"""One salary history, followed through a scenario's rules."""
