"""The keys of the scheme's rulebook."""

from functools import partial

import numpy as np
from pydantic.fields import FieldInfo

from microsim.scenario.schema.bands import Band, indexation_bands, rate_bands
from microsim.scenario.schema.keys import Section, key
from microsim.scenario.schema.people import ByAge, Number, personal
from microsim.scenario.values.ages import profile
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.numbers import (
    BadValueError,
    boolean,
    finite,
    number,
    one_of,
    or_none,
    positive,
    rate,
    share,
    shown,
    whole,
)
from microsim.scenario.values.shares import by_children, by_count
from microsim.scenario.values.table_names import is_published, tables_by_sex
from microsim.scenario.values.tranches import Tranche, extra_tranches, merged_tranches, tranches
from microsim.scenario.values.varying import BORN, CATEGORY, Varying
from microsim.vocabulary import MAX_AGE, MAX_QUARTERS, SCHEME_KINDS, Floats

INDEXED_VALUES = ("ceiling", "purchase_value", "service_value")
GIVEN_VALUES = (*INDEXED_VALUES, "call_rate")
"""The steered values that `[scheme]` can give for a year."""

BY_SIZE = ("indexation_by_size", "levy_by_size", "tax_by_size")
MAX_BEST_YEARS = 60

TRANSFERS = ("scheme", "transfers_to")
ONE_TRANSFER: FieldInfo = key(finite, "Euros paid a year to that scheme.", 0.0, dated=True)

_age = number(0, MAX_AGE)
_rise = rate(0, 0.1)
_full_rate = rate(0.01, 2)
_multiples_by_age = partial(profile, parse=rate(0, 5))


def _by_missing_quarters(raw: object) -> Floats:
    """A coefficient for each number of missing quarters, up to the last that is given."""
    given = {0: 1.0} | by_count(raw, share, "number of quarters", 0, MAX_QUARTERS)
    return np.interp(np.arange(max(given) + 1), list(given), list(given.values()))


class FreePoints(Section):
    """Points for years without pay, as a share of those that the lost salary would have bought."""

    unemployment: Dated[float] = key(share, "Share granted for unemployment.", 0.0, dated=True)
    sickness: Dated[float] = key(share, "Share granted for sickness.", 0.0, dated=True)
    unemployment_funded: Dated[float] = key(
        share, "Share of their price, VA × call rate, that a third party pays.", 0.0, dated=True
    )
    sickness_funded: Dated[float] = key(share, "The same for sickness.", 0.0, dated=True)


class Coefficients(Section):
    """What multiplies the points at liquidation."""

    by_age: ByAge = personal(_multiples_by_age, "Coefficient, as a profile by age.", 1.0)
    by_missing_quarters: Dated[Floats | None] = key(
        or_none(_by_missing_quarters),
        "Coefficient by number of quarters short.",
        "none",
        dated=True,
    )
    per_missing_quarter: Number = personal(
        rate(0, 0.05), "Cut for each quarter short, on top of any other.", 0.0
    )
    combine: Dated[str] = key(
        one_of("milder", "both"),
        'Of a cut by age and a cut by missing quarters, the "milder" applies, or "both" do.',
        "milder",
        dated=True,
    )
    pivot_age: Dated[Varying[float | None]] = personal(
        or_none(_age), "The age at which the coefficient is 1, in place of `by_age`.", "none"
    )
    early: Dated[float] = key(rate(0, 0.3), "Cut for each year before it.", 0.0, dated=True)
    late: Dated[float] = key(rate(0, 0.3), "Rise for each year after it.", 0.0, dated=True)
    per_extra_quarter: Dated[float] = key(
        rate(0, 0.1),
        "Rise for each quarter beyond both the legal age and the required quarters.",
        0.0,
        dated=True,
    )
    temporary: ByAge = personal(
        _multiples_by_age, "A further coefficient for the first years, by liquidation age.", 1.0
    )
    temporary_years: ByAge = personal(
        partial(profile, parse=number(0, 50)), "The years that it lasts, by liquidation age.", 0
    )


class ChildBonus(Section):
    """A rise in the pension, fixed at liquidation."""

    rates: Dated[Floats] = key(
        partial(by_children, parse=share),
        "Bonus from each number of children on: `{ 3 = 0.1 }`.",
        {"0": 0},
        dated=True,
    )
    on_pension: Dated[bool] = key(
        boolean, "Whether it is a share of the pension after coefficients.", False, dated=True
    )
    cap: Dated[float | None] = key(
        or_none(number()), "Most that it adds a year, in euros that follow VS.", "none", dated=True
    )


