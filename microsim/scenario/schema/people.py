"""The keys that describe people: their deaths, their numbers, their careers, their families."""

from functools import partial
from typing import TypeAlias

import numpy as np

from microsim.scenario.schema.keys import Section, key
from microsim.scenario.values.ages import age_law, profile
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.numbers import (
    number,
    one_of,
    or_none,
    positive,
    rate,
    share,
    text,
    whole,
)
from microsim.scenario.values.shares import adding_up, by_count, one_or_mix, shares_by_name
from microsim.scenario.values.table_names import is_published, tables_by_sex
from microsim.scenario.values.varying import CATEGORY, EVERY_WAY, SEX, Varying
from microsim.vocabulary import AGES, GROUPS, MAX_AGE, MAX_CHILDREN, TWENTIETHS, Floats

Number: TypeAlias = Dated[Varying[float]]
ByAge: TypeAlias = Dated[Varying[Floats]]

BEHAVIOURS = ("age_law", "legal_age", "full_rate")
SPELLS = ("inactivity", "unemployment", "sickness", "part_time")

personal = partial(key, dated=True, by=EVERY_WAY)
"""A key that can be dated, and can differ by sex, category and generation."""

_shares_by_age = partial(profile, parse=share)
multiple = rate(0, 10)


def _flow_of_entrants(raw: object) -> float | None:
    if isinstance(raw, str) and raw.isalpha():
        one_of("target")(raw)
        return None
    return number()(raw)


def _expectancies(raw: object) -> tuple[float, ...]:
    given = by_count(raw, number(-20, 50), "twentieth", 1, TWENTIETHS)
    return tuple(np.interp(np.arange(1, TWENTIETHS + 1), list(given), list(given.values())))


def _children(raw: object) -> Floats:
    if not isinstance(raw, dict):
        raw = {str(whole(0, MAX_CHILDREN)(raw)): 1}
    shares = adding_up(by_count(raw, share, "number of children", 0, MAX_CHILDREN))
    return np.array([shares.get(count, 0.0) for count in range(MAX_CHILDREN + 1)])


class Mortality(Section):
    """Who dies when."""

    table: Dated[tuple[str, ...]] = key(
        tables_by_sex,
        "A life table's name, `soa:` id or file; or one for each sex, `{ F = ..., M = ... }`.",
        dated=True,
        is_path=lambda name: not is_published(name),
    )
    multiplier: ByAge = key(
        partial(profile, parse=rate(0.05, 10)),
        "Multiple of the table's hazards, as a profile by age.",
        1.0,
        dated=True,
        by=[SEX],
    )
    improvement: ByAge = key(
        partial(profile, parse=rate(-0.1, 0.1)),
        "Yearly fall in hazards after `start`, as a profile by age.",
        0.0,
        dated=True,
        by=[SEX],
    )
    by_category: ByAge = key(
        partial(profile, parse=rate(0.05, 10)),
        "Multiple of the hazards that a category's people and their spouses meet, by age.",
        1.0,
        dated=True,
        by=[SEX, CATEGORY],
    )
    by_income: Dated[Varying[tuple[float, ...] | None]] = key(
        or_none(_expectancies),
        "Life expectancy at 60 by twentieth of income, 1 to 20. Only the gaps between them count.",
        "none",
        dated=True,
        by=[SEX],
    )


class Group(Section):
    """The people of one status on 31 December of `start`."""

    count: float = key(number(), "Number of people.")
    age: Varying[Floats] = key(age_law, "Age law.", by=[SEX, CATEGORY])
    points: Varying[Floats] = key(
        partial(profile, parse=number()), "Points held, as a profile by age.", by=[SEX, CATEGORY]
    )
    points_spread: float = key(
        rate(0, 3), "Standard deviation of log points at an age. They rise with the salary.", 0.0
    )
    merged_points: Varying[Floats] = key(
        partial(profile, parse=number()),
        "Points held in a scheme that is merged in, as a profile by age.",
        0,
        by=[SEX, CATEGORY],
    )
    women: float | None = key(share, "Share of women, if not `population.women`.", None)
    categories: Varying[dict[str, float]] | None = key(
        shares_by_name, "Share of each category, if not `population.categories`.", None, by=[SEX]
    )


