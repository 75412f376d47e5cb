"""Each command as a function."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from microsim.affiliates.agent import Affiliate
from microsim.affiliates.processes.behaviour import behaviour_of
from microsim.errors import InputError
from microsim.limits import within_memory
from microsim.readers.inputs import Inputs, prepare
from microsim.readers.tables.frames import Frame
from microsim.scenario.functions import FunctionsLike
from microsim.scenario.levers import read_levers
from microsim.scenario.loading import ScenarioLike
from microsim.scenario.processes import Process
from microsim.storage.folder import ResultFolder
from microsim.storage.manifest import loading
from microsim.studies.calibrate import study as calibrate_study
from microsim.studies.calibrate.findings import Calibration
from microsim.studies.calibrate.targets import read_problem
from microsim.studies.career import study as career_study
from microsim.studies.career.details import Details
from microsim.studies.career.findings import Career
from microsim.studies.career.person import person_of
from microsim.studies.compare import study as compare_study
from microsim.studies.compare.findings import Comparison
from microsim.studies.execution.campaign import Execution
from microsim.studies.frontier import study as frontier_study
from microsim.studies.frontier.findings import Frontier
from microsim.studies.frontier.plan import Plan
from microsim.studies.montecarlo import study as montecarlo_study
from microsim.studies.montecarlo.findings import MonteCarlo
from microsim.studies.run import study as run_study
from microsim.studies.run.projection import Options
from microsim.studies.run.result import Result
from microsim.studies.sensitivity import study as sensitivity_study
from microsim.studies.sensitivity.findings import Sensitivity
from microsim.studies.solve import study as solve_study
from microsim.studies.solve.findings import Solution
from microsim.studies.solve.goals import Asked
from microsim.studies.solve.probability import Odds


@within_memory()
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
    run: int | None = None,
    people: bool = True,
    panel: bool | int = False,
    out: str | Path | None = None,
    force: bool = False,
    lang: str = "en",
    xlsx: bool = False,
    processes: Process | Sequence[Process] = (),
    careers: "Frame | None" = None,
) -> Result:
    """Project a scenario.

    Args:
        scenario: A bundled name, a path, or a mapping laid out like a scenario file.
        seed: The seed of every draw, in place of the scenario's.
        replication: Another set of draws for the same seed.
        scale: Agents per real person. A lower scale is faster, and a higher one is less noisy.
        threads: Threads to use, by default one for each core. Results do not depend on it.
        overrides: Dotted keys and their values, as with `--set`.
        members: A polars or pandas frame laid out like a member file, in place of the
            scenario's opening population.
        affiliate: A subclass of `Affiliate` whose `liquidates` or `step` acts on each person.
        steering: Rules in Python, such as `{"service_value": function}`. A function takes a
            `History` and returns the year's growth. `{2030: function}` dates it.
        expected: Project the expectation of each cohort, with no draws and no individuals.
        run: Replay this run of `montecarlo`, with its risks.
        people: False keeps totals only, in memory that does not grow with the years.
        panel: True keeps a row for each affiliate and year; a number N, for every Nth year.
        out: A folder to write the result to. By default nothing is written.
        force: Replace the result that is already in `out`.
        lang: The language of the report in `out`: `"en"` or `"fr"`.
        xlsx: Add a workbook to `out`.
        processes: Instances of `Process`, which act on people in this order.
        careers: A frame of the members' observed careers: `id`, `year`, `salary` and, if you have
            it, `activity`.

    Raises:
        InputError: With the file, the key and the fix, if an input cannot be used.
    """
    given = {"seed": seed, "replication": replication, "scale": scale, "risk.run": run}
    behaviour = behaviour_of(processes, affiliate)
    inputs = prepare(scenario, overrides, given, members, steering, careers, behaviour)
    options = Options(threads, expected, people, panel)
    return run_study.run(inputs, options, _folder(out, force, lang, xlsx))


@within_memory()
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
    lang: str = "en",
    xlsx: bool = False,
    processes: Process | Sequence[Process] = (),
    careers: "Frame | None" = None,
    affiliate: type[Affiliate] = Affiliate,
    steering: FunctionsLike | Sequence[FunctionsLike | None] | None = None,
) -> Comparison:
    """Find what each reform costs each person. Arguments shared with `run` apply to every scenario.

    Args:
        base: The scenario without the reforms.
        reforms: Scenarios with the same opening people, which usually extend the base.
        by: More groupings for the tables, each some dimensions to cross: `["sex,decile"]`. A
            process's columns of booleans or whole numbers are dimensions too.
        steering: Rules in Python for all the scenarios, or a list with those of each.

    Raises:
        InputError: If an input cannot be used, or if the scenarios cannot be paired.
    """
    given = {"seed": seed, "replication": replication, "scale": scale}
    behaviour = behaviour_of(processes, affiliate)
    scenarios = [
        prepare(each, overrides, given, members, rules, careers, behaviour)
        for each, rules in _with_rules((base, *reforms), steering)
    ]
    by, folder = [by] if isinstance(by, str) else by, _folder(out, force, lang, xlsx)
    return compare_study.compare(scenarios, by, threads, folder)


@within_memory()
def solve(
    scenario: ScenarioLike,
    vary: str | Sequence[str],
    *,
    no_deficit_until: int | None = None,
    no_exhaustion_until: int | None = None,
    reserve_years: float | None = None,
    at: int | None = None,
    same_saving_as: ScenarioLike | None = None,
    same_cost_as: ScenarioLike | None = None,
    from_year: int | None = None,
    until_year: int | None = None,
    probability: float | None = None,
    runs: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    compare: bool = False,
    expected: bool = False,
    seed: int | None = None,
    scale: float | None = None,
    threads: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    members: "Frame | None" = None,
    out: str | Path | None = None,
    force: bool = False,
    lang: str = "en",
    xlsx: bool = False,
    scheme: str | None = None,
    reach: str | None = None,
    processes: Process | Sequence[Process] = (),
    careers: "Frame | None" = None,
    affiliate: type[Affiliate] = Affiliate,
    steering: FunctionsLike | None = None,
    never_below: float | None = None,
) -> Solution:
    """Find the value of each lever, on its own, that just meets one goal.

    A lever is a key of the scenario. Other arguments are those of `run` and `montecarlo`.

    Args:
        vary: `"KEY=LOW:HIGH"` sets a key. `"KEY+=LOW:HIGH"` adds to it, or to a rule's margin.
        no_deficit_until: The goal is no negative technical result up to this year.
        no_exhaustion_until: The goal is no negative reserves up to this year.
        reserve_years: The goal is these reserves in the year `at`, by default the last.
        never_below: The goal is reserves of at least these years of benefits, up to that year.
        reach: The goal is a level of a yearly column in that year: `"replacement_rate=0.5"`.
            With `>=` or `<=` in place of `=`, it says on which side the goal is met.
        same_saving_as: The goal is this reform's saving, up to the horizon.
        same_cost_as: The goal is this reform's total cost to people, over their whole lives.
        from_year: The reform's first year. By default, the first that is projected.
        until_year: Its last year. By default, it has none.
        probability: Meet the goal in this share of the `runs` (by default 200) of `montecarlo`.
        compare: Then find who pays for each reform.
        scheme: With `[schemes]`, the one that the goal is about. By default, their `"total"`.

    Raises:
        InputError: If an input cannot be used, or if the goal is out of reach within the bounds.
    """
    given = {"seed": seed, "scale": scale}
    behaviour = behaviour_of(processes, affiliate)

    def read(each: ScenarioLike) -> Inputs:
        return prepare(each, overrides, given, members, steering, careers, behaviour)

    base, levers = read(scenario), read_levers(vary, from_year, until_year)
    asked = Asked(
        no_deficit_until,
        no_exhaustion_until,
        reserve_years,
        same_saving_as,
        same_cost_as,
        at,
        read,
        scheme,
        reach,
        never_below,
    )
    odds, folder = Odds(probability, runs, workers, scheduler), _folder(out, force, lang, xlsx)
    return solve_study.solve(base, levers, asked, odds, expected, threads, compare, folder)


@within_memory()
def montecarlo(
    *scenarios: ScenarioLike,
    runs: int = 1000,
    expected: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    seed: int | None = None,
    scale: float | None = None,
    overrides: Mapping[str, Any] | None = None,
    members: "Frame | None" = None,
    affiliate: type[Affiliate] = Affiliate,
    steering: FunctionsLike | Sequence[FunctionsLike | None] | None = None,
    out: str | Path | None = None,
    force: bool = False,
    lang: str = "en",
    xlsx: bool = False,
    restart: bool = False,
    processes: Process | Sequence[Process] = (),
    careers: "Frame | None" = None,
    floor: float | None = None,
) -> MonteCarlo:
    """Run scenarios under their risks, on the same draws. Other arguments are those of `run`.

    Args:
        runs: The number of runs of each scenario.
        floor: The reserves, in years of benefits, that a run should never fall below. By default,
            those of the horizon rule, or else 0.
        workers: Worker processes, by default one for each core. Results do not depend on it.
        scheduler: The address of a Dask scheduler, in place of local workers.
        steering: Rules in Python for all the scenarios, or a list with those of each.
        out: A folder to write the result to. With one, a study that was stopped resumes.
        restart: Drop the saved runs of an unfinished study.

    Raises:
        InputError: If an input cannot be used, or if the saved runs are of another study.
    """
    draws, behaviour = {"seed": seed, "scale": scale}, behaviour_of(processes, affiliate)
    given = [
        prepare(each, overrides, draws, members, rules, careers, behaviour)
        for each, rules in _with_rules(scenarios, steering)
    ]
    options, folder = Options(1, expected), _folder(out, force, lang, xlsx)
    execution = Execution(workers, scheduler, restart)
    return montecarlo_study.montecarlo(given, runs, options, execution, folder, floor)


@within_memory()
def frontier(
    scenario: ScenarioLike,
    vary: str | Sequence[str],
    *,
    floor: float | None = None,
    probability: float = 0.95,
    candidates: int = 32,
    runs: int = 200,
    from_year: int | None = None,
    scheme: str | None = None,
    expected: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    seed: int | None = None,
    scale: float | None = None,
    overrides: Mapping[str, Any] | None = None,
    members: "Frame | None" = None,
    careers: "Frame | None" = None,
    processes: Process | Sequence[Process] = (),
    affiliate: type[Affiliate] = Affiliate,
    steering: FunctionsLike | None = None,
    out: str | Path | None = None,
    force: bool = False,
    lang: str = "en",
    xlsx: bool = False,
    restart: bool = False,
) -> Frontier:
    """Find the best rule for pensions that holds a floor. Other arguments are as in `montecarlo`.

    Args:
        vary: Keys and their ranges, as in `solve`. They vary together.
        floor: The reserves to keep in every year, in years of benefits. By default, those of the
            horizon rule, or else 0.
        probability: The share of the runs that must never fall below it.
        candidates: The number of rules to try, beside the scenario as it is.
        runs: The runs of each candidate. The unbeaten ones get as many again, on fresh paths.
        from_year: The first year that `vary` acts in.
        scheme: With `[schemes]`, the one whose figures count. By default, `"total"`.

    Raises:
        InputError: If an input cannot be used, if the search is too large, or if the saved runs
            are of another study.
    """
    draws, behaviour = {"seed": seed, "scale": scale}, behaviour_of(processes, affiliate)
    inputs = prepare(scenario, overrides, draws, members, steering, careers, behaviour)
    levers = read_levers(vary, from_year)
    plan = Plan(inputs, levers, candidates, runs, floor, probability, expected, scheme)
    execution = Execution(workers, scheduler, restart)
    return frontier_study.frontier(plan, execution, _folder(out, force, lang, xlsx))


@within_memory()
def sensitivity(
    scenario: ScenarioLike,
    vary: str | Sequence[str] = (),
    *,
    method: str = "tornado",
    figures: str | Sequence[str] = (),
    samples: int | None = None,
    replications: int | None = None,
    from_year: int | None = None,
    expected: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    seed: int | None = None,
    scale: float | None = None,
    overrides: Mapping[str, Any] | None = None,
    members: "Frame | None" = None,
    steering: FunctionsLike | None = None,
    out: str | Path | None = None,
    force: bool = False,
    lang: str = "en",
    xlsx: bool = False,
    restart: bool = False,
    scheme: str | None = None,
    processes: Process | Sequence[Process] = (),
    careers: "Frame | None" = None,
    affiliate: type[Affiliate] = Affiliate,
) -> Sensitivity:
    """Find which assumptions drive some figures. Other arguments are those of `montecarlo`.

    Args:
        vary: Keys and their ranges, as in `solve`. By default, the scenario's `risk.laws`.
        method: `"tornado"`, `"grid"`, `"morris"` or `"sobol"`.
        figures: Each `"COLUMN@YEAR"` or a finding. By default, the last `reserve_years`.
        samples: A grid's side (7), Morris's trajectories (20) or Sobol's base sample (256).
        replications: Sets of lives at each point: 5 for a tornado, and otherwise 1.
        from_year: The first year that `vary` acts in.
        scheme: With `[schemes]`, the one whose figures they are. By default, `"total"`.

    Raises:
        InputError: If an input cannot be used, or if the saved runs are of another study.
    """
    draws, behaviour = {"seed": seed, "scale": scale}, behaviour_of(processes, affiliate)
    inputs = prepare(scenario, overrides, draws, members, steering, careers, behaviour)
    asked, levers = [figures] if isinstance(figures, str) else figures, read_levers(vary, from_year)
    plan = sensitivity_study.Plan(
        inputs, levers, method, asked, samples, replications, expected, scheme
    )
    execution = Execution(workers, scheduler, restart)
    return sensitivity_study.sensitivity(plan, execution, _folder(out, force, lang, xlsx))


@within_memory()
def career(
    scenario: ScenarioLike,
    salaries: "str | Path | float | Frame",
    *,
    born: int | None = None,
    liquidate_at: int | None = None,
    from_age: int | None = None,
    sex: str = "F",
    category: str | None = None,
    quarters: int = 0,
    children: int = 0,
    points: Mapping[str, float] | float | None = None,
    seed: int | None = None,
    scale: float | None = None,
    overrides: Mapping[str, Any] | None = None,
    steering: FunctionsLike | None = None,
    out: str | Path | None = None,
    force: bool = False,
    lang: str = "en",
    xlsx: bool = False,
) -> Career:
    """Follow one salary history through a scenario's rules. Other arguments are those of `run`.

    Args:
        salaries: A file or a frame of `year` and `salary`, or a multiple of the mean wage. With
            whole lives, it may have `credited_quarters` and `avpf_pay` too.
        born: Their year of birth. By default, it is such that a history ends at liquidation, or
            that a typical case starts work now.
        liquidate_at: Their age on the 1 January when their pension starts.
        from_age: When a typical case starts work. By default, the mean age of entry or first job.
        sex: `"F"` or `"M"`.
        category: One of `population.categories`. By default, the largest.
        quarters: The quarters that they have validated in other schemes.
        children: Their number of children.
        points: The points that they hold before the first year, by scheme if there are several.

    Raises:
        InputError: If an input cannot be used, or if a salary's year is outside the scenario's.
    """
    inputs = prepare(scenario, overrides, {"seed": seed, "scale": scale}, None, steering)
    details = Details(born, liquidate_at, from_age, sex, category, quarters, children, points)
    person = person_of(inputs, salaries, details)
    return career_study.career(inputs, person, _folder(out, force, lang, xlsx))


@within_memory()
def calibrate(
    targets: str | Path,
    *,
    out: str | Path | None = None,
    force: bool = False,
    lang: str = "en",
    xlsx: bool = False,
) -> Calibration:
    """Fit a scenario to published figures.

    Args:
        targets: A file of targets, or the name of a bundled one.
        out: A folder to write the fitted scenario to. By default nothing is written.
        force: Replace the result that is already in `out`.

    Raises:
        InputError: If the file cannot be used, or if its targets cannot all be met.
    """
    return calibrate_study.calibrate(read_problem(targets), _folder(out, force, lang, xlsx))


@within_memory()
def load(folder: str | Path) -> Any:
    """Read a result back from its folder, as the class that its command returns.

    Raises:
        InputError: If the folder is not a finished result, or if its tables have been changed.
    """
    kinds = (Result, Comparison, Solution, MonteCarlo, Frontier, Sensitivity, Career, Calibration)
    with loading(Path(folder).expanduser()) as stored:
        return {kind._COMMAND: kind for kind in kinds}[stored.manifest["command"]]._load(stored)


def _with_rules(
    scenarios: Sequence[ScenarioLike],
    steering: FunctionsLike | Sequence[FunctionsLike | None] | None,
) -> list[tuple[ScenarioLike, FunctionsLike | None]]:
    rules = steering if isinstance(steering, Sequence) else [steering] * len(scenarios)
    if len(rules) != len(scenarios):
        raise InputError("steering must list the rules of each scenario. Give None for no rule.")
    return [*zip(scenarios, rules, strict=True)]


def _folder(out: str | Path | None, force: bool, lang: str, xlsx: bool) -> ResultFolder | None:
    if out is not None:
        return ResultFolder(Path(out).expanduser(), "", force, lang, xlsx)
    if xlsx or lang != "en":
        raise InputError("lang and xlsx are those of a result folder. Name one with out=.")
    return None