class Survivors(Section):
    """The pension of the spouse of an affiliate who has died."""

    rate: Dated[float] = key(share, "Share of the affiliate's points.", 0.0, dated=True)
    minimum_age: Dated[int] = key(whole(0, MAX_AGE), "Age from which it is paid.", 0, dated=True)
    minimum: Dated[float] = key(
        number(), "Its least yearly amount, in euros that follow prices.", 0.0, dated=True
    )
    minimum_quarters: Dated[int] = key(
        whole(1, MAX_QUARTERS), "An annuity's duration below which that is prorated.", 1, dated=True
    )
    means_limit: Dated[float | None] = key(
        or_none(number()),
        "It is cut by what it and the spouse's income exceed this, in euros that follow wages.",
        "none",
        dated=True,
    )


class LumpSum(Section):
    """Small pensions, paid once."""

    up_to_points: Dated[float | None] = key(
        or_none(number()), "A pension of this many points or fewer is paid off.", "none", dated=True
    )
    years: Dated[Varying[Floats | None]] = personal(
        or_none(partial(profile, parse=number(0, 100))), "Years of pension paid, by age.", "none"
    )


class Refund(Section):
    """Contributions paid back at liquidation, in place of a pension, after a short career."""

    below_years: Dated[float] = key(
        number(0, 60), "Those who have paid in fewer years than this are refunded.", 0, dated=True
    )
    share: Dated[float] = key(share, "Share of their contributions that they get.", 1.0, dated=True)
    follows: str = key(
        one_of("none", "prices", "wages"), 'What revalues them: "prices" or "wages".', "none"
    )


class Costs(Section):
    """What lies between the technical result and the overall result."""

    management: Dated[float] = key(rate(0, 0.5), "As a share of contributions.", 0.0, dated=True)
    social_action: Dated[float] = key(rate(0, 0.5), "As a share of contributions.", 0.0, dated=True)
    fixed: Dated[float] = key(
        number(), "Other management costs a year, in euros that follow prices.", 0.0, dated=True
    )


class Divisor(Section):
    """What a notional capital is divided by: the value of 1 a year for life."""

    table: Dated[tuple[str, ...] | None] = key(
        or_none(tables_by_sex),
        "Its life table, if not the scenario's.",
        "none",
        dated=True,
        is_path=lambda name: name != "none" and not is_published(name),
    )
    basis: Dated[str] = key(
        one_of("generational", "period"),
        'Death rates along the generation, or those of the year: "period".',
        "generational",
        dated=True,
    )
    payment: Dated[str] = key(
        one_of("half_year_of_death", "yearly_in_advance", "monthly_in_advance"),
        'What it assumes is paid: as in the model, "yearly_in_advance" or "monthly_in_advance".',
        "half_year_of_death",
        dated=True,
    )
    by_sex: Dated[bool] = key(boolean, "Whether each sex has its own.", False, dated=True)
    survivors: Dated[bool] = key(
        boolean, "Whether it allows for the pension of a surviving spouse.", False, dated=True
    )


def _best_years(raw: object) -> int:
    return 0 if raw == "all" else whole(1, MAX_BEST_YEARS)(raw)


class Annuity(Section):
    """Pension = rate × the share of the required quarters served × the reference salary."""

    rate: Number = personal(_full_rate, "The full rate.", None, unused=1)
    reference_salary: str = key(
        one_of("best_years", "last_salary"), '"best_years" or "last_salary".', "best_years"
    )
    best_years: Varying[int] = key(
        _best_years, 'The years whose mean it is: a number, or "all".', "all", by=[BORN]
    )
    fewer_years: Dated[Floats] = key(
        partial(by_children, parse=whole(0, MAX_BEST_YEARS)),
        "Best years taken off for a parent who has quarters for children: `{ 1 = 1, 2 = 2 }`.",
        {"0": 0},
        dated=True,
    )
    least_quarters: Number = personal(
        whole(0, 4), "Quarters that a year's pay must validate to be among the best.", 0
    )
    proration_quarters: Dated[Varying[int | None]] = personal(
        or_none(whole(1, MAX_QUARTERS)),
        "Quarters of a full pension, if not those required.",
        "none",
    )
    late_claim: Dated[float] = key(
        _rise, "Rise in duration for each quarter after `full_rate_age`.", 0.0, dated=True
    )
    cap: Dated[float | None] = key(
        or_none(number(0.01, 10)),
        "Highest pension before any rise, in ceilings.",
        "none",
        dated=True,
    )


