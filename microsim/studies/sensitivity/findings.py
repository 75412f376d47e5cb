"""What a sensitivity study found: its sentences, tables and charts, and its folder."""

from dataclasses import replace
from typing import Any

import polars as pl

from microsim import language
from microsim.language import number, phrase, tr
from microsim.report.columns import is_rate, label_of
from microsim.report.drawing import bars, heat_map
from microsim.report.page import Figure, Page, Table
from microsim.report.words import method, significant
from microsim.storage.folder import ResultFolder
from microsim.storage.provenance import write_scenario
from microsim.studies.execution.campaign import Execution
from microsim.studies.montecarlo.findings import failure_sentences, failures_tables
from microsim.studies.publishing import Origin, finish
from microsim.studies.sensitivity.figures import DATES
from microsim.studies.sensitivity.study import Sensitivity

col = pl.col

_RANKED_BY = {"morris": "mu_star", "sobol": "total"}


def _ranked(study: Sensitivity) -> dict[str, pl.DataFrame]:
    """Each figure's effects, the weightiest key first."""
    effects = study.effects
    if study._method != "grid":
        swing = (col("result").max() - col("result").min()).over("figure", "key")
        weight = col(_RANKED_BY[study._method]) if study._method in _RANKED_BY else swing
        effects = effects.sort(weight, descending=True, nulls_last=True, maintain_order=True)
    return {
        name: effects.filter(figure=name)
        for name in study.effects["figure"].unique(maintain_order=True)
    }


def _shown(value: float | None, figure: str) -> str:
    if value is not None and figure in DATES and value > 1000:
        return number(value, ".5g")
    return number(value, "z.2%") if value is not None and is_rate(figure) else significant(value)


def sentences(study: Sensitivity) -> list[str]:
    """The failures, then what moves each figure most."""
    said = failure_sentences(study.failures, study._count)
    for name, effects in _ranked(study).items():
        values, top = study.runs[name].drop_nulls().to_numpy(), effects.row(0, named=True)
        low, high = (_shown(float(value), name) for value in (values.min(), values.max()))
        if low == high:
            said.append(tr("{name} is {low} whatever the values.", name=label_of(name), low=low))
            continue
        whole = tr("{name} runs from {low} to {high}.", name=label_of(name), low=low, high=high)
        said.append(f"{whole} {_weightiest(study._method, effects, top, name)}".strip())
    return [*said, *map(language.said, study._steering)]


def _weightiest(how: str, effects: pl.DataFrame, top: dict[str, Any], name: str) -> str:
    if how == "tornado":
        (low, at_low), (high, at_high) = effects.head(2).select("value", "result").rows()
        return tr(
            "{key} moves it most: {at_low} at {low}, and {at_high} at {high}, against {base}.",
            key=top["key"],
            low=significant(low),
            high=significant(high),
            at_low=_shown(at_low, name),
            at_high=_shown(at_high, name),
            base=_shown(top["base"], name),
        )
    if how == "morris":
        return tr(
            "{key} moves it most: by {effect} on average, over its whole range.",
            key=top["key"],
            effect=_effect(top["mu_star"], "mu_star", top),
        )
    if how == "sobol" and top["total"] is not None:
        return tr(
            "{key} drives it most: {total:z.0%} ({total_low:z.0%} to {total_high:z.0%}) of its "
            "variance, interactions included.",
            **top,
        )
    return ""


def tables(study: Sensitivity) -> list[Table]:
    """Each figure's effects. A grid is left to its chart and its file."""
    titles = {
        **{"key": tr("Key"), "value": tr("Value"), "result": tr("Result"), "change": tr("Change")},
        **{"mu_star": tr("Mean size of effect"), "mu": tr("Mean effect"), "sigma": tr("Its sd")},
        **{"first_order": tr("First order"), "total": tr("Total")},
    }
    found = []
    for name, effects in _ranked(study).items() if study._method != "grid" else ():
        columns = [each for each in effects.columns if each in titles]
        rows = [[_cell(row, each) for each in columns] for row in effects.iter_rows(named=True)]
        has_intervals = any(
            each.endswith("_low") and effects[each].count() for each in effects.columns
        )
        footnote = tr("Brackets hold a 95% interval.") if has_intervals else ""
        found.append(Table(label_of(name), [titles[each] for each in columns], rows, footnote))
    return found


def _cell(row: dict[str, Any], column: str) -> str:
    if column == "key":
        return str(row["key"])
    if column == "result":
        return _shown(row[column], row["figure"])
    value, low, high = (
        _effect(row.get(column + end), column, row) for end in ("", "_low", "_high")
    )
    has_interval = row.get(f"{column}_low") is not None
    return (
        tr("{value} ({low} to {high})", value=value, low=low, high=high) if has_interval else value
    )


