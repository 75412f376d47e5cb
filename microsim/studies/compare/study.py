"""A base and its reforms, lived by the same people."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np
import polars as pl

from microsim.affiliates.room import FEWER_AGENTS, agents_of
from microsim.analysis.costs import PAIRED, UNPAIRED, costs_by, costs_of, rows_in
from microsim.analysis.findings import (
    Findings,
    findings_of,
    saving,
)
from microsim.analysis.groups import DIMENSIONS, with_groups
from microsim.analysis.lives import measures_by
from microsim.errors import InputError, suggest
from microsim.language import listed, warning
from microsim.limits import check_memory
from microsim.readers.inputs import Inputs
from microsim.review.notes import notes_on, warnings_on_years
from microsim.review.use import Use
from microsim.studies.compare.reforms import changed_keys, finances_of, warnings_on
from microsim.studies.outcome import Outcome
from microsim.studies.pairing import extended, labels_of, notes_by_scenario, refuse_other_people
from microsim.studies.run.noise import noise_of_savings
from microsim.studies.run.projection import Options, project, projector

col = pl.col

_BYTES_PER_LIFE, _BYTES_PER_COST = 700, 200
_GROUPINGS = (*((name,) for name in DIMENSIONS), ("decade", "decile"))

_SUMMARY = pl.Schema(
    {"scenario": pl.String()}
    | dict.fromkeys(("first_deficit", "reserves_exhausted"), pl.Int64())
    | dict.fromkeys(("final_reserves", "final_reserve_years", "saving", "paired"), pl.Float64())
)


class Comparison(Outcome):
    """What `microsim.compare` returns. Each table has a `scenario` column."""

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

    _TABLES: ClassVar = {name: f"{name}.csv" for name in ("summary", "years", "groups", "measures")}
    _LARGE_TABLES = ("people",)
    _FACTS = ("labels", "horizon", "last_generation", "finances", "margins")

    def __init__(self, scenarios: Sequence[Inputs], by: Sequence[str] = ()) -> None:
        if len(scenarios) < 2:
            raise InputError("There is nothing to compare. Give a base and at least one reform.")
        for reform in scenarios[1:]:
            refuse_other_people(scenarios[0], reform)
        self._inputs = dict(zip(labels_of(scenarios), scenarios, strict=True))
        self._labels = list(self._inputs)
        self._name = ", ".join(self._labels)
        self._horizon = scenarios[0].assumptions.horizon[-1]
        self._groupings = list(dict.fromkeys([*_GROUPINGS, *map(_grouping, by)]))
        self._runs, self._mean_rate = extended(scenarios)
        lives = max(agents_of(each).in_all for each in self._runs)
        needed = lives * (_BYTES_PER_LIFE + _BYTES_PER_COST * (len(scenarios) - 1))
        check_memory(needed, f"Comparing {lives:,.0f} lives", FEWER_AGENTS)

    @cached_property
    def _last_generation(self) -> int:
        """Of later ones, only those who join young are there by the horizon."""
        scenario = next(iter(self._inputs.values())).assumptions
        laws = scenario.careers.entry_age.at(self._horizon).leaves()
        age = max(int(np.searchsorted(law.cumsum(), 0.9)) for law in laws)
        present = (
            self.people.lazy().filter(col("entry_year").is_null()).select(col("generation").max())
        )
        return max(self._horizon - 1 - age, present.collect().item() or 0)

    @cached_property
    def _margins(self) -> list[float]:
        """The noise of each saving. It takes more runs, so it waits until it is put in words."""
        return noise_of_savings(list(self._inputs.values()), projector(expected=False, threads=1))

    def _run(self, threads: int | None, on_year: Callable[[], None] | None = None) -> None:
        years, people, groups, measures, summary = [], [], [], [], []
        notes, base, first = {}, None, self._inputs[self._labels[0]]
        self._finances: list[str] = []
        for label, inputs in zip(self._inputs, self._runs, strict=True):
            result = project(inputs, Options(threads=threads, on_year=on_year), None, None)
            table = result.years.with_columns(extension=col("year") > self._horizon)
            lives, within = self._lives(result.people, table), table.filter(~col("extension"))
            notes[label] = notes_on(self._inputs[label], Use(runs_on=True))
            notes[label] += warnings_on_years(inputs, within)
            row = {"scenario": label, **_headline(findings_of(within), within)}
            if base is None:
                base, base_years, base_prices = lives, within, table["price_index"]
            else:
                rows = rows_in(base, lives)
                deflator = _at_liquidation(base_prices / table["price_index"], table)
                real = lives.with_columns(col("first_pension") * deflator)
                costs = costs_of(base, real, rows, self._horizon)
                # Someone who is in the base keeps the decile that they have there.
                lives = lives.with_columns(pl.coalesce(base["decile"].gather(rows), "decile"))
                people.append(_labelled(costs, label))
                groups.append(_labelled(costs_by(costs, self._groupings), label))
                row |= {"saving": saving(base_years, within), "paired": _share_paired(costs)}
                reform = self._inputs[label]
                self._finances.append(finances_of(label, first, reform, base_years, within))
                notes[label] += warnings_on(first, reform)
                notes[label] += _no_effect(first, reform, costs, base_years, within)
            years.append(_labelled(table, label))
            measures.append(_labelled(self._measures(lives), label))
            summary.append(row)
        self.notes = notes_by_scenario(notes)
        self.years, self.people = pl.concat(years), pl.concat(people)
        self.groups, self.measures = _stacked(groups, "line"), _stacked(measures)
        self.summary = pl.DataFrame(summary, _SUMMARY)

    def _lives(self, people: pl.DataFrame, years: pl.DataFrame) -> pl.DataFrame:
        wages = _at_liquidation(years["wage_index"], years)
        return with_groups(people, self._horizon).with_columns(wage_at_liquidation=wages)

    def _measures(self, lives: pl.DataFrame) -> pl.DataFrame:
        in_time = lives.drop("id").filter(col("entry_year").fill_null(0) <= self._horizon)
        return measures_by(in_time, [(), *self._groupings], self._mean_rate)


def _at_liquidation(by_year: pl.Series, years: pl.DataFrame) -> pl.Expr:
    return pl.lit(by_year).gather(col("liquidation_year") - years["year"][0])


def _no_effect(
    base: Inputs, reform: Inputs, costs: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame
) -> list[str]:
    keys = changed_keys(base.scenario, reform.scenario)
    if not keys or costs["cost"].abs().sum() or not before["reserves"].equals(after["reserves"]):
        return []
    note = warning(
        "It changes {keys}, and that moves no contribution, pension or reserve. Check the dates, "
        "and that the rule applies to somebody.",
        keys=listed(keys),
    )
    return [note]


def _grouping(text: str) -> tuple[str, ...]:
    names = tuple(name.strip() for name in text.split(","))
    for name in names:
        if name not in DIMENSIONS:
            raise InputError(
                f'by: people cannot be grouped by "{name}". {suggest(name, DIMENSIONS)}'
            )
    return tuple(dict.fromkeys(names))


def _headline(findings: Findings, years: pl.DataFrame) -> dict[str, float | None]:
    return {
        "first_deficit": findings.first_deficit,
        "reserves_exhausted": findings.reserves_exhausted,
        "final_reserves": years["reserves"][-1],
        "final_reserve_years": years["reserve_years"][-1],
    }


def _share_paired(costs: pl.DataFrame) -> float | None:
    """Of the base's people who are there by the horizon, the share that the reform has too."""
    costs = costs.select("line", "only_in", "weight")
    paired = costs.filter(col("line") == PAIRED)["weight"].sum()
    lost = costs.filter(col("line") == UNPAIRED, col("only_in") == "base")["weight"].sum()
    return float(paired) / (float(paired) + float(lost)) if paired or lost else None


def _labelled(table: pl.DataFrame, label: str) -> pl.DataFrame:
    return table.select(pl.lit(label).alias("scenario"), pl.all())


def _stacked(tables: list[pl.DataFrame], *more: str) -> pl.DataFrame:
    first = ["scenario", *more, "by", *DIMENSIONS]
    return pl.concat(tables, how="diagonal").select(*first, pl.exclude(first))
