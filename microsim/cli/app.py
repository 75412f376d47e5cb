"""The commands and their options. Each imports what it needs only when it is called."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from microsim.cli import terminal
from microsim.cli.options import (
    Expected,
    Force,
    Lang,
    Out,
    Restart,
    Scale,
    ScenarioName,
    Scheduler,
    Seed,
    Settings,
    Threads,
    Workers,
    Xlsx,
    read,
)
from microsim.cli.process import few_collections, unwind_on_signals
from microsim.errors import InputError
from microsim.language import speaking, tr
from microsim.limits import within_memory
from microsim.version import __version__

app = typer.Typer(
    help="Project a pay-as-you-go pension scheme one affiliate at a time.",
    epilog="Start with `microsim run reference`. `microsim COMMAND --help` gives an example.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)


def _example(purpose: str, command: str) -> str:
    """The end of a command's help."""
    return f"Example. {purpose}:\n\nmicrosim {command}"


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


@app.command(
    epilog=_example(
        "Project AGIRC-ARRCO to 2070, with a French report and a workbook",
        "run agirc-arrco --lang fr --xlsx",
    )
)
@few_collections()
def run(
    scenario: ScenarioName,
    out: Out = None,
    force: Force = False,
    lang: Lang = "en",
    xlsx: Xlsx = False,
    seed: Seed = None,
    scale: Scale = None,
    settings: Settings = None,
    expected: Expected = False,
    threads: Threads = None,
    people: Annotated[bool, typer.Option(help="Write people.parquet, or totals only.")] = True,
    panel: Annotated[
        bool, typer.Option("--panel", help="Write panel.parquet: a row per affiliate and year.")
    ] = False,
    panel_every: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Write the panel for every Nth year.")
    ] = None,
    number: Annotated[
        int | None, typer.Option("--run", metavar="N", help="Replay a run of `montecarlo`.")
    ] = None,
) -> None:
    """Project a scenario, and write its tables and its report."""
    inputs = read(scenario, settings, seed, scale, number)

    from microsim.cli.progress import progress
    from microsim.storage.folder import ResultFolder
    from microsim.studies.run import study
    from microsim.studies.run.projection import Options

    options = Options(threads, expected, people=people, panel_every=panel_every or panel)
    folder = ResultFolder(out, inputs.assumptions.name, force, lang, xlsx)
    terminal.summary(study.run(inputs, options, folder, progress), folder)


@app.command(
    epilog=_example(
        "Find who pays for a legal age of 65", "compare france france-later-age --by sex,decile"
    )
)
def compare(
    base: Annotated[str, typer.Argument(help="The scenario without the reforms.")],
    reforms: Annotated[list[str], typer.Argument(help="Scenarios with the same opening people.")],
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="More groups to cross, as in sex,decile. Repeatable."),
    ] = None,
    out: Out = None,
    force: Force = False,
    lang: Lang = "en",
    xlsx: Xlsx = False,
    seed: Seed = None,
    scale: Scale = None,
    settings: Settings = None,
    threads: Threads = None,
) -> None:
    """Show who pays for each reform, person by person."""
    scenarios = [read(each, settings, seed, scale) for each in (base, *reforms)]

    from microsim.cli.progress import progress
    from microsim.storage.folder import ResultFolder
    from microsim.studies.compare import study

    folder = ResultFolder(out, f"compare-{scenarios[1].assumptions.name}", force, lang, xlsx)
    terminal.summary(study.compare(scenarios, by or (), threads, folder, progress), folder)