def _effect(value: float | None, column: str, row: dict[str, Any]) -> str:
    if value is None or column == "value":
        return significant(value, 3)
    if column in ("first_order", "total"):
        return number(value, "z.1%")
    if is_rate(row["figure"]):
        return tr("{change:z.2f} pt", change=100 * value)
    is_rounding = abs(value) < 1e-9 * abs(row.get("base") or 0)
    return significant(0 if is_rounding else value, 3)


def figures(study: Sensitivity) -> list[Figure]:
    """A chart for each figure."""
    draw = {"tornado": _tornado, "grid": _grid, "morris": _morris, "sobol": _sobol}[study._method]
    return [
        Figure(name, label_of(name), *draw(effects, name))
        for name, effects in _ranked(study).items()
    ]


def _number_format(name: str, values: pl.Series) -> str:
    largest = values.drop_nulls().abs().to_numpy().max(initial=0)
    if name in DATES:
        return "d"
    return ".2~%" if is_rate(name) else ",~s" if largest >= 1e5 else ",~r"


def _tornado(effects: pl.DataFrame, name: str) -> tuple[str, Any]:
    ends = {"low": tr("At the key's low end"), "high": tr("At its high end")}
    labels = {
        key: f"{key}\n" + tr("{low} to {high}", low=significant(low, 3), high=significant(high, 3))
        for key, (low, high) in effects.group_by("key").agg("value").rows()
    }
    data = effects.select(
        key=col("key").replace(labels),
        series=col("end").replace(ends),
        origin="base",
        value="result",
        **{end: col("base") + col(f"change_{end}") for end in ends},
    )
    chart = bars(
        data,
        list(ends.values()),
        label_of(name),
        _number_format(name, data["value"]),
        side_by_side=True,
    )
    return tr("Each key in turn, with the others as in the scenario."), chart


def _grid(effects: pl.DataFrame, name: str) -> tuple[str, Any]:
    first, second = effects.columns[1:3]
    data = effects.select(
        x=col(first).round_sig_figs(4), y=col(second).round_sig_figs(4), value="result"
    )
    chart = heat_map(
        data, (first, second, ""), _number_format(name, data["value"]), from_zero=False
    )
    return tr("For each pair of values."), chart


def _indices(effects: pl.DataFrame, series: dict[str, str], unit: str, number_format: str) -> Any:
    data = pl.concat(
        effects.select(
            "key",
            series=pl.lit(label),
            origin=0.0,
            value=index,
            low=f"{index}_low",
            high=f"{index}_high",
        )
        for index, label in series.items()
    )
    return bars(data, list(series.values()), unit, number_format, side_by_side=True)


def _morris(effects: pl.DataFrame, name: str) -> tuple[str, Any]:
    unit = tr("Mean size of effect")
    caption = tr("Morris's μ*: the change over a key's whole range, averaged over the others.")
    return caption, _indices(
        effects,
        {"mu_star": unit},
        unit,
        ",~r" if name in DATES else _number_format(name, effects["mu_star"]),
    )


def _sobol(effects: pl.DataFrame, name: str) -> tuple[str, Any]:
    series = {"first_order": tr("Alone"), "total": tr("With interactions")}
    caption = tr("Sobol's indices, with their 95% intervals.")
    return caption, _indices(effects, series, tr("Share of the variance"), ".0%")


def page_of(study: Sensitivity) -> Page:
    """A sensitivity study's page."""
    return Page(
        title=tr("Sensitivity of {name}", name=study._name),
        findings=sentences(study),
        caveat=tr(
            "A key with a + is added to. Its weight depends on the range that it was given. "
            "The runs have no economic shock."
        ),
        notes=study.notes,
        figures=figures(study),
        tables=[*failures_tables(study.failures), *tables(study)],
    )


def sensitivity_into(folder: ResultFolder, study: Sensitivity, execution: Execution) -> None:
    """Do or finish a study's runs, and write its folder."""
    job = study._job
    with (
        folder.explained(),
        study._running(replace(execution, folder=folder.checkpoint)),
        folder.staging() as staging,
    ):
        levers = [] if study._has_own_laws else [each.lever for each in job.factors]
        options = {
            "method": study._method,
            "vary": [f"{each.name}={each.low!r}:{each.high!r}" for each in levers],
            "from": levers[0].first if levers else None,
            "figures": [each.name for each in job.figures],
            "samples": study._samples,
            "replications": job.replications,
            "expected": job.expected,
        }
        runs = phrase("{count:,} runs.", count=study._count)
        subtitles = [method(job.inputs.assumptions, job.expected), runs]
        texts = {study._name: write_scenario(staging, job.inputs)}
        origin = Origin("sensitivity", options, job.inputs, texts, subtitles)
        finish(folder, staging, study, page_of, origin)
    study.folder = folder.path.resolve()
