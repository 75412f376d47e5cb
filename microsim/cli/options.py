"""The options that commands share, and the scenario that they give."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from microsim.readers.inputs import Inputs
    from microsim.scenario.loading import ScenarioLike

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a name from `microsim list`.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the scenario. Repeatable."),
]
Seed = Annotated[int | None, typer.Option(help="Seed of the draws, in place of the scenario's.")]
Scale = Annotated[
    float | None,
    typer.Option(help="Agents per real person: lower is faster, higher is less noisy."),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The result folder. By default, a new one under results/."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace the result that is in --out.")]
Lang = Annotated[str, typer.Option(metavar="en|fr", help="The language of the report.")]
Xlsx = Annotated[bool, typer.Option("--xlsx", help="Add a workbook to the result folder.")]
Expected = Annotated[
    bool, typer.Option("--expected", help="Project each cohort's expectation, with no draws.")
]
Threads = Annotated[int | None, typer.Option(help="Threads to use. By default, one for each core.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Worker processes. By default, one for each core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, in place of local workers.")
]
Restart = Annotated[
    bool, typer.Option("--restart", help="Drop the saved runs of an unfinished study.")
]


def read(
    scenario: "ScenarioLike",
    settings: list[str] | None,
    seed: int | None,
    scale: float | None,
    run: int | None = None,
) -> "Inputs":
    """A scenario with the options laid over it."""
    from microsim.readers.inputs import read_inputs
    from microsim.scenario.loading import load
    from microsim.scenario.overrides import parse_setting

    options = [("--set", *parse_setting(setting)) for setting in settings or []]
    options += [(f"--{key}", key, value) for key, value in (("seed", seed), ("scale", scale))]
    options.append(("--run", "risk.run", run))
    return read_inputs(load(scenario, options=[each for each in options if each[2] is not None]))
