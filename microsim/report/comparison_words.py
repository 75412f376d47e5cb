"""What a comparison found, in sentences and tables."""

from typing import Any

import polars as pl

from microsim.analysis.costs import LATER, PAIRED, THIRD_PARTIES, UNPAIRED
from microsim.language import phrase, said, tr
from microsim.language.money import euros
from microsim.report.page import Table
from microsim.report.words import shown, table_of
from microsim.studies.comparison import Comparison

col = pl.col

_WHO = {
    "contributor": phrase("today's contributors"),
    "deferred": phrase("deferred members"),
    "retiree": phrase("today's retirees"),
    "survivor": phrase("today's survivors"),
    "entrant": phrase("entrants to come"),
    UNPAIRED: phrase("entrants of one scenario only"),
    LATER: phrase("those who join after the horizon"),
    THIRD_PARTIES: phrase("third parties"),
}


def _listed(parts: list[str]) -> str:
    return tr(" and ").join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def sentences(comparison: Comparison) -> list[str]:
    """For each reform: what it saves, who pays, and what it leaves."""
    base, *reforms = comparison.summary.iter_rows(named=True)
    return [sentence for reform in reforms for sentence in _of_reform(comparison, base, reform)]


def _of_reform(comparison: Comparison, base: dict[str, Any], reform: dict[str, Any]) -> list[str]:
    name, end, saved = reform["scenario"], comparison._horizon, reform["saving"]
    groups = comparison.groups.filter(col("scenario") == name)
    if not groups["total_cost"].abs().sum() and not saved:
        return [tr("{name} changes nothing for anybody.", name=name)]
    values = {"name": name, "amount": euros(abs(saved)), "end": end}
    if saved >= 0:
        first = tr("{name} saves the scheme {amount} up to {end}, in present value.", **values)
    else:
        first = tr("{name} costs the scheme {amount} up to {end}, in present value.", **values)
    left = tr(
        "It leaves later generations {left} in {end}, against {without} without it.",
        left=_left(reform),
        end=end,
        without=_left(base),
    )
    return [
        f"{first} {left}",
        " ".join([*_who_pays(groups, comparison._last_generation), _winners(groups, reform)]),
    ]


def _left(row: dict[str, Any]) -> str:
    is_debt, years = row["final_reserves"] < 0, row["final_reserve_years"]
    amount = euros(abs(row["final_reserves"]))
    left = (
        tr("a debt of {amount}", amount=amount)
        if is_debt
        else tr("reserves of {amount}", amount=amount)
    )
    return (
        left if years is None else left + tr(" ({years:.1f} years of benefits)", years=abs(years))
    )


def _who_pays(groups: pl.DataFrame, last_generation: int) -> list[str]:
    statuses = groups.filter(col("by") == "status_at_start").sort("total_cost", descending=True)
    found = []
    for what, sign in ((tr("cost"), 1), (tr("gain"), -1)):
        rows = statuses.filter(sign * col("mean_cost") >= 0.5).select(
            "status_at_start", "mean_cost"
        )
        parts = [
            tr("{amount} for {who}", amount=euros(abs(cost)), who=_WHO[status])
            for status, cost in rows.rows()
        ]
        if parts:
            found.append(
                tr("Over a life, the mean {what} is {parts}.", what=what, parts=_listed(parts))
            )
    decades = groups.filter(col("by") == "decade", col("cost_over_benefits") > 0.0005)
    decades = decades.filter(
        col("people") > 0.01 * col("people").sum(), col("decade") <= last_generation
    )
    if not decades.is_empty():
        share = col("cost_over_benefits")
        most = decades.filter(share >= 0.98 * share.max())
        first, last = most["decade"][[0, -1]]
        born = (
            tr("in the {first}s", first=first)
            if first == last
            else tr("between the {first}s and the {last}s", first=first, last=last)
        )
        found.append(
            tr(
                "The burden is heaviest for those born {born}: {share:.1%} of their benefits.",
                born=born,
                share=most.select(share.max()).item(),
            )
        )
    return found


