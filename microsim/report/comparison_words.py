"""What a comparison found, in sentences and tables."""

from typing import Any

import polars as pl

from microsim.analysis.costs import LATER, PAIRED, THIRD_PARTIES, UNPAIRED
from microsim.report.page import Table
from microsim.report.words import euros
from microsim.studies.comparison import Comparison

col = pl.col

_WHO = {
    "contributor": "today's contributors",
    "deferred": "deferred members",
    "retiree": "today's retirees",
    "survivor": "today's survivors",
    "entrant": "entrants to come",
    UNPAIRED: "entrants of one scenario only",
    LATER: "those who join after the horizon",
    THIRD_PARTIES: "third parties",
}


def _percent(share: float | None, decimals: int = 0) -> str:
    return "" if share is None else f"{share:z.{decimals}%}"


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def sentences(comparison: Comparison) -> list[str]:
    """For each reform: what it saves, who pays, and what it leaves."""
    base, *reforms = comparison.summary.iter_rows(named=True)
    return [sentence for reform in reforms for sentence in _of_reform(comparison, base, reform)]


def _of_reform(comparison: Comparison, base: dict[str, Any], reform: dict[str, Any]) -> list[str]:
    name, end, saved = reform["scenario"], comparison._horizon, reform["saving"]
    groups = comparison.groups.filter(col("scenario") == name)
    if not groups["total_cost"].abs().sum() and not saved:
        return [f"{name} changes nothing for anybody."]
    verb = "saves" if saved >= 0 else "costs"
    first = f"{name} {verb} the scheme {euros(abs(saved))} up to {end}, in present value."
    left = (
        f"It leaves later generations {_left(reform)} in {end}, against {_left(base)} without it."
    )
    return [
        f"{first} {left}",
        " ".join([*_who_pays(groups, comparison._last_generation), _winners(groups, reform)]),
    ]


def _left(row: dict[str, Any]) -> str:
    amount, years = row["final_reserves"], row["final_reserve_years"]
    size = "" if years is None else f" ({abs(years):.1f} years of benefits)"
    return f"{'a debt' if amount < 0 else 'reserves'} of {euros(abs(amount))}{size}"


def _who_pays(groups: pl.DataFrame, last_generation: int) -> list[str]:
    statuses = groups.filter(col("by") == "status_at_start").sort("total_cost", descending=True)
    said = []
    for verb, sign in (("cost", 1), ("gain", -1)):
        rows = statuses.filter(sign * col("mean_cost") >= 0.5).select(
            "status_at_start", "mean_cost"
        )
        if parts := [f"{euros(abs(cost))} for {_WHO[status]}" for status, cost in rows.rows()]:
            said.append(f"Over a life, the mean {verb} is {_listed(parts)}.")
    decades = groups.filter(col("by") == "decade", col("cost_over_benefits") > 0.0005)
    decades = decades.filter(
        col("people") > 0.01 * col("people").sum(), col("decade") <= last_generation
    )
    if not decades.is_empty():
        share = col("cost_over_benefits")
        most = decades.filter(share >= 0.98 * share.max())
        first, last = most["decade"][[0, -1]]
        born = f"in the {first}s" if first == last else f"between the {first}s and the {last}s"
        highest = most.select(share.max()).item()
        said.append(
            f"The burden is heaviest for those born {born}: {highest:.1%} of their benefits."
        )
    return said


def _winners(groups: pl.DataFrame, reform: dict[str, Any]) -> str:
    everybody = groups.filter(col("by") == "all", col("line") == PAIRED).row(0, named=True)
    if everybody["losers"] is None:
        return "Nobody is in both scenarios."
    among = (
        "In all"
        if reform["paired"] == 1
        else f"Of the {reform['paired']:.1%} who are in both scenarios"
    )
    return f"{among}, {everybody['losers']:.0%} lose and {everybody['winners']:.0%} gain."


def summary_table(comparison: Comparison) -> Table:
    """The finances side by side."""
    rows = [
        [
            row["scenario"],
            "" if row["saving"] is None else euros(row["saving"]),
            *(str(row[name] or "none") for name in ("first_deficit", "reserves_exhausted")),
            "" if row["final_reserve_years"] is None else f"{row['final_reserve_years']:z.1f}",
            _percent(row["paired"], 1),
        ]
        for row in comparison.summary.iter_rows(named=True)
    ]
    headers = [
        "Scenario",
        "Saving",
        "First deficit",
        "Reserves gone",
        f"Reserve-years {comparison._horizon}",
        "Paired",
    ]
    return Table(
        "The scheme's finances",
        headers,
        rows,
        "The saving is a present value over the scenario's years.",
    )


def lines_table(comparison: Comparison, name: str) -> Table:
    """Where each euro of a reform comes from."""
    groups = comparison.groups.filter(col("scenario") == name)
    others = groups.filter(col("line") != PAIRED, (col("total_cost") != 0) | (col("people") > 0))
    rows = [
        [
            _WHO[row["status_at_start"] or row["line"]].capitalize(),
            euros(row["total_cost"]),
            _percent(row["share_of_total"]),
            *(
                "" if row[each] is None else f"{row[each]:z,.0f}"
                for each in ("mean_cost", "standard_error")
            ),
            _percent(row["cost_over_benefits"], 1),
            *(_percent(row[each]) for each in ("losers", "winners")),
        ]
        for row in pl.concat([groups.filter(col("by") == "status_at_start"), others]).iter_rows(
            named=True
        )
    ]
    headers = [
        "Who",
        "Total cost",
        "Share",
        "Mean (€)",
        "Standard error",
        "Of benefits",
        "Losers",
        "Winners",
    ]
    footnote = (
        f"Present values, up to {comparison.years['year'][-1]}. The lives of those who join after "
        f"{comparison._horizon} are cut short there, so their line is only part of their cost."
    )
    return Table(f"Who pays for {name}", headers, rows, footnote)


def measures_table(comparison: Comparison) -> Table:
    """What each scenario gives its members."""
    shown = {
        "replacement_rate": ("Replacement rate", "{:.1%}"),
        "recovery_rate": ("Recovery rate", "{:.0%}"),
        "internal_rate_of_return": ("Rate of return", "{:z.2%}"),
        "years_retired": ("Years retired", "{:.1f}"),
        "gini": ("Gini", "{:z.3f}"),
        "decile_ratio": ("D9 / D1", "{:.2f}"),
        "gender_gap": ("Gender gap", "{:z.1%}"),
    }
    rows = [
        [
            row["scenario"],
            *(
                "" if row[name] is None else form.format(row[name])
                for name, (_, form) in shown.items()
            ),
        ]
        for row in comparison.measures.filter(col("by") == "all").iter_rows(named=True)
    ]
    footnote = "Recovery and return (in current euros) are those of entrants up to the horizon."
    return Table(
        "What members get", ["Scenario", *(title for title, _ in shown.values())], rows, footnote
    )
