"""Amounts of money in a few digits."""

from functools import partial

from microsim.language import Phrase, number, phrase_of, tr


def money_unit(largest: float) -> tuple[float, str]:
    """The divisor and the prefix that show amounts up to this one in a few digits."""
    units = ((1e9, tr("bn")), (1e6, "M"), (1e3, "k"))
    return next(((size, name) for size, name in units if largest >= 10 * size), (1, ""))


def euros(amount: float) -> str:
    """An amount in a sentence."""
    size, prefix = money_unit(abs(amount) * 10)
    digits = number(abs(amount) / size, ",.1f" if size > 1 else ",.0f")
    return "-" * bool(amount < -0.5) + tr("€{digits}{prefix}", digits=digits, prefix=prefix)


def in_euros(amount: float) -> Phrase:
    """`euros`, for what is worded before the language is known."""
    return phrase_of(partial(euros, amount))
