"""What one run of a stochastic study draws, besides the lives of its people."""
