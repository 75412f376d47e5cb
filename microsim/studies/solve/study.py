"""The command `solve`: the value of each lever, on its own, that just meets a goal."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl
import tomli_w

from microsim.analysis.findings import findings_of, has_transfers
from microsim.analysis.schemes import by_scheme, overall, stacked
from microsim.errors import InputError
from microsim.language import joined, labelled, listed, phrase, warning
from microsim.pasts import sharing_pasts
from microsim.readers.inputs import Inputs
from microsim.report.words import method
from microsim.review.notes import new_warnings, notes_on, warnings_on_levers, warnings_on_years
from microsim.review.use import Use
from microsim.scenario.levers import Lever
from microsim.scenario.loading import load
from microsim.scenario.schema.schemes import TOTAL
from microsim.storage.folder import ResultFolder
from microsim.storage.parquet import write_parquet
from microsim.storage.provenance import write_scenario
from microsim.studies.compare.reforms import finances_of
from microsim.studies.compare.study import against, compare
from microsim.studies.pairing import with_label
from microsim.studies.progress import Progress, no_progress
from microsim.studies.publishing import Publication, publishing
from microsim.studies.run.noise import Projector
from microsim.studies.run.projection import projector
from microsim.studies.solve.costing import Costing, unequal_sizes
from microsim.studies.solve.findings import Solution, reform_files
from microsim.studies.solve.goals import NO_DEFICIT, Asked, Goal, goal_of, saving_in
from microsim.studies.solve.probability import Chance, Odds, chance_of
from microsim.studies.solve.search import Trials, search, variant_of

_DIGITS, _DIGITS_OF_A_COST, _DIGITS_BY_CHANCE = 6, 5, 3  # Of the range between the bounds.
_FINANCES = ("year", "^scheme$", "technical_result", "reserves", "reserve_years", "price_index")


def solve(
    base: Inputs,
    levers: Sequence[Lever],
    asked: Asked,
    odds: Odds,
    expected: bool,
    threads: int | None,
    compares: bool,
    folder: ResultFolder | None,
    progress: Progress = no_progress,
) -> Solution:
    """Solve for each lever and then, if it `compares`, find who pays for each reform."""
    with progress("Solving", None, "runs") as advance, sharing_pasts([base]):
        years_of = projector(expected, threads, advance)
        goal = goal_of(base, asked, years_of, None if expected else Costing(base, threads, advance))
        with chance_of(base, odds, expected, advance) as chance:
            levers = _checked(base, levers, years_of)
            found = _solved(base, levers, goal, years_of, expected, chance)
    if compares:
        scenarios = [base, *map(base.read_again, found.reforms)]
        found.comparison = compare(scenarios, (), threads, None, progress)
        found.notes = list(dict.fromkeys([*found.notes, *found.comparison.notes]))
    with publishing(folder) as publication:
        if publication:
            _write(publication, found, base, levers, expected)
    return found


def _write(
    publication: Publication, found: Solution, base: Inputs, levers: Sequence[Lever], expected: bool
) -> None:
    """Write the base, each reform as a few lines that extend it, and their comparison if any."""
    path, texts = publication.path, publication.texts
    goal, files = str(found._goal), reform_files(found)
    subtitle, others = method(base.assumptions, expected), {}
    if found.comparison:
        write_parquet(found.comparison.people, path / "people.parquet")
        subtitle, others = against(base), {"comparison": found.comparison}
    texts[base.assumptions.name] = write_scenario(path, base, "base.toml")
    write_scenario(path, base.read_again(found.reforms[0]))
    for lever, value, file in zip(levers, found.values["value"], files, strict=True):
        head = {"extends": "base.toml", "name": lever.key, "description": f"Solved for {goal}."}
        texts[file] = tomli_w.dumps(head | lever.document(base.scenario, value))
        (path / file).write_text(texts[file], "utf-8")
    vary = [f"{lever.name}={lever.low:g}:{lever.high:g}" for lever in levers]
    options = {"goal": goal, "vary": vary, "expected": expected, "reforms": files}
    publication.finish(found, base, options, [subtitle], others)


def _checked(base: Inputs, levers: Sequence[Lever], years_of: Projector) -> list[Lever]:
    if not levers or len({lever.key for lever in levers}) < len(levers):
        raise InputError("Name each lever once, and at least one: --vary scheme.call_rate=1:2.")
    for lever in levers:
        lever.refuse_years_outside(base.assumptions.horizon)
    levers = [_on_its_path(base, lever, years_of) for lever in levers]
    for lever in levers:  # A bound that the key cannot take is refused before any search.
        for bound in (lever.low, lever.high):
            lever.applied(base.scenario, bound)
    return levers


def _solved(
    base: Inputs,
    levers: Sequence[Lever],
    goal: Goal,
    years_of: Projector,
    expected: bool,
    chance: Chance | None,
) -> Solution:
    is_a_cost = isinstance(goal.measure, Costing)
    if chance:
        if goal.rival:
            option = "--same-cost-as" if is_a_cost else "--same-saving-as"
            raise InputError(f"{option} takes no probability. Choose another goal.")
        words = phrase(
            "{goal} with a chance of {chance:g}%", goal=goal.words, chance=chance.probability * 100
        )
        goal = goal._replace(words=words)
    before, rows, reforms, effects = years_of(base), [], {}, []
    digits = _DIGITS_BY_CHANCE if chance else _DIGITS_OF_A_COST if is_a_cost else _DIGITS
    use = Use(expected, at_risk=chance is not None, runs_on=is_a_cost)
    notes = [*notes_on(base, use), *warnings_on_years(base, before)]
    notes += new_warnings(base, goal.rival, use) if goal.rival else []
    notes += goal.notes_by_chance if chance else ()
    if goal.figure == NO_DEFICIT and has_transfers(by_scheme(before)[goal.scheme]):
        notes.append(
            warning(
                "The goal is that contributions alone cover benefits. To count other resources, "
                "transfers and costs too, use --no-exhaustion-until or --reserve-years."
            )
        )
    finances, courses = [_finances(before, base.assumptions.name)], [_course(before, goal)]
    for lever in levers:
        trials = Trials(base, lever, goal, years_of, chance)
        try:
            value = search(base, lever, goal, trials.excess, digits)
        except InputError as refusal:  # A lever that plays no part is the likeliest cause.
            causes = warnings_on_levers(base, [lever], use)
            raise InputError(" ".join([str(refusal), *causes])) from None
        named = load(lever.applied(base.scenario, value), {"name": lever.key})
        reforms[lever.key] = reform = variant_of(base, named.without("description"))
        after = years_of(reform)
        told = finances_of(phrase("That"), base, reform, before, after)
        effects.append(joined("\n", [_left_behind(after, goal), told]) if goal.scheme else told)
        saved = saving_in(goal.scheme, before, after)
        finances.append(_finances(after, lever.key))
        courses.append(_course(after, goal))
        level, reached = goal.sign * goal.level, goal.sign * (goal.level + trials.excess(value))
        error = trials.error(value)
        rows.append((lever.key, lever.adds, float(value), level, reached, saved, error))
        theirs = [*trials.notes.get(value, []), *new_warnings(base, reform, use)]
        notes += [labelled(lever.key, note) for note in theirs]
    numbers = dict.fromkeys(("value", "goal", "reached", "saving", "value_error"), pl.Float64())
    schema = pl.Schema({"key": pl.String(), "added": pl.Boolean()} | numbers)
    values = stacked({goal.scheme: pl.DataFrame(rows, schema, orient="row")})
    notes += _overshoots(values)
    if goal.rival and not is_a_cost:
        notes += unequal_sizes(
            base, {goal.rival.assumptions.name: goal.rival, **reforms}, goal.scheme
        )
    scenarios = [each.scenario for each in reforms.values()]
    facts = base.assumptions.name, goal.words, levers[0].first, levers[0].last, effects
    return Solution(values, pl.concat(finances), scenarios, notes, *facts, goal.mark, courses)


def _left_behind(years: pl.DataFrame, goal: Goal) -> str:
    """A sentence on the other schemes that are in deficit or in debt by the goal's date, if any."""
    parts = []
    for name, theirs in by_scheme(years.filter(pl.col("year") <= goal.last_year)).items():
        if name in (goal.scheme, TOTAL):
            continue
        found, troubles = findings_of(theirs), []
        if year := found.first_overall_deficit if has_transfers(theirs) else found.first_deficit:
            troubles.append(phrase("has a first deficit in {year}", year=year))
        if year := found.reserves_exhausted:
            troubles.append(phrase("falls into debt in {year}", year=year))
        parts += [joined(" ", [name, listed(troubles)])] if troubles else []
    return (
        phrase("The goal is met, but {parts}.", parts=joined(phrase(", while "), parts))
        if parts
        else ""
    )


