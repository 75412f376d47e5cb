"""`microsim compare` and `microsim solve`: the progress bar, then the findings."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial

from microsim.cli import terminal
from microsim.cli.progress import progress
from microsim.readers.inputs import Inputs
from microsim.report import comparison_words, solution
from microsim.report.comparison import compare_into
from microsim.report.folder import ResultFolder
from microsim.scenario.levers import Lever
from microsim.studies import solving
from microsim.studies.chances import Chance
from microsim.studies.comparison import Comparison
from microsim.studies.goals import Goal


def compare_with_progress(
    folder: ResultFolder, comparison: Comparison, threads: int | None
) -> None:
    """Run a comparison into its folder, and print what it found."""
    with progress("Projecting", _years_of(comparison), "years") as advance:
        compare_into(folder, comparison, threads, advance)
    _print(comparison)
    terminal.say(f"\nReport: {folder.path / 'report.html'}")


def solve_with_progress(
    folder: ResultFolder,
    base: Inputs,
    levers: Sequence[Lever],
    goal_of: "partial[Goal]",
    expected: bool,
    threads: int | None,
    compares: bool,
    chance_of: Callable[..., AbstractContextManager[Chance | None]],
) -> None:
    """Solve into a folder, with the comparison of the reforms if it is asked for."""
    with progress("Solving", None, "runs") as advance, chance_of(on_run=advance) as chance:
        years_of = solving.projector(expected, threads, advance)
        found = solving.solve(base, levers, goal_of(base, years_of), years_of, expected, chance)
    comparison = Comparison([base, *map(base.read_again, found.reforms)]) if compares else None
    if comparison:
        with progress("Comparing", _years_of(comparison), "years") as advance:
            comparison._run(threads, advance)
    solution.write_solution(folder, found, comparison, expected)
    for sentence, file in zip(solution.sentences(found), solution.reform_files(found), strict=True):
        terminal.say(f"{sentence}\n  {folder.path / file}")
    terminal.notes(found.notes)
    if comparison:
        _print(comparison)
    terminal.say(f"\nReport: {folder.path / 'report.html'}")


def _years_of(comparison: Comparison) -> int:
    return sum(inputs.assumptions.years for inputs in comparison._runs)


def _print(comparison: Comparison) -> None:
    table = comparison_words.summary_table(comparison)
    terminal.table(table.headers, table.rows)
    for sentence in comparison_words.sentences(comparison):
        terminal.say(sentence)
    terminal.notes(comparison.notes)
