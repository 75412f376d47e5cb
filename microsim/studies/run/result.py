"""The result of one projection."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import polars as pl

from microsim.affiliates.individuals import Individuals
from microsim.affiliates.tables.journal import Journal
from microsim.affiliates.tables.totals import accounts_of, people_of
from microsim.analysis.cells import cells_of_lines, pyramids_of
from microsim.analysis.findings import Findings, findings_of
from microsim.analysis.gdp import gdp_in
from microsim.analysis.indicators import LAST_COLUMNS, OF_THE_COUNTRY, books_frame, yearly_table
from microsim.analysis.schemes import by_scheme, overall, stacked, total_table
from microsim.analysis.steering import steering_of_run
from microsim.errors import InputError
from microsim.language import joined, labelled, listed, said, tr
from microsim.limits import within_memory
from microsim.measures import HEADS, LAST_SALARY, column, labels_of
from microsim.model import PensionModel
from microsim.readers.inputs import Inputs
from microsim.report.columns import scheme_label
from microsim.report.money import both_euros, start_of
from microsim.report.page import Page, Table
from microsim.review.notes import notes_on, warnings_on_years
from microsim.review.use import Use
from microsim.scenario.schema.schemes import TOTAL
from microsim.storage.manifest import Stored
from microsim.studies.outcome import Outcome
from microsim.studies.run.answer import key_figures, pensions_in_words
from microsim.studies.run.findings import sentences, short_tables
from microsim.vocabulary import CONTRIBUTOR, Floats


class Result(Outcome):
    """What `microsim.run` returns."""

    years: pl.DataFrame
    """A row for each projected year or, with `[schemes]`, for each year of each and of `total`."""

    _COMMAND = "run"
    _TABLES: ClassVar = {"years": "years.csv", "pyramids": "pyramids.csv"}
    _FACTS = ("is_expected", "is_in_points", "noise", "observed", "floor")
    _observed: Sequence[Sequence[Any]] = ()
    _floor: float | None = None
    _past: pl.DataFrame | None = None
    _read_lives: Callable[[], pl.DataFrame] | None = None
    _read_accounts: Callable[[], pl.DataFrame] | None = None
    _read_panel: Callable[[], pl.LazyFrame] | None = None
    _measure_noise: Callable[[], list[str]] | None = None

    def __init__(self, inputs: Inputs, years: pl.DataFrame, expected: bool) -> None:
        self._inputs, self._is_expected = inputs, expected
        self._name = inputs.assumptions.name
        self._is_in_points = not inputs.features.accounts
        self._observed = [*map(list, inputs.assumptions.observed)]
        self._floor = inputs.assumptions.lowest_floor
        self._cells: dict[str, list[Floats]] = {}
        self._subsamples: dict[str, Floats] = {}
        self.years = years

    def __repr__(self) -> str:
        first, last = self.years["year"][[0, -1]]
        return f"<Result of {self._name!r}, {first}-{last}: {self.findings}>"

    @property
    def _LARGE_TABLES(self) -> tuple[str, ...]:  # type: ignore[override]  # noqa: N802
        return ("people", "accounts", "panel") if "scheme" in self.years else ("people", "panel")

    @classmethod
    def from_model(cls, model: PensionModel, *, _with_past: bool = True) -> Self:
        """The result of the years that a model has stepped through."""
        if model.year == model.start:
            raise InputError("The model has no result yet. Call step() or run_model() first.")
        people = model._people
        past = model.start - model._assumptions.origin
        years = _years_of(model, slice(past, None))
        result = cls(model._inputs, years, not isinstance(people, Individuals))
        result._cells = {name: lines[past:] for name, lines in model._cells.items()}
        if past and _with_past:
            result._past = _years_of(model, slice(past))
            result._subsamples = {
                name: np.array([row["subsamples"] for row in scheme._books.rows[past + 1 :]])
                for name, scheme in model.schemes.items()
            }
        if isinstance(people, Individuals) and people.journal.keeps_lives:
            result._read_lives = partial(_lives, people.journal)
            if model.running:  # Later steps would change the lives.
                result._lives = result._read_lives()
        return result

    @cached_property
    def notes(self) -> list[str]:  # type: ignore[override]
        """What the reader should know: the `warnings`, and remarks on method."""
        use = Use(self._is_expected, at_risk=bool(self._inputs.surprises))
        return [*notes_on(self._inputs, use), *warnings_on_years(self._inputs, self.years)]

    @cached_property
    def findings(self) -> Findings:
        """The headline figures. With several schemes, those of their total."""
        return findings_of(overall(self.years))

    @cached_property
    def findings_by_scheme(self) -> dict[str, Findings]:
        """The same for each scheme of `[schemes]`, and for `total`."""
        return {name: findings_of(years) for name, years in by_scheme(self.years).items()}

    @cached_property
    def _noise(self) -> list[str]:
        """It takes more runs, so it waits until the findings are put in words."""
        return self._measure_noise() if self._measure_noise else []

    @cached_property
    def pyramids(self) -> pl.DataFrame:
        """The head count of each status, by year, sex and age."""
        first, categories = self.years["year"][0], self._inputs.assumptions.categories
        cells = {
            name: cells_of_lines(each, first, categories) for name, each in self._cells.items()
        }
        return stacked({name: pyramids_of(each) for name, each in cells.items()})

    @cached_property
    @within_memory()
    def people(self) -> pl.DataFrame:
        """A row for everyone who lived in the run. With several schemes, it has their totals."""
        return people_of(self._lives)

    @cached_property
    @within_memory()
    def accounts(self) -> pl.DataFrame:
        """With `[schemes]`, a row for each person in each scheme."""
        *schemes, _ = by_scheme(self.years)
        if not schemes:
            raise InputError("This run has a lone [scheme], so its accounts are in `people`.")
        return self._read_accounts() if self._read_accounts else accounts_of(self._lives, schemes)

    @cached_property
    def _lives(self) -> pl.DataFrame:
        """People and, if they were kept in memory, their accounts beside them."""
        if self._is_expected:
            raise InputError("The expected projection has no individuals. Run it without expected.")
        if self._read_lives is None:
            raise InputError("This run kept totals only. Run it again without people=False.")
        lives, self._read_lives = self._read_lives(), None
        return lives

    @property
    def past(self) -> pl.DataFrame:
        """With whole lives, the same columns as `years` for each year up to `start`."""
        return self._the_past()

    @property
    def panel(self) -> pl.LazyFrame:
        """A row for each affiliate and year."""
        if self._read_panel is None:
            raise InputError("This run kept no panel. Run it again with panel=True.")
        return self._read_panel()

    def _page(self) -> Page:
        from microsim.studies.run.charts import figures
        from microsim.studies.run.course import courses_of

        courses = courses_of(self.years, self._past, self._observed)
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
            key_figures=key_figures(self.years),
            figures=figures(courses, overall(self.pyramids), self._is_in_points, self._floor),
            tables=[
                table
                for money in both_euros(self.years)
                for table in short_tables(self.years, money)
            ],
            base_year=start_of(self.years),
        )

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        first, last = self.years["year"][[0, -1]]
        title = f"{self._name}, {first}-{last}"
        return short_tables(self.years, both_euros(self.years)[0], title), findings_in_words(self)

    def _link(self, stored: Stored) -> None:
        super()._link(stored)
        self._read_lives = stored.read_later("people.parquet")
        self._read_accounts = stored.read_later("accounts.parquet")
        self._read_panel = stored.scan_later("panel.parquet")


def findings_in_words(result: Result) -> list[str]:
    """What a run found. Several schemes come one by one, since a total can hide one's debt."""
    found: list[str] = []
    for n, (name, years) in enumerate(by_scheme(result.years).items()):
        noise = [*filter(None, result._noise[n : n + 1])]
        theirs = [*sentences(findings_of(years), years, noise), *steering_of_run(years)]
        if name == TOTAL:
            theirs[2:2] = _hidden_debts(result.findings_by_scheme)
        theirs += pensions_in_words(years)
        found += [labelled(scheme_label(name), joined(" ", theirs))] if name else theirs
    return [*map(said, found)]


