"""The steering rules. Each gives a factor: this year's value over last year's."""

import math
from collections.abc import Callable

from microsim.scenario.schema.steering import LEVERS
from microsim.scenario.values.steering_rule import Reading, SteeringRule
from microsim.scheme import accounts, formulas
from microsim.scheme.books import Books, Row

_FOLLOWED = {"pensions": "service_value"}


def indexed(name: str, rule: SteeringRule, books: Books) -> float:
    """(1 + the index + the margin) / `divided_by`. Of several indices, the lower or the higher."""
    growths = [_read(reading, books) for reading in rule.readings]
    growth = max(growths) if rule.takes_higher else min(growths)
    return (1 + growth + rule.margin) / rule.divided_by


def _read(reading: Reading, books: Books) -> float:
    """The geometric mean of a series' growth over the years that are read, plus the margin."""
    series, margin = reading.index.name, reading.index.margin
    if series is None:
        return margin
    # A value that waits for the year's count is read a year late.
    waits = books.now.get(f"{_FOLLOWED.get(series, series)}_rule") == "balance"
    latest = books.year - max(reading.lag, waits)
    if reading.average == 1:
        return books.growth(series, latest) + margin
    factors = (1 + books.growth(series, latest - back) for back in range(reading.average))
    return math.pow(math.prod(factors), 1 / reading.average) - 1 + margin


def to_yield(name: str, rule: SteeringRule, books: Books) -> float:
    """What gives the target real yield or, before the year `by`, an even step towards it."""
    last = _real_yield(books.last)
    wanted = last + (rule.target - last) / max(rule.by - books.year + 1, 1)
    return math.pow(_real_yield(books.now) / wanted, LEVERS[name])


def _real_yield(row: Row) -> float:
    return float(formulas.real_yield(row["service_value"], row["purchase_value"], row["call_rate"]))


def to_balance(name: str, books: Books, counts: accounts.Counts) -> float | None:
    """What makes the technical result zero, or None if no value above zero does."""
    paid_in = accounts.contributions_in(books, counts)
    paid_out = accounts.benefits_in(books, counts)
    if name == "service_value":
        needed, now = paid_in, paid_out
    else:
        needed, now = (each - counts["uncalled_dues"] for each in (paid_out, paid_in))
    return needed / now if needed > 0 and now > 0 else None


def demographic(factor: float, name: str, rule: SteeringRule, books: Books) -> float:
    """Germany: × (1 + weight × (1 − RQ(t−1) / RQ(t−2))), RQ being pensioners per contributor."""
    change = books.change("demographic_ratio", books.year - 1) or 1
    return factor * _saving(name, max(1 + rule.demographic * (1 - 1 / change), 0.5))


def life_expectancy(factor: float, name: str, rule: SteeringRule, books: Books) -> float:
    """/ (e(t−1) / e(t−2)) ^ weight, e being life expectancy at 60 on the year's death rates."""
    change = books.change("life_expectancy", books.year - 1) or 1
    return factor * _saving(name, math.pow(change, -rule.life_expectancy))


def _saving(name: str, cut: float) -> float:
    """A cut in pensions, or the rise in VA or in the call rate that lowers the yield as much."""
    return 1 / cut if LEVERS.get(name) == 1 else cut


def balance_ratio(factor: float, name: str, rule: SteeringRule, books: Books) -> float:
    """Sweden: × (1 + share × (ratio − 1)), until the value is back on its unbraked path."""
    ratio, brake = books.last.get("balance_ratio"), books.last.get(f"{name}_brake", 1.0)
    step = 1 if ratio is None else max(1 + rule.balance_ratio * (ratio - 1), 0.5)
    books.now[f"{name}_brake"] = min(brake * step, 1.0)
    return factor * min(step, 1 / float(brake))


def coverage(factor: float, name: str, rule: SteeringRule, books: Books) -> float:
    """NRCO: no rise unless last year's reserves covered a share of the liabilities."""
    covered = books.last.get("coverage")
    return min(factor, 1.0) if covered is not None and covered < rule.coverage else factor


RULES: dict[str, Callable[[str, SteeringRule, Books], float]] = {
    "index": indexed,
    "yield": to_yield,
}
CORRECTORS = (demographic, life_expectancy, balance_ratio, coverage)
"""Each has the name of its option, and acts in this order."""


def bounded(wanted: float, arrears: float, rule: SteeringRule) -> tuple[float, str | None]:
    """The factor within the rule's bounds, and what changed it, if anything.

    `arrears` is the value over what it would be had no bound acted. A share `catch_up` of the
    year's room above the floor, or below the cap, goes to bring that back to 1.
    """
    lowest, highest = 1 + rule.floor, 1 + rule.cap
    if wanted < lowest - 1e-14:
        return lowest, "floor"
    if wanted > highest + 1e-14:
        return highest, "cap"
    if rule.catch_up and arrears > 1 + 1e-12:
        return max(wanted - rule.catch_up * (wanted - lowest), wanted / arrears), "catch_up"
    if rule.catch_up and arrears < 1 - 1e-12:
        return min(wanted + rule.catch_up * (highest - wanted), wanted / arrears), "catch_up"
    return wanted, None
