"""What `solve` found: its tables, and the same in words."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Self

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
    comparison: Comparison | None = None
    """Who pays for each reform, if that was asked for."""

    _COMMAND = "solve"
    _TABLES: ClassVar = {"values": "values.csv", "finances": "finances.csv"}
    _FACTS = ("goal", "first_year", "last_year", "effects")

    def _page(self) -> Page:
        """It goes on to who pays, if that was asked for."""
        from microsim.studies.compare.charts import finances_by_scheme

        if self.comparison:
            page = self.comparison._page()
            notes = list(dict.fromkeys([*self.notes, *page.notes]))
            return replace(page, findings=[*sentences(self), *page.findings], notes=notes)
        years = self.finances
        return Page(
            title=tr("Reforms of {name}", name=self._name),
            findings=sentences(self),
            caveat=tr("Each lever meets the goal on its own."),
            notes=self.notes,
            figures=finances_by_scheme(
                years, years["scenario"].unique(maintain_order=True).to_list()
            ),
            tables=[],
            base_year=start_of(years),
        )

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        tables, who_pays = self.comparison._summary(path) if self.comparison else ([], [])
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
    first, last, said = solution._first_year, solution._last_year, []
    for row, effects in zip(solution.values.rows(named=True), solution._effects, strict=True):
        how = (
            tr("adding {value:g} to {key}", **row)
            if row["added"]
            else tr("{key} = {value:g}", **row)
        )
        if row["value_error"] is not None:
            how += tr(" (Monte Carlo error {value_error:.2g})", **row)
        how += tr(" from {first}", first=first) if first else ""
        how += tr(" until {last}", last=last) if last else ""
        found = tr("For {goal}: {how}.", goal=solution._goal, how=how)
        opening, *others = language.said(effects).split("\n")
        if solution.comparison:
            opening, others = opening if "scheme" in row else "", []
        said.append([f"{found} {opening}".rstrip(), *others])
    return said


def reform_files(solution: Solution) -> list[str]:
    """The name of each reform's file."""
    return [f"reform-{slug(key)}.toml" for key in solution.values["key"]]
