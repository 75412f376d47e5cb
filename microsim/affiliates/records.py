"""People's columns as polars frames, and the table of their lives."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from microsim.affiliates.population import Population
from microsim.affiliates.present_values import Annuities
from microsim.affiliates.revaluing import vintage_of
from microsim.careers.statuses import (
    ANNUITY_COLUMNS,
    DYING,
    LIFETIME_COLUMNS,
    PAID_OFF,
    TRIAL_COLUMNS,
    UNKNOWN_QUARTERS,
    WAITING,
    WIDOWED,
    People,
)
from microsim.scenario.features import Features
from microsim.scenario.schema.people import SPELLS
from microsim.vocabulary import SEXES, STATUSES, Integers

col = pl.col

STATUS_NAMES = (*STATUSES, "dead", "dead", "dead", "paid_off", "dead")
"""What the affiliate of a row is, by its status. Any code beyond is that of the last."""

RECEIVED_COLUMNS = ("received_low", "received_middle", "received_high")
"""Each life's benefits, discounted at each trial rate."""

_WORKINGS = (
    "key",
    "salary_gap",
    "salary_trim",
    "liquidation_quantile",
    "is_due",
    "behaviour",
    "spouse_dies_before",
    "dues_waiting",
    "third_party_waiting",
    *SPELLS,
    *ANNUITY_COLUMNS,
    *LIFETIME_COLUMNS,
)
_REPORTED = [name for name in People._fields if name not in _WORKINGS]
_HAS_DIED = (col("status") >= WIDOWED) & (col("status") != PAID_OFF)


def named(codes: pl.Expr, names: Sequence[str]) -> pl.Expr:
    """The name of each code."""
    return pl.lit(pl.Series(names)).gather(codes)


