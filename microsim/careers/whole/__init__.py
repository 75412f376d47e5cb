"""Whole lives: generations that are followed from their first job, with traits that last."""

from microsim.engine.steps import Declaration, Feature


def lifelong(**columns: Declaration) -> Feature:
    """A feature of every run that has whole lives."""
    return Feature(lambda run: run.features.whole_lives, None, **columns)
