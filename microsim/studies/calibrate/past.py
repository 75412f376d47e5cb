"""Opening ages and point accounts, from the careers that the scenario's own laws would have given.

The laws and rules of `start` are run, by cohort, through the decades before it. That gives each
generation's statuses and points today. Generations are then sized on a population pyramid.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from statistics import fmean
from typing import Any

import numpy as np

from microsim import measures
from microsim.cohorts.pay import Pay
from microsim.cohorts.population import Cohorts
from microsim.cohorts.stocks import share_of
from microsim.economy import EconomicYear
from microsim.errors import suggest
from microsim.readers.inputs import Inputs, read_inputs
from microsim.scenario.loading import Scenario, load
from microsim.scenario.values.ages import profile
from microsim.scenario.values.dated import FIRST_YEAR, LAST_YEAR
from microsim.scenario.values.numbers import (
    BadValueError,
    entry,
    inside,
    number,
    one_of,
    positive,
    rate,
    table,
    whole,
)
from microsim.scenario.values.varying import values_in
from microsim.scheme.rulebook import Rulebook
from microsim.vocabulary import AGES, CONTRIBUTOR, GROUPS, SEXES, Floats, older

IMPLIED = tuple(f"implied_{group}" for group in GROUPS[1:])
"""The head counts that the past would have left beside today's contributors."""

_YEARS = 85
_OLDEST_COUNTED = 92  # Above this age a pyramid says too little of a generation's size.
_DERIVABLE = ("count", "age", "points")


@dataclass(frozen=True)
class ByScheme:
    """A number for all the schemes, but for those that have their own."""

    usual: float
    own: Mapping[str, float] = field(default_factory=dict)

    def __getitem__(self, scheme: str) -> float:
        return self.own.get(scheme, self.usual)


@dataclass(frozen=True)
class Derived:
    """The keys of a group that the past gives, and the multiples of its points."""

    keys: tuple[str, ...]
    level: ByScheme
    women_level: ByScheme


@dataclass(frozen=True)
class Past:
    """The `[past]` table of a file of targets."""

    groups: dict[int, Derived] = field(default_factory=dict)
    growth: float = 0.0
    drift: ByScheme = ByScheme(0.0)
    pyramid: Floats | None = None
    pyramid_year: int = 0


def read_past(raw: Any, scenario: Scenario | None = None) -> Past:
    """Check that table and, once the scenario is known, the schemes that it names."""
    table(raw, (), (*GROUPS, "growth", "drift", "pyramid"))
    yearly = rate(-0.1, 0.1)
    parsers: dict[str, Callable[[Any], Any]] = {"growth": yearly}
    parsers["drift"] = partial(_by_scheme, yearly, 0.0, scenario)
    given = {key: entry(raw, key, parse) for key, parse in parsers.items() if key in raw}
    if "pyramid" in raw:
        with inside(".pyramid"):
            pyramid = table(raw["pyramid"], ("year", *SEXES))
            people = partial(profile, parse=number(1))
            given["pyramid"] = np.array([entry(pyramid, sex, people) for sex in SEXES])
            given["pyramid_year"] = entry(pyramid, "year", whole(FIRST_YEAR, LAST_YEAR))
    derived = partial(_derived, scenario)
    groups = {code: entry(raw, name, derived) for code, name in enumerate(GROUPS) if name in raw}
    if CONTRIBUTOR in groups and "count" in groups[CONTRIBUTOR].keys:
        raise BadValueError(
            "has count, on which the other groups are sized. Remove it.", ".contributors.derive"
        )
    return Past(groups, **given)


def _derived(scenario: Scenario | None, raw: Any) -> Derived:
    keys = table(raw, ["derive"], ("level", "women_level"))["derive"]
    with inside(".derive"):
        if not isinstance(keys, list):
            raise BadValueError('must be a list: ["age", "points"].')
        keys = tuple(map(one_of(*_DERIVABLE), keys))
    multiple = partial(_by_scheme, positive, 1.0, scenario)
    return Derived(keys, *(entry({k: 1} | raw, k, multiple) for k in ("level", "women_level")))


