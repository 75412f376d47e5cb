"""What a reform costs each person, and each group."""

from collections.abc import Sequence

import polars as pl

from microsim.analysis import weighted
from microsim.analysis.indicators import ratio
from microsim.analysis.lives import DIMENSIONS, IS_WHOLE, aggregated
from microsim.analysis.weighted import total

col = pl.col

PAIRED, UNPAIRED, LATER, THIRD_PARTIES = LINES = ("paired", "unpaired", "later", "third_parties")
"""Each euro of a reform's saving is on one of these lines."""

SAME_PERSON = ("key", "birth_year", "sex", "category", "weight")
_IDENTITY = (
    "id",
    "weight",
    "status_at_start",
    *(name for name in DIMENSIONS if name != "status_at_start"),
)
_AMOUNTS = ("contributions_pv", "benefits_pv", "third_party_pv", "years_retired")
_A_CENT = 0.005


def costs_of(base: pl.DataFrame, reform: pl.DataFrame, horizon: int) -> pl.DataFrame:
    """A row for each person of either run. Someone who is missing from one has no flows there."""
    changed = (*_AMOUNTS, "first_pension", "finished")
    theirs = reform.lazy().select(*SAME_PERSON, col(changed).name.prefix("new_"))
    in_base = base.lazy().join(theirs, on=SAME_PERSON, how="left", maintain_order="left")
    added = (
        reform.lazy()
        .join(base.lazy().select(SAME_PERSON), on=SAME_PERSON, how="anti", maintain_order="left")
        .select(*_IDENTITY, "entry_year", col(changed).name.prefix("new_"))
    )
    paired = col("finished").is_not_null() & col("new_finished").is_not_null()
    change = {name: col(f"new_{name}").fill_null(0) - col(name).fill_null(0) for name in _AMOUNTS}
    cost = change["contributions_pv"] - change["benefits_pv"]
    is_over = col("finished") & col("new_finished")
    line = (
        pl.when(col("entry_year") > horizon).then(pl.lit(LATER)).when(paired).then(pl.lit(PAIRED))
    )
    people = pl.concat([in_base, added], how="diagonal").select(
        *_IDENTITY[:3],
        cost.alias("cost"),
        *_IDENTITY[3:],
        "entry_year",
        line=line.otherwise(pl.lit(UNPAIRED)),
        paired=paired,
        only_in=pl.when(~paired).then(
            pl.when(col("finished").is_null()).then(pl.lit("reform")).otherwise(pl.lit("base"))
        ),
        finished=col("finished").fill_null(True) & col("new_finished").fill_null(True),
        extra_contributions=change["contributions_pv"],
        lost_benefits=-change["benefits_pv"] + 0.0,
        third_party_cost=change["third_party_pv"],
        base_benefits="benefits_pv",
        base_earnings=pl.when(IS_WHOLE).then("earnings_pv"),
        cost_over_benefits=pl.when(is_over).then(ratio(cost, col("benefits_pv"))),
        cost_over_earnings=pl.when(is_over & IS_WHOLE).then(ratio(cost, col("earnings_pv"))),
        base_first_pension="first_pension",
        first_pension_change=col("new_first_pension") - col("first_pension"),
        base_years_retired="years_retired",
        years_retired_change=pl.when(is_over).then(change["years_retired"]),
    )
    return people.collect(engine="in-memory")


def costs_by(people: pl.DataFrame, groupings: Sequence[Sequence[str]]) -> pl.DataFrame:
    """The lines that add up to the whole saving, then the paired people by each grouping."""
    paired = people.filter(col("line") == PAIRED)
    totals = {"people": col("weight").sum(), "agents": pl.len(), "total_cost": total(col("cost"))}
    tables = [aggregated(paired, [], totals | _figures()).with_columns(line=pl.lit(PAIRED))]
    tables += [
        aggregated(
            people.select("weight", "cost", "line").filter(col("line") == line), [], totals
        ).with_columns(line=pl.lit(line))
        for line in (UNPAIRED, LATER)
    ]
    third = {"total_cost": total(col("third_party_cost"))}
    tables.append(aggregated(people, [], third).with_columns(line=pl.lit(THIRD_PARTIES)))
    whole = sum(table["total_cost"].item() for table in tables)
    tables += [
        aggregated(paired, by, totals | _figures()).with_columns(line=pl.lit(PAIRED))
        for by in groupings
    ]
    return pl.concat(tables, how="diagonal").with_columns(
        share_of_total=ratio(col("total_cost"), pl.lit(whole))
    )


def _figures() -> dict[str, pl.Expr]:
    cost = col("cost")

    def relative(change: pl.Expr, level: str) -> pl.Expr:
        is_known = change.is_not_null() & col(level).is_not_null()
        return ratio(total(change * is_known), total(col(level) * is_known))

    return {
        "mean_cost": weighted.mean(cost),
        "standard_error": weighted.standard_error(cost),
        "losers": weighted.mean(cost > _A_CENT),
        "winners": weighted.mean(cost < -_A_CENT),
        "extra_contributions": weighted.mean(col("extra_contributions")),
        "lost_benefits": weighted.mean(col("lost_benefits")),
        "cost_over_benefits": relative(cost, "base_benefits"),
        "cost_over_earnings": relative(cost, "base_earnings"),
        "first_pension_change": relative(col("first_pension_change"), "base_first_pension"),
        "years_retired_change": weighted.mean(col("years_retired_change")),
        "share_of_retirement_lost": relative(
            -col("years_retired_change") + 0.0, "base_years_retired"
        ),
    }
