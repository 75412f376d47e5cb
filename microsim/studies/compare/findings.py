"""What a comparison found: its tables, and the same in words."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import polars as pl

from microsim.analysis.costs import (
    A_CENT,
    EMPLOYERS,
    LATER,
    PAIRED,
    THIRD_PARTIES,
    UNPAIRED,
    schemes_in,
)
from microsim.analysis.findings import opens_with_reserves
from microsim.analysis.indicators import ratio
from microsim.analysis.schemes import by_scheme, overall, total_first
from microsim.language import labelled, listed, phrase, said, tr
from microsim.language.money import euros, in_euros
from microsim.report.columns import scheme_label, titled_for
from microsim.report.money import start_of
from microsim.report.page import Page, Table
from microsim.report.words import shown, table_of
from microsim.scenario.schema.schemes import TOTAL
from microsim.storage.manifest import Stored
from microsim.studies.compare.answer import key_figures
from microsim.studies.compare.headline import beside_the_cost, decades_in_view, headline, heaviest
from microsim.studies.outcome import Outcome
from microsim.studies.pairing import paired_years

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
    EMPLOYERS: phrase("employers"),
    "dead": phrase("those who died before the start, with their survivors"),
}


@dataclass(eq=False, repr=False)
class Comparison(Outcome):
    """What `microsim.compare` returns. Each table has a `scenario` column.

    With `[schemes]`, `years` and `summary` have a `scheme` column too, and costs have further
    columns for each scheme.
    """

    years: pl.DataFrame
    """Each scenario's years, the base first. `extension` marks those after the horizon."""
    people: pl.DataFrame
    """What each reform costs each person."""
    groups: pl.DataFrame
    """What each reform costs each group."""
    measures: pl.DataFrame
    """What each scenario gives each group."""
    summary: pl.DataFrame
    """Each scenario's findings and saving, and the share of people who are paired."""
    notes: list[str]
    _labels: list[str]
    _horizon: int
    _last_generation: int
    _finances: list[str]
    _measure_margins: Callable[[], list[float]]
    _past: pl.DataFrame | None = None

    _COMMAND = "compare"
    _TABLES: ClassVar = {name: f"{name}.csv" for name in ("summary", "years", "groups", "measures")}
    _LARGE_TABLES = ("people",)
    _FACTS = ("labels", "horizon", "last_generation", "finances", "margins")

    def __post_init__(self) -> None:
        self._name = ", ".join(self._labels)

    @property
    def past(self) -> pl.DataFrame:
        """With whole lives, each scenario's years up to `start`."""
        return self._the_past()

    @cached_property
    def _margins(self) -> list[float]:
        """The noise of each saving. It takes more runs, so it waits until it is put in words."""
        return self._measure_margins()

    def _page(self) -> Page:
        from microsim.studies.compare.charts import figures

        reforms = self._labels[1:]
        return Page(
            title=tr(
                "Who pays for {names}, against {base}", names=listed(reforms), base=self._labels[0]
            ),
            findings=sentences(self),
            caveat=tr(
                "Each person lives the same life under each scenario. A cost is the present "
                "value of their extra contributions and lost benefits, their survivor's included. "
                "The run goes on, rules held, until all who join by {horizon} have died.",
                horizon=self._horizon,
            ),
            notes=self.notes,
            key_figures=key_figures(self.groups, self.summary, start_of(self.years), self._horizon),
            figures=figures(self.groups, self.years, self._labels, self._last_generation),
            tables=[
                *summary_tables(self),
                *(table for name in reforms for table in lines_tables(self, name)),
                measures_table(self),
            ],
            base_year=start_of(self.years),
        )

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        return summary_tables(self), sentences(self)

    @classmethod
    def _load(cls, stored: Stored, entry: str = "result") -> Self:
        found = super()._load(stored, entry)
        found.people = pl.read_parquet(stored.path / "people.parquet", glob=False)
        if stored.format < 2:
            reforms = found.summary["scenario", "saving"].rows()[1:]
            found._finances = [labelled(n, saving_alone(s, found._horizon)) for n, s in reforms]
            found._margins = [0.0] * len(reforms)
        return found


def saving_alone(saved: float, end: int) -> str:
    """All that a folder of format 1 tells of a reform's effect on the finances."""
    return phrase("It saves {saved} up to {end}, in present value.", saved=in_euros(saved), end=end)


def sentences(comparison: Comparison) -> list[str]:
    """For each reform: what it does to the finances, and who pays."""
    reforms = overall(comparison.summary).rows(named=True)[1:]
    each = zip(reforms, comparison._finances, comparison._margins, strict=True)
    return [sentence for reform in each for sentence in _of_reform(comparison, *reform)]


