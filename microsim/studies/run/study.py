"""A projection written to its folder."""

from microsim.affiliates.agent import Affiliate
from microsim.analysis.steering import steering_of_run
from microsim.language import said, tr
from microsim.readers.inputs import Inputs
from microsim.report.assumptions import description_of
from microsim.report.columns import MONEY
from microsim.report.money import both_euros, start_of
from microsim.report.page import Page
from microsim.report.words import (
    method,
    sentences,
    short_table,
)
from microsim.scenario.functions import names_of
from microsim.storage.folder import ResultFolder
from microsim.storage.manifest import Stored
from microsim.storage.parquet import parquet_writer
from microsim.storage.provenance import write_scenario
from microsim.studies.publishing import Origin, finish
from microsim.studies.run.charts import figures
from microsim.studies.run.projection import Options, project
from microsim.studies.run.result import Result


def project_into(folder: ResultFolder, inputs: Inputs, options: Options) -> Result:
    """Run a projection. Lives and the panel go to the disk as they come."""
    kind = None if options.affiliate is Affiliate else options.affiliate
    has_people = options.people and not options.expected
    with folder.staging() as staging:
        with (
            parquet_writer(staging / "people.parquet") as write_lives,
            parquet_writer(staging / "panel.parquet") as write_panel,
        ):
            result = project(inputs, options, write_lives if has_people else None, write_panel)
        recorded = {
            "expected": options.expected,
            "people": has_people,
            "steering": names_of(inputs.functions),
            "panel_every": int(options.panel_every),
            "affiliate": kind and f"{kind.__module__}.{kind.__qualname__}",
        }
        scenario = result._inputs.assumptions
        subtitles = [*description_of(scenario), method(scenario, options.expected)]
        texts = {scenario.name: write_scenario(staging, inputs)}
        origin = Origin("run", recorded, result._inputs, texts, subtitles)
        real = {
            "constant_euros": result.years.select("year", both_euros(result.years)[1].of(*MONEY))
        }
        finish(folder, staging, result, page_of, origin, more_sheets=real)

    stored = Stored(folder.path)
    result.folder = stored.path
    result._read_people = stored.read_later("people.parquet")
    result._read_panel = stored.scan_later("panel.parquet")
    return result


def findings_in_words(result: Result, with_noise: bool = True) -> list[str]:
    """What a run found."""
    found = sentences(result.findings, result.years, result._noise if with_noise else [])
    return [*map(said, [*found, *steering_of_run(result.years)])]


def page_of(result: Result) -> Page:
    """A run's page."""
    lives = tr("the expected course") if result._is_expected else tr("one draw")
    return Page(
        title=result._name,
        findings=findings_in_words(result),
        caveat=tr(
            "The real yield is the yearly pension that one euro of contributions buys. The "
            "equilibrium yield is the one at which the year's contributions would just pay its "
            "benefits. These figures come from {lives} of people's lives, under the assumptions "
            "below: they are not a forecast.",
            lives=lives,
        ),
        notes=result.notes,
        figures=figures(result),
        tables=[short_table(result.years, money) for money in both_euros(result.years)],
        base_year=start_of(result.years),
    )
