"""What `solve` found, in words and in its folder."""

from dataclasses import replace

import tomli_w

from microsim import language
from microsim.language import tr
from microsim.report.money import start_of
from microsim.report.page import Page
from microsim.report.words import method
from microsim.storage.folder import ResultFolder, slug
from microsim.storage.parquet import write_parquet
from microsim.storage.provenance import write_scenario
from microsim.studies.compare import charts as comparison
from microsim.studies.publishing import Origin, finish
from microsim.studies.run.charts import finances
from microsim.studies.solve.study import Solution


def sentences(solution: Solution) -> list[str]:
    """Each lever's value and, unless a comparison will tell it, its effect on the finances."""
    first, last, said = solution._first_year, solution._last_year, []
    for row, effects in zip(solution.values.rows(named=True), solution._effects, strict=True):
        how = (
            tr("adding {value:g} to {key}", **row)
            if row["added"]
            else tr("{key} = {value:g}", **row)
        )
        if row["value_error"] is not None:
            how += tr(" (Monte Carlo error {value_error:.2g})", **row)
        how += tr(" from {first}", first=first) if first else ""
        how += tr(" until {last}", last=last) if last else ""
        found = tr("For {goal}: {how}.", goal=solution._goal, how=how)
        said.append(found if solution.comparison else f"{found} {language.said(effects)}")
    return said


def reform_files(solution: Solution) -> list[str]:
    """The name of each reform's file."""
    return [f"reform-{slug(key)}.toml" for key in solution.values["key"]]


def page_of(solution: Solution) -> Page:
    """A solution's page, which goes on to who pays if that was asked for."""
    if solution.comparison:
        page = comparison.page_of(solution.comparison)
        notes = list(dict.fromkeys([*solution.notes, *page.notes]))
        return replace(page, findings=[*sentences(solution), *page.findings], notes=notes)
    years = solution.finances
    return Page(
        title=tr("Reforms of {name}", name=solution._name),
        findings=sentences(solution),
        caveat=tr("Each lever meets the goal on its own."),
        notes=solution.notes,
        figures=finances(years, years["scenario"].unique(maintain_order=True).to_list()),
        tables=[],
        base_year=start_of(years),
    )


def write_solution(folder: ResultFolder, solution: Solution, expected: bool) -> None:
    """Write the base, each reform as a few lines that extend it, and their comparison if any."""
    base, goal, files = solution._base, str(solution._goal), reform_files(solution)
    with folder.staging() as staging:
        subtitles, others = [method(base.assumptions, expected)], {}
        if compared := solution.comparison:
            write_parquet(compared.people, staging / "people.parquet")
            subtitles, others = comparison.subtitles_of(compared), {"comparison": compared}
        texts = {base.assumptions.name: write_scenario(staging, base, "base.toml")}
        write_scenario(staging, base.read_again(solution.reforms[0]))
        for lever, value, file in zip(
            solution._levers, solution.values["value"], files, strict=True
        ):
            head = {"extends": "base.toml", "name": lever.key, "description": f"Solved for {goal}."}
            texts[file] = tomli_w.dumps(head | lever.document(base.scenario, value))
            (staging / file).write_text(texts[file], "utf-8")
        levers = [f"{lever.name}={lever.low:g}:{lever.high:g}" for lever in solution._levers]
        options = {"goal": goal, "vary": levers, "expected": expected, "reforms": files}
        origin = Origin("solve", options, base, texts, subtitles)
        finish(folder, staging, solution, page_of, origin, others)
    solution.folder = folder.path.resolve()