def _of_reform(
    comparison: Comparison, reform: dict[str, Any], finances: str, margin: float
) -> list[str]:
    name = reform["scenario"]
    groups, years = (
        comparison.groups.filter(scenario=name),
        comparison.years.filter(~col("extension")),
    )
    schemes = schemes_in(groups)
    years = years.with_columns(col("reserves") / col("price_index"))
    pairs = paired_years(
        *(
            (years if schemes else overall(years)).filter(scenario=label)
            for label in (comparison._labels[0], name)
        )
    )
    is_felt, beside = _is_felt(groups, "cost"), beside_the_cost(groups)
    if not (is_felt or beside) and all(
        np.allclose(a["reserves"], b["reserves"], rtol=1e-9) for a, b in pairs.values()
    ):
        return [tr("{name} changes nothing for anybody.", name=name)]
    noise = tr(
        " Other draws of this sample would put that saving within about {amount}, 19 times in 20.",
        amount=euros(margin),
    )
    who = [*_who_pays(groups, "cost", "people"), *_generations(groups, comparison._last_generation)]
    who.append(_winners(groups, reform))
    who += _beyond_the_horizon(groups, reform["saving"], comparison._horizon)
    total, *of_each = said(finances).split("\n")
    payers = [" ".join(who) if is_felt else tr("Nobody gains or loses.")]
    if any(_is_felt(groups, f"cost_{each}") for each in schemes):
        told = zip(
            [TOTAL, *schemes],
            [*payers, *(_in_scheme(groups, each) for each in schemes)],
            strict=True,
        )
        payers = [said(labelled(scheme_label(scheme), text)) for scheme, text in told]
    start = start_of(comparison.years)
    lead = [
        *headline(name, groups, start, comparison._horizon, comparison._last_generation)
    ] * is_felt
    return [*lead, *beside, total + noise * (margin >= 1), *of_each, *payers]


def _is_felt(groups: pl.DataFrame, cost: str) -> bool:
    return (groups[f"total_{cost}"].abs() > A_CENT * groups["people"].fill_null(1)).any()


def _in_scheme(groups: pl.DataFrame, scheme: str) -> str:
    if not _is_felt(groups, cost := f"cost_{scheme}"):
        return tr("Nobody gains or loses.")
    total = groups.filter(by="all", line=PAIRED)[f"total_{cost}"].item()
    return " ".join([*_who_pays(groups, cost, f"members_{scheme}"), _net_cost(total)])


def _who_pays(groups: pl.DataFrame, cost: str, among: str) -> list[str]:
    statuses = groups.filter(col("by") == "status_at_start").sort(f"total_{cost}", descending=True)
    found = []
    for what, sign in ((tr("cost"), 1), (tr("gain"), -1)):
        mean = ratio(col(f"total_{cost}"), col(among))
        rows = statuses.filter(sign * mean >= 0.5).select("status_at_start", mean)
        parts = [
            tr("{amount} for {who}", amount=euros(abs(amount)), who=_WHO[status])
            for status, amount in rows.rows()
        ]
        if parts:
            found.append(
                tr("Over a life, the mean {what} is {parts}.", what=what, parts=listed(parts))
            )
    return found


def _generations(groups: pl.DataFrame, last_generation: int) -> list[str]:
    """A burden that is heaviest on the last generation in view has no peak: it only rises."""
    share, decades = "cost_over_benefits", decades_in_view(groups, last_generation)
    peak = heaviest(decades, share)
    if peak is None or peak.value < 0:
        return []
    first, last = peak.first, peak.last
    oldest, least = decades.sort(share, nulls_last=True)["decade", share].row(0)
    if last == decades["decade"][-1] and first > oldest:
        values = {"least": least, "oldest": oldest, "share": peak.value, "first": first}
        if first == last:
            sentence = tr(
                "The burden rises with each generation: from {least:z.1%} of their benefits for "
                "those born in the {oldest}s to {share:.1%} for the {first}s, the last in view.",
                **values,
            )
        else:
            sentence = tr(
                "The burden rises with each generation: from {least:z.1%} of their benefits for "
                "those born in the {oldest}s to {share:.1%} from the {first}s on.",
                **values,
            )
        return [sentence]
    return [
        tr(
            "The burden is heaviest for those born {born}: {share:.1%} of their benefits.",
            born=peak.born,
            share=peak.value,
        )
    ]


def _winners(groups: pl.DataFrame, reform: dict[str, Any]) -> str:
    everybody = groups.filter(col("by") == "all", col("line") == PAIRED).row(0, named=True)
    if everybody["losers"] is None:
        return tr("Nobody is in both scenarios.")
    among = (
        tr("In all")
        if reform["paired"] == 1
        else tr("Of the {paired:.1%} who are in both scenarios", paired=reform["paired"])
    )
    shares = tr("{among}, {losers:.0%} lose and {winners:.0%} gain.", among=among, **everybody)
    return f"{shares} {_net_cost(everybody['total_cost'])}"


