"""Closing a year: from the points and dues that were counted to euros and reserves."""

from collections.abc import Mapping
from typing import TypeAlias

from microsim.scenario.values.dated import Dated
from microsim.scheme import formulas
from microsim.scheme.books import Books
from microsim.scheme.rulebook import revaluation
from microsim.vocabulary import GROUPS

Counts: TypeAlias = Mapping[str, float]
"""A year's totals by measure, and the actuary's figures."""

_COPIED = (*GROUPS, "points_bought", "life_expectancy", "median_wage")


def points_paid(counts: Counts, by: str = "") -> float:
    """All the points on which something is paid in the year. `by="_years"` weights them by age."""
    return (
        counts["pension_points" + by] + counts["bonus_points" + by] + counts["lump_sum_points" + by]
    )


def contributions_in(books: Books, counts: Counts, by: str = "") -> float:
    """The year's contributions, at the call rate as it stands."""
    called = counts["called_dues" + by] + counts["third_party_dues" + by]
    return formulas.contributions_for(called, counts["uncalled_dues" + by], books.now["call_rate"])


def service_month(books: Books) -> int:
    """The month in which pensions change. A VS that balances the year holds from January."""
    is_balanced = books.now["service_value_rule"] == "balance"
    return 1 if is_balanced else books.scenario.scheme.service_month.at(books.year)


def value_on_1_january(books: Books) -> float:
    """What a point in payment pays a year on that day."""
    return float((books.now if service_month(books) == 1 else books.last)["pensions"])


def paid_value(books: Books) -> float:
    """What a point in payment pays over the year."""
    month = service_month(books)
    return formulas.paid_service_value(books.last["pensions"], books.now["pensions"], month)


def benefits_in(books: Books, counts: Counts) -> float:
    """The year's benefits, at the values as they stand."""
    levy = books.scenario.scheme.levy.at(books.year)
    return formulas.benefits_for(points_paid(counts), paid_value(books), levy)


def close(books: Books, counts: Counts) -> None:
    """Write the year's accounts, and add its result to the reserves."""
    rules, year, now = books.scenario.scheme, books.year, books.now
    contributions, benefits = contributions_in(books, counts), benefits_in(books, counts)
    management = rules.costs.management.at(year) * contributions + _amount(books, rules.costs.fixed)
    social_action = rules.costs.social_action.at(year) * contributions
    between = books.scenario.transfers_between
    transfers = _amount(books, rules.transfers) + sum(
        sign * _amount(books, each) for sign, each in between
    )
    transfers += rules.other_resources.at(year) * counts["salary"]
    technical = formulas.technical_result(contributions, benefits)
    overall = formulas.overall_result(technical, management + social_action, transfers)
    now.update(
        counts=counts,
        levy_rate=rules.levy.at(year),
        paid_service_value=paid_value(books),
        contributions=contributions,
        benefits=benefits,
        technical_result=technical,
        management_costs=management,
        social_action_costs=social_action,
        transfers=transfers,
        reserves=_reserves(books, overall),
    )


def _reserves(books: Books, result: float) -> float | None:
    """The past is not simulated well enough to add up a century of results: `start`'s are given."""
    if books.is_past:
        return books.scenario.scheme.reserves if books.year == books.start else None
    return formulas.closing_reserves(books.last["reserves"], books.now["reserve_return"], result)


def measure(books: Books, counts: Counts) -> None:
    """Write the figures of a closed year that rules can read."""
    now = books.now
    now.update({name: counts.get(name) for name in _COPIED})
    pensioners = formulas.pensioners(counts["retirees"], counts["survivors"])
    now.update(
        demographic_ratio=_ratio(counts["contributors"], pensioners),
        total_base=counts["contribution_base"],
        mean_base=_ratio(counts["contribution_base"], counts["contributors"]),
    )
    if now["reserves"] is None:
        return
    liabilities = formulas.benefits_for(
        counts["acquired_liability"], now["service_value"], now["levy_rate"]
    ) + formulas.benefits_for(counts["served_liability"], now["pensions"], now["levy_rate"])
    paying_age = _ratio(contributions_in(books, counts, "_years"), now["contributions"])
    paid_age = _ratio(points_paid(counts, "_years"), points_paid(counts))
    duration = None if paid_age is None or paying_age is None else paid_age - paying_age
    now.update(
        reserve_years=_ratio(now["reserves"], now["benefits"]),
        liabilities=liabilities,
        coverage=_ratio(now["reserves"], liabilities),
        turnover_duration=duration,
        balance_ratio=None
        if duration is None or not liabilities
        else formulas.balance_ratio(now["contributions"], duration, now["reserves"], liabilities),
    )


def _amount(books: Books, key: Dated[float]) -> float:
    amount = key.at(books.year)
    return amount and amount * revaluation(key, "price_index", books.year, books.level)


def _ratio(above: float, below: float) -> float | None:
    return above / below if below else None
