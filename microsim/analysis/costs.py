"""What a reform costs each person, and each group."""

from collections.abc import Sequence

import polars as pl

from microsim.analysis.groups import DIMENSIONS, IS_WHOLE, cell_of, sums_by, sums_by_cell
from microsim.analysis.indicators import ratio

col = pl.col

PAIRED, UNPAIRED, LATER, THIRD_PARTIES = ("paired", "unpaired", "later", "third_parties")
"""Each euro of a reform's saving is on one of these lines."""

_SAME_PERSON = ("birth_year", "sex", "category", "weight")
FOR_A_TOTAL = ("key", *_SAME_PERSON, "entry_year", "contributions_pv", "benefits_pv")
"""The columns of people that `paired_cost` reads."""
_IDENTITY = (
    "id",
    "weight",
    "status_at_start",
    *(name for name in DIMENSIONS if name != "status_at_start"),
)
_AMOUNTS = ("contributions_pv", "benefits_pv", "third_party_pv", "years_retired")
_SUMMED = (
    *("extra_contributions", "lost_benefits", "base_benefits", "base_earnings"),
    *("first_pension_change", "years_retired_change", "base_years_retired"),
)
A_CENT = 0.005
"""A smaller cost is rounding."""


def rows_in(base: pl.DataFrame, reform: pl.DataFrame) -> pl.Series:
    """For each person of the reform, their row in the base, if the same person is there."""
    theirs = base.select("key", *_SAME_PERSON).with_row_index("row")
    both = reform.select("key", *_SAME_PERSON).join(
        theirs, on="key", how="left", maintain_order="left"
    )
    is_same = pl.all_horizontal(col(name) == col(f"{name}_right") for name in _SAME_PERSON)
    return both.select(pl.when(is_same).then("row")).to_series()


def costs_of(
    base: pl.DataFrame, reform: pl.DataFrame, rows: pl.Series, horizon: int
) -> pl.DataFrame:
    """A row for each person of either run. Someone who is missing from one has no flows there."""
    changed = col(*_AMOUNTS, "first_pension", "finished").name.prefix("new_")
    counterparts = pl.repeat(None, base.height, dtype=rows.dtype, eager=True)
    counterparts.scatter(rows.drop_nulls(), rows.is_not_null().arg_true())
    in_base = base.hstack(reform.select(changed).select(pl.all().gather(counterparts))).lazy()
    added = reform.lazy().filter(rows.is_null()).select(*_IDENTITY, "entry_year", changed)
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


def paired_cost(base: pl.DataFrame, reform: pl.DataFrame, horizon: int) -> float:
    """The total cost of the `paired` line, straight from the lives of two runs."""
    net = col("weight") * (col("contributions_pv") - col("benefits_pv"))
    theirs = base.select("entry_year", before=net).select(pl.all().gather(rows_in(base, reform)))
    both = theirs.hstack(reform.select(after=net)).filter(col("entry_year").fill_null(0) <= horizon)
    return float((both["after"] - both["before"]).sum())


def costs_by(people: pl.DataFrame, groupings: Sequence[Sequence[str]]) -> pl.DataFrame:
    """The lines that add up to the whole saving, then the paired people by each grouping."""
    amounts = _amounts()
    needed = {name for each in amounts.values() for name in each.meta.root_names()}
    paired = people.select(*needed, *DIMENSIONS).filter(people["line"] == PAIRED)
    cells = sums_by_cell(paired.with_columns(cell_of(paired)), amounts)
    everybody, *groups = (
        sums_by(cells, by).select("by", *by, line=pl.lit(PAIRED), **_figures())
        for by in [(), *groupings]
    )
    totals = {name: amounts[name].implode().list.sum() for name in ("people", "total_cost")} | {
        "agents": pl.len().cast(pl.Int64)
    }
    others = [
        people.select("weight", "cost")
        .filter(people["line"] == line)
        .select(**totals, line=pl.lit(line))
        for line in (UNPAIRED, LATER)
    ]
    third = (col("weight") * col("third_party_cost")).implode().list.sum()
    others.append(people.select(total_cost=third, line=pl.lit(THIRD_PARTIES)))
    lines = pl.concat([everybody, *others], how="diagonal").with_columns(by=pl.lit("all"))
    return pl.concat([lines, *groups], how="diagonal").with_columns(
        share_of_total=ratio(col("total_cost"), pl.lit(lines["total_cost"].sum()))
    )


def _amounts() -> dict[str, pl.Expr]:
    """What is added up over people."""
    weight, cost = col("weight"), col("cost")
    weighted = {
        "total_cost": cost,
        "losers": cost > A_CENT,
        "winners": cost < -A_CENT,
        "cost_of_whole_lives": cost * col("base_earnings").is_not_null(),
        "changed_pensions": col("base_first_pension") * col("first_pension_change").is_not_null(),
        **{f"squares_{power}": weight * cost**power for power in (1, 2)},
        "squares_0": weight,
    } | {name: col(name) for name in _SUMMED}
    counts = {"people": weight, "agents": weight.is_not_null().cast(pl.Int64)}
    return counts | {name: weight * amount for name, amount in weighted.items()}


def _figures() -> dict[str, pl.Expr]:
    """The standard error is that of the weighted mean, with the agents as independent draws."""
    people, agents = col("people"), col("agents")
    mean = ratio(col("total_cost"), people)
    squares = col("squares_2") - 2 * mean * col("squares_1") + mean**2 * col("squares_0")
    means = ("losers", "winners", "extra_contributions", "lost_benefits", "years_retired_change")
    return {
        "people": people,
        "agents": agents,
        "total_cost": col("total_cost"),
        "mean_cost": mean,
        "standard_error": ratio(squares.clip(lower_bound=0) * agents, agents - 1).sqrt() / people,
        **{name: ratio(col(name), people) for name in means},
        "cost_over_benefits": ratio(col("total_cost"), col("base_benefits")),
        "cost_over_earnings": ratio(col("cost_of_whole_lives"), col("base_earnings")),
        "first_pension_change": ratio(col("first_pension_change"), col("changed_pensions")),
        "share_of_retirement_lost": ratio(
            0.0 - col("years_retired_change"), col("base_years_retired")
        ),
    }
