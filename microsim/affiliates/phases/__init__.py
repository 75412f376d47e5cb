"""What happens to people in a year. Each function takes the rows of one block.

The loops that run for everybody have no branch that skips a person: someone who is not concerned
gets a share of zero. A column of a feature that is off has no rows, so its loops do nothing.
"""
