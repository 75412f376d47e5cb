"""The reforms of 2023 and 2010 in `france`, beside their published evaluations."""

from collections.abc import Callable
from functools import cache
from statistics import fmean, stdev
from typing import NamedTuple

import polars as pl

import microsim
from tests.docs.published import markdown

col = pl.col

REPLICATIONS, SCALE = 4, 0.004
_NO_ANSWER = {"schemes.agirc-arrco.steering.horizon.years": "none"}

# The rules of 2010 on both sides: quarters stop at 167, and long careers are not widened in 2012.
_QUARTERS = {1910: 160, 1949: 161, 1950: 162, 1951: 163, 1952: 164, 1953: 165, 1955: 166, 1958: 167}
_OF_2010 = {
    "schemes.required_quarters": {2012: {"born": _QUARTERS}},
    "lives.long_career.ages": {2012: {16: 58, 17: 59}},
    "lives.long_career.credited": {2012: 0},
}


def _ages_of_2010(step):
    """60 and 65, and a step more for each generation from 1951 to 1956."""
    first = {"schemes.legal_age": 60, "lives.unfit.age": 60, "schemes.full_rate_age": 65}
    return _OF_2010 | {
        key: {2012: {"born": {1950 + n: age + n * step for n in range(7)}}}
        for key, age in first.items()
    }


SIDES = {
    2023: [("france-law-2014", {"years": 16}), ("france-law-2023", {"years": 16})],
    # Those born in 1980 are followed to 105.
    2010: [("france-law-2014", _ages_of_2010(step) | {"years": 62}) for step in (0, 1 / 3)],
}


def _yearly(result, column, year, scheme="total"):
    years = result.past if year <= result.past["year"][-1] else result.years
    return years.filter(scheme=scheme, year=year)[column].item()


def change(column, year, scheme="total", unit=1):
    def measure(before, after):
        return (_yearly(after, column, year, scheme) - _yearly(before, column, year, scheme)) / unit

    return measure


def percent_of(measure, whole):
    return lambda before, after: 100 * measure(before, after) / whole(before, after)


def level(column, year, scheme="total"):
    return lambda before, _: _yearly(before, column, year, scheme)


def _members(before, after, born):
    """Each member of a generation, with the same columns again for the reform."""
    ours, theirs = (each.people.filter("affiliated", birth_year=born) for each in (before, after))
    return ours.join(theirs, on="id", suffix="_after")


def _mean(people, amount):
    return people.select((amount * col("weight")).sum() / col("weight").sum()).item()


def months_later(born, sexes="FM"):
    def measure(before, after):
        people = _members(before, after, born).filter(col("sex").is_in([*sexes]))
        retired = people.drop_nulls(["liquidation_year", "liquidation_year_after"])
        return 12 * _mean(retired, col("liquidation_year_after") - col("liquidation_year"))

    return measure


def lifetime_pension(born):
    def measure(before, after):
        old, new = (
            _mean(
                _members(before, after, born),
                col(f"benefits_pv{side}") - col(f"survivor_benefits_pv{side}"),
            )
            for side in ("", "_after")
        )
        return 100 * (new / old - 1)

    return measure


def share_of_the_delayed(column, year):
    return percent_of(change(column, year), change("retirees", year, unit=-1))


class Figure(NamedTuple):
    """A published figure, and how two runs give it. Only a target has a `tolerance`."""

    name: str
    published: float
    measure: Callable
    source: str
    tolerance: float | None = None


_BILL = "Report annexed to the bill of 2023"
_COR = "COR, December 2016"
_IPP = "IPP, report 61: about"
FIGURES = {
    2023: [
        Figure("Months later, women born in 1966", 7, months_later(1966, "F"), _BILL, 2),
        Figure("Months later, men born in 1966", 5, months_later(1966, "M"), _BILL, 2),
        Figure(
            "More jobs in 2030, thousands",
            300,
            change("employment", 2030, unit=1e3),
            "The government and the DARES",
            300 / 3,
        ),
        Figure(
            "AGIRC-ARRCO's saving in 2030, €bn",
            3.7,
            change("technical_result", 2030, "agirc-arrco", 1e9),
            f"{_BILL}: all complementary schemes",
            3.7 / 3,
        ),
        Figure(
            "The Cnav's saving in 2030, €bn",
            8.1,
            change("technical_result", 2030, "cnav", 1e9),
            f"{_BILL}: all basic schemes but the State's",
        ),
        Figure("Months later, all born in 1962", 1, months_later(1962), _BILL),
        Figure(
            "More unemployed in 2030, thousands",
            84,
            change("unemployed", 2030, unit=1e3),
            "The government and the DARES: those on benefit",
        ),
    ],
    2010: [
        Figure(
            "Saving in 2020, €bn",
            20,
            change("technical_result", 2020, unit=1e9),
            "Impact study of 2010: about, for all schemes",
        ),
        Figure(
            "Saving in 2040, % of GDP",
            0.5,
            percent_of(change("technical_result", 2040), level("gdp", 2040)),
            f"{_COR}: about, without the civil service and special schemes",
        ),
        Figure(
            "The Cnav's benefits in 2050, %",
            -4,
            percent_of(change("benefits", 2050, "cnav"), level("benefits", 2050, "cnav")),
            f"{_COR}: a fall of slightly less",
        ),
        Figure("Lifetime pension, born in 1960, %", -2.5, lifetime_pension(1960), _COR),
        Figure("Lifetime pension, born in 1980, %", -0.5, lifetime_pension(1980), _COR),
        Figure("Of those delayed, % at work", 50, share_of_the_delayed("employment", 2018), _IPP),
        Figure(
            "Of those delayed, % unemployed",
            25,
            share_of_the_delayed("unemployed", 2018),
            f"{_IPP}, on benefit",
        ),
    ],
}


class Estimate(NamedTuple):
    figure: Figure
    mean: float
    error: float

    @property
    def is_met(self):
        return abs(self.mean - self.figure.published) <= self.figure.tolerance


def _one_replication(reform, number):
    options = _NO_ANSWER | {"replication": number}
    runs = [microsim.run(name, scale=SCALE, overrides=own | options) for name, own in SIDES[reform]]
    return [figure.measure(*runs) for figure in FIGURES[reform]]


@cache
def estimates(reform):
    """Each figure's mean over the replications, and its standard error."""
    samples = zip(*(_one_replication(reform, n) for n in range(REPLICATIONS)), strict=True)
    return [
        Estimate(figure, fmean(sample), stdev(sample) / REPLICATIONS**0.5)
        for figure, sample in zip(FIGURES[reform], samples, strict=True)
    ]


def _cells(estimate):
    figure = estimate.figure
    digits = 0 if abs(figure.published) >= 25 else 1 if abs(figure.published) >= 1 else 2
    numbers = (f"{each:.{digits}f}" for each in (estimate.mean, max(estimate.error, 0.1**digits)))
    return [figure.name, f"{figure.published:g}", *numbers]


def _verdict(estimate):
    if estimate.figure.tolerance is None:
        return ["", ""]
    return [f"{estimate.figure.tolerance:.3g}", "yes" if estimate.is_met else "NO"]


def table(reform):
    has_targets = any(figure.tolerance for figure in FIGURES[reform])
    verdict = ["Tolerance", "Met"] * has_targets
    rows = [
        [*_cells(each), *_verdict(each) * has_targets, each.figure.source]
        for each in estimates(reform)
    ]
    return markdown(["Figure", "Published", "Ours", "Noise", *verdict, "Source"], rows)
