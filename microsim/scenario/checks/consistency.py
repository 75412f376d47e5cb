"""Checks across keys: rules that contradict each other, or need a key that is not given."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from microsim.errors import suggest
from microsim.scenario.checks.steering import steering_faults
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.rules import INDEXED_VALUES
from microsim.scenario.schema.walk import all_keys
from microsim.scenario.values.correlations import is_a_covariance
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.tranches import overlap_in
from microsim.scenario.values.varying import CATEGORY, SEX, Varying, values_in
from microsim.vocabulary import GROUPS, SEXES


class Fault(NamedTuple):
    """A key, the rest of a sentence about it, and the year from which that is so."""

    key: str
    problem: str
    year: int | None = None


def faults_of(scenario: Assumptions, dates: set[int]) -> Iterator[Fault]:
    """What is wrong with a scenario whose values change at these dates. Stop at the first."""
    yield from _population(scenario)
    yield from _categories(scenario)
    yield from _risks(scenario)
    yield from _overlaps(scenario)
    yield from _first_values(scenario)
    for year in sorted({scenario.origin + 1} | {date for date in dates if date > scenario.origin}):
        yield from _missing_partners(scenario, year)
        yield from _contradictions(scenario, year)
        yield from (Fault(*fault, year) for fault in steering_faults(scenario, year))
    horizon = scenario.steering.horizon
    if horizon.model_fields_set and "years" not in horizon.model_fields_set:
        yield Fault("steering.horizon.years", "is missing, so the rule would never act. Add it.")


def value_at(scenario: Assumptions, key: str) -> Any:
    """The value of a dotted key, or None in a section that is not given."""
    value: Any = scenario
    for name in key.split("."):
        value = getattr(value, name, None)
    return value


def _first_values(scenario: Assumptions) -> Iterator[Fault]:
    """A steered value needs one to grow from. A scheme that opens late may give an earlier one."""
    for name in INDEXED_VALUES:
        value: Dated[float] = getattr(scenario.scheme, name)
        key = f"scheme.{name}"
        earliest, first = scenario.first_year_of_kind(key), scenario.first_year_of(key)
        is_start = first == scenario.origin
        if not any(value.fact(year, first) for year in range(earliest, first + 1 + is_start)):
            when = "the first year of points" if first == earliest else "when the scheme opens"
            if is_start:
                when = "the first year of whole lives" if scenario.lives else "the start"
            yield Fault(key, f"has no value for {first}, {when}, to grow from. Add one.")


def _population(scenario: Assumptions) -> Iterator[Fault]:
    population = scenario.population
    if population.members is not None and population.groups:
        group = GROUPS[min(population.groups)]
        yield Fault("population.members", f"and population.{group} are both given. Keep one.")
    for status, held in population.groups.items():
        if not scenario.merger_ratio and any(each.any() for each in held.merged_points.leaves()):
            problem = f"is missing, and population.{GROUPS[status]}.merged_points needs it. Add it."
            yield Fault("scheme.merged_service_value", problem)


def _overlaps(scenario: Assumptions) -> Iterator[Fault]:
    """Tranches that each give their own `points` are meant to add up."""
    rules = scenario.scheme
    for year, by_category in zip(rules.tranches.years, rules.tranches.values, strict=True):
        for tranches in by_category.leaves():
            is_meant = rules.tranches_overlap or all(each.points is not None for each in tranches)
            if not is_meant and (overlap := overlap_in(tranches)):
                problem = (
                    f"overlap: {overlap}. Start each tranche where the one below it ends. "
                    "If their rates are meant to add up, set scheme.tranches_overlap = true."
                )
                yield Fault("scheme.tranches", problem, year)


def _risks(scenario: Assumptions) -> Iterator[Fault]:
    if not is_a_covariance(scenario.risk.news_covariance):
        yield Fault(
            "risk.correlations",
            "cannot hold between shocks of such different persistence. "
            "Bring the correlations nearer to 0, or the persistences nearer to each other.",
        )
    trend = scenario.risk.mortality
    for name in ("sd", "drift"):
        step = np.abs(getattr(trend, name).values).max() * np.abs(trend.by_age).max()
        if step > 0.2:
            problem = f"× by_age would move hazards by {step:.0%} a year. Write 0.02 for 2%."
            yield Fault(f"risk.mortality.{name}", problem)


def _categories(scenario: Assumptions) -> Iterator[Fault]:
    names = scenario.categories
    if any(set(shares) != set(names) for shares in values_in(scenario.population.categories)):
        yield Fault(
            "population.categories",
            "must name the same categories for each sex and at each date, the start included. "
            "Give a share of 0 to one that has no entrants.",
        )
    for covered in filter(None, values_in(scenario.scheme.covers)):
        yield from _names("scheme.covers", sorted(covered), names, may_omit=True)
    for key in map(".".join, all_keys()):
        value = value_at(scenario, key)
        for varying in value.values if isinstance(value, Dated) else [value]:
            for node in varying.nodes() if isinstance(varying, Varying) else ():
                is_shares = key.endswith(".categories") and node.by is None
                if is_shares or node.by == CATEGORY:
                    yield from _names(
                        key, node.only if is_shares else node.branches, names, is_shares
                    )


def _names(key: str, given: Any, names: tuple[str, ...], may_omit: bool) -> Iterator[Fault]:
    for name in given:
        if name not in names:
            fix = "Declare it there." if names == ("all",) else suggest(name, names)
            yield Fault(key, f'names "{name}", which is not in population.categories. {fix}')
    for name in names:
        if name not in given and not may_omit:
            yield Fault(key, f'has no value for the category "{name}". Add one.')


def _differs(neutral: float) -> Callable[[Any], bool]:
    return lambda value: bool(np.any(value != neutral))


def _is_given(value: Any) -> bool:
    return value is not None


def _follows(*behaviours: str) -> Callable[[Any], bool]:
    return lambda shares: any(shares[behaviour] > 0 for behaviour in behaviours)


# A key, when it is in use, and the key that it then needs.
_PARTNERS = [
    ("careers.liquidation", _follows("age_law"), "careers.liquidation_age"),
    ("careers.liquidation", _follows("legal_age", "full_rate"), "scheme.legal_age"),
    ("careers.liquidation", _follows("full_rate"), "scheme.required_quarters"),
    ("careers.liquidation_shift", _differs(0), "careers.liquidation_age"),
    ("scheme.coefficients.by_missing_quarters", _is_given, "scheme.required_quarters"),
    ("scheme.coefficients.per_missing_quarter", _differs(0), "scheme.required_quarters"),
    ("scheme.kind", lambda kind: kind == "annuity", "scheme.required_quarters"),
    ("scheme.coefficients.per_extra_quarter", _differs(0), "scheme.required_quarters"),
    ("scheme.coefficients.per_extra_quarter", _differs(0), "scheme.legal_age"),
    ("scheme.coefficients.early", _differs(0), "scheme.coefficients.pivot_age"),
    ("scheme.coefficients.late", _differs(0), "scheme.coefficients.pivot_age"),
    ("scheme.lump_sum.up_to_points", _is_given, "scheme.lump_sum.years"),
    ("scheme.points_rule", lambda rule: rule == "mean_salary", "scheme.mean_salary"),
]


def _by_person(scenario: Assumptions, year: int, *keys: str) -> Iterator[list[Any]]:
    """The values that some keys have together in a year, for each sort of person.

    There are none if they are those of the year before, which has been checked.
    """
    dated = [value_at(scenario, key) for key in keys]
    if year > scenario.origin + 1 and not any(year in each.years for each in dated):
        return
    values = [each.at(year) for each in dated]
    varying = [value for value in values if isinstance(value, Varying)]
    nodes = [node for value in varying for node in value.nodes() if node.by == "born"]
    by_kind = any(node.by in (SEX, CATEGORY) for value in varying for node in value.nodes())
    for born in {0}.union(*(node.branches for node in nodes)):
        for category in scenario.categories if by_kind else scenario.categories[:1]:
            for sex in range(len(SEXES) if by_kind else 1):
                yield [v.of(sex, category, born) if isinstance(v, Varying) else v for v in values]


def _missing_partners(scenario: Assumptions, year: int) -> Iterator[Fault]:
    when = "" if year == scenario.origin + 1 else f" from {year}"
    for key, is_used, needed in _PARTNERS:
        if any(is_used(a) and b is None for a, b in _by_person(scenario, year, key, needed)):
            yield Fault(needed, f"is missing, and {key} needs it{when}. Add it.", year)


def _contradictions(scenario: Assumptions, year: int) -> Iterator[Fault]:
    prefix = "scheme.coefficients"
    pairs = _by_person(scenario, year, f"{prefix}.pivot_age", f"{prefix}.by_age")
    if any(pivot is not None and _differs(1)(by_age) for pivot, by_age in pairs):
        problem = f'and {prefix}.by_age both apply. Set one to "none", or the other to 1.'
        yield Fault(f"{prefix}.pivot_age", problem, year)
    pairs = _by_person(scenario, year, f"{prefix}.temporary", f"{prefix}.temporary_years")
    if any(_differs(1)(coefficient) and not years.any() for coefficient, years in pairs):
        yield Fault(f"{prefix}.temporary", f"lasts 0 years. Give {prefix}.temporary_years.", year)
    pairs = _by_person(scenario, year, "scheme.legal_age", "scheme.full_rate_age")
    if any(legal is not None and legal > full for legal, full in pairs):
        yield Fault("scheme.legal_age", "is above scheme.full_rate_age. Raise that too.", year)

    pairs = _by_person(scenario, year, "scheme.kind", "scheme.required_quarters")
    if any(kind == "annuity" and quarters == 0 for kind, quarters in pairs):
        yield Fault("scheme.required_quarters", "is 0, and an annuity is a share of it.", year)
    rule = scenario.scheme.points_rule.at(year)
    if rule != "contributions" and scenario.kinds_in(year) != {"points"}:
        problem = f'is "{rule}" in {year}, when not all are in points. Write "contributions".'
        yield Fault("scheme.points_rule", problem, year)
    for tranches in scenario.scheme.tranches.at(year).leaves():
        if rule != "contributions" and (tranches[0].rate == 0 or tranches[0].points == 0):
            yield Fault("scheme.tranches", f'must start with a rate above 0 under "{rule}".', year)
        has_points = [each.points is not None and math.isfinite(each.upper) for each in tranches]
        if rule == "top_contribution" and not all(has_points):
            problem = f'is "{rule}", so each of scheme.tranches needs `to` and `points`.'
            yield Fault("scheme.points_rule", problem, year)
        is_used = "top_contribution" in scenario.scheme.points_rule.values
        if not is_used and any(each.points is not None for each in tranches):
            problem = 'have `points`. Remove them, or set scheme.points_rule = "top_contribution".'
            yield Fault("scheme.tranches", problem, year)