class Minimum(Section):
    """The least annuity at the full rate, for a full career. Its cap follows wages."""

    amount: Dated[float] = key(number(), "In euros a year, for all quarters.", 0.0, dated=True)
    supplement: Dated[float] = key(
        number(), "What is added for contributed quarters, in euros a year.", 0.0, dated=True
    )
    follows: Dated[str] = key(
        one_of("wages", "prices", "pensions"),
        'What revalues those two since their last date: "wages", "prices" or "pensions".',
        "wages",
        dated=True,
    )
    supplement_quarters: Dated[int] = key(
        whole(0, MAX_QUARTERS), "Contributed quarters that the supplement needs.", 0, dated=True
    )
    at_home: Dated[int] = key(
        whole(0, MAX_QUARTERS), "Quarters at home that count as contributed.", 0, dated=True
    )
    cap: Dated[float | None] = key(
        or_none(number()),
        "The top-up is cut by what all their own pensions exceed this, in euros a year.",
        "none",
        dated=True,
    )


class Merged(Section):
    """A scheme that has since been merged in. Its points are converted as they are bought."""

    tranches: Dated[Varying[tuple[Tranche, ...]]] = key(
        merged_tranches,
        "Its contribution rates, and `[]` once merged.",
        [],
        dated=True,
        by=[CATEGORY],
    )
    purchase_value: Dated[float | None] = key(
        or_none(positive), "Price of its point, in euros that follow wages.", "none", dated=True
    )
    call_rate: Dated[float] = key(rate(0.1, 5), "Its call rate.", 1.0, dated=True)
    minimum_points: Dated[float] = key(
        number(), "Its points that a full-time year must buy.", 0.0, dated=True
    )
    ratio: float = key(positive, "The points that each of its own became.", 1.0)


def _covered(raw: object) -> frozenset[str] | None:
    if raw == "all":
        return None
    if not isinstance(raw, list) or not all(isinstance(name, str) for name in raw):
        raise BadValueError(f'is {shown(raw)}. Write "all", or a list of categories: ["cadre"].')
    return frozenset(raw)


