"""A figure of the results in a sentence: its name, and its level with its unit."""

from microsim.language import tr
from microsim.report.columns import MONEY, is_rate, label_of
from microsim.report.keys.values import amount_in_words


def column_in_words(column: str) -> str:
    """Its label, with no capital unless it opens with an acronym."""
    label = label_of(column)
    return label if label[:2].isupper() else label[:1].lower() + label[1:]


def level_in_words(column: str, value: float, digits: int) -> str:
    """A value of a yearly column, such as "15%" or "€2.5bn"."""
    if column == "reserve_years":
        return tr("{years} of benefits", years=amount_in_words(value, "years", digits))
    is_money = column in (*MONEY, "mean_pension")
    unit = "rate" if is_rate(column) else "euros" if is_money else "none"
    return amount_in_words(value, unit, digits)
