"""Each command as a function."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from microsim.affiliates.agent import Affiliate
from microsim.readers.inputs import Frame, prepare
from microsim.report.folder import ResultFolder
from microsim.scenario.functions import FunctionsLike
from microsim.scenario.levers import read_lever
from microsim.scenario.loading import ScenarioLike
from microsim.studies import solving
from microsim.studies.calibration.fit import Calibration, fit
from microsim.studies.calibration.targets import read_problem
from microsim.studies.comparison import Comparison
from microsim.studies.goals import goal_of
from microsim.studies.projection import Options, project
from microsim.studies.result import Result
from microsim.studies.solving import Solution


def run(
    scenario: ScenarioLike,
    *,
    seed: int | None = None,
    replication: int | None = None,
    scale: float | None = None,
    threads: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    members: "Frame | None" = None,
    affiliate: type[Affiliate] = Affiliate,
    steering: FunctionsLike | None = None,
    expected: bool = False,
    people: bool = True,
    panel: bool | int = False,
    out: str | Path | None = None,
    force: bool = False,
) -> Result:
    """Project a scenario.

    Args:
        scenario: A bundled name, a path, or a mapping laid out like a scenario file.
        seed: In place of the scenario's.
        replication: Another set of draws for the same seed.
        scale: Agents per real person.
        threads: By default, one for each core. Results do not depend on it.
        overrides: Dotted keys and their values, as with `--set`.
        members: A polars or pandas frame laid out like a member file, in place of the
            scenario's opening population.
        affiliate: A subclass of `Affiliate` whose decisions replace the scenario's.
        steering: Rules in Python, such as `{"service_value": function}`. A function takes a
            `History` and returns the year's growth. `{2030: function}` dates it.
        expected: Project the expectation of each cohort, with no draws and no individuals.
        people: False keeps totals only, in memory that does not grow with the years.
        panel: True keeps a row for each affiliate and year; a number N, for every Nth year.
        out: A folder to write the result to. By default nothing is written.
        force: Replace the result that is already in `out`.

    Raises:
        InputError: With the file, the key and the fix, if an input cannot be used.
    """
    given = {"seed": seed, "replication": replication, "scale": scale}
    inputs = prepare(scenario, overrides, given, members, steering)
    options = Options(threads, expected, affiliate, people, panel)
    if folder := _folder(out, inputs.assumptions.name, force):
        # The chart libraries are slow to load, and only a folder needs them.
        from microsim.report.run import project_into

        return project_into(folder, inputs, options)
    frames: list[pl.DataFrame] = []
    result = project(inputs, options, None, frames.append)
    result._read_panel = pl.concat(frames).lazy if frames else None
    return result


def compare(
    base: ScenarioLike,
    *reforms: ScenarioLike,
    by: str | Sequence[str] = (),
    seed: int | None = None,
    replication: int | None = None,
    scale: float | None = None,
    threads: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    members: "Frame | None" = None,
    out: str | Path | None = None,
    force: bool = False,
) -> Comparison:
    """Find what each reform costs each person. Arguments shared with `run` apply to every scenario.

    Args:
        by: More groupings for the tables, each some dimensions to cross: `["sex,decile"]`.

    Raises:
        InputError: If an input cannot be used, or if the scenarios cannot be paired.
    """
    given = {"seed": seed, "replication": replication, "scale": scale}
    scenarios = [prepare(each, overrides, given, members) for each in (base, *reforms)]
    comparison = Comparison(scenarios, [by] if isinstance(by, str) else by)
    if folder := _folder(out, "compare", force):
        from microsim.report.comparison import compare_into

        compare_into(folder, comparison, threads)
    else:
        comparison._run(threads)
    return comparison


def solve(
    scenario: ScenarioLike,
    vary: str | Sequence[str],
    *,
    no_deficit_until: int | None = None,
    reserve_years: float | None = None,
    at: int | None = None,
    same_saving_as: ScenarioLike | None = None,
    from_year: int | None = None,
    until_year: int | None = None,
    expected: bool = False,
    seed: int | None = None,
    scale: float | None = None,
    threads: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    members: "Frame | None" = None,
    out: str | Path | None = None,
    force: bool = False,
) -> Solution:
    """Find the value of each lever, on its own, that just meets one goal.

    Args:
        vary: `"KEY=LOW:HIGH"` sets a key. `"KEY+=LOW:HIGH"` adds to it, or to a rule's margin.
        no_deficit_until: The goal is no negative technical result up to this year.
        reserve_years: The goal is these reserves in the year `at`, by default the last.
        same_saving_as: The goal is this reform's saving.
        from_year: The reform's first year. By default, the first that is projected.
        until_year: Its last year. By default, it has none.

    Raises:
        InputError: If an input cannot be used, or if the goal is out of reach within the bounds.
    """
    given = {"seed": seed, "scale": scale}
    base = prepare(scenario, overrides, given, members)
    rival = None if same_saving_as is None else prepare(same_saving_as, overrides, given, members)
    levers = [
        read_lever(each, from_year, until_year)
        for each in ([vary] if isinstance(vary, str) else vary)
    ]
    folder, years_of = (
        _folder(out, "solve", force),
        solving.projector(expected, threads, lambda: None),
    )
    goal = goal_of(base, years_of, no_deficit_until, reserve_years, at, rival)
    solution = solving.solve(base, levers, goal, years_of, expected)
    if folder:
        from microsim.report.solution import write_solution

        write_solution(folder, solution, None, expected)
    return solution


def calibrate(
    targets: str | Path, *, out: str | Path | None = None, force: bool = False
) -> Calibration:
    """Fit a scenario to published figures.

    Args:
        targets: A file of targets, or the name of a bundled one.
        out: A folder to write the fitted scenario to. By default nothing is written.
        force: Replace the result that is already in `out`.

    Raises:
        InputError: If the file cannot be used, or if its targets cannot all be met.
    """
    problem = read_problem(targets)
    folder = _folder(out, problem.path.stem, force)
    calibration = fit(problem)
    if folder:
        from microsim.report.calibration import write_calibration

        write_calibration(folder, calibration)
    return calibration


def _folder(out: str | Path | None, name: str, force: bool) -> ResultFolder | None:
    return None if out is None else ResultFolder(Path(out).expanduser(), name, force)
