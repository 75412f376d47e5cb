"""The command `run`."""

from dataclasses import replace

import polars as pl

from microsim.affiliates.tables.totals import accounts_of, people_of
from microsim.readers.inputs import Inputs
from microsim.report.columns import MONEY
from microsim.report.money import both_euros
from microsim.report.words import method
from microsim.scenario.functions import names_of
from microsim.storage.folder import ResultFolder
from microsim.storage.parquet import parquet_writer
from microsim.studies.progress import Progress, no_progress
from microsim.studies.publishing import publishing
from microsim.studies.run.projection import Options, project, project_in_memory
from microsim.studies.run.result import Result


def run(
    inputs: Inputs, options: Options, folder: ResultFolder | None, progress: Progress = no_progress
) -> Result:
    """Run a projection. With a folder, lives and the panel go to the disk as they come."""
    with (
        progress("Projecting", inputs.assumptions.years, "years") as advance,
        publishing(folder) as publication,
    ):
        options = replace(options, on_year=advance)
        if publication is None:
            return project_in_memory(inputs, options)
        has_people = options.people and not options.expected
        with (
            parquet_writer(publication.path / "people.parquet") as write_people,
            parquet_writer(publication.path / "accounts.parquet") as write_accounts,
            parquet_writer(publication.path / "panel.parquet") as write_panel,
        ):

            def write_lives(lives: pl.DataFrame) -> None:
                write_people(people_of(lives))
                if inputs.scenario.has_schemes:
                    write_accounts(accounts_of(lives, [*inputs.schemes]))

            result = project(inputs, options, write_lives if has_people else None, write_panel)
        kind = inputs.behaviour.affiliate
        recorded = {
            "expected": options.expected,
            "people": has_people,
            "steering": names_of(inputs.functions),
            "panel_every": int(options.panel_every),
            "affiliate": kind and f"{kind.__module__}.{kind.__qualname__}",
            **({"processes": names} if (names := inputs.behaviour.names) else {}),
        }
        scenario = result._inputs.assumptions
        how = [method(scenario, options.expected)]
        real = result.years.select("year", "^scheme$", both_euros(result.years)[1].of(*MONEY))
        publication.add_scenarios(inputs)
        publication.finish(
            result, result._inputs, recorded, how, more_sheets={"constant_euros": real}
        )
    return result
