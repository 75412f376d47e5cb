"""`microsim montecarlo` and `microsim sensitivity`: the progress bar, then the findings."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from microsim.cli import terminal
from microsim.cli.progress import progress
from microsim.language import speaking
from microsim.storage.folder import ResultFolder
from microsim.studies.execution.campaign import Execution
from microsim.studies.montecarlo import findings as risk_words
from microsim.studies.montecarlo.charts import montecarlo_into
from microsim.studies.montecarlo.study import MonteCarlo
from microsim.studies.sensitivity import findings as sensitivity
from microsim.studies.sensitivity.study import Sensitivity


def montecarlo_with_progress(folder: ResultFolder, study: MonteCarlo, execution: Execution) -> None:
    """Run a stochastic study into its folder, and print what it found."""
    with _watched(folder, study._count, execution) as watched:
        montecarlo_into(folder, study, watched)
    with speaking(folder.lang):
        terminal.summary(
            folder.path, risk_words.chances_tables(study), risk_words.sentences(study), study.notes
        )


def sensitivity_with_progress(
    folder: ResultFolder, study: Sensitivity, execution: Execution
) -> None:
    """Run a sensitivity study into its folder, and print what it found."""
    with _watched(folder, study._count, execution) as watched:
        sensitivity.sensitivity_into(folder, study, watched)
    with speaking(folder.lang):
        terminal.summary(
            folder.path, sensitivity.tables(study), sensitivity.sentences(study), study.notes
        )


@contextmanager
def _watched(folder: ResultFolder, count: int, execution: Execution) -> Iterator[Execution]:
    saved = folder.checkpoint

    def on_resume(runs: int) -> None:
        terminal.say(f"Resuming: {runs:,} of the {count:,} runs are in {saved}.", aside=True)
        advance(runs)

    def on_damage(part: Path) -> None:
        terminal.say(f"{part} was damaged. Its runs are done again.", aside=True)

    try:
        with progress("Running", count, "runs") as advance:
            yield replace(execution, on_run=advance, on_resume=on_resume, on_damage=on_damage)
    except (KeyboardInterrupt, SystemExit):
        if saved.exists():
            terminal.say(f"Stopped. The same command resumes from {saved}.", aside=True)
        raise
