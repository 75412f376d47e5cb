"""One projection, from its inputs to its result."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import polars as pl

from microsim.affiliates.individuals import Individuals
from microsim.affiliates.room import agents_of
from microsim.affiliates.tables.journal import Writer
from microsim.cohorts.limits import refuse_rules_of_persons
from microsim.errors import InputError
from microsim.limits import check_memory
from microsim.model import PensionModel
from microsim.readers.inputs import Inputs
from microsim.studies.run.noise import Projector, noise_of_run, small_scale
from microsim.studies.run.result import Result

_BYTES_PER_PANEL_ROW = 150


@dataclass(frozen=True)
class Options:
    """How to run, as opposed to what: none of these is part of the scenario."""

    threads: int | None = None
    expected: bool = False
    people: bool = True
    panel_every: int = 0
    on_year: Callable[[], None] | None = None
    past: bool = True
    """Whether whole lives give the table of the years up to `start`."""


def project(
    inputs: Inputs,
    options: Options,
    write_lives: Writer | None = None,
    write_panel: Writer | None = None,
) -> Result:
    """Step a model to its end. With `write_lives`, lives leave memory as they finish."""
    horizon, every = inputs.assumptions.horizon, options.panel_every
    if not (isinstance(every, int) and 0 <= every <= len(horizon)):
        raise InputError(
            f"The panel is asked for every {every} years. "
            f"Write a whole number from 1 to {len(horizon)}, the length of the run."
        )
    if options.expected and every:
        raise InputError(
            "The expected projection has no individuals, so no panel. Drop one of the two."
        )
    if options.expected:
        refuse_rules_of_persons(inputs)

    def keep_records(model: PensionModel) -> None:
        if isinstance(model._people, Individuals):
            journal = model._people.journal
            journal.write_lives = write_lives
            if every:
                journal.write_panel, journal.panel_years = write_panel, horizon[every - 1 :: every]

    model = PensionModel(
        inputs,
        expected=options.expected,
        threads=options.threads,
        people=options.people and write_lives is None,
        _before_the_past=keep_records,
    )
    journal = model._people.journal if isinstance(model._people, Individuals) else None
    try:
        while model.running:
            model.step()
            if options.on_year:
                options.on_year()
        if journal and write_lives:
            for frame in journal.lives():
                write_lives(frame)
        result = Result.from_model(model, _with_past=options.past)
        if not options.expected and inputs.behaviour.affiliate is None:
            years_of = projector(expected=False, threads=1)
            result._measure_noise = partial(
                noise_of_run, result._inputs, result.years, years_of, result._subsamples
            )
        return result
    finally:
        model._dismantle()


def project_in_memory(inputs: Inputs, options: Options) -> Result:
    """A projection whose lives and panel stay in memory."""
    if isinstance(options.panel_every, int) and options.panel_every > 0 and not options.expected:
        rows = agents_of(inputs).at_most * (inputs.assumptions.years // options.panel_every)
        rows *= len(inputs.schemes)
        fix = "Write it to a folder with `out`, keep fewer years of it, or lower the scale."
        check_memory(rows * _BYTES_PER_PANEL_ROW, "The panel", fix)
    frames: list[pl.DataFrame] = []
    result = project(inputs, options, None, frames.append)
    result._read_panel = pl.concat(frames).lazy if frames else None
    return result


def projector(
    expected: bool, threads: int | None, on_run: Callable[[], None] | None = None
) -> Projector:
    """A function that gives a scenario's yearly table."""
    return partial(_years_of, Options(threads, expected, people=False, past=False), on_run)


def _years_of(options: Options, on_run: Callable[[], None] | None, inputs: Inputs) -> pl.DataFrame:
    years = project(inputs, options).years
    if on_run:
        on_run()
    return years


def first_years(inputs: Inputs, expected: bool) -> pl.DataFrame:
    """The first few years of a study's scenario, without its risks and on a small sample."""
    short = inputs.with_values(
        years=min(inputs.assumptions.years, 6), scale=small_scale(inputs, 5000)
    )
    return projector(expected, threads=1)(short)


def warm_up(inputs: Inputs, expected: bool) -> None:
    """Load the compiled code that a scenario needs, by projecting one year of a few people."""
    scale = small_scale(inputs, 100)
    with suppress(Exception):  # The real runs will say it.
        project(inputs.with_values(years=1, scale=scale), Options(1, expected))


def run_bytes(inputs: Inputs, expected: bool) -> float:
    """The memory of a run that keeps totals only."""
    return 0 if expected else agents_of(inputs).memory(keeps_lives=False)
