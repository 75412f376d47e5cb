"""The panel: a row for each person and year."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl

from microsim.affiliates.population import Population
from microsim.affiliates.tables.records import kinds_named, named, state_frame, with_own_columns
from microsim.careers import spells
from microsim.careers.statuses import DEAD, DYING, PAID_OFF, WAITING, WIDOWED
from microsim.engine.steps import Bytes
from microsim.measures import MEASURES
from microsim.scheme.formulas import benefits_for, contributions_for
from microsim.vocabulary import (
    CONTRIBUTOR,
    DEFERRED,
    MAX_AGE,
    RETIREE,
    SEXES,
    STATUSES,
    Floats,
    Integers,
)

col = pl.col

_RECORDED = (
    *("salary", "share", "paid_share", "insured_share", "activity", "base", "due", "called_due"),
    *("uncalled_due", "funded_due", "free_points", "accrued"),
)
_OWN_POINTS = col("pension_points") + col("bonus_points")
_SHARES = ("paid_share", "insured_share")
_FLOWS = (
    *("salary", "contribution_base", "called_dues", "uncalled_dues", "third_party_dues"),
    *("points_bought", "free_points"),
)
_SPELL_OF = {code: MEASURES[measure] for code, measure in spells.SPELLS.values()}


class Before(NamedTuple):
    """Columns as they stood on the last 31 December. Points are kept only where needed."""

    status: Bytes
    points: list[Floats | None]
    members: list[Bytes]
    """Of whole lives only, who was a member of each scheme. Many of their people never are."""


def before(population: Population) -> Before:
    """A copy of those columns."""
    store = population.store
    lines = slice(np.flatnonzero(store.blocks.size).max(initial=0) + 1)
    points = [
        store.column("points", each)[lines].copy() if each.inputs.features.accounts else None
        for each in population.accounts
    ]
    accounts = population.accounts if population.inputs.features.whole_lives else []
    members = [store.column("is_member", each)[lines].copy() for each in accounts]
    return Before(store.column("status")[lines].copy(), points, members)


def live_on_record(population: Population, blocks: Integers, before: Before) -> list[pl.DataFrame]:
    """Have some blocks live through the year. Return each scheme's rows of those who were there."""
    store, year = population.store, population.laws.year
    with store.recording(blocks, _RECORDED):
        population.take(f"{population.living} on record", blocks)
        recorded = [store.copy_rows(blocks, _RECORDED, each) for each in population.accounts]
    sizes = store.blocks.size[blocks]

    def as_it_was(column: Bytes | Floats) -> pl.Series:
        # Blocks that are newer than `before` hold only entrants, of whom it is not asked.
        lines = column[blocks.clip(max=len(column) - 1), : sizes.max(initial=0)]
        return pl.Series(lines[np.arange(lines.shape[1]) < sizes[:, None]])

    frames = []
    for n, (account, noted) in enumerate(zip(population.accounts, recorded, strict=True)):
        rules = account.find("points_per_euro").array
        ages = (year - 1 - store.blocks.birth_year[blocks]).clip(max=MAX_AGE)
        people = state_frame(population, blocks, n).with_columns(
            **dict.fromkeys(_SHARES, noted["share"]) | noted,
            **{name: pl.lit(0) for name in _RECORDED if name not in (*noted, *_SHARES)},
            before=as_it_was(before.status),
            points_per_euro=rules[store.blocks.kind[blocks], ages].repeat(sizes),
        )
        is_new = col("entry_year").eq_missing(year)
        people = people.with_columns(**_flows(year), is_member=True, enters=is_new)
        if before.members:
            people = people.with_columns(
                is_member=pl.lit(store.copy_rows(blocks, ["is_member"], account)["is_member"]) > 0,
                enters=is_new | (as_it_was(before.members[n]) == 0),
            )
        carried = pl.lit(0.0)
        if (points := before.points[n]) is not None:
            had_account = (col("before") <= DEFERRED) & ~is_new
            change = col("points") - col("points_bought") - col("free_points") - as_it_was(points)
            carried = pl.when(had_account).then(change).otherwise(0.0)
        frames.append(_rows(people.with_columns(carried=carried), population, n))
    return frames


