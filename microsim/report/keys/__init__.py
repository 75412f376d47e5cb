"""The keys of a scenario, and their values, in words."""

from microsim.report.keys.names import name_of_key, subject_of_key, unit_of_key
from microsim.report.keys.values import setting_in_words, unit_in_words, value_in_words

__all__ = [
    "name_of_key",
    "setting_in_words",
    "subject_of_key",
    "unit_in_words",
    "unit_of_key",
    "value_in_words",
]
