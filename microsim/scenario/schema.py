"""Every key of a scenario file, with its type, its limits and its default."""

from functools import partial
from typing import Self

from pydantic import model_validator

from microsim.scenario.ages import age_law, profile
from microsim.scenario.dated import FIRST_YEAR, LAST_YEAR, Dated
from microsim.scenario.indices import Index, index_on
from microsim.scenario.keys import Section, key
from microsim.scenario.numbers import (
    BadValueError,
    finite,
    growth_rate,
    number,
    one_of,
    positive,
    rate,
    share,
    text,
    whole,
)
from microsim.scenario.table_names import is_published, tables_by_sex
from microsim.scenario.tranches import Tranche, tranches
from microsim.vocabulary import GROUPS, Floats

MAX_YEARS = 500
INDEXED_VALUES = ("ceiling", "purchase_value", "service_value")

_index = index_on("prices", "wages")


def _flow_of_entrants(raw: object) -> float | None:
    if isinstance(raw, str) and raw.isalpha():
        one_of("target")(raw)
        return None
    return number()(raw)


class Economy(Section):
    """The world outside the scheme. Each key is a yearly rate."""

    prices: Dated[float] = key(growth_rate, "Growth of prices.", dated=True)
    wages: Dated[Index] = key(index_on("prices"), "Growth of wages, in current euros.", dated=True)
    reserve_return: Dated[Index] = key(
        _index, "Return on reserves, and interest on a debt.", dated=True
    )
    discount: Dated[Index] = key(_index, "Discount rate of present values.", "wages", dated=True)


class Mortality(Section):
    """Who dies when."""

    table: Dated[tuple[str, ...]] = key(
        tables_by_sex,
        "A life table's name, `soa:` id or file; or one for each sex, `{ F = ..., M = ... }`.",
        dated=True,
        is_path=lambda name: not is_published(name),
    )


class Group(Section):
    """The people of one status on 31 December of `start`."""

    count: float = key(number(), "Number of people.")
    age: Floats = key(age_law, "Age law.")
    points: Floats = key(partial(profile, parse=number()), "Points held, as a profile by age.")
    women: float | None = key(share, "Share of women, if not that of `population.women`.", None)


class Population(Section):
    """Who is there at the start, and how many join."""

    members: str | None = key(
        text, "A member file, in place of the groups.", None, is_path=lambda _: True
    )
    contributors: Group | None = None
    deferred: Group | None = None
    retirees: Group | None = None
    survivors: Group | None = None
    women: Dated[float] = key(share, "Share of women among entrants.", 0.5, dated=True)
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

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.members is not None and self.groups:
            group = GROUPS[min(self.groups)]
            raise BadValueError(f"and population.{group} are both given. Keep one.", ".members")
        return self


class Salary(Section):
    """The law of salaries: level × by_age × wage index × exp(z − dispersion² / 2)."""

    level: Dated[float] = key(positive, "Mean yearly salary, in wages of `start`.", dated=True)
    by_age: Dated[Floats] = key(
        partial(profile, parse=number(0.001, 20, "It multiplies `level`.")),
        "Multiple of `level`, as a profile by age.",
        1.0,
        dated=True,
    )
    dispersion: Dated[float] = key(rate(0, 3), "Standard deviation of z.", 0.0, dated=True)
    persistence: Dated[float] = key(share, "Autocorrelation of z over a year.", 1.0, dated=True)


class Careers(Section):
    """When people join and liquidate, and what they earn in between."""

    entry_age: Dated[Floats] = key(age_law, "Age law of entrants.", dated=True)
    liquidation_age: Dated[Floats] = key(age_law, "Age law of liquidation.", dated=True)
    salary: Salary


class Rules(Section):
    """The scheme's rules, and its position at the start."""

    kind: str = key(one_of("points"), "The kind of scheme.", "points")
    ceiling: Dated[float] = key(positive, "The unit of tranche bounds, in euros.", dated=True)
    tranches: Dated[tuple[Tranche, ...]] = key(
        tranches, "Contribution rates: a list of `{ from, to, rate }`.", dated=True
    )
    call_rate: Dated[float] = key(
        rate(0.1, 5), "What is paid for each euro that buys points.", 1.0, dated=True
    )
    purchase_value: Dated[float] = key(positive, "Price of a point (VA), in euros.", dated=True)
    service_value: Dated[float] = key(
        positive, "Yearly pension for a point (VS), in euros.", dated=True
    )
    reserves: float = key(finite, "Reserves on 31 December of `start`, in euros.", 0.0)


class Steering(Section):
    """How each indexed value grows in a year for which `[scheme]` does not give it."""

    ceiling: Dated[Index] = key(_index, "Index of the ceiling.", dated=True)
    purchase_value: Dated[Index] = key(_index, "Index of VA.", dated=True)
    service_value: Dated[Index] = key(_index, "Index of VS.", dated=True)


class Assumptions(Section):
    """A whole scenario, checked."""

    name: str = key(text, "Title of the results. By default, the file's name.", "scenario")
    description: str | None = key(text, "One sentence on the scenario.", None)
    start: int = key(whole(FIRST_YEAR, LAST_YEAR), "The year whose 31 December position is known.")
    years: int = key(whole(1, MAX_YEARS), "Number of years projected.")
    seed: int = key(whole(0, 10**18), "Seed of every draw.", 1)
    replication: int = key(whole(0, 10**18), "Another set of draws for the same seed.", 0)
    scale: float = key(positive, "Agents per real person.", 1.0)
    economy: Economy
    mortality: Mortality
    population: Population = Population()
    careers: Careers
    scheme: Rules
    steering: Steering

    @property
    def horizon(self) -> range:
        """The years projected."""
        return range(self.start + 1, self.start + self.years + 1)

    @model_validator(mode="after")
    def _indexed_values_have_a_first_value(self) -> Self:
        for name in INDEXED_VALUES:
            value: Dated[float] = getattr(self.scheme, name)
            if not any(value.fact(year, self.start) for year in (self.start, self.start + 1)):
                problem = f"has no value for {self.start}, the start, to grow from. Add one."
                raise BadValueError(problem, f"scheme.{name}")
        return self