def _winners(groups: pl.DataFrame, reform: dict[str, Any]) -> str:
    everybody = groups.filter(col("by") == "all", col("line") == PAIRED).row(0, named=True)
    if everybody["losers"] is None:
        return tr("Nobody is in both scenarios.")
    among = (
        tr("In all")
        if reform["paired"] == 1
        else tr("Of the {paired:.1%} who are in both scenarios", paired=reform["paired"])
    )
    return tr("{among}, {losers:.0%} lose and {winners:.0%} gain.", among=among, **everybody)


def summary_table(comparison: Comparison) -> Table:
    """The finances side by side."""
    rows = [
        [
            row["scenario"],
            "" if row["saving"] is None else euros(row["saving"]),
            *(str(row[name] or tr("never")) for name in ("first_deficit", "reserves_exhausted")),
            shown(row["final_reserve_years"], "z.1f"),
            shown(row["paired"], ".1%"),
        ]
        for row in comparison.summary.iter_rows(named=True)
    ]
    headers = [
        *(tr("Scenario"), tr("Saving"), tr("First deficit"), tr("Reserves gone")),
        *(tr("Reserve-years {year}", year=comparison._horizon), tr("Paired")),
    ]
    footnote = tr("The saving is a present value over the scenario's years.")
    return Table(tr("The scheme's finances"), headers, rows, footnote)


def lines_table(comparison: Comparison, name: str) -> Table:
    """Where each euro of a reform comes from."""
    groups = comparison.groups.filter(col("scenario") == name)
    others = groups.filter(col("line") != PAIRED, (col("total_cost") != 0) | (col("people") > 0))
    lines = pl.concat([groups.filter(col("by") == "status_at_start"), others])
    who = [said(_WHO[status or line]) for status, line in lines["status_at_start", "line"].rows()]
    total = euros(float(lines["total_cost"].sum()))
    lines = lines.with_columns(
        who=pl.Series([each.capitalize() for each in who]),
        total_cost=pl.Series([*map(euros, lines["total_cost"])]),
    )
    columns = {
        "who": (tr("Who"), ""),
        "total_cost": (tr("Total cost"), ""),
        "share_of_total": (tr("Share"), "z.0%"),
        "mean_cost": (tr("Mean (€)"), "z,.0f"),
        "standard_error": (tr("Standard error"), "z,.0f"),
        "cost_over_benefits": (tr("Of benefits"), "z.1%"),
        "losers": (tr("Losers"), ".0%"),
        "winners": (tr("Winners"), ".0%"),
    }
    footnote = tr(
        "Present values up to {end}, so the total is not the saving up to {horizon}. The lives of "
        "those who join after {horizon} are cut short there, so their line is only part of their "
        "cost. Entrants of one scenario only are those whom the reform leaves more or less room "
        "for: theirs is what the scheme gains or loses on them.",
        end=comparison.years["year"][-1],
        horizon=comparison._horizon,
    )
    table = table_of(tr("Who pays for {name}", name=name), lines, columns, footnote)
    return table._replace(rows=[*table.rows, [tr("Total"), total, *[""] * (len(columns) - 2)]])


def measures_table(comparison: Comparison) -> Table:
    """What each scenario gives its members."""
    columns = {
        "scenario": (tr("Scenario"), ""),
        "replacement_rate": (tr("Replacement rate"), ".1%"),
        "recovery_rate": (tr("Recovery rate"), ".0%"),
        "internal_rate_of_return": (tr("Rate of return"), "z.2%"),
        "years_retired": (tr("Years retired"), ".1f"),
        "gini": ("Gini", "z.3f"),
        "decile_ratio": ("D9 / D1", ".2f"),
        "gender_gap": (tr("Gender gap"), "z.1%"),
    }
    footnote = tr("Recovery and return (in current euros) are those of entrants up to the horizon.")
    return table_of(tr("What members get"), comparison.measures.filter(by="all"), columns, footnote)
