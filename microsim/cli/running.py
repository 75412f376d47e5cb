"""`microsim run`: the progress bar, then the summary."""

from dataclasses import replace

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from microsim.affiliates.compiling import on_first_compilation
from microsim.cli import terminal
from microsim.readers.inputs import Inputs
from microsim.report.folder import ResultFolder
from microsim.report.run import project_into
from microsim.report.words import sentences, short_table, steering_sentences
from microsim.studies.projection import Options

_FIRST_RUN = (
    "Compiling the engine for this machine, so this first run is slower. Later runs reuse it."
)


def run_with_progress(folder: ResultFolder, inputs: Inputs, options: Options) -> None:
    """Run a projection into its folder, and print what it found."""
    console, horizon = Console(stderr=True), inputs.assumptions.horizon
    columns = ("Projecting", BarColumn(), MofNCompleteColumn(), "years", TimeElapsedColumn())
    with (
        Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar,
        on_first_compilation(lambda: console.print(_FIRST_RUN, soft_wrap=True)),
    ):
        task = bar.add_task("", total=len(horizon))
        result = project_into(folder, inputs, replace(options, on_year=lambda: bar.advance(task)))

    terminal.say(f"{inputs.assumptions.name}, {horizon[0]}-{horizon[-1]}", "bold")
    terminal.table(*short_table(result.years))
    for sentence in sentences(result.findings, result.years) + steering_sentences(result.years):
        terminal.say(sentence)
    terminal.notes(result.notes)
    terminal.say(f"\nReport: {folder.path / 'report.html'}")
