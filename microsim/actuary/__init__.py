"""What the scheme asks of its actuary: a valuation of its rights, and a look at the years ahead."""