def _flows(year: int) -> dict[str, pl.Expr]:
    """From the amounts of a full year to each one's own."""
    paid = col("paid_share")
    # A member who dies is there to the end of the year, and their spouse from the next.
    status = pl.when(col("dies_in_year")).then("own_status").otherwise("status")
    served = pl.when(status >= DYING).then(0.5).otherwise(1.0)
    is_retired, is_spouse = status % DYING == RETIREE, status % DYING == WIDOWED
    temporary = col("temporary_points") * (col("temporary_end") > year)
    paid_share = 1 - col("withheld")
    own = col("pension_points") * paid_share + temporary
    pension = pl.when(is_spouse).then("survivor_points").otherwise(own)
    return {
        "status": status,
        "salary": col("salary") * paid,
        "contribution_base": col("base") * paid,
        "called_dues": (col("due") + col("called_due")) * paid,
        "uncalled_dues": (col("uncalled_due") * paid).cast(pl.Float64),
        "third_party_dues": col("funded_due").cast(pl.Float64),
        "points_bought": col("due") * paid * col("points_per_euro")
        + col("accrued") * col("insured_share"),
        "free_points": col("free_points").cast(pl.Float64),
        "pension_served": pension * served * (status % DYING).is_between(RETIREE, WIDOWED),
        "bonus_served": col("bonus_points") * paid_share * served * is_retired,
        "levied_points": _OWN_POINTS * col("levied") * served * is_retired,
        "taxed_points": _OWN_POINTS * col("taxed") * served * is_retired,
    }


def _rows(people: pl.DataFrame, population: Population, scheme: int) -> pl.DataFrame:
    year, categories = population.laws.year, population.inputs.assumptions.categories
    status, enters = col("status") % DYING, col("enters")
    is_spouse, is_paid_off = status == WIDOWED, status == PAID_OFF
    age = year - 1 - col("birth_year")
    gap = pl.lit(pl.Series(population.laws.spouse_gaps)).gather(col("kind") % len(SEXES))
    is_there = ~status.is_in([WAITING, DEAD]) & (~is_paid_off | (col("liquidation_year") == year))
    is_there &= col("is_member")
    liquidates = pl.when(is_spouse).then("survivor_year").otherwise("liquidation_year") == year
    points = (
        pl.when(is_spouse)
        .then("survivor_points")
        .when(status <= DEFERRED)
        .then("points")
        .otherwise(_OWN_POINTS * (1 - col("held_back")))
    )
    factors = pl.Series([each.revaluation for each in population.vintages[scheme]])
    missed = (col("held_back") - col("held_back_before")) * _OWN_POINTS * (status == RETIREE)
    revalued = (points + missed) * (1 - 1 / pl.lit(factors).gather("vintage")) - missed
    granted = pl.when(liquidates).then(points - col("points") * ~is_spouse).otherwise(revalued)
    people = people.filter(is_there)
    rows = people.select(
        year=pl.lit(year, pl.Int64),
        id="id",
        weight="weight",
        status=named(status, (*STATUSES, "survivor", "", "", "paid_off")),
        **kinds_named(col("kind") ^ is_spouse.cast(pl.Int64), categories),
        age=pl.when(is_spouse).then((age + gap).clip(0, MAX_AGE)).otherwise(age),
        spell=col("activity").replace_strict(_SPELL_OF, default=None, return_dtype=pl.String),
        enters=enters,
        leaves=(status == DEFERRED) & (col("before") == CONTRIBUTOR) & ~enters,
        returns=(status == CONTRIBUTOR) & (col("before") == DEFERRED) & ~enters,
        liquidates=liquidates,
        dies=col("status") >= DYING,
        **{name: name for name in _FLOWS},
        points_served=col("pension_served") + col("bonus_served"),
        bonus_points="bonus_served",
        lump_sum_points=col("lump_sum_points"),
        points_granted=granted + col("carried"),
        last_salary=pl.when(liquidates & ~is_spouse & (col("last_salary") > 0)).then("last_salary"),
        points=points,
        levied_points="levied_points",
        taxed_points="taxed_points",
    )
    return with_own_columns(rows, people, population)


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
