"""`microsim run` and `microsim career`: the progress bar, then the summary."""

from dataclasses import replace

from microsim.cli import terminal
from microsim.cli.progress import progress
from microsim.language import speaking
from microsim.readers.inputs import Inputs
from microsim.report.money import both_euros
from microsim.report.words import short_table
from microsim.storage.folder import ResultFolder
from microsim.studies.career import findings as career
from microsim.studies.career.person import Person
from microsim.studies.career.statement import Career
from microsim.studies.run.projection import Options
from microsim.studies.run.study import findings_in_words, project_into


def run_with_progress(folder: ResultFolder, inputs: Inputs, options: Options) -> None:
    """Run a projection into its folder, and print what it found."""
    horizon = inputs.assumptions.horizon
    with progress("Projecting", len(horizon), "years") as advance:
        result = project_into(folder, inputs, replace(options, on_year=advance))

    with speaking(folder.lang):
        table = short_table(result.years, both_euros(result.years)[0])
        title = f"{inputs.assumptions.name}, {horizon[0]}-{horizon[-1]}"
        findings = findings_in_words(result)
        terminal.summary(folder.path, [table._replace(title=title)], findings, result.notes)


def career_with_progress(folder: ResultFolder, inputs: Inputs, person: Person) -> None:
    """Follow a career into its folder, and print its pension."""
    with progress("Following", None, "years"):
        found = Career(inputs, person)
    career.write_career(folder, found)
    with speaking(folder.lang):
        terminal.summary(
            folder.path, career.tables(found)[:1], career.sentences(found), found.notes
        )
