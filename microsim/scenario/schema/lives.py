"""The keys of whole lives: a country's generations, each followed from its first job."""

from functools import partial
from typing import Final

import numpy as np

from microsim.scenario.schema.keys import Section, key
from microsim.scenario.schema.people import ByAge, Number, multiple, personal
from microsim.scenario.values.ages import age_law, profile
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.numbers import (
    BadValueError,
    number,
    or_none,
    positive,
    rate,
    share,
    whole,
)
from microsim.scenario.values.shares import by_children, by_count
from microsim.scenario.values.varying import BORN, SEX, Varying, parse_varying
from microsim.vocabulary import MAX_AGE, Floats

LATEST_EARLY_START: Final = 25

_age = number(0, MAX_AGE)
_accrual = rate(0, 0.1)
_link = number(-1, 1, "It is a correlation.")


def _sizes(raw: object) -> Varying[float]:
    sizes = parse_varying(raw, number(), [BORN])
    if sizes.by != BORN:
        raise BadValueError("must name its first generation. Write { born = { 1950 = 800000 } }.")
    return sizes


def _earliest_ages(raw: object) -> Floats:
    """The earliest age for each age of start. Whoever started earlier has that route too."""
    ages = np.full(LATEST_EARLY_START + 2, np.inf)
    if raw != "none":
        for started_by, age in by_count(raw, _age, "age of start", 10, LATEST_EARLY_START).items():
            ages[1 : started_by + 1] = ages[1 : started_by + 1].clip(max=age)
    return ages


class Links(Section):
    """Correlations with a person's skill, and with their attachment to work."""

    attachment: float = key(_link, "Of attachment to work with skill.", 0.0)
    first_job: float = key(_link, "Of the age of the first job with skill.", 0.0)
    spouse_income: float = key(_link, "Of a spouse's own income with skill.", 0.0)
    children: Varying[float] = key(
        _link, "Of the number of children with attachment.", 0.0, by=[SEX]
    )
    unfit: float = key(_link, "Of being unfit for work with attachment.", 0.0)


class Lasting(Section):
    """The share of each yearly draw's variance that comes from a trait for life."""

    salary: float = key(share, "Of log pay, the share that is skill.", 0.0)
    inactivity: float = key(rate(0, 0.95), "Of inactivity, the share that is attachment.", 0.0)
    unemployment: float = key(rate(0, 0.95), "The same of unemployment.", 0.0)
    sickness: float = key(rate(0, 0.95), "The same of sickness.", 0.0)
    part_time: float = key(rate(0, 0.95), "The same of part time.", 0.0)


class Elsewhere(Section):
    """Work that no scheme of the scenario covers. It validates quarters."""

    rate: ByAge = personal(partial(profile, parse=share), "Share of people, by age.", 0.0)
    multiplier: Number = personal(multiple, "Multiple of `rate`.", 1.0)
    persistence: float = key(share, "Autocorrelation over a year of what decides it.", 0.0)
    accrual: Dated[float] = key(
        _accrual,
        "Pension earned there, as a share of each year's pay. Only `scheme.minimum.cap` reads it.",
        0.0,
        dated=True,
    )


class Quarters(Section):
    """What validates the quarters that all the schemes count."""

    pay: Dated[float] = key(
        positive, "Pay that validates one quarter, in euros that follow wages.", dated=True
    )
    credited: Dated[int] = key(
        whole(0, 4), "Quarters for a year of unemployment or sickness.", 4, dated=True
    )
    abroad: float = key(
        share, "Share of a migrant's years since their first job that count as quarters.", 0.0
    )
    per_child: Number = personal(whole(0, 40), "Quarters added at liquidation for each child.", 0)


class AtHome(Section):
    """A salary that is credited to inactive parents. It gives quarters, and counts in annuities."""

    pay: Dated[float] = key(
        number(), "The salary of a year, in euros that follow wages.", 0.0, dated=True
    )
    share: Number = personal(share, "Share of parents who are entitled to it.", 0.0)
    from_age: Number = personal(_age, "Age at the first birth.", 25)
    years: Dated[Floats] = key(
        partial(by_children, parse=number(0, 50)),
        "Years for which it can last, from each number of children on: `{ 1 = 3, 3 = 20 }`.",
        {"0": 0},
        dated=True,
    )


class LongCareer(Section):
    """The full rate before the legal age, for those who started young."""

    ages: Dated[Varying[Floats]] = personal(
        _earliest_ages, "Earliest age by age of start: `{ 16 = 58, 20 = 60 }`.", "none"
    )
    first_quarters: Dated[int] = key(
        whole(1, 20),
        "Quarters needed by the end of the year of that birthday: one fewer if born from October.",
        5,
        dated=True,
    )
    credited: Dated[int] = key(
        whole(0, 200), "Credited quarters that count as contributed.", 0, dated=True
    )
    at_home: Dated[int] = key(
        whole(0, 200), "Quarters at home that count as contributed.", 0, dated=True
    )


class Unfit(Section):
    """The full rate whatever the duration, for those who are unfit for work."""

    share: Number = personal(share, "Share of people who will be found unfit.", 0.0)
    age: Dated[Varying[float | None]] = personal(
        or_none(_age), "Age from which they have the full rate.", "none"
    )


class StayingOn(Section):
    """Those who go on working when they could liquidate."""

    share: Number = personal(share, "Share of those at work who stay a year or more.", 0.0)
    again: Number = personal(rate(0, 0.95), "Share of those who then stay each further year.", 0.5)


class SpouseIncome(Section):
    """A surviving spouse's own income, for means tests. The sex is the affiliate's."""

    level: Number = personal(number(), "Its yearly mean, in wages of `start`.", 0.0)
    dispersion: float = key(rate(0, 3), "Standard deviation of its log.", 0.0)


class Lives(Section):
    """Whole lives, each simulated from its first job. They replace the opening population."""

    generations: Varying[float] = key(
        _sizes, "People of each generation at `from_age`: `{ born = { 1950 = 800000 } }`."
    )
    from_age: int = key(whole(0, 30), "The age at which a generation enters the run.", 14)
    migrants: Dated[float] = key(number(), "Net migrants a year, above that age.", 0.0, dated=True)
    migrant_age: Dated[Floats] = key(
        partial(age_law, key="entry_age"), "Age law of migrants.", {"mean": 27}, dated=True
    )
    links: Links = Links()
    lasting: Lasting = Lasting()
    elsewhere: Elsewhere = Elsewhere()
    quarters: Quarters
    at_home: AtHome = AtHome()
    long_career: LongCareer = LongCareer()
    unfit: Unfit = Unfit()
    staying_on: StayingOn = StayingOn()
    spouse_income: SpouseIncome = SpouseIncome()

    @property
    def first_born(self) -> int:
        """The oldest generation."""
        return int(min(self.generations.branches))

    @property
    def origin(self) -> int:
        """The year before it enters the run."""
        return self.first_born + self.from_age