class Population(Section):
    """Who is there at the start, and how many join."""

    members: str | None = key(
        text, "A member file, in place of the groups.", None, is_path=lambda _: True
    )
    careers: str | None = key(
        text, "A file of the members' observed careers.", None, is_path=lambda _: True
    )
    contributors: Group | None = None
    deferred: Group | None = None
    retirees: Group | None = None
    survivors: Group | None = None
    women: Dated[float] = key(share, "Share of women among entrants.", 0.5, dated=True)
    categories: Dated[Varying[dict[str, float]]] = key(
        shares_by_name,
        "The categories, with their shares among entrants.",
        {"all": 1},
        dated=True,
        by=[SEX],
    )
    growth: Dated[float] = key(
        rate(-1, 0.5), "Growth of the target count of contributors.", 0.0, dated=True
    )
    target: Dated[float] | None = key(
        number(),
        "Target count of contributors in the years given. `growth` fills in the others.",
        None,
        dated=True,
    )
    entrants: Dated[float | None] = key(
        _flow_of_entrants,
        'Entrants a year: 0 closes the group, and "target" takes as many as the target needs.',
        "target",
        dated=True,
    )

    @property
    def groups(self) -> dict[int, Group]:
        """The groups that are given, by status."""
        groups = (getattr(self, name) for name in GROUPS)
        return {status: group for status, group in enumerate(groups) if group is not None}


class Salary(Section):
    """The law of full-time salaries. Their mean is level × by_age × multiplier × wages."""

    level: Number = personal(positive, "Mean yearly salary, in wages of `start`.")
    by_age: ByAge = personal(
        partial(profile, parse=number(0.001, 20, "It multiplies `level`.")),
        "Multiple of `level`, as a profile by age.",
        1.0,
    )
    multiplier: Number = personal(rate(0.05, 10), "A further multiple of `level`.", 1.0)
    dispersion: Number = personal(rate(0, 3), "Standard deviation of z, the log salary.", 0.0)
    persistence: Number = personal(share, "Autocorrelation of z over a year.", 1.0)
    tail: Number = personal(
        number(0, 0.2), "Weight of the upper tail: 0 is lognormal, and 0.09 fits French wages.", 0.0
    )


class Spell(Section):
    """A state in which people spend whole years."""

    rate: ByAge = personal(_shares_by_age, "Share of people in the state, by age.", 0.0)
    multiplier: Number = personal(multiple, "Multiple of `rate`, up to a share of 1.", 1.0)
    persistence: Number = personal(share, "Autocorrelation of being in it over a year.", 0.0)


class PartTime(Spell):
    """Years on part of the full-time salary."""

    pay: Number = personal(share, "Share of the full-time salary that is earned.", 0.5)


class Waiting(Section):
    """People at work who put off their liquidation until their pension is large enough."""

    share: Number = personal(share, "Share of people who do.", 0.0)
    replacement_rate: Number = personal(
        rate(0, 2), "What they wait for: all their pensions over their last full-time salary.", 0.5
    )
    spread: Number = personal(rate(0, 1), "Standard deviation of the log of that target.", 0.0)
    until_age: Number = personal(whole(0, MAX_AGE), "The age at which they stop waiting.", 67)


class Careers(Section):
    """When people join, leave and liquidate, and what they earn in between."""

    entry_age: ByAge = key(
        partial(age_law, key="entry_age"),
        "Age law of entrants. Any scenario without `[lives]` needs it.",
        None,
        dated=True,
        by=[SEX, CATEGORY],
        unused=20,
    )
    liquidation: Dated[Varying[dict[str, float]]] = personal(
        one_or_mix(*BEHAVIOURS),
        'When people liquidate: "age_law", "legal_age", "full_rate", or a table of their shares.',
        "age_law",
    )
    liquidation_age: Dated[Varying[Floats | None]] = personal(
        or_none(partial(age_law, key="liquidation_age")), "Age law of liquidation.", "none"
    )
    liquidation_shift: Number = personal(
        number(-30, 30), "Years added to that law, whole or not.", 0.0
    )
    exit_age: Dated[Varying[Floats | None]] = personal(
        or_none(partial(age_law, key="exit_age")),
        "Age law at which work stops for good, if before liquidation.",
        "none",
    )
    leaving: ByAge = personal(
        _shares_by_age, "Yearly chance that a contributor leaves, by age.", 0.0
    )
    returning: ByAge = personal(
        _shares_by_age, "Yearly chance that a deferred member comes back, by age.", 0.0
    )
    first_job_age: Dated[Varying[Floats | None]] = personal(
        or_none(partial(age_law, key="first_job_age")),
        "Age law from which quarters have been validated, in any scheme.",
        "none",
    )
    deferred_quarters: Number = personal(
        whole(0, 4), "Quarters that a deferred member validates in a year.", 4
    )
    waiting: Waiting = Waiting()
    salary: Salary
    inactivity: Spell = Spell()
    unemployment: Spell = Spell()
    sickness: Spell = Spell()
    part_time: PartTime = PartTime()

    def mean_entry_age(self, year: int) -> float:
        """The plain mean over the entry laws of a year, whatever the share of each."""
        return float(np.mean([law @ AGES for law in self.entry_age.at(year).leaves()]))


class Family(Section):
    """Children and spouses, drawn when a person first appears."""

    children: ByAge = personal(_children, "Number of children, or shares by number.", 0)
    spouse: ByAge = personal(_shares_by_age, "Share with a living spouse, by age.", 0.0)
    husband_older_by: int = key(whole(-20, 20), "Years by which a husband is the older.", 0)
