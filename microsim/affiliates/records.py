"""People's columns as polars frames, and the table of their lives."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from microsim.affiliates.annuities import Annuities
from microsim.affiliates.population import Population
from microsim.affiliates.state import DYING, PAID_OFF, People
from microsim.scenario.schema.people import SPELLS
from microsim.vocabulary import SEXES, STATUSES, Integers

col = pl.col

STATUS_NAMES = (*STATUSES, "dead", "dead", "dead", "paid_off", "dead")
"""What the affiliate of a row is, by its status. Any code beyond is that of the last."""

_WORKINGS = (
    "key",
    "salary_gap",
    "salary_trim",
    "liquidation_quantile",
    "is_due",
    "hazard_left",
    "spouse_hazard_left",
    "dues_waiting",
    "third_party_waiting",
    *SPELLS,
)
_REPORTED = [name for name in People._fields if name not in _WORKINGS]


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
    unknown = pl.lit(None, pl.Int64)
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
            col("^.*_(year|end)$", "twentieth", "quarters", "children").cast(pl.Int64),
            col("last_salary").cast(pl.Float64),
        )
    )


_IS_PAID_OFF = col("status") == PAID_OFF
_FIRST_POINTS = col("pension_points") + col("bonus_points") + col("temporary_points")


def lives_frame(
    population: Population, blocks: Integers, books: list[dict[str, Any]]
) -> pl.DataFrame:
    """A row for each person of some blocks: the layout of `people.parquet`."""
    annuities, people = Annuities(books), state_frame(population, blocks)
    liquidated, death = _if_set("liquidation_year"), _if_set("death_year")
    was_in_payment = col("status_at_start").is_in(["retiree", "survivor"])
    since = pl.when(was_in_payment).then(books[0]["year"]).otherwise(liquidated)
    pension = (col("pension_points") + col("bonus_points")) * annuities.value(since, death)
    temporary = col("temporary_points") * annuities.value(since, death, col("temporary_end"))
    lump_sum = col("lump_sum_points") * annuities.value(since, None, since + 1)
    survivor = col("survivor_points") * annuities.value(
        _if_set("survivor_year"), _if_set("spouse_death_year")
    )
    kinds = kinds_named(col("kind"), population.inputs.assumptions.categories)
    paid_value = annuities.paid_value(liquidated)
    return people.select(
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
        benefits_pv=pl.when(_IS_PAID_OFF).then(lump_sum).otherwise(pension + temporary) + survivor,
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
        quarters="quarters",
        income_twentieth=col("twentieth") + 1,
    )