def _by_scheme(
    parse: Callable[[Any], float], neutral: float, scenario: Scenario | None, raw: Any
) -> ByScheme:
    if not (isinstance(raw, Mapping) and isinstance(raw.get("scheme"), Mapping)):
        return ByScheme(parse(raw))
    parts = table(raw, ["scheme"])["scheme"]
    with inside(".scheme"):
        if scenario and not scenario.has_schemes:
            raise BadValueError("needs several schemes. Give one number in its place.")
        for name in parts:
            if scenario and name not in scenario.schemes:
                fix = suggest(name, scenario.schemes)
                raise BadValueError(f"names no such scheme. {fix}", f".{name}")
        return ByScheme(neutral, {name: entry(parts, name, parse) for name in parts})


@dataclass(frozen=True)
class _Generations:
    """What the past leaves at each age today, by status, kind and age, for one entrant a year."""

    heads: Floats
    points: Floats
    tilt: float  # How far a year's points rise with the salary draw, as a standard deviation.


def derive(past: Past, scenario: Scenario) -> tuple[dict[str, Any], dict[str, float]]:
    """The keys of the opening groups, and the `IMPLIED` counts."""
    assumptions, frozen = scenario.assumptions, scenario.frozen()
    contributors = assumptions.population.contributors
    if contributors is None:
        raise scenario.fault("population.contributors", "is missing, and the past is sized on it.")
    history = _history(frozen)
    document = json.dumps(history.document())
    schemes = {name: _generations(document, name, past.drift[name]) for name in scenario.schemes}
    # They have the same members, but one may pay survivors whom another does not.
    people = np.max([each.heads for each in schemes.values()], axis=0)
    heads = people * np.tile(
        _sizes(past, read_inputs(history), assumptions.start), (len(assumptions.categories), 1)
    )
    counts = heads.sum(axis=(1, 2)) * contributors.count / heads[CONTRIBUTOR].sum()
    keys: dict[str, Any] = {}
    for status, group in past.groups.items():
        prefix = f"population.{GROUPS[status]}"
        if not counts[status] > 0:
            raise scenario.fault(
                prefix, "cannot be derived: the scenario's careers lead nobody there."
            )
        if "count" in group.keys:
            keys[f"{prefix}.count"] = float(counts[status])
        if "age" in group.keys:
            by_sex = heads[status].reshape(-1, len(SEXES), len(AGES)).sum(axis=0)
            keys[f"{prefix}.age"] = _by_sex(
                [_age_law(each if each.any() else by_sex.sum(0)) for each in by_sex]
            )
        if "points" in group.keys:
            points = {}
            for name, today in schemes.items():
                if name and not today.points.any():
                    problem = f"cannot be derived: {name} gives none under the rules of start."
                    raise scenario.fault(f"{prefix}.points", f"{problem} Write them yourself.")
                levels = (group.level[name] * group.women_level[name], group.level[name])
                points[name] = _points(
                    people[status], today.points[status], levels, assumptions.categories
                )
            keys[f"{prefix}.points"] = points.get("", {"scheme": points})
            tilt = fmean(each.tilt for each in schemes.values())
            keys[f"{prefix}.points_spread"] = tilt * _likeness(frozen, heads, status)
    return keys, dict(zip(IMPLIED, counts[1:].tolist(), strict=True))


def _history(frozen: Scenario) -> Scenario:
    """The same laws and rules, for the years up to `start`, with nobody there at first."""
    for view in frozen.schemes.values():
        if set(view.assumptions.kinds) != {"points"}:
            raise view.fault("scheme.kind", "must be points, for a past to be derived.")
    bare = load(frozen, {"population.entrants": 1}).without(
        *(f"population.{group}" for group in GROUPS), "mortality.improvement", "mortality.by_income"
    )
    return load(bare, {"start": frozen.assumptions.start - _YEARS, "years": _YEARS})