def _finances(years: pl.DataFrame, label: str) -> pl.DataFrame:
    return with_label(years.select(_FINANCES), label)


def _course(years: pl.DataFrame, goal: Goal) -> list[float | None]:
    """The goal's column in each year, if the finances do not have it."""
    if goal.mark is None or goal.mark.column in _FINANCES:
        return []
    return by_scheme(years)[goal.scheme][goal.mark.column].cast(pl.Float64).to_list()


def _overshoots(values: pl.DataFrame) -> list[str]:
    """A value with a Monte Carlo error is rounded to few digits, which is not a step of its key."""
    goal, exact = pl.col("goal"), values.filter(pl.col("value_error").is_null())
    passed = exact.filter(goal != 0, (pl.col("reached") - goal).abs() > 0.005 * goal.abs())
    return [
        warning(
            "{key} acts in steps, so it passes the goal by {excess:.1%}.",
            key=key,
            excess=abs(reached / level - 1),
        )
        for key, level, reached in passed.select("key", "goal", "reached").rows()
    ]


def _on_its_path(base: Inputs, lever: Lever, years_of: Projector) -> Lever:
    """A lever that adds to a steered value, or gives it back, needs the base's own course."""
    if lever.column is None or not (lever.adds or lever.last):
        return lever
    scenario = base.assumptions
    longer = base.with_values(years=max(scenario.years, (lever.last or 0) + 1 - scenario.start))
    years = years_of(longer)
    years = by_scheme(years).get(lever.scheme, overall(years))
    return replace(lever, path=dict(years.select("year", lever.column).drop_nulls().rows()))
