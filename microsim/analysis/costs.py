"""What a reform costs each person, and each group."""

from collections.abc import Sequence

import polars as pl

from microsim.affiliates.tables.totals import in_scheme
from microsim.analysis.groups import (
    DIMENSIONS,
    IS_WHOLE,
    cell_of,
    dimensions_in,
    sums_by,
    sums_by_cell,
)
from microsim.analysis.indicators import ratio

col = pl.col

PAIRED, UNPAIRED, LATER = ("paired", "unpaired", "later")
THIRD_PARTIES, EMPLOYERS = ("third_parties", "employers")
"""Each euro of a reform's saving is on one of these lines."""

_SAME_PERSON = ("birth_year", "sex", "category", "weight")
FOR_A_TOTAL = (
    "key",
    *_SAME_PERSON,
    "entry_year",
    "contributions_pv",
    "benefits_pv",
    "employers_pv",
)
"""The columns of people that `paired_cost` reads."""
_IDENTITY = (
    "id",
    "weight",
    "status_at_start",
    *(name for name in DIMENSIONS if name != "status_at_start"),
)
_FLOWS = ("contributions_pv", "benefits_pv", "third_party_pv", "employers_pv")
_OF_A_LIFE = (
    *("years_retired", "years_worked", "years_unemployed", "career_end", "earnings_pv"),
    *("taxes_pv", "pensions_ahead", "years_ahead"),
)
_BESIDE = (
    *("extra_wages", "extra_taxes"),
    *("years_worked_change", "years_unemployed_change", "years_inactive_change"),
)
"""What stands beside the cost, and is no part of it."""
_AHEAD = ("base_pensions_ahead", "base_years_ahead", "pensions_ahead", "years_ahead")
_SUMMED = (
    *("extra_contributions", "lost_benefits", "base_benefits", "base_earnings"),
    *("first_pension_change", "years_retired_change", "base_years_retired"),
    *(*_BESIDE, *_AHEAD),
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


def with_accounts(lives: pl.DataFrame, schemes: Sequence[str]) -> pl.DataFrame:
    """The lives, with no flows in those of the schemes that their scenario lacks."""
    flows = (in_scheme(flow, name) for name in schemes for flow in _FLOWS)
    lacking = (name for name in (*flows, "taxes_pv") if name not in lives)
    return lives.with_columns(**dict.fromkeys(lacking, pl.lit(0.0)))


def costs_of(
    base: pl.DataFrame,
    reform: pl.DataFrame,
    rows: pl.Series,
    horizon: int,
    schemes: Sequence[str],
    own: Sequence[str],
) -> pl.DataFrame:
    """A row for each person of either run. Someone who is missing from one has no flows there.

    `own` are the columns of processes.
    """
    base, reform = with_accounts(base, schemes), with_accounts(reform, schemes)
    amounts = (*_FLOWS, *_OF_A_LIFE, *(in_scheme(f, name) for name in schemes for f in _FLOWS))
    changed = col(*amounts, "first_pension", "finished").name.prefix("new_")
    counterparts = pl.repeat(None, base.height, dtype=rows.dtype, eager=True)
    counterparts.scatter(rows.drop_nulls(), rows.is_not_null().arg_true())
    in_base = base.hstack(reform.select(changed).select(pl.all().gather(counterparts))).lazy()
    added = reform.lazy().filter(rows.is_null()).select(*_IDENTITY, *own, "entry_year", changed)
    paired = col("finished").is_not_null() & col("new_finished").is_not_null()
    change = {name: col(f"new_{name}").fill_null(0) - col(name).fill_null(0) for name in amounts}
    borne = change["contributions_pv"] - change["employers_pv"]
    cost = borne - change["benefits_pv"]
    apart: dict[str, pl.Expr] = {}
    for name in schemes:
        paid, received, funded, employers = (change[in_scheme(flow, name)] for flow in _FLOWS)
        flows = (col(f"{side}{in_scheme(flow, name)}") for side in ("", "new_") for flow in _FLOWS)
        apart[f"cost_{name}"] = paid - employers - received
        apart[in_scheme("third_party_cost", name)] = funded
        apart[in_scheme("employer_cost", name)] = employers
        apart[in_scheme("is_member", name)] = pl.sum_horizontal(flows) > 0
    worked, unemployed = (change[name].cast(pl.Float64) for name in _OF_A_LIFE[1:3])
    if "affiliated" in base:
        apart["affiliated"] = col("affiliated").fill_null(True)
    is_over = col("finished") & col("new_finished")
    line = (
        pl.when(col("entry_year") > horizon).then(pl.lit(LATER)).when(paired).then(pl.lit(PAIRED))
    )
    people = pl.concat([in_base, added], how="diagonal").select(
        *_IDENTITY[:3],
        cost.alias("cost"),
        *_IDENTITY[3:],
        *own,
        "entry_year",
        line=line.otherwise(pl.lit(UNPAIRED)),
        paired=paired,
        only_in=pl.when(~paired).then(
            pl.when(col("finished").is_null()).then(pl.lit("reform")).otherwise(pl.lit("base"))
        ),
        finished=col("finished").fill_null(True) & col("new_finished").fill_null(True),
        extra_contributions=borne,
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
        employer_cost=change["employers_pv"],
        extra_wages=change["earnings_pv"],
        extra_taxes=change["taxes_pv"],
        years_worked_change=pl.when(paired).then(worked),
        years_unemployed_change=pl.when(paired).then(unemployed),
        years_inactive_change=pl.when(paired).then(change["career_end"] - worked - unemployed),
        base_pensions_ahead="pensions_ahead",
        base_years_ahead="years_ahead",
        pensions_ahead="new_pensions_ahead",
        years_ahead="new_years_ahead",
        **apart,
    )
    return people.collect(engine="in-memory")


def concerned(costs: pl.DataFrame) -> pl.DataFrame:
    """Of whole lives, without those who died before the start or never had rights, unless the
    reform changes something for them. They would only water down the means."""
    amounts = ("extra_contributions", "lost_benefits", "third_party_cost", "employer_cost")
    is_moved = pl.any_horizontal(col(*amounts, "extra_taxes") != 0)
    has_rights = col("affiliated") & (col("status_at_start") != "dead")
    return costs.filter(has_rights | is_moved).drop("affiliated")


def paired_cost(base: pl.DataFrame, reform: pl.DataFrame, horizon: int) -> float:
    """The total cost of the `paired` line, straight from the lives of two runs."""
    net = col("weight") * (col("contributions_pv") - col("employers_pv") - col("benefits_pv"))
    theirs = base.select("entry_year", before=net).select(pl.all().gather(rows_in(base, reform)))
    both = theirs.hstack(reform.select(after=net)).filter(col("entry_year").fill_null(0) <= horizon)
    return float((both["after"] - both["before"]).sum())


def costs_by(
    people: pl.DataFrame, groupings: Sequence[Sequence[str]], schemes: Sequence[str]
) -> pl.DataFrame:
    """The lines that add up to the whole saving, then the paired people by each grouping."""
    costs = ["cost", *(f"cost_{name}" for name in schemes)]
    amounts = _amounts(costs) | {
        f"members_{name}": col("weight") * col(in_scheme("is_member", name)) for name in schemes
    }
    members = [f"members_{name}" for name in schemes]
    needed = {name for each in amounts.values() for name in each.meta.root_names()}
    dimensions = dimensions_in(groupings)
    paired = people.select(*needed, *dimensions).filter(people["line"] == PAIRED)
    cells = sums_by_cell(paired.with_columns(cell_of(paired, dimensions)), dimensions, amounts)
    everybody, *groups = (
        sums_by(cells, dimensions, by).select(
            "by",
            *by,
            line=pl.lit(PAIRED),
            **_figures(costs),
            **{name: col(name) for name in members},
        )
        for by in [(), *groupings]
    )
    added = [f"total_{cost}" for cost in costs]
    totals = {name: amounts[name].implode().list.sum() for name in ("people", *added)} | {
        "agents": pl.len().cast(pl.Int64)
    }
    others = [
        people.select("weight", *costs)
        .filter(people["line"] == line)
        .select(**totals, line=pl.lit(line))
        for line in (UNPAIRED, LATER)
    ]
    payers = {THIRD_PARTIES: "third_party_cost", EMPLOYERS: "employer_cost"}
    for line, cost in payers.items():
        theirs = [cost, *(in_scheme(cost, name) for name in schemes)]
        paid = {
            total: (col("weight") * col(name)).implode().list.sum()
            for total, name in zip(added, theirs, strict=True)
        }
        if line == THIRD_PARTIES or people[cost].abs().sum():
            others.append(people.select(**paid, line=pl.lit(line)))
    lines = pl.concat([everybody, *others], how="diagonal").with_columns(by=pl.lit("all"))
    return pl.concat([lines, *groups], how="diagonal").with_columns(
        share_of_total=ratio(col("total_cost"), pl.lit(lines["total_cost"].sum()))
    )


def schemes_in(groups: pl.DataFrame) -> list[str]:
    """The schemes whose costs a table of groups gives."""
    columns = (each for each in groups if each.name.startswith("total_cost_") and each.count())
    return [each.name.removeprefix("total_cost_") for each in columns]


def _amounts(costs: Sequence[str]) -> dict[str, pl.Expr]:
    """What is added up over people."""
    weight, cost = col("weight"), col("cost")
    weighted = {
        **{f"total_{name}": col(name) for name in costs},
        "losers": cost > A_CENT,
        "winners": cost < -A_CENT,
        "cost_of_whole_lives": cost * col("base_earnings").is_not_null(),
        "changed_pensions": col("base_first_pension") * col("first_pension_change").is_not_null(),
        **{f"squares_{power}": weight * cost**power for power in (1, 2)},
        "squares_0": weight,
    } | {name: col(name) for name in _SUMMED}
    counts = {"people": weight, "agents": weight.is_not_null().cast(pl.Int64)}
    return counts | {name: weight * amount for name, amount in weighted.items()}


def _figures(costs: Sequence[str]) -> dict[str, pl.Expr]:
    """The standard error is that of the weighted mean, with the agents as independent draws."""
    people, agents = col("people"), col("agents")
    mean = ratio(col("total_cost"), people)
    squares = col("squares_2") - 2 * mean * col("squares_1") + mean**2 * col("squares_0")
    before, after = (
        ratio(col(f"{side}pensions_ahead"), col(f"{side}years_ahead")) for side in ("base_", "")
    )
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
        "months_retired_change": 12 * ratio(col("years_retired_change"), people),
        "monthly_pension_change": (after - before) / 12,
        **{name: ratio(col(name), people) for name in _BESIDE},
        **{f"total_{name}": col(f"total_{name}") for name in costs[1:]},
        **{f"mean_{name}": ratio(col(f"total_{name}"), people) for name in costs[1:]},
    }
