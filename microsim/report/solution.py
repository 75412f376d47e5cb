"""What `solve` found, in words and in its folder."""

from dataclasses import replace

import tomli_w

from microsim.report.comparison import page_of, write_tables
from microsim.report.csv import write_csv
from microsim.report.folder import ResultFolder, slug
from microsim.report.page import Page
from microsim.report.provenance import write_manifest, write_scenario
from microsim.report.words import euros
from microsim.studies.comparison import Comparison
from microsim.studies.solving import Solution


def sentences(solution: Solution) -> list[str]:
    """Each lever's value."""
    said = []
    for lever, row in zip(solution._levers, solution.values.iter_rows(named=True), strict=True):
        how = (
            f"adding {row['value']:g} to {lever.key}"
            if lever.adds
            else f"{lever.key} = {row['value']:g}"
        )
        when = (f" from {lever.first}" if lever.first else "") + (
            f" until {lever.last}" if lever.last else ""
        )
        if row["value_error"] is not None:
            how += f" (Monte Carlo error {row['value_error']:.2g})"
        said.append(f"For {solution._goal.words}: {how}{when}. It saves {euros(row['saving'])}.")
    return said


def reform_files(solution: Solution) -> list[str]:
    """The name of each reform's file."""
    return [f"reform-{slug(lever.key)}.toml" for lever in solution._levers]


def write_solution(
    folder: ResultFolder, solution: Solution, comparison: Comparison | None, expected: bool
) -> None:
    """Write the base, each reform as a few lines that extend it, and their comparison if any."""
    base, goal = solution._base, solution._goal
    with folder.staging() as staging:
        texts = {base.assumptions.name: write_scenario(staging, base, "base.toml")}
        write_scenario(staging, base.read_again(solution.reforms[0]))
        for lever, value, file in zip(
            solution._levers, solution.values["value"], reform_files(solution), strict=True
        ):
            head = {
                "extends": "base.toml",
                "name": lever.key,
                "description": f"Solved for {goal.words}.",
            }
            texts[file] = tomli_w.dumps(head | lever.document(base.scenario, value))
            (staging / file).write_text(texts[file], "utf-8")
        write_csv(solution.values, staging / "values.csv")
        page = Page(
            f"Reforms of {base.assumptions.name}",
            [],
            sentences(solution),
            solution.notes,
            [],
            texts,
        )
        if comparison:
            write_tables(staging, comparison)
            compared = page_of(comparison, texts)
            findings, notes = [*page.findings, *compared.findings], [*page.notes, *compared.notes]
            page = replace(compared, findings=findings, notes=notes)
        page.write(staging)
        levers = [f"{lever.name}={lever.low:g}:{lever.high:g}" for lever in solution._levers]
        write_manifest(staging, "solve", {"goal": goal.words, "vary": levers, "expected": expected})
    solution.folder = folder.path.resolve()
