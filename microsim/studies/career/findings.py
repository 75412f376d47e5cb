"""What `career` found: its tables, and the same in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import polars as pl

from microsim import language
from microsim.analysis.schemes import by_scheme, total_first
from microsim.language import joined, labelled, tr
from microsim.report.columns import scheme_label, titled_for
from microsim.report.page import Page, Table
from microsim.report.words import table_of
from microsim.scenario.schema.schemes import TOTAL
from microsim.studies.outcome import Outcome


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
    notes: list[str]
    _name: str
    _start: int
    _assumed: Sequence[str] = ()  # Format 1 has none.

    _COMMAND = "career"
    _TABLES: ClassVar = {
        "statement": "career.csv",
        "pensions": "pensions.csv",
        "readings": "readings.csv",
    }
    _FACTS = ("start", "assumed")

    def _page(self) -> Page:
        from microsim.studies.career.charts import figures

        return Page(
            title=tr("A career in {name}", name=self._name),
            findings=self._sentences(),
            caveat=tr(
                "Returns are those of someone who lives to liquidate, with no survivor's pension. "
                "This follows the scenario's assumptions: it is not a statement of anyone's rights."
            ),
            notes=self.notes,
            figures=[
                figure._replace(name=f"{figure.name}_{name}", title=titled_for(figure.title, name))
                if name
                else figure
                for name, each in self._parts().items()
                for figure in figures(each.statement, each.pensions, self._start)
            ],
            tables=self._tables(None),
        )

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        return self._tables(1), self._sentences()

    def _parts(self) -> dict[str, "Career"]:
        """The career in all the schemes and then in each, or in a lone one under no name."""
        statements, readings, parts = by_scheme(self.statement), by_scheme(self.readings), {}
        for name, pensions in total_first(self.pensions).items():
            statement, reading = (
                statements.get(name, self.statement.clear()),
                readings.get(name, self.readings.clear()),
            )
            assumed = self._assumed if name in ("", TOTAL) else ()
            parts[name] = Career(statement, pensions, reading, [], self._name, self._start, assumed)
        return parts

    def _sentences(self) -> list[str]:
        parts = {name: sentences(each) for name, each in self._parts().items()}
        return parts.get("") or [
            language.said(labelled(scheme_label(name), " ".join(said)))
            for name, said in parts.items()
        ]

    def _tables(self, most: int | None) -> list[Table]:
        return [
            table._replace(title=titled_for(table.title, name))
            for name, each in self._parts().items()
            for table in tables(each)[:most]
        ]


def sentences(career: Career) -> list[str]:
    """The pension, its return and, for points, its two readings."""
    row = career.pensions.filter("chosen").row(0, named=True)
    if row["lump_sum"]:
        said = [tr("At {age}, in {year}, the pension is paid off for €{lump_sum:,.0f}.", **row)]
    else:
        said = [
            tr(
                "At {age}, in {year}, the gross pension is €{pension:,.0f} a year "
                "(€{real_pension:,.0f} in euros of {start}): {replacement_rate:.1%} of the last "
                "gross salary.",
                start=career._start,
                **row,
            )
        ]
    said[0] = language.said(joined(" ", [said[0], *career._assumed]))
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


def _table(
    title: str, frame: pl.DataFrame, columns: dict[str, tuple[str, str]], note: str
) -> Table:
    used = {name: each for name, each in columns.items() if frame[name].fill_null(0).abs().sum()}
    return table_of(title, frame, used, note)


def tables(career: Career) -> list[Table]:
    """The pension at each age, the statement, and any readings."""
    when = {"age": (tr("Age"), "d"), "year": (tr("Year"), "d")}
    pensions = {
        "pension": (tr("Pension (€)"), ",.0f"),
        "lump_sum": (tr("Lump sum (€)"), ",.0f"),
        "divisor": (tr("Divisor"), ".2f"),
        "replacement_rate": (tr("Replacement rate"), ".1%"),
        "internal_rate_of_return": (tr("Rate of return"), "z.2%"),
        "real_rate_of_return": (tr("After inflation"), "z.2%"),
    }
    statement = {
        "salary": (tr("Salary (€)"), ",.0f"),
        "contributions": (tr("Contributions (€)"), ",.2f"),
        "points_bought": (tr("Points bought"), "z,.2f"),
        "points": (tr("Points"), ",.2f"),
        "capital": (tr("Capital (€)"), ",.0f"),
        "accrued_pension": (tr("Pension earned (€)"), ",.0f"),
    }
    if "points" not in career.statement["kind"]:
        del statement["points_bought"], statement["points"]
    readings = {
        "year": when["year"],
        "salary": statement["salary"],
        "annuity_rate_of_year": (tr("Rate of the year"), ".3%"),
        "revaluation_by_service_value": ("× VS", ".3f"),
        "annuity_rate_at_liquidation": (tr("Rate at liquidation"), ".3%"),
        "revaluation_by_purchase_value": ("× VA", ".3f"),
        "pension": (tr("Pension (€)"), ",.2f"),
    }
    current = tr("Amounts are in {unit}.", unit=tr("current euros"))
    found = [
        _table(tr("By age of liquidation"), career.pensions, when | pensions, current),
        _table(tr("Statement"), career.statement, when | statement, current),
        _table(tr("Two readings"), career.readings, readings, tr("Each gives the last column.")),
    ]
    return [table for table in found if table.rows]