@app.command(
    epilog=_example(
        "Find the call rate that puts off the first deficit until after 2040",
        "solve reference --vary scheme.call_rate=1:3 --no-deficit-until 2040",
    )
)
def solve(
    scenario: ScenarioName,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=LOW:HIGH",
            help="A lever and its bounds. KEY+= adds to the key. Repeatable.",
        ),
    ],
    no_deficit_until: Annotated[
        int | None, typer.Option(metavar="YEAR", help="A goal: no deficit up to this year.")
    ] = None,
    no_exhaustion_until: Annotated[
        int | None, typer.Option(metavar="YEAR", help="A goal: the reserves last.")
    ] = None,
    reserve_years: Annotated[
        float | None, typer.Option(metavar="N", help="A goal: reserves of N years.")
    ] = None,
    reach: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN=LEVEL", help="A goal: a yearly column. It takes >= or <= too."
        ),
    ] = None,
    at: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The goal's date. By default, the last.")
    ] = None,
    same_saving_as: Annotated[
        str | None, typer.Option(metavar="REFORM", help="A goal: its saving up to the horizon.")
    ] = None,
    same_cost_as: Annotated[
        str | None, typer.Option(metavar="REFORM", help="A goal: its total cost to people.")
    ] = None,
    from_year: Annotated[
        int | None, typer.Option("--from", metavar="YEAR", help="The reform's first year.")
    ] = None,
    until_year: Annotated[
        int | None, typer.Option("--until", metavar="YEAR", help="The reform's last year.")
    ] = None,
    probability: Annotated[
        float | None, typer.Option(metavar="P", help="Meet the goal in this share of the runs.")
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(metavar="N", help="The runs behind --probability. By default, 200."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    compares: Annotated[
        bool, typer.Option("--compare", help="Then show who pays for each reform.")
    ] = False,
    expected: Expected = False,
    out: Out = None,
    force: Force = False,
    lang: Lang = "en",
    xlsx: Xlsx = False,
    seed: Seed = None,
    scale: Scale = None,
    settings: Settings = None,
    threads: Threads = None,
    scheme: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The scheme that the goal is about. By default, total."),
    ] = None,
    never_below: Annotated[
        float | None,
        typer.Option(metavar="YEARS", help="A goal: a floor on reserves, in each year up to --at."),
    ] = None,
) -> None:
    """Find the value of each lever that meets a goal, and write it as a reform."""
    from microsim.scenario.levers import read_levers

    reader = partial(read, settings=settings, seed=seed, scale=scale)
    base, levers = reader(scenario), read_levers(vary, from_year, until_year)

    from microsim.cli.progress import progress
    from microsim.storage.folder import ResultFolder
    from microsim.studies.solve import study
    from microsim.studies.solve.goals import Asked
    from microsim.studies.solve.probability import Odds

    asked = Asked(
        no_deficit_until,
        no_exhaustion_until,
        reserve_years,
        same_saving_as,
        same_cost_as,
        at,
        reader,
        scheme,
        reach,
        never_below,
    )
    odds = Odds(probability, runs, workers, scheduler)
    folder = ResultFolder(out, f"solve-{base.assumptions.name}", force, lang, xlsx)
    found = study.solve(base, levers, asked, odds, expected, threads, compares, folder, progress)
    terminal.summary(found, folder)


@app.command(
    epilog=_example(
        "Find the chance that the reserves run out, with and without a reform",
        "montecarlo reference call-rate --runs 200 --expected",
    )
)
def montecarlo(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="They share their draws.")
    ],
    runs: Annotated[int, typer.Option(metavar="N", help="Runs of each scenario.")] = 1000,
    expected: Expected = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    restart: Restart = False,
    out: Out = None,
    force: Force = False,
    lang: Lang = "en",
    xlsx: Xlsx = False,
    seed: Seed = None,
    scale: Scale = None,
    settings: Settings = None,
    floor: Annotated[
        float | None,
        typer.Option(
            metavar="YEARS", help="A floor on reserves. By default, the horizon rule's, or 0."
        ),
    ] = None,
) -> None:
    """Run scenarios under their risks, and set the safety of reserves beside pensions."""
    given = [read(each, settings, seed, scale) for each in scenarios]

    from microsim.cli.progress import progress
    from microsim.storage.folder import ResultFolder
    from microsim.studies.execution.campaign import Execution
    from microsim.studies.montecarlo import study
    from microsim.studies.pairing import labels_of
    from microsim.studies.run.projection import Options

    execution = Execution(workers, scheduler, restart, progress, partial(terminal.say, aside=True))
    folder = ResultFolder(out, f"montecarlo-{'-'.join(labels_of(given))}", force, lang, xlsx)
    found = study.montecarlo(given, runs, Options(1, expected), execution, folder, floor)
    terminal.summary(found, folder)


