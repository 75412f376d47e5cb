"""What `career` found: its tables, and the same in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import polars as pl

from microsim import language
from microsim.analysis.schemes import by_scheme, overall, total_first
from microsim.language import joined, labelled, tr
from microsim.report.columns import scheme_label, titled_for
from microsim.report.page import Page, Table
from microsim.scenario.schema.schemes import TOTAL
from microsim.storage.manifest import Stored
from microsim.studies.career.answer import key_figures
from microsim.studies.career.tables import route_in_words, tables
from microsim.studies.outcome import Outcome

_CONTINUED = "continued.csv"


@dataclass(eq=False, repr=False)
class Career(Outcome):
    """What `microsim.career` returns."""

    statement: pl.DataFrame
    """A row for each year up to liquidation."""
    pensions: pl.DataFrame
    """A row for each age of liquidation, which `chosen` marks in the statement's case. With
    `[schemes]`, each table has a `scheme` column, and this one has rows for `total` too."""
    readings: pl.DataFrame
    """For a career in points, the pension as a sum of revalued salaries, in two ways."""
    continued: pl.DataFrame
    """For someone still at work, `pensions` with their last pay continued. Otherwise, no row."""
    notes: list[str]
    _name: str
    _start: int
    _assumed: Sequence[str] = ()  # Format 1 has none.
    _who: Sequence[str] = ()

    _COMMAND = "career"
    _TABLES: ClassVar = {
        "statement": "career.csv",
        "pensions": "pensions.csv",
        "readings": "readings.csv",
    }
    _FACTS = ("start", "assumed", "who")

    @property
    def _files(self) -> dict[str, str]:
        return self._TABLES | ({"continued": _CONTINUED} if self.continued.height else {})

    @classmethod
    def _load(cls, stored: Stored, entry: str = "result") -> Self:
        career = super()._load(stored, entry)
        has_it = _CONTINUED in stored.manifest[entry]["columns"]
        continued = stored.table(entry, _CONTINUED) if has_it else None
        career.continued = career.pensions.clear() if continued is None else continued
        return career

    def _page(self) -> Page:
        from microsim.studies.career.charts import figures

        return Page(
            title=tr("A career in {name}", name=self._name),
            lead=self._who,
            key_figures=key_figures(overall(self.pensions), overall(self.continued), self._start),
            findings=self._sentences(),
            caveat=tr(
                "Returns are those of someone who lives to liquidate, with no survivor's pension. "
                "This follows the scenario's assumptions: it is not a statement of anyone's rights."
            ),
            notes=self.notes,
            figures=[
                figure.about(name, f"{figure.name}_{name}") if name else figure
                for name, each in self._parts().items()
                for figure in figures(each.statement, each.pensions, each.continued, self._start)
            ],
            tables=self._tables(None),
        )

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        return self._tables(1), self._sentences()

    def _parts(self) -> dict[str, "Career"]:
        """The career in all the schemes and then in each, or in a lone one under no name."""
        parts = {}
        for name, pensions in total_first(self.pensions).items():
            statement, readings, continued = (
                by_scheme(table).get(name, table.clear())
                for table in (self.statement, self.readings, self.continued)
            )
            assumed = self._assumed if name in ("", TOTAL) else ()
            parts[name] = Career(
                statement, pensions, readings, continued, [], self._name, self._start, assumed
            )
        return parts

    def _sentences(self) -> list[str]:
        parts = {name: sentences(each, name in ("", TOTAL)) for name, each in self._parts().items()}
        return parts.get("") or [
            language.said(labelled(scheme_label(name), " ".join(said)))
            for name, said in parts.items()
        ]

    def _tables(self, most: int | None) -> list[Table]:
        return [
            table._replace(title=titled_for(table.title, name))
            for name, each in self._parts().items()
            for table in tables(each.statement, each.pensions, each.continued, each.readings)[:most]
        ]


def sentences(career: Career, tells_the_route: bool = True) -> list[str]:
    """The pension, what makes it, its return and, for points, its two readings."""
    row = career.pensions.filter("chosen").row(0, named=True)
    said = [language.said(joined(" ", [*_amounts(row, career._start), *career._assumed]))]
    said += _notice(row, tells_the_route)
    if row["divisor"] is not None:
        said.append(tr("The capital is divided by {divisor:.2f}.", **row))
    if row["internal_rate_of_return"] is not None and row["real_rate_of_return"] is not None:
        said.append(
            tr(
                "Over the {years_retired:.1f} years of pension that they can expect, their "
                "contributions return {internal_rate_of_return:z.2%} a year, or "
                "{real_rate_of_return:z.2%} after inflation.",
                **row,
            )
        )
    said += _if_continued(career, row, tells_the_route)
    return said + _readings(career, row)


def _amounts(row: dict[str, Any], start: int) -> list[str]:
    if row["lump_sum"] and not row["pension"]:
        return [tr("At {age}, in {year}, the pension is paid off for €{lump_sum:,.0f}.", **row)]
    said = [
        tr(
            "At {age}, in {year}, the gross pension is €{pension:,.0f} a year "
            "(€{real_pension:,.0f} in euros of {start}): {replacement_rate:.1%} of the last "
            "gross salary.",
            start=start,
            **row,
        ),
        tr(
            "That is €{monthly:,.0f} a month (€{real:,.0f} in euros of {start}).",
            monthly=row["pension"] / 12,
            real=row["real_pension"] / 12,
            start=start,
        ),
    ]
    if row["lump_sum"]:
        said.append(tr("A small pension is paid off besides, for €{lump_sum:,.0f}.", **row))
    return said


def _notice(row: dict[str, Any], tells_the_route: bool) -> list[str]:
    if "route" not in row:
        return []
    said = [_route(row)] * tells_the_route
    if row["rate"] is not None:
        said.append(
            tr(
                "The reference salary is €{reference_salary:,.0f} and the rate {rate:.3%}, with "
                "{scheme_quarters:g} quarters in the scheme for {proration_quarters:g}.",
                **row,
            )
        )
    elif row["coefficient"] is not None and row["divisor"] is None:
        said.append(
            tr("They have {points:,.2f} points, with a coefficient of {coefficient:.4g}.", **row)
        )
    if row["coefficient"] is not None and row["minimum_top_up"]:
        said.append(tr("It includes €{minimum_top_up:,.0f} a year to reach the minimum.", **row))
    if row["coefficient"] is not None and row["child_bonus"] and row["pension"]:
        said.append(tr("It includes €{child_bonus:,.0f} a year for their children.", **row))
    return said


def _route(row: dict[str, Any]) -> str:
    return tr(
        "They have {quarters} quarters, where {required_quarters} are required: {route}.",
        quarters=row["quarters"],
        required_quarters=row["required_quarters"],
        route=route_in_words(row["route"]),
    )


def _if_continued(career: Career, as_given: dict[str, Any], tells_the_route: bool) -> list[str]:
    rows = career.continued.filter("chosen").to_dicts()
    if not rows or rows[0] == as_given:
        return []
    row = rows[0]
    words = tr(
        "If the last pay goes on until then and follows wages, the pension is €{pension:,.0f} a "
        "year, or €{monthly_pension:,.0f} a month (€{real:,.0f} in euros of {start}).",
        real=row["real_pension"] / 12,
        start=career._start,
        **row,
    )
    return [words, _route(row)] if tells_the_route and "route" in row else [words]


def _readings(career: Career, row: dict[str, Any]) -> list[str]:
    said = []
    total = float(career.readings["pension"].sum()) if career.readings.height else 0.0
    if total and row["pension"] and abs(row["pension"] / total - 1) > 0.0005:
        said.append(
            tr(
                "The points are worth €{total:,.0f} a year at that year's VS. Coefficients, "
                "bonuses and the month in which VS rises make the pension {share:.1%} of that.",
                total=total,
                share=row["pension"] / total,
            )
        )
    if total:
        first, last = (career.readings.row(n, named=True) for n in (0, -1))
        said.append(
            tr(
                "The points can be read as an annuity in two ways, which both give €{total:,.0f}. "
                "In one, each salary earns the rate of its own year ({first:.3%} at first, "
                "{last:.3%} at last) and is revalued like VS. In the other, all earn the rate of "
                "{year} ({rate:.3%}) and are revalued like VA over the contribution rate.",
                first=first["annuity_rate_of_year"],
                last=last["annuity_rate_of_year"],
                year=row["year"],
                rate=last["annuity_rate_at_liquidation"],
                total=total,
            )
        )
    return said
