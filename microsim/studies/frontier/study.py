"""The command `frontier`: search on some paths, check on others, and write what is left."""

from collections.abc import Iterator

import polars as pl
import tomli_w

from microsim.analysis.schemes import stacked
from microsim.language import joined, phrase, warning
from microsim.report.rule_words import SERIES
from microsim.report.words import method
from microsim.review.notes import first_year_breaks, notes_on, warnings_on_levers
from microsim.review.use import Use
from microsim.risk.runs import Runs, described
from microsim.storage.folder import ResultFolder
from microsim.studies.execution.campaign import (
    Execution,
    Stages,
    identity_of,
    in_stages,
    saved_runs,
)
from microsim.studies.execution.fingerprints import code_of
from microsim.studies.execution.forecast import Forecast, duration
from microsim.studies.execution.record import CODE
from microsim.studies.frontier import ranking
from microsim.studies.frontier.candidates import AS_IT_IS, file_of, name_of
from microsim.studies.frontier.findings import Frontier
from microsim.studies.frontier.plan import Plan
from microsim.studies.publishing import Publication, publishing
from microsim.studies.run.projection import first_years

col = pl.col


def frontier(plan: Plan, execution: Execution, folder: ResultFolder | None) -> Frontier:
    """Do or finish a search and its check. Saved runs serve any floor and any probability."""
    inputs = plan.inputs
    study = {
        "command": "frontier",
        "expected": plan.expected,
        "--vary or --from": [[each.name, each.low, each.high, each.first] for each in plan.levers],
        "--runs": plan.runs,
        "--scheme": plan.scheme,
        "in the scenario": identity_of(inputs),
        "the set of candidates": plan.candidates.points,
        CODE: code_of({"the scenario": inputs.functions}, inputs.behaviour) if folder else {},
    }
    with saved_runs(study, execution, folder) as checkpoint:
        with in_stages(plan, checkpoint, execution, plan.largest(), plan.expected) as stages:
            found = _searched(plan, stages)
        with publishing(folder) as publication:
            if publication:
                _write(publication, found, plan)
    return found


def _searched(plan: Plan, stages: Stages) -> Frontier:
    tasks = plan.tasks(plan.candidates.numbers, fresh=False)
    errors = stages.finish(tasks, "Searching", _forecast(plan, stages, tasks))
    while True:
        runs = _runs(plan, stages, tasks)
        candidates = _ranked(plan, runs)
        more = plan.tasks(ranking.to_check(candidates, plan.probability), fresh=True)
        if not more:
            break
        errors |= stages.finish(more, "Checking on fresh paths")
        tasks = sorted(tasks + more)
    best = next(iter(ranking.contenders(candidates, plan.probability)["candidate"]), None)
    checked = candidates.drop_nulls("fresh_safety")["candidate"]
    scenario = plan.inputs.assumptions
    return Frontier(
        candidates=stacked({plan.scheme: candidates}),
        runs=stacked({plan.scheme: runs}),
        failures=_failures(plan, errors),
        scenarios={number: plan.candidates.scenario(number) for number in checked},
        notes=list(dict.fromkeys(_notes(plan, errors))),
        _name=scenario.name,
        _best=best,
        _keys=plan.candidates.keys,
        _floor=plan.floor,
        _probability=plan.probability,
        _count=plan.runs,
        _start=scenario.start,
        _first_year=plan.levers[0].first,
        _last_year=scenario.horizon[-1],
    )


def _forecast(plan: Plan, stages: Stages, tasks: list[int]) -> Forecast:
    def tell(left: float, each: float) -> None:
        stages.execution.say(
            f"The search should take about {duration(left)} more. The check on fresh paths then "
            f"takes about {duration(each * plan.runs)} for each unbeaten candidate."
        )

    return Forecast(len(set(tasks) - stages.checkpoint.done), tell)


def _runs(plan: Plan, stages: Stages, tasks: list[int]) -> pl.DataFrame:
    """A row for each task. One that failed has no figures."""
    saved = stages.checkpoint.read("trade", range(1, tasks[-1] + 1))
    assert saved is not None
    places = [(task, *plan.place(task)) for task in tasks]
    return (
        pl.DataFrame(places, ["task", "candidate", "run"], orient="row")
        .with_columns(fresh=col("run") > plan.runs)
        .join(saved.rename({"run": "task"}), on="task", how="left", maintain_order="left")
        .drop("task")
    )


def _ranked(plan: Plan, runs: pl.DataFrame) -> pl.DataFrame:
    search, fresh = (
        ranking.figures_of(runs.filter(fresh=is_fresh), plan.floor, plan.probability)
        for is_fresh in (False, True)
    )
    fresh = fresh.select("candidate", col(ranking.FIGURES).name.prefix("fresh_"))
    table = plan.candidates.table().with_columns(ranking.unbeaten(search))
    for figures in (search, fresh):
        table = table.join(figures, on="candidate", how="left", maintain_order="left")
    return table


def _failures(plan: Plan, errors: dict[int, str]) -> pl.DataFrame:
    rows, runs = [], Runs(plan.inputs)
    for task, error in sorted(errors.items()):
        candidate, run = plan.place(task)
        values = plan.candidates.values(candidate), runs.values(run)
        rows.append((candidate, run, "; ".join(filter(None, map(described, values))), error))
    schema = {"candidate": pl.Int64, "run": pl.Int64, "parameters": pl.String, "error": pl.String}
    return pl.DataFrame(rows, schema, orient="row")


def _notes(plan: Plan, errors: dict[int, str]) -> Iterator[str]:
    inputs, use = plan.inputs, Use(plan.expected, at_risk=True)
    if errors:
        candidate, run = plan.place(min(errors))
        yield warning(
            "{count:,} of the runs failed, and count as falling below the floor: failures.csv "
            "lists them. Run {run} of candidate {candidate}: {error}",
            count=len(errors),
            run=run,
            candidate=candidate,
            error=errors[min(errors)],
        )
    yield from (*notes_on(inputs, use), *Runs(inputs).notes())
    yield from warnings_on_levers(inputs, plan.levers, use)
    yield from first_year_breaks(inputs, first_years(inputs, plan.expected))


def _write(publication: Publication, found: Frontier, plan: Plan) -> None:
    """Write the base, and each candidate that was checked as a few lines that extend it."""
    inputs = plan.inputs
    publication.add_scenarios(inputs)
    for number in sorted(found.scenarios.keys() - {AS_IT_IS}):
        values = described(plan.candidates.values(number))
        head = {"extends": file_of(AS_IT_IS), "description": f"Found by a search: {values}."}
        text = tomli_w.dumps(head | plan.candidates.document(number))
        (publication.path / file_of(number)).write_text(text, "utf-8")
        if number == found.best:
            publication.texts[name_of(number)] = text
    options = {
        "vary": [f"{each.name}={each.low!r}:{each.high!r}" for each in plan.levers],
        "from": plan.levers[0].first,
        "candidates": len(plan.candidates.points),
        "runs": plan.runs,
        "floor": plan.floor,
        "probability": plan.probability,
        "scheme": plan.scheme or None,
        "expected": plan.expected,
    }
    sources = (SERIES.get(each, each) for each in Runs(inputs).sources(plan.expected))
    size = phrase(
        "{candidates:,} candidates, each on the same {count:,} paths. Sources of risk: {sources}.",
        candidates=len(plan.candidates.points),
        count=plan.runs,
        sources=joined(", ", sources),
    )
    publication.finish(found, inputs, options, [method(inputs.assumptions, plan.expected), size])