@lru_cache(maxsize=32)
def _generations(document: str, scheme: str, drift: float) -> _Generations:
    """`drift` is the yearly growth, up to `start`, of the points that a year's work gave."""
    inputs = read_inputs(load(json.loads(document))).schemes[scheme]
    cohorts, horizon = Cohorts(inputs), inputs.assumptions.horizon
    rulebook = Rulebook(inputs.scenario)
    for year in horizon:
        terms = rulebook.frozen_terms(year)
        terms.rules["points_per_euro"] *= (1 + drift) ** (year - horizon[-1])
        cohorts.new_year(EconomicYear(year))
        cohorts.liquidate(terms)
        cohorts.change_statuses()
        cohorts.recruit(1.0)
        cohorts.live()
    cells = cohorts.everybody
    heads, points = np.zeros((2, len(GROUPS), *cohorts.laws.cohorts.shape))
    at = measures.labels_of(cells)
    heads[at] = measures.column(cells, measures.HEADS) - measures.column(cells, measures.DEATHS)
    points[at] = measures.column(cells, measures.POINTS_OUTSTANDING)
    means, tilts = Pay([], cohorts.laws, is_fine=True).means(
        cohorts.laws, terms, heads[CONTRIBUTOR], 0 * heads[CONTRIBUTOR]
    )
    bought = heads[CONTRIBUTOR] * means[measures.POINTS_BOUGHT]
    return _Generations(
        older(heads), older(points), float(share_of((bought * tilts).sum(), bought.sum()))
    )


def _sizes(past: Past, history: Inputs, start: int) -> Floats:
    """The size at birth of the generation of each sex and age, up to a constant."""
    sizes = np.tile((1 + past.growth) ** -AGES.astype(float), (len(SEXES), 1))
    if past.pyramid is None:
        return sizes
    q = np.array([table.in_year(start) for table in history.life_tables.at(start)])
    alive: Any = np.cumprod(1 - older(q), axis=1)
    then = (AGES + past.pyramid_year - start).clip(0, _OLDEST_COUNTED)
    return np.asarray(sizes * share_of(past.pyramid[:, then], alive[:, then]))


def _by_sex(values: list[Any]) -> Any:
    """One value if they are the same for both sexes."""
    women, men = values
    is_same = women.keys() == men.keys() and all(
        isinstance(women[key], float) and np.isclose(women[key], men[key]) for key in women
    )
    return women if is_same else dict(zip(SEXES, values, strict=True))


def _age_law(heads: Floats) -> dict[str, float]:
    shares = heads / heads.sum()
    return {str(age): float(shares[age]) for age in AGES[shares > 1e-5]}


def _points(
    heads: Floats, points: Floats, levels: tuple[float, float], categories: tuple[str, ...]
) -> Any:
    """Mean points at every third age, for each sex and category."""
    profiles = []
    for kind in range(len(heads)):
        own = (heads[kind], points[kind]) if heads[kind].any() else (heads.sum(0), points.sum(0))
        ages = AGES[own[0] > 1e-3 * own[0].max()]
        level = levels[kind % len(SEXES)]
        profiles.append(
            {str(age): float(level * own[1][age] / own[0][age]) for age in [*ages[:-1:3], ages[-1]]}
        )
    by_category = [
        _by_sex(profiles[first:][: len(SEXES)]) for first in range(0, len(heads), len(SEXES))
    ]
    return (
        by_category[0]
        if len(categories) == 1
        else {"category": dict(zip(categories, by_category, strict=True))}
    )


def _likeness(frozen: Scenario, heads: Floats, status: int) -> float:
    """The mean correlation of the latest salary draw with those of the career behind it."""
    careers = frozen.assumptions.careers
    entry_age = careers.mean_entry_age(frozen.assumptions.start)
    at_work = heads[status].sum(axis=0) @ AGES / heads[status].sum()
    last = AGES[heads[CONTRIBUTOR].sum(axis=0).cumsum() > 0.95 * heads[CONTRIBUTOR].sum()][0]
    years = max(min(at_work, last) - entry_age, 1)
    persistence = np.mean(list(values_in(careers.salary.persistence)))
    return float(np.mean(persistence ** np.linspace(0, years, 20)))
