"""The answer of `solve`: each lever's value in words, and the key figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import polars as pl

from microsim.analysis.schemes import by_scheme
from microsim.language import said, tr
from microsim.language.money import euros
from microsim.report.columns import titled_for
from microsim.report.keys import name_of_key, setting_in_words, unit_of_key, value_in_words
from microsim.report.keys.names import capitalised
from microsim.report.page import KeyFigure, Table
from microsim.report.words import in_years
from microsim.studies.solve.goals import Mark

Row: TypeAlias = dict[str, Any]

_MOST_KEY_FIGURES = 4


@dataclass(frozen=True)
class Answer:
    """The tables of a solution, and the question that was put."""

    values: pl.DataFrame
    finances: pl.DataFrame
    goal: str
    first_year: int | None
    last_year: int | None
    mark: Mark | None
    courses: Sequence[Sequence[float | None]]
    """The marked column of the base and of each reform, if the finances do not have it."""

    @property
    def scheme(self) -> str:
        """Whose goal it is, if there are several schemes."""
        return next(iter(by_scheme(self.values)))

    @property
    def years(self) -> pl.DataFrame:
        """That scheme's finances."""
        return by_scheme(self.finances)[self.scheme]

    @property
    def names(self) -> dict[str, str]:
        """What a reader sees for each reform, whose label is its key."""
        return {key: said(name_of_key(key)) for key in self.values["key"]}

    def setting(self, row: Row, digits: int = 6) -> str:
        """A lever's value and its dates."""
        how = said(setting_in_words(_lever(row), row["value"], digits))
        if row["value_error"] is not None:
            how += tr(" (Monte Carlo error {error})", error=_error(row))
        return how + self._dates()

    def key_figures(self) -> list[KeyFigure]:
        """Each lever's value then, while there is room, what it saves and what it leaves."""
        rows = self.values.rows(named=True)
        effects = [*map(self._saving, rows)] if 2 * len(rows) <= _MOST_KEY_FIGURES else []
        if len(rows) == 1:
            effects += [self._deficit(rows[0]["key"]), self._reserves(rows[0]["key"])]
        if self.values["value_error"].count():
            calm = tr("This is without risks.")
            effects = [each._replace(detail=f"{each.detail} {calm}") for each in effects]
        return [*map(self._value, rows), *effects][:_MOST_KEY_FIGURES]

    def table(self) -> Table:
        """Each lever, with the key that a scenario file gives it."""
        headers = [tr("Lever"), tr("Key"), tr("Value"), self._saving_label()]
        rows = [
            [self.names[row["key"]], row["key"], _signed(row, 6), euros(row["saving"])]
            for row in self.values.rows(named=True)
        ]
        footnote = tr(
            "A value with a sign is added to that of the base. A saving is a present value."
        )
        return Table(tr("The values that meet the goal"), headers, rows, footnote, (0, 1))

    def _dates(self) -> str:
        first, last = self.first_year, self.last_year
        since = tr(" from {first}", first=first) if first else ""
        return since + (tr(" until {last}", last=last) if last else "")

    def _value(self, row: Row) -> KeyFigure:
        detail = f"{capitalised(self._dates().strip())}." if self._dates() else ""
        if row["added"]:
            detail += " " + tr("It is added to the value in the base.")
        if row["value_error"] is not None:
            detail += " " + tr("Its Monte Carlo error is ± {error}.", error=_error(row))
        detail = detail.strip() or tr("It just meets the goal.")
        is_in_points = row["added"] and unit_of_key(row["key"]) == "rate"
        value = (
            tr("{change:+z.3g} pt", change=100 * row["value"]) if is_in_points else _signed(row, 4)
        )
        return KeyFigure(self.names[row["key"]], value, detail)

    def _saving_label(self) -> str:
        return titled_for(tr("Saving up to {end}", end=self.years["year"][-1]), self.scheme)

    def _saving(self, row: Row) -> KeyFigure:
        detail = tr("{name}, in present value.", name=self.names[row["key"]])
        cost = titled_for(tr("Cost up to {end}", end=self.years["year"][-1]), self.scheme)
        label = cost if row["saving"] < 0 else self._saving_label()
        return KeyFigure(label, euros(abs(row["saving"])), detail)

    def _first_below_zero(self, column: str, label: str) -> int | None:
        # A goal that is just met leaves a rounding error on either side of zero.
        below = self.years.filter(pl.col(column) < -1, scenario=label)["year"]
        return below[0] if len(below) else None

    def _against_the_base(self, column: str) -> str:
        if year := self._first_below_zero(column, self.years["scenario"][0]):
            return tr("Against {year} with no reform.", year=year)
        return tr("Never up to {end} with no reform.", end=self.years["year"][-1])

    def _deficit(self, key: str) -> KeyFigure:
        year = self._first_below_zero("technical_result", key)
        return KeyFigure(
            titled_for(tr("First deficit"), self.scheme),
            str(year) if year else tr("None"),
            f"{tr('Contributions less benefits.')} {self._against_the_base('technical_result')}",
        )

    def _reserves(self, key: str) -> KeyFigure:
        if year := self._first_below_zero("reserves", key):
            label = titled_for(tr("First debt"), self.scheme)
            return KeyFigure(label, str(year), self._against_the_base("reserves"))
        columns = self.years["scenario", "year", "reserves", "reserve_years"]
        before, after = (
            columns.filter(scenario=label).row(-1) for label in (self.years["scenario"][0], key)
        )
        was, level = (
            euros(sum_) if held is None else in_years(held) for *_, sum_, held in (before, after)
        )
        detail = tr("Against {level} with no reform.", level=was)
        if gone := self._first_below_zero("reserves", before[0]):
            detail = tr("With no reform, a debt builds up from {year}.", year=gone)
        return KeyFigure(
            titled_for(tr("Reserves in {end}", end=after[1]), self.scheme), level, detail
        )


def _lever(row: Row) -> str:
    return str(row["key"] + "+" * row["added"])


def _signed(row: Row, digits: int) -> str:
    sign = "+" if row["added"] and row["value"] >= 0 else ""
    return sign + said(value_in_words(_lever(row), row["value"], digits))


def _error(row: Row) -> str:
    """It is a gap, as an addition is."""
    return said(value_in_words(f"{row['key']}+", row["value_error"], 2))