def kinds_named(kind: pl.Expr, categories: Sequence[str]) -> dict[str, pl.Expr]:
    """The sex and the category of each kind."""
    return {
        "sex": named(kind % len(SEXES), SEXES),
        "category": named(kind // len(SEXES), categories),
    }


def _if_set(column: str) -> pl.Expr:
    return pl.when(col(column) > 0).then(col(column))


def state_frame(population: Population, blocks: Integers) -> pl.DataFrame:
    """The state of the people of some blocks, with a value in the columns that are not in use."""
    rows = population.store.copy_rows(blocks, _REPORTED)
    unknown, vintage = pl.lit(None, pl.Int64), pl.lit(0, pl.Int64)
    if len(population.vintages) > 1:
        vintage = pl.lit(pl.Series(vintage_of(population, population.vintages, rows)))
    stand_ins = {
        "pension_points": col("points"),
        "twentieth": unknown,
        "quarters": unknown,
        "children": unknown,
    }
    return (
        pl.DataFrame(rows)
        .hstack(population.register.identify(rows["serial"]))
        .with_columns(stand_ins.get(n, pl.lit(0.0)).alias(n) for n in _REPORTED if n not in rows)
        .with_columns(
            death_year=_HAS_DIED * (col("birth_year") + col("dies_before")), vintage=vintage
        )
        .with_columns(
            col("^.*_(year|end)$", "twentieth", "quarters", "children").cast(pl.Int64),
            col("last_salary").cast(pl.Float64),
        )
    )


_IS_PAID_OFF = col("status") == PAID_OFF
_FIRST_POINTS = col("pension_points") + col("bonus_points") + col("temporary_points")


_WAS_IN_PAYMENT = col("status_at_start").is_in(["retiree", "survivor"])


def _paid_since(first_year: int) -> pl.Expr:
    return pl.when(_WAS_IN_PAYMENT).then(first_year).otherwise(_if_set("liquidation_year"))


def _benefits(annuities: Annuities, first_year: int, features: Features) -> tuple[pl.Expr, pl.Expr]:
    """The present value of what they were paid, and of what their spouse was."""
    since, death, survivor = _paid_since(first_year), _if_set("death_year"), pl.lit(0.0)
    own = (col("pension_points") + col("bonus_points")) * annuities.value(since, death)
    if features.temporary:
        own += col("temporary_points") * annuities.value(since, death, col("temporary_end"))
    if features.lump_sums:
        lump_sum = col("lump_sum_points") * annuities.value(since, None, since + 1)
        own = pl.when(_IS_PAID_OFF).then(lump_sum).otherwise(own)
    if features.spouses:
        years = (_if_set("survivor_year"), _if_set("spouse_death_year"))
        survivor = col("survivor_points") * annuities.value(*years)
    return own, survivor


def _lifetimes(books: list[dict[str, Any]], features: Features) -> dict[str, pl.Expr]:
    """The further columns of a comparison."""
    first, since = books[0]["year"], _paid_since(books[0]["year"])
    wages = pl.lit(pl.Series([year["wage_index"] for year in books])).gather(since - first)
    has_spouse_left = col("status").is_in([WIDOWED, WAITING])
    own = pl.coalesce(_if_set("death_year") + 0.5, books[-1]["year"] + 1) - since
    columns = {name: col(name) for name in ("key", "opening_points", "earnings_pv", *TRIAL_COLUMNS)}
    for name, rate in zip(RECEIVED_COLUMNS, features.trial_rates, strict=True):
        theirs, spouses = _benefits(Annuities(books, rate), first, features)
        columns[name] = theirs + spouses
    return columns | {
        "mean_pay": pl.when(col("years_worked") > 0).then(col("indexed_pay") / col("years_worked")),
        "indexed_pension": pl.when(~_IS_PAID_OFF, col("status_at_start") != "survivor").then(
            _FIRST_POINTS * Annuities(books).paid_value(since) / wages
        ),
        "years_retired": pl.when(~_IS_PAID_OFF).then(own).fill_null(0.0),
        "finished": ((col("death_year") > 0) | _IS_PAID_OFF) & ~has_spouse_left,
    }


def lives_frame(
    population: Population, blocks: Integers, books: list[dict[str, Any]]
) -> pl.DataFrame:
    """A row for each person of some blocks: the layout of `people.parquet`."""
    annuities, people = Annuities(books), state_frame(population, blocks)
    liquidated, death = _if_set("liquidation_year"), _if_set("death_year")
    features = population.inputs.features
    own, survivor = _benefits(annuities, books[0]["year"], features)
    if features.trial_rates:
        more = population.store.copy_rows(blocks, ("key", *LIFETIME_COLUMNS))
        people = people.with_columns(**more)
    kinds = kinds_named(col("kind"), population.inputs.assumptions.categories)
    paid_value = annuities.paid_value(liquidated)
    lives = people.lazy().select(
        "id",
        "weight",
        sex=kinds["sex"],
        birth_year="birth_year",
        status_at_start="status_at_start",
        entry_year="entry_year",
        liquidation_year=liquidated,
        death_year=death,
        points="points",
        first_pension=pl.when(~_IS_PAID_OFF).then(_FIRST_POINTS * paid_value),
        contributions_pv="contributions_pv",
        benefits_pv=own + survivor,
        status_at_end=named(col("status").clip(upper_bound=DYING), STATUS_NAMES),
        category=kinds["category"],
        last_salary=_if_set("last_salary"),
        lump_sum=pl.when(_IS_PAID_OFF).then(col("lump_sum_points") * paid_value),
        third_party_pv="third_party_pv",
        survivor_benefits_pv=survivor,
        survivor_year=_if_set("survivor_year"),
        spouse_death_year=_if_set("spouse_death_year"),
        has_spouse=col("has_spouse") > 0,
        children="children",
        quarters=pl.when(col("quarters") != UNKNOWN_QUARTERS).then(col("quarters").clip(0)),
        income_twentieth=col("twentieth") + 1,
        **_lifetimes(books, features) if features.trial_rates else {},
    )
    return lives.collect(engine="in-memory")
