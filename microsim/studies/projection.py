"""One projection, from its inputs to its result."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from microsim.affiliates.agent import Affiliate
from microsim.affiliates.individuals import Individuals
from microsim.affiliates.journal import Writer
from microsim.affiliates.opening import opening_people
from microsim.errors import InputError
from microsim.model import PensionModel
from microsim.readers.inputs import Inputs
from microsim.studies.result import Result


@dataclass(frozen=True)
class Options:
    """How to run, as opposed to what: none of these is part of the scenario."""

    threads: int | None = None
    expected: bool = False
    affiliate: type[Affiliate] = Affiliate
    people: bool = True
    panel_every: int = 0
    on_year: Callable[[], None] | None = None


def project(
    inputs: Inputs, options: Options, write_lives: Writer | None, write_panel: Writer | None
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
    model = PensionModel(
        inputs,
        expected=options.expected,
        threads=options.threads,
        affiliate=options.affiliate,
        people=options.people and write_lives is None,
    )
    journal = model._people.journal if isinstance(model._people, Individuals) else None
    if journal:
        journal.write_lives = write_lives
    if journal and every:
        journal.write_panel, journal.panel_years = write_panel, horizon[every - 1 :: every]
    try:
        while model.running:
            model.step()
            if options.on_year:
                options.on_year()
        if journal and write_lives:
            for frame in journal.lives():
                write_lives(frame)
        return Result.from_model(model)
    finally:
        model._dismantle()


def expectation(inputs: Inputs) -> Result:
    """The expected projection."""
    return project(inputs, Options(expected=True), None, None)


def warm_up(inputs: Inputs, expected: bool) -> None:
    """Load the compiled code that a scenario needs, by projecting one year of a few people."""
    scale = min(inputs.assumptions.scale, 100 / max(opening_people(inputs), 1))
    with suppress(Exception):  # The real runs will say it.
        project(inputs.with_values(years=1, scale=scale), Options(1, expected), None, None)
