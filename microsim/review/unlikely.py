"""Values that are possible, and much more often a slip of unit."""

import math
from collections.abc import Iterator
from itertools import pairwise

import polars as pl

from microsim.economy import growth_in
from microsim.language import warning
from microsim.readers.inputs import Inputs
from microsim.scenario.checks.consistency import value_at
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.rules import BY_SIZE, INDEXED_VALUES
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.indices import Index
from microsim.scenario.values.numbers import UNLIKELY_GROWTH
from microsim.scenario.values.steering_rule import VALUES, SteeringRule
from microsim.vocabulary import CONTRIBUTOR

_A_MONTH = 9_000  # Euros. No mean yearly salary or ceiling is lower, and no monthly one higher.
_TIMES = 5  # Months and years differ by 12, so this leaves room on both sides.
_YIELDS = (0.01, 1.0)  # Of VS / VA.
_OF_WHOLE_LIVES = (
    *("lives.quarters.pay", "lives.at_home.pay", "scheme.merged.purchase_value"),
    *(f"scheme.minimum.{name}" for name in ("amount", "cap")),
    *(f"scheme.survivors.{name}" for name in ("minimum", "means_limit")),
)
_FOR_ONE_YEAR, _LASTING = 0.25, 3
_GROWTHS = {
    "population.growth": 0.1,
    **dict.fromkeys(
        (f"economy.{name}" for name in ("prices", "wages", "reserve_return", "discount")),
        UNLIKELY_GROWTH,
    ),
    **dict.fromkeys((f"steering.{name}" for name in VALUES), UNLIKELY_GROWTH),
}


def unlikely_values(inputs: Inputs) -> Iterator[str]:
    """A warning for each, with what was probably meant."""
    scenario = inputs.assumptions
    yield from _salaries(inputs)
    yield from _point(scenario)
    yield from _jumps(scenario)
    yield from _bands(scenario)
    yield from _growths(scenario)
    yield from _quarter(scenario)


def small_salaries(source: str, mean: float, scenario: Assumptions) -> Iterator[str]:
    """A warning if a mean salary is that of a month, or in thousands."""
    levels = scenario.careers.salary.level.at(scenario.start).leaves()
    usual = max(_at_the_start(scenario, scenario.scheme.ceiling), *levels)
    if 0 < mean < min(_A_MONTH, usual / _TIMES):
        yield warning(
            "The mean salary of {source} is €{mean:,.0f}, where the ceiling or "
            "careers.salary.level is €{usual:,.0f}. "
            "Salaries must be in euros a year, not by the month or in thousands.",
            source=source,
            mean=mean,
            usual=usual,
        )


def _at_the_start(scenario: Assumptions, amounts: Dated[float]) -> float:
    """An amount that was last given in the past of whole lives, as if it had followed wages."""
    start = scenario.start
    return amounts.at(start) * _past_wages(scenario, amounts.since(start), start)


def _past_wages(scenario: Assumptions, first: int, last: int) -> float:
    """What wages were multiplied by between two years, within the past of whole lives."""
    years = range(max(first, scenario.origin) + 1, min(last, scenario.start) + 1)
    return math.prod(1 + growth_in(scenario.economy, year)["wages"] for year in years)


def _quarter(scenario: Assumptions) -> Iterator[str]:
    if lives := scenario.lives:
        pay = _at_the_start(scenario, lives.quarters.pay)
        mean = max(scenario.careers.salary.level.at(scenario.start).leaves())
        if 4 * pay > mean:
            yield warning(
                "lives.quarters.pay comes to €{pay:,.0f} in {year}, so a mean salary of "
                "€{mean:,.0f} does not validate a full year. It is the pay for one quarter, in "
                "euros of its date.",
                pay=pay,
                year=scenario.start,
                mean=mean,
            )