def _net_cost(total: float) -> str:
    if total >= 0:
        return tr("Over their whole lives, their net cost is {amount}.", amount=euros(total))
    return tr("Over their whole lives, their net gain is {amount}.", amount=euros(-total))


def _beyond_the_horizon(groups: pl.DataFrame, saving: float, horizon: int) -> list[str]:
    """Who is on the other side, where people and the scheme both seem to gain, or both to lose."""
    lines = groups.filter(col("by") == "all")
    paired = float(lines.filter(line=PAIRED)["total_cost"].sum())
    if paired * saving >= 0 or abs(paired) < 0.1 * abs(saving):
        return []
    others = float(lines["total_cost"].sum()) - paired
    sentence = tr(
        "That does not mirror the saving, which stops in {horizon} while their lives go on. Over "
        "that longer time, the net cost to later entrants and others is {others}, and the "
        "scheme's saving is {total}.",
        horizon=horizon,
        others=euros(others),
        total=euros(paired + others),
    )
    return [sentence]


def summary_tables(comparison: Comparison) -> list[Table]:
    """The finances side by side, in total and then in each scheme."""
    years = by_scheme(comparison.years)
    return [
        _summary_table(summary, scheme, opens_with_reserves(years[scheme]), comparison._horizon)
        for scheme, summary in total_first(comparison.summary).items()
    ]


def _summary_table(summary: pl.DataFrame, scheme: str, can_run_out: bool, horizon: int) -> Table:
    rows = [
        [
            row["scenario"],
            str(row["first_deficit"] or tr("never")),
            str(row["reserves_exhausted"] or tr("never")),
            shown(row["final_reserve_years"], "z.1f"),
            "" if row["saving"] is None else euros(row["saving"]),
            shown(row["paired"], ".1%"),
        ]
        for row in summary.iter_rows(named=True)
    ]
    headers = [
        *(tr("Scenario"), tr("First deficit")),
        tr("Reserves gone") if can_run_out else tr("First debt"),
        *(tr("Reserve-years {year}", year=horizon), tr("Saving"), tr("Paired")),
    ]
    footnote = tr("The saving is a present value over the scenario's years, in real terms.")
    title = titled_for(tr("Finances"), scheme) if scheme else tr("The scheme's finances")
    if scheme not in ("", TOTAL):  # People are paired over all schemes.
        return Table(title, headers[:-1], [row[:-1] for row in rows])
    return Table(title, headers, rows, footnote)


def lines_tables(comparison: Comparison, name: str) -> list[Table]:
    """Where each euro of a reform comes from and, with `[schemes]`, which scheme it goes to."""
    groups = comparison.groups.filter(col("scenario") == name)
    has_flows = pl.any_horizontal(col("^total_cost.*$") != 0)
    others = groups.filter(col("line") != PAIRED, has_flows | (col("people") > 0))
    lines = pl.concat([groups.filter(col("by") == "status_at_start"), others])
    who = [said(_WHO[status or line]) for status, line in lines["status_at_start", "line"].rows()]
    costs = {f"total_cost_{each}": each for each in schemes_in(groups)}
    costs["total_cost"] = scheme_label(TOTAL)
    totals = [euros(float(lines[each].sum())) for each in costs]
    lines = lines.with_columns(
        *(pl.Series(each, [*map(euros, lines[each])]) for each in costs),
        who=pl.Series([each.capitalize() for each in who]),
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
    last = [tr("Total"), totals[-1], *[""] * (len(columns) - 2)]
    table = table._replace(rows=[*table.rows, last])
    if len(costs) == 1:
        return [table]
    rows = [*map(list, lines.select("who", *costs).rows()), [tr("Total"), *totals]]
    title = tr("Who pays for {name}, by scheme", name=name)
    return [table, Table(title, [tr("Who"), *costs.values()], rows)]


def measures_table(comparison: Comparison) -> Table:
    """What each scenario gives its members."""
    has_past = "return_over_wages" in comparison.measures
    columns = {
        "scenario": (tr("Scenario"), ""),
        "replacement_rate": (tr("Replacement rate"), ".1%"),
        "recovery_rate": (tr("Recovery rate"), ".0%"),
        "internal_rate_of_return": (tr("Rate of return"), "z.2%"),
        **({"return_over_wages": (tr("Over wages"), "z.2%")} if has_past else {}),
        "years_retired": (tr("Years retired"), ".1f"),
        "gini": ("Gini", "z.3f"),
        "decile_ratio": ("D9 / D1", ".2f"),
        "gender_gap": (tr("Gender gap"), "z.1%"),
    }
    footnote = tr("Recovery and return (in current euros) are those of entrants up to the horizon.")
    if has_past:
        footnote = tr(
            "Recovery and return cover whole lives, and count contributions only: a scheme's "
            "other resources are left out. The rate of return is that over wages, plus the "
            "projected growth of wages."
        )
    return table_of(tr("What members get"), comparison.measures.filter(by="all"), columns, footnote)
