"""The result of one projection."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import ClassVar, Self

import polars as pl

from microsim.affiliates.individuals import Individuals
from microsim.affiliates.journal import Journal
from microsim.analysis.cells import cells_of_lines, pyramids_of
from microsim.analysis.findings import Findings, findings_of
from microsim.analysis.indicators import books_frame, yearly_table
from microsim.analysis.steering import steering_of_run
from microsim.errors import InputError
from microsim.language import said, tr
from microsim.limits import within_memory
from microsim.model import PensionModel
from microsim.readers.inputs import Inputs
from microsim.report.money import both_euros, start_of
from microsim.report.page import Page, Table
from microsim.review.notes import notes_on, warnings_on_years
from microsim.review.use import Use
from microsim.storage.manifest import Stored
from microsim.studies.outcome import Outcome
from microsim.studies.run.findings import sentences, short_table
from microsim.vocabulary import Floats


class Result(Outcome):
    """What `microsim.run` returns."""

    years: pl.DataFrame
    """A row for each projected year."""

    _COMMAND = "run"
    _TABLES: ClassVar = {"years": "years.csv", "pyramids": "pyramids.csv"}
    _LARGE_TABLES = ("people", "panel")
    _FACTS = ("is_expected", "is_in_points", "noise")
    _read_people: Callable[[], pl.DataFrame] | None = None
    _read_panel: Callable[[], pl.LazyFrame] | None = None
    _measure_noise: Callable[[], list[str]] | None = None

    def __init__(self, inputs: Inputs, years: pl.DataFrame, expected: bool) -> None:
        self._inputs, self._is_expected = inputs, expected
        self._name = inputs.assumptions.name
        self._is_in_points = set(inputs.assumptions.kinds) == {"points"}
        self._cells: list[Floats] = []
        self.years = years

    def __repr__(self) -> str:
        first, last = self.years["year"][[0, -1]]
        return f"<Result of {self._name!r}, {first}-{last}: {self.findings}>"

    @classmethod
    def from_model(cls, model: PensionModel) -> Self:
        """The result of the years that a model has stepped through."""
        if not model._books:
            raise InputError("The model has no result yet. Call step() or run_model() first.")
        books = books_frame(model.scheme._books)
        cells = cells_of_lines(model._cells, model.start + 1, model._assumptions.categories)
        people = model._people
        result = cls(model._inputs, yearly_table(cells, books), not isinstance(people, Individuals))
        result._cells = list(model._cells)
        if isinstance(people, Individuals) and people.journal.keeps_lives:
            result._read_people = partial(_lives, people.journal)
            if model.running:  # Later steps would change the lives.
                result.people = result._read_people()
        return result

    @cached_property
    def notes(self) -> list[str]:  # type: ignore[override]
        """What the reader should know: the `warnings`, and remarks on method."""
        use = Use(self._is_expected, at_risk=bool(self._inputs.surprises))
        return [*notes_on(self._inputs, use), *warnings_on_years(self._inputs, self.years)]

    @cached_property
    def findings(self) -> Findings:
        """The headline figures."""
        return findings_of(self.years)

    @cached_property
    def _noise(self) -> list[str]:
        """It takes more runs, so it waits until the findings are put in words."""
        return self._measure_noise() if self._measure_noise else []

    @cached_property
    def pyramids(self) -> pl.DataFrame:
        """The head count of each status, by year, sex and age."""
        categories = self._inputs.assumptions.categories
        return pyramids_of(cells_of_lines(self._cells, self.years["year"][0], categories))

    @cached_property
    @within_memory()
    def people(self) -> pl.DataFrame:
        """A row for everyone who lived in the run."""
        if self._is_expected:
            raise InputError("The expected projection has no individuals. Run it without expected.")
        if self._read_people is None:
            raise InputError("This run kept totals only. Run it again without people=False.")
        people, self._read_people = self._read_people(), None
        return people

    @property
    def panel(self) -> pl.LazyFrame:
        """A row for each affiliate and year."""
        if self._read_panel is None:
            raise InputError("This run kept no panel. Run it again with panel=True.")
        return self._read_panel()

    def _page(self) -> Page:
        from microsim.studies.run.charts import figures

        lives = tr("the expected course") if self._is_expected else tr("one draw")
        return Page(
            title=self._name,
            findings=findings_in_words(self),
            caveat=tr(
                "The real yield is the yearly pension that one euro of contributions buys. The "
                "equilibrium yield is the one at which the year's contributions would just pay its "
                "benefits. These figures come from {lives} of people's lives, under the "
                "assumptions below: they are not a forecast.",
                lives=lives,
            ),
            notes=self.notes,
            figures=figures(self.years, self.pyramids, self._is_in_points),
            tables=[short_table(self.years, money) for money in both_euros(self.years)],
            base_year=start_of(self.years),
        )

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        first, last = self.years["year"][[0, -1]]
        table = short_table(self.years, both_euros(self.years)[0])
        return [table._replace(title=f"{self._name}, {first}-{last}")], findings_in_words(self)

    def _link(self, stored: Stored) -> None:
        super()._link(stored)
        self._read_people = stored.read_later("people.parquet")
        self._read_panel = stored.scan_later("panel.parquet")


def findings_in_words(result: Result) -> list[str]:
    """What a run found."""
    found = sentences(result.findings, result.years, result._noise)
    return [*map(said, [*found, *steering_of_run(result.years)])]


def _lives(journal: Journal) -> pl.DataFrame:
    return pl.concat(journal.lives(), rechunk=True)
