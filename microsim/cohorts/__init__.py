"""The expected projection: the same laws and terms, applied to the mean of each cohort.

Every table has a kind of person and an age as its last two axes.
"""
