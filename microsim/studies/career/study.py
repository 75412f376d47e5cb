"""The command `career`."""

from dataclasses import asdict

import polars as pl

from microsim.language import joined, phrase
from microsim.readers.inputs import Inputs
from microsim.storage.csv import write_csv
from microsim.storage.folder import ResultFolder
from microsim.studies.career.findings import Career
from microsim.studies.career.person import Person
from microsim.studies.career.statement import Statement
from microsim.studies.progress import Progress, no_progress
from microsim.studies.publishing import publishing


def career(
    inputs: Inputs, person: Person, folder: ResultFolder | None, progress: Progress = no_progress
) -> Career:
    """Follow one person through a scenario's rules."""
    with progress("Following", None, "years"):
        life, scenario = Statement(inputs, person), inputs.assumptions
    tables = life.statement, life.pensions, life.readings
    found = Career(*tables, life.notes, scenario.name, scenario.start, life.assumed)
    with publishing(folder) as publication:
        if publication:
            publication.add_scenarios(inputs)
            if person.salaries:
                given = {"year": [*person.salaries], "salary": [*person.salaries.values()]}
                write_csv(pl.DataFrame(given), publication.path / "salaries.csv")
            options = asdict(person.details) | {"multiple": person.multiple}
            publication.finish(found, inputs, options, [_who(person)])
    return found


def _who(person: Person) -> str:
    who = [phrase("Born in {born}, sex {sex}.", born=person.born, sex=person.details.sex)]
    if person.multiple:
        who.append(phrase("They earn {times:g} times the mean wage.", times=person.multiple))
    return joined(" ", who)