@app.command(
    epilog=_example(
        "Find how much more slowly pensions must rise to keep six months of reserves",
        "frontier reference --expected --set years=45 --floor 0.5 --candidates 8 --runs 40 "
        "--vary steering.service_value+=-0.02:0",
    )
)
def frontier(
    scenario: ScenarioName,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=LOW:HIGH",
            help="A key and its range. KEY+= adds to the key. Repeatable: they vary together.",
        ),
    ],
    floor: Annotated[
        float | None,
        typer.Option(
            metavar="YEARS", help="The reserves to keep. By default, the horizon rule's, or else 0."
        ),
    ] = None,
    probability: Annotated[
        float, typer.Option(metavar="P", help="The chance of never falling below the floor.")
    ] = 0.95,
    candidates: Annotated[int, typer.Option(metavar="N", help="Rules to try.")] = 32,
    runs: Annotated[int, typer.Option(metavar="N", help="Runs of each candidate.")] = 200,
    from_year: Annotated[
        int | None,
        typer.Option("--from", metavar="YEAR", help="The first year that --vary acts in."),
    ] = None,
    scheme: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="With several schemes, whose floor. By default, total."),
    ] = None,
    expected: Expected = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    restart: Restart = False,
    out: Out = None,
    force: Force = False,
    lang: Lang = "en",
    xlsx: Xlsx = False,
    seed: Seed = None,
    scale: Scale = None,
    settings: Settings = None,
) -> None:
    """Find the rule that holds a floor of reserves under risk, at the least harm to pensions."""
    from microsim.scenario.levers import read_levers

    inputs, levers = read(scenario, settings, seed, scale), read_levers(vary, from_year)

    from microsim.cli.progress import progress
    from microsim.storage.folder import ResultFolder
    from microsim.studies.execution.campaign import Execution
    from microsim.studies.frontier import study
    from microsim.studies.frontier.plan import Plan

    plan = Plan(inputs, levers, candidates, runs, floor, probability, expected, scheme)
    execution = Execution(workers, scheduler, restart, progress, partial(terminal.say, aside=True))
    name = "-".join(filter(None, ("frontier", inputs.assumptions.name, plan.scheme)))
    folder = ResultFolder(out, name, force, lang, xlsx)
    terminal.summary(study.frontier(plan, execution, folder), folder)


@app.command(
    epilog=_example(
        "Find whether wages or returns matter more to the final reserves",
        "sensitivity agirc-arrco --expected --from 2027 --vary economy.wages+=-0.003:0.003 "
        "--vary economy.reserve_return+=-0.01:0.01",
    )
)
def sensitivity(
    scenario: ScenarioName,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=LOW:HIGH",
            help="A key and its range. KEY+= adds to the key. Repeatable. By default, the keys "
            "of the scenario's risk.laws.",
        ),
    ] = None,
    method: Annotated[str, typer.Option(help="tornado, grid, morris or sobol.")] = "tornado",
    figures: Annotated[
        list[str] | None,
        typer.Option(
            "--figure",
            metavar="COLUMN@YEAR",
            help="The figure to explain: a yearly column, or a finding such as reserves_exhausted. "
            "Repeatable. By default, the last reserve_years.",
        ),
    ] = None,
    samples: Annotated[
        int | None,
        typer.Option(metavar="N", help="A grid's side (7), or Morris's (20) or Sobol's (256)."),
    ] = None,
    replications: Annotated[
        int | None, typer.Option(metavar="N", help="Sets of lives at each point.")
    ] = None,
    from_year: Annotated[
        int | None,
        typer.Option("--from", metavar="YEAR", help="The first year that --vary acts in."),
    ] = None,
    expected: Expected = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    restart: Restart = False,
    out: Out = None,
    force: Force = False,
    lang: Lang = "en",
    xlsx: Xlsx = False,
    seed: Seed = None,
    scale: Scale = None,
    settings: Settings = None,
    scheme: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="With several schemes, whose figure. By default, total."),
    ] = None,
) -> None:
    """Find which assumptions drive a figure."""
    from microsim.scenario.levers import read_levers

    inputs, levers = read(scenario, settings, seed, scale), read_levers(vary or (), from_year)

    from microsim.cli.progress import progress
    from microsim.storage.folder import ResultFolder
    from microsim.studies.execution.campaign import Execution
    from microsim.studies.sensitivity import study

    plan = study.Plan(
        inputs, levers, method, figures or (), samples, replications, expected, scheme
    )
    execution = Execution(workers, scheduler, restart, progress, partial(terminal.say, aside=True))
    name = "-".join(filter(None, (method, inputs.assumptions.name, plan.scheme)))
    folder = ResultFolder(out, name, force, lang, xlsx)
    terminal.summary(study.sensitivity(plan, execution, folder), folder)