def _salaries(inputs: Inputs) -> Iterator[str]:
    scenario, start = inputs.assumptions, inputs.assumptions.start
    means = {"careers.salary.level": max(scenario.careers.salary.level.at(start).leaves())}
    if inputs.member_file:
        rows = inputs.member_file.rows["salary", "status", "weight"]
        paid = rows.filter(pl.col("salary") > 0, status=CONTRIBUTOR)
        if len(paid):
            mean = paid.select(pl.col("salary").dot("weight") / pl.col("weight").sum()).item()
            means[inputs.member_file.account.source] = mean
    for source, mean in means.items():
        yield from small_salaries(source, mean, scenario)
    if careers := inputs.careers:
        # Earlier euros are worth more, so only the year that is nearest to `start` is looked at.
        years = careers.rows.lazy().filter(pl.col("salary") > 0)
        gap = (pl.col("year") - start).abs()
        mean = years.filter(gap == gap.min()).select(pl.mean("salary")).collect().item()
        yield from small_salaries(careers.account.source, mean or 0.0, scenario)
    ceiling, highest = _at_the_start(scenario, scenario.scheme.ceiling), max(means.values())
    tops = [max(t.upper for t in each) for each in scenario.scheme.tranches.at(start).leaves()]
    starts = [t.lower for each in scenario.scheme.tranches.at(start).leaves() for t in each]
    is_used = any(starts) or math.isfinite(min(tops))
    if is_used and ceiling < min(_A_MONTH, highest / _TIMES):
        yield warning(
            "scheme.ceiling is €{ceiling:,.0f}, for a mean salary of €{mean:,.0f}. It must be in "
            "euros a year: a monthly one is to be multiplied by 12.",
            ceiling=ceiling,
            mean=highest,
        )


def _point(scenario: Assumptions) -> Iterator[str]:
    rules = scenario.scheme
    if "points" not in scenario.kinds:
        return
    year = scenario.kinds["points"]
    values = rules.purchase_value, rules.service_value
    price, pension = (
        _at_the_start(scenario, each) if year < scenario.start else each.at(year) for each in values
    )
    is_priced = rules.points_rule.at(year) == "contributions"
    if is_priced and not _YIELDS[0] <= pension / price <= _YIELDS[1]:
        yield warning(
            "A point costs €{price:g} (scheme.purchase_value) and pays €{pension:g} a year "
            "(scheme.service_value): a yield of {ratio:.1%}, where 5% to 10% is usual. Check that "
            "they are not swapped, and that the pension is a yearly one.",
            price=price,
            pension=pension,
            ratio=pension / price,
        )


def _bands(scenario: Assumptions) -> Iterator[str]:
    """People speak of pensions by the month."""
    usual = max(scenario.careers.salary.level.at(scenario.start).leaves())
    for name in BY_SIZE:
        bands = getattr(scenario.scheme, name).from_year(scenario.start).values
        highest = max((each.above for some in bands for each in some), default=0)
        if 0 < highest < min(_A_MONTH, usual / _TIMES):
            yield warning(
                "{key} starts at €{above:,.0f} a year. If that is a month's pension, write "
                "{meant:.0f}.",
                key=f"scheme.{name}",
                above=highest,
                meant=12 * highest,
            )


def _jumps(scenario: Assumptions) -> Iterator[str]:
    """One date of a value may be in another unit than the next."""
    origin, keys = scenario.origin, [f"scheme.{name}" for name in INDEXED_VALUES]
    for key in (*keys, *(_OF_WHOLE_LIVES if scenario.lives else ())):
        given = value_at(scenario, key)
        for (first, before), (year, after) in pairwise(zip(given.years, given.values, strict=True)):
            most = _TIMES * 1.05 ** (year - max(first, min(origin, year - 1)))
            most *= _past_wages(scenario, first, year)
            if year > origin and before and after and not 1 / _TIMES < after / before < most:
                yield warning(
                    "{key} goes from {before:g} to {after:g} in {year}. Check its unit.",
                    key=key,
                    before=before,
                    after=after,
                    year=year,
                )


def _growths(scenario: Assumptions) -> Iterator[str]:
    """A shock of a year or two may be large. A rate that lasts may not."""
    for key, limit in _GROWTHS.items():
        given = value_at(scenario, key)
        rates = {year: _own_rate(given.at(year)) for year in scenario.horizon}
        large = {year: rate for year, rate in rates.items() if abs(rate) >= limit}
        if large and (len(large) >= _LASTING or max(large.values()) >= _FOR_ONE_YEAR):
            year, rate = max(large.items(), key=lambda each: abs(each[1]))
            yield warning(
                "{key} is {rate:g} in {year}, which means {rate:.0%} a year. "
                "Rates are fractions: for {rate:g}%, write {meant:g}.",
                key=key,
                rate=rate,
                year=year,
                meant=rate / 100,
            )


def _own_rate(value: float | Index | SteeringRule) -> float:
    """What a value adds to any series that it follows."""
    if isinstance(value, SteeringRule):
        return max((each.index.margin for each in value.readings), key=abs, default=0.0)
    return value.margin if isinstance(value, Index) else value
