"""The commands and their options. Each imports what it needs only when it is called."""

import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from microsim.cli import terminal
from microsim.errors import InputError
from microsim.version import __version__

if TYPE_CHECKING:
    from microsim.readers.inputs import Inputs

app = typer.Typer(
    help="Project a pay-as-you-go pension scheme one affiliate at a time.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a name from `microsim list`.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the scenario. Repeatable."),
]
Seed = Annotated[int | None, typer.Option(help="Seed of the draws, in place of the scenario's.")]
Scale = Annotated[float | None, typer.Option(help="Agents per real person.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The result folder. By default, a new one under results/."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace the result that is in --out.")]
Expected = Annotated[
    bool, typer.Option("--expected", help="Project each cohort's expectation, with no draws.")
]


def _show_version(is_asked: bool) -> None:
    if is_asked:
        terminal.say(f"microsim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@app.command()
def run(
    scenario: ScenarioName,
    out: Out = None,
    force: Force = False,
    seed: Seed = None,
    scale: Scale = None,
    settings: Settings = None,
    expected: Expected = False,
    threads: Annotated[int | None, typer.Option(help="By default, one for each core.")] = None,
    people: Annotated[bool, typer.Option(help="Write people.parquet, or totals only.")] = True,
    panel: Annotated[
        bool, typer.Option("--panel", help="Write panel.parquet: a row per affiliate and year.")
    ] = False,
    panel_every: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Write the panel for every Nth year.")
    ] = None,
) -> None:
    """Project a scenario, and write its tables and its report."""
    inputs = _read(scenario, settings, seed, scale)

    from microsim.cli.running import run_with_progress
    from microsim.report.folder import ResultFolder
    from microsim.studies.projection import Options

    options = Options(
        threads=threads, expected=expected, people=people, panel_every=panel_every or panel
    )
    run_with_progress(ResultFolder(out, inputs.assumptions.name, force), inputs, options)


@app.command()
def calibrate(
    targets: Annotated[str, typer.Argument(help="A file of targets, or a bundled name.")],
    out: Out = None,
    force: Force = False,
) -> None:
    """Fit a scenario to published figures, and write it with its gaps."""
    from microsim.cli.calibrating import calibrate_with_progress

    calibrate_with_progress(targets, out, force)


@app.command()
def check(
    scenario: ScenarioName, seed: Seed = None, scale: Scale = None, settings: Settings = None
) -> None:
    """Read a scenario and its files, and say how they were understood."""
    from microsim.report.summary import describe

    inputs = _read(scenario, settings, seed, scale)
    terminal.say(f"{inputs.scenario.source} is valid.\n")
    terminal.table(None, describe(inputs))
    terminal.notes(inputs.notes)


@app.command("list")
def list_scenarios() -> None:
    """List the bundled scenarios."""
    from microsim.scenario.files import bundled, read_toml

    rows = [[name, read_toml(path)["description"]] for name, path in sorted(bundled().items())]
    terminal.table(None, rows)


@app.command()
def init(
    path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.toml"),
) -> None:
    """Write a commented scenario file to start from."""
    from microsim.scenario.files import write_starter

    write_starter(path)
    terminal.say(f"Wrote {path}. Edit it, then: microsim run {path}")


def _read(
    scenario: str, settings: list[str] | None, seed: int | None, scale: float | None
) -> "Inputs":
    from microsim.readers.inputs import read_inputs
    from microsim.scenario.loading import load
    from microsim.scenario.overrides import parse_setting

    options = [("--set", *parse_setting(setting)) for setting in settings or []]
    options += [(f"--{key}", key, value) for key, value in (("seed", seed), ("scale", scale))]
    return read_inputs(load(scenario, options=[each for each in options if each[2] is not None]))


def main() -> None:
    """Run the command line. Bad input ends with one message and status 2."""
    # Being told to stop unwinds like Ctrl-C, so that unfinished files are removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        app(prog_name="microsim")
    except InputError as error:
        terminal.complain(str(error))
        sys.exit(2)