@app.command(
    epilog=_example(
        "Compute the pension of someone born in 1975 who earns the mean wage",
        "career france 1 --born 1975",
    )
)
def career(
    scenario: ScenarioName,
    salaries: Annotated[
        str, typer.Argument(help="A table of year and salary, or a multiple of the mean wage.")
    ],
    born: Annotated[int | None, typer.Option(metavar="YEAR", help="Their year of birth.")] = None,
    liquidate_at: Annotated[
        int | None, typer.Option(metavar="AGE", help="Their age on the 1 January of liquidation.")
    ] = None,
    from_age: Annotated[
        int | None, typer.Option(metavar="AGE", help="When a typical case starts work.")
    ] = None,
    sex: Annotated[str, typer.Option(help="Their sex: F or M.")] = "F",
    category: Annotated[
        str | None, typer.Option(help="Their category. By default, the largest.")
    ] = None,
    quarters: Annotated[int, typer.Option(help="The quarters validated in other schemes.")] = 0,
    children: Annotated[int, typer.Option(help="Their number of children.")] = 0,
    points: Annotated[
        list[str] | None,
        typer.Option(metavar="SCHEME=N", help="Points held before the first year. Repeatable."),
    ] = None,
    out: Out = None,
    force: Force = False,
    lang: Lang = "en",
    xlsx: Xlsx = False,
    seed: Seed = None,
    scale: Scale = None,
    settings: Settings = None,
) -> None:
    """Follow one salary history through a scenario's rules, and explain its pension."""
    inputs = read(scenario, settings, seed, scale)

    from microsim.cli.progress import progress
    from microsim.storage.folder import ResultFolder
    from microsim.studies.career import study
    from microsim.studies.career.details import Details, points_in
    from microsim.studies.career.person import person_of

    opening = points_in(points or [])
    details = Details(born, liquidate_at, from_age, sex, category, quarters, children, opening)
    person = person_of(inputs, salaries, details)
    folder = ResultFolder(out, f"career-{inputs.assumptions.name}", force, lang, xlsx)
    terminal.summary(study.career(inputs, person, folder, progress), folder)


@app.command(
    epilog=_example(
        "Fit a bundled file of targets. For your own, start from `microsim init --targets`",
        "calibrate reference --out fitted",
    )
)
def calibrate(
    targets: Annotated[str, typer.Argument(help="A file of targets, or a bundled name.")],
    out: Out = None,
    force: Force = False,
    lang: Lang = "en",
    xlsx: Xlsx = False,
) -> None:
    """Fit a scenario to published figures, and write it with its gaps."""
    from microsim.cli.progress import progress
    from microsim.storage.folder import ResultFolder
    from microsim.studies.calibrate import study
    from microsim.studies.calibrate.targets import read_problem

    problem = read_problem(targets)
    folder = ResultFolder(out, f"{problem.path.stem}-fit", force, lang, xlsx)
    terminal.summary(study.calibrate(problem, folder, progress), folder)
    with speaking(lang):
        terminal.say(tr("Run it: microsim run {path}", path=str(folder.path / "scenario.toml")))


@app.command(
    epilog=_example("Try changes that start in 2027", "explore agirc-arrco --from 2027 --expected")
)
def explore(
    scenario: ScenarioName,
    from_year: Annotated[
        int | None, typer.Option("--from", metavar="YEAR", help="The first year of the sliders.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The local port. By default 8765, or a free one."),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    expected: Expected = False,
    lang: Lang = "en",
    seed: Seed = None,
    scale: Scale = None,
    settings: Settings = None,
) -> None:
    """Move sliders in a browser, watch pensions and reserves, and save the settings as a reform."""
    inputs = read(scenario, settings, seed, scale)
    from microsim.cli.exploring import explore_in_browser

    explore_in_browser(inputs, from_year, expected, lang, port, browser)


@app.command(
    epilog=_example(
        "Check a change before you run it", "check agirc-arrco --set scheme.call_rate.2027=1.3"
    )
)
def check(
    scenario: ScenarioName, seed: Seed = None, scale: Scale = None, settings: Settings = None
) -> None:
    """Read a scenario and its files, and say how they were understood."""
    from microsim.cli.checking import check_and_describe

    check_and_describe(partial(read, scenario, settings, seed, scale))


@app.command(
    "list", epilog=_example("See the names that any command takes in place of a file", "list")
)
def list_scenarios() -> None:
    """List the bundled scenarios."""
    from microsim.scenario.sources.files import bundled, read_toml

    rows = [[name, read_toml(path)["description"]] for name, path in sorted(bundled().items())]
    terminal.table(None, rows)


@app.command(epilog=_example("Write a scenario to put your own figures in", "init mine.toml"))
def init(
    path: Annotated[
        Path | None,
        typer.Argument(help="The file to write. By default, scenario.toml or targets.toml."),
    ] = None,
    targets: Annotated[
        bool, typer.Option("--targets", help="Write the figures of an annual report, to calibrate.")
    ] = False,
) -> None:
    """Write a commented scenario file, or file of targets, to start from."""
    from microsim.scenario.sources.files import write_starter

    path = path or Path("targets.toml" if targets else "scenario.toml")
    write_starter(path, targets)
    terminal.say(
        f"Wrote {path}. Edit it, then: microsim {'calibrate' if targets else 'run'} {path}"
    )


def main() -> None:
    """Run the command line. Bad input ends with one message and status 2."""
    unwind_on_signals()
    terminal.spell_out_missing_signs()
    try:
        with within_memory():
            app(prog_name="microsim")
    except InputError as error:
        terminal.complain(str(error))
        sys.exit(2)
