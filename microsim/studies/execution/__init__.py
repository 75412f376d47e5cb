"""Sharing numbered runs among workers, and keeping them as they finish."""