class Rules(Section):
    """The scheme's rules, and its position at the start."""

    kind: Dated[Varying[str]] = key(
        one_of(*SCHEME_KINDS), '"points", "notional" or "annuity".', "points", dated=True, by=[BORN]
    )
    covers: Dated[Varying[frozenset[str] | None]] = key(
        _covered,
        'The categories whose pay it takes: a list of them, "all", or `[]` for nobody.',
        "all",
        dated=True,
        by=[BORN],
    )
    ceiling: Dated[float] = key(positive, "The unit of tranche bounds, in euros.", dated=True)
    purchase_value: Dated[float] = key(
        positive, "Price of a point (VA), in euros.", None, dated=True, unused=1
    )
    service_value: Dated[float] = key(
        positive, "Yearly pension for a point (VS), in euros.", None, dated=True, unused=1
    )
    reserves: float = key(finite, "Reserves on 31 December of `start`, in euros.", 0.0)
    merged_service_value: float | None = key(
        positive, "VS at `start` of a scheme that is merged in. It converts `merged_points`.", None
    )
    tranches: Dated[Varying[tuple[Tranche, ...]]] = key(
        tranches, "Contribution rates: a list of `{ from, to, rate }`.", dated=True, by=[CATEGORY]
    )
    employer_share: Dated[float] = key(
        share,
        "The employer's share of contributions, unless a tranche gives `employee` and `employer` "
        "in place of its `rate`.",
        0.0,
        dated=True,
    )
    contractual_rates: Dated[str] = key(
        one_of("mean", "minimum"),
        'Whether each tranche\'s `rate` applies, which is the "mean", or its `minimum_rate`.',
        "mean",
        dated=True,
    )
    tranches_overlap: bool = key(
        boolean, "Whether tranches may overlap. Their rates then add up.", False
    )
    prorated_ceiling: Dated[bool] = key(
        boolean, "Whether a part-timer's ceiling is cut as their pay is.", False, dated=True
    )
    call_rate: Dated[float] = key(
        rate(0.1, 5), "What is paid for each euro that buys points.", 1.0, dated=True
    )
    called_rate_decimals: Dated[int | None] = key(
        or_none(whole(3, 12)), "Decimals to which rate × call rate is rounded.", "none", dated=True
    )
    extra_tranches: Dated[Varying[tuple[Tranche, ...]]] = key(
        extra_tranches,
        "Rates that buy nothing and are not called: `{ from, to, rate }`, and `above` for one "
        "that is due only on salaries above that many ceilings.",
        [],
        dated=True,
        by=[CATEGORY],
    )
    flat_contribution: Number = personal(
        number(), "A yearly contribution that buys points, in euros that follow the ceiling.", 0.0
    )
    minimum_points: Number = personal(
        number(), "Points that a full-time year must buy. Contributions are topped up.", 0.0
    )
    purchase_multiplier: ByAge = personal(
        partial(profile, parse=rate(0.01, 10)), "Multiple of VA that is charged, by age.", 1.0
    )
    points_rule: Dated[str] = key(
        one_of("contributions", "mean_salary", "top_contribution"),
        'What gives points: "contributions" over VA; salary over "mean_salary"; or the share of '
        'each tranche\'s "top_contribution", times its `points`.',
        "contributions",
        dated=True,
    )
    mean_salary: Dated[float | None] = key(
        or_none(positive),
        "The salary worth one point, in euros that follow wages.",
        "none",
        dated=True,
    )
    legal_age: Dated[Varying[float | None]] = personal(
        or_none(_age), "The earliest age of those who go at the legal age or the full rate.", "none"
    )
    minimum_age: Number = personal(_age, "The age below which nobody liquidates.", 0)
    required_quarters: Dated[Varying[int | None]] = personal(
        or_none(whole(0, MAX_QUARTERS)), "Quarters needed for the full rate.", "none"
    )
    full_rate_age: Number = personal(_age, "The age from which no quarter is missing.", 67)
    service_month: Dated[int] = key(whole(1, 12), "The month in which VS changes.", 1, dated=True)
    levy: Dated[float] = key(rate(0, 0.5), "Share of benefits that is withheld.", 0.0, dated=True)
    indexation_by_size: Dated[tuple[Band, ...]] = key(
        indexation_bands,
        "Lower rises for those whose own pensions add up to over an amount a year, in euros that "
        "follow prices: `{ above, share }` of the rise, or `{ above, cap }` on it.",
        [],
        dated=True,
    )
    levy_by_size: Dated[tuple[Band, ...]] = key(
        rate_bands,
        "A levy that the scheme keeps, by the same total: `{ above, rate }`.",
        [],
        dated=True,
    )
    tax_by_size: Dated[tuple[Band, ...]] = key(
        rate_bands,
        "The same for one that goes to the State. It gives net pensions.",
        [],
        dated=True,
    )
    transfers: Dated[float] = key(
        finite, "Net transfers received a year, in euros that follow prices.", 0.0, dated=True
    )
    other_resources: Dated[float] = key(
        share, "Further transfers received, as a share of the wage bill.", 0.0, dated=True
    )
    transfers_to: dict[str, Dated[float]] = key(
        finite,
        "Under `[schemes]`, what it pays a year to each other scheme, in euros that follow "
        "prices: `{ NAME = 1e6 }`. Each amount holds until that scheme is given another.",
        {},
        dated=True,
        by_name=True,
    )
    advance_rate: Dated[float] = key(
        rate(-0.05, 0.1), "The rate at which the divisor discounts pensions.", 0.0, dated=True
    )
    inheritance_gains: Dated[bool] = key(
        boolean, "Whether a generation shares the capital of its dead.", False, dated=True
    )
    divisor: Divisor = Divisor()
    annuity: Annuity = Annuity()
    minimum: Minimum = Minimum()
    merged: Merged = Merged()
    free_points: FreePoints = FreePoints()
    coefficients: Coefficients = Coefficients()
    child_bonus: ChildBonus = ChildBonus()
    survivors: Survivors = Survivors()
    lump_sum: LumpSum = LumpSum()
    refund: Refund = Refund()
    costs: Costs = Costs()

    def levers_of_persons(self) -> list[str]:
        """The keys in use that change benefits by each person's total pension or years paid."""
        given = {
            "indexation_by_size": self.indexation_by_size.values,
            "levy_by_size": self.levy_by_size.values,
            "refund.below_years": self.refund.below_years.values,
        }
        return [name for name, values in given.items() if any(values)]
