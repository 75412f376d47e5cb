"""Fitting a scenario to published figures."""
