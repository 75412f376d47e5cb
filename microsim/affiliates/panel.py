"""The panel: a row for each person and year."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl

from microsim.affiliates import year as steps
from microsim.affiliates.population import Population
from microsim.affiliates.records import kinds_named, named, state_frame
from microsim.careers.statuses import DEAD, DYING, PAID_OFF, WAITING, WIDOWED, Bytes
from microsim.scheme.formulas import benefits_for, contributions_for
from microsim.scheme.measures import MEASURES
from microsim.scheme.terms import Terms
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, MAX_AGE, SEXES, STATUSES, Floats, Integers

col = pl.col

_SPELLS = ("inactive", "unemployed", "sick", "part_time")
_DUES = ("called_dues", "uncalled_dues", "third_party_dues")
_FLOWS = ("salary", "contribution_base", *_DUES, "points_bought", "free_points")
_NOTED = (*_SPELLS, *_FLOWS, "pension_points", "bonus_points")


class Before(NamedTuple):
    """Two columns as they stood on the last 31 December. Points are kept only where needed."""

    status: Bytes
    points: Floats | None


def before(population: Population) -> Before:
    """A copy of those columns."""
    people, used = population.store.people, np.flatnonzero(population.store.blocks.size)
    lines = slice(used.max(initial=0) + 1)
    points = people.points[lines].copy() if population.inputs.features.accounts else None
    return Before(people.status[lines].copy(), points)


def live_on_record(
    population: Population, blocks: Integers, terms: Terms, before: Before
) -> pl.DataFrame:
    """Have some blocks live through the year, and return the rows of those who were there."""
    sizes = population.store.blocks.size[blocks]
    width = sizes.max(initial=0)
    panel = steps.Panel(
        np.zeros((len(blocks), len(MEASURES), width)), np.zeros((len(blocks), width), np.uint8)
    )
    steps.live(population.work(blocks), terms, panel)
    is_filled = np.arange(width) < sizes[:, None]
    noted = {f"noted_{name}": panel.amounts[:, MEASURES.index(name)][is_filled] for name in _NOTED}
    # Blocks that are newer than `before` hold only entrants, of whom it is not asked.
    lines = blocks.clip(max=len(before.status) - 1)
    statuses = {
        "status": panel.status[is_filled],
        "before": before.status[lines, :width][is_filled],
    }
    people, carried = state_frame(population, blocks).with_columns(**noted, **statuses), pl.lit(0.0)
    if before.points is not None:
        bought = col("noted_points_bought") + col("noted_free_points")
        had_account = (col("before") <= DEFERRED) & col("entry_year").ne_missing(
            population.laws.year
        )
        change = col("points") - bought - pl.Series(before.points[lines, :width][is_filled])
        carried = pl.when(had_account).then(change).otherwise(0.0)
    return _rows(people.with_columns(carried=carried), population)


def _rows(people: pl.DataFrame, population: Population) -> pl.DataFrame:
    year, categories = population.laws.year, population.inputs.assumptions.categories
    status, enters = col("status") % DYING, col("entry_year").eq_missing(year)
    is_spouse, is_paid_off = status == WIDOWED, status == PAID_OFF
    age = year - 1 - col("birth_year")
    gap = pl.lit(pl.Series(population.laws.spouse_gaps)).gather(col("kind") % len(SEXES))
    spell = pl.coalesce(pl.when(col(f"noted_{name}") > 0).then(pl.lit(name)) for name in _SPELLS)
    is_there = ~status.is_in([WAITING, DEAD]) & (~is_paid_off | (col("liquidation_year") == year))
    liquidates = pl.when(is_spouse).then("survivor_year").otherwise("liquidation_year") == year
    points = (
        pl.when(is_spouse)
        .then("survivor_points")
        .when(status <= DEFERRED)
        .then("points")
        .otherwise(col("pension_points") + col("bonus_points"))
    )
    factors = pl.Series([each.revaluation for each in population.vintages])
    revalued = points * (1 - 1 / pl.lit(factors).gather("vintage"))
    granted = pl.when(liquidates).then(points - col("points") * ~is_spouse).otherwise(revalued)
    return people.filter(is_there).select(
        year=pl.lit(year, pl.Int64),
        id="id",
        weight="weight",
        status=named(status, (*STATUSES, "survivor", "", "", "paid_off")),
        **kinds_named(col("kind") ^ is_spouse.cast(pl.Int64), categories),
        age=pl.when(is_spouse).then((age + gap).clip(0, MAX_AGE)).otherwise(age),
        spell=spell,
        enters=enters,
        leaves=(status == DEFERRED) & (col("before") == CONTRIBUTOR),
        returns=(status == CONTRIBUTOR) & (col("before") == DEFERRED) & ~enters,
        liquidates=liquidates,
        dies=col("status") >= DYING,
        **{name: f"noted_{name}" for name in _FLOWS},
        points_served=col("noted_pension_points") + col("noted_bonus_points"),
        bonus_points="noted_bonus_points",
        lump_sum_points=col("lump_sum_points"),
        points_granted=granted + col("carried"),
        last_salary=pl.when(liquidates & ~is_spouse & (col("last_salary") > 0)).then("last_salary"),
        points=points,
    )


def priced(rows: pl.DataFrame, books: dict[str, Any]) -> pl.DataFrame:
    """The rows with their contributions and benefits, once the year's books are closed."""
    points = col("points_served") + col("lump_sum_points")
    paid_value, levy = pl.lit(books["paid_service_value"]), pl.lit(books["levy_rate"])
    call_rate = pl.lit(books["call_rate"])
    return rows.with_columns(
        contributions=contributions_for(col("called_dues"), col("uncalled_dues"), call_rate),
        third_party_contributions=col("third_party_dues") * call_rate,
        benefits=benefits_for(points, paid_value, levy),
    )
