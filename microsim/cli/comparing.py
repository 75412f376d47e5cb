"""`microsim compare` and `microsim solve`: the progress bar, then the findings."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

from microsim.cli import terminal
from microsim.cli.progress import progress
from microsim.language import speaking
from microsim.readers.inputs import Inputs
from microsim.report.page import Table
from microsim.scenario.levers import Lever
from microsim.storage.folder import ResultFolder
from microsim.studies.compare import findings as comparison_words
from microsim.studies.compare.charts import compare_into
from microsim.studies.compare.study import Comparison
from microsim.studies.run.projection import projector
from microsim.studies.solve import findings as solution
from microsim.studies.solve import study as solving
from microsim.studies.solve.costing import Costing
from microsim.studies.solve.goals import Asked, goal_of
from microsim.studies.solve.probability import Chance


def compare_with_progress(
    folder: ResultFolder, comparison: Comparison, threads: int | None
) -> None:
    """Run a comparison into its folder, and print what it found."""
    with progress("Projecting", _years_of(comparison), "years") as advance:
        compare_into(folder, comparison, threads, advance)
    with speaking(folder.lang):
        terminal.summary(folder.path, *_found(comparison), comparison.notes)


def solve_with_progress(
    folder: ResultFolder,
    base: Inputs,
    levers: Sequence[Lever],
    asked: Asked,
    expected: bool,
    threads: int | None,
    compares: bool,
    chance_of: Callable[..., AbstractContextManager[Chance | None]],
) -> None:
    """Solve into a folder, with the comparison of the reforms if it is asked for."""
    with progress("Solving", None, "runs") as advance, chance_of(on_run=advance) as chance:
        years_of = projector(expected, threads, advance)
        goal = goal_of(base, asked, years_of, None if expected else Costing(base, threads, advance))
        found = solving.solve(base, levers, goal, years_of, expected, chance)
    if compares:
        comparison = found._to_compare()
        with progress("Comparing", _years_of(comparison), "years") as advance:
            found._compare(comparison, threads, advance)
    solution.write_solution(folder, found, expected)
    with speaking(folder.lang):
        tables, findings = _found(found.comparison) if found.comparison else ([], [])
        files = (folder.path / file for file in solution.reform_files(found))
        values = zip(solution.sentences(found), files, strict=True)
        findings = [*(f"{sentence}\n  {file}" for sentence, file in values), *findings]
        terminal.summary(folder.path, tables, findings, found.notes)


def _years_of(comparison: Comparison) -> int:
    return sum(inputs.assumptions.years for inputs in comparison._runs)


def _found(comparison: Comparison) -> tuple[list[Table], list[str]]:
    return [comparison_words.summary_table(comparison)], comparison_words.sentences(comparison)