def _hidden_debts(findings: dict[str, Findings]) -> list[str]:
    dates = {name: each.reserves_exhausted or math.inf for name, each in findings.items()}
    sooner = [name for name, date in dates.items() if date < dates[TOTAL]]
    return [tr("That sum hides a debt in {schemes}.", schemes=listed(sooner))] if sooner else []


def _years_of(model: PensionModel, some: slice) -> pl.DataFrame:
    """The yearly table of some of the years that were simulated."""
    first, categories = model._assumptions.span[some][0], model._assumptions.categories
    lines = {name: each[some] for name, each in model._cells.items()}
    cells = {name: cells_of_lines(each, first, categories) for name, each in lines.items()}
    gdp = _gdp_of(model)
    books = {name: books_frame(scheme._books, gdp)[some] for name, scheme in model.schemes.items()}
    tables = {name: yearly_table(cells[name], books[name]) for name in books}
    if TOTAL in cells:
        # A scheme that covers everybody knows their target.
        world = min(books.values(), key=lambda each: each["target_contributors"].null_count())
        salaries = [
            pl.Series([column(year, LAST_SALARY).sum() for year in each]) for each in lines.values()
        ]
        tables[TOTAL] = total_table(yearly_table(cells[TOTAL], world), [*tables.values()], salaries)
    country = next(iter(books.values())).select(
        pl.selectors.by_name(OF_THE_COUNTRY, require_all=False)
    )
    years = stacked(
        {name: each.hstack(country) if country.width else each for name, each in tables.items()}
    )
    return years.select(pl.exclude(LAST_COLUMNS), *LAST_COLUMNS)


def _gdp_of(model: PensionModel) -> list[float | None]:
    """That of each year that was simulated."""
    books = next(iter(model.schemes.values()))._books
    years = [row["year"] for row in books.rows[1:]]
    if not any(model._assumptions.economy.gdp.values):
        return [None] * len(years)
    if model._assumptions.lives:
        jobs = {row["year"]: row["employment"] for row in books.rows[1:]}
    else:
        jobs = _contributors_of(model)
    return [gdp_in(year, books, jobs) for year in years]


def _contributors_of(model: PensionModel) -> dict[int, float]:
    """Those of all the schemes, by year. The opening count is theirs only if all are covered."""
    *_, everybody = model._cells.values()
    counts = {
        year: float(column(cells, HEADS) @ (labels_of(cells)[0] == CONTRIBUTOR))
        for year, cells in enumerate(everybody, model.start + 1)
    }
    schemes = (each.assumptions for each in model._inputs.schemes.values())
    if np.any([each.covered(model.start, model.start + 1) for each in schemes], axis=0).all():
        counts[model.start] = model._inputs.opening_contributors
    return counts


def _lives(journal: Journal) -> pl.DataFrame:
    return pl.concat(journal.lives(), rechunk=True)
