"""What `solve` found: its tables, and the same in words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Self

import polars as pl

from microsim import language
from microsim.language import tr
from microsim.report.money import start_of
from microsim.report.page import Page, Table
from microsim.scenario.loading import Scenario, load
from microsim.storage.folder import slug
from microsim.storage.manifest import Stored
from microsim.studies.compare.findings import Comparison, saving_alone
from microsim.studies.outcome import Outcome
from microsim.studies.solve.answer import Answer
from microsim.studies.solve.goals import Mark
from microsim.studies.solve.naming import in_words, page_in_words


@dataclass(eq=False, repr=False)
class Solution(Outcome):
    """What `microsim.solve` returns."""

    values: pl.DataFrame
    """For each lever: its value, the goal's figure there, its saving and its Monte Carlo error."""
    finances: pl.DataFrame
    """The yearly result and reserves of the base and of each reform, by `scheme` if need be."""
    reforms: list[Scenario]
    """A scenario for each lever, which `microsim.run` and `microsim.compare` take."""
    notes: list[str]
    _name: str
    _goal: str
    _first_year: int | None
    _last_year: int | None
    _effects: list[str]
    _mark: Sequence[Any] | None = None  # Early folders have neither this nor the next.
    _courses: Sequence[Sequence[float | None]] = ()
    comparison: Comparison | None = None
    """Who pays for each reform, if that was asked for."""

    _COMMAND = "solve"
    _TABLES: ClassVar = {"values": "values.csv", "finances": "finances.csv"}
    _FACTS = ("goal", "first_year", "last_year", "effects", "mark", "courses")

    @property
    def _answer(self) -> Answer:
        mark = Mark(*self._mark) if self._mark else None
        dates = self._first_year, self._last_year
        return Answer(self.values, self.finances, self._goal, *dates, mark, self._courses)

    def _page(self) -> Page:
        """It goes on to who pays, if that was asked for."""
        from microsim.studies.solve.charts import figures

        answer = self._answer
        charts = figures(answer)
        page = Page(
            title=tr("Reforms of {name}", name=self._name),
            lead=[tr("Goal: {goal}.", goal=self._goal)],
            key_figures=answer.key_figures(),
            findings=sentences(self),
            caveat=tr("Each lever meets the goal on its own."),
            notes=self.notes,
            figures=charts,
            tables=[answer.table()],
            base_year=start_of(self.finances),
        )
        if not self.comparison:
            return page
        theirs = page_in_words(self.comparison)
        first = [each for each in charts if each.name == charts[0].name]
        return replace(
            page,
            title=tr("Reforms of {name}, and who pays", name=self._name),
            findings=[*page.findings, *theirs.findings],
            caveat=f"{page.caveat} {theirs.caveat}",
            notes=list(dict.fromkeys([*self.notes, *theirs.notes])),
            figures=[*first, *(each for each in theirs.figures if each.name != first[0].name)],
            tables=[*page.tables, *theirs.tables],
        )

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        tables, who_pays = in_words(self.comparison)._summary(path) if self.comparison else ([], [])
        said = []
        for (value, *effects), file in zip(_by_lever(self), reform_files(self), strict=True):
            said += [f"{value}\n  {path / file}", *effects]
        return tables, [*said, *who_pays]

    @classmethod
    def _load(cls, stored: Stored, entry: str = "result") -> Self:
        found = super()._load(stored, entry)
        found.reforms = [load(stored.path / file) for file in stored.manifest["options"]["reforms"]]
        if "comparison" in stored.manifest:
            found.comparison = Comparison._load(stored, "comparison")
        if stored.format < 2:
            end = found.finances["year"][-1]
            found._effects = [saving_alone(saved, end) for saved in found.values["saving"]]
        return found


def sentences(solution: Solution) -> list[str]:
    """Each lever's value and, unless a comparison will tell it, its effect on the finances."""
    return [paragraph for theirs in _by_lever(solution) for paragraph in theirs]


def _by_lever(solution: Solution) -> list[list[str]]:
    """With `[schemes]`, the effects open with a line on those that the goal leaves behind."""
    answer, said = solution._answer, []
    for row, effects in zip(solution.values.rows(named=True), solution._effects, strict=True):
        found = tr("For {goal}: {how}.", goal=solution._goal, how=answer.setting(row))
        opening, *others = language.said(effects).split("\n")
        if solution.comparison:
            opening, others = opening if "scheme" in row else "", []
        said.append([f"{found} {opening}".rstrip(), *others])
    return said


def reform_files(solution: Solution) -> list[str]:
    """The name of each reform's file."""
    return [f"reform-{slug(key)}.toml" for key in solution.values["key"]]
