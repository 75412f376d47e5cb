"""A projection written to its folder."""

from microsim.affiliates.agent import Affiliate
from microsim.readers.inputs import Inputs
from microsim.report.charts import figures
from microsim.report.csv import write_csv
from microsim.report.folder import ResultFolder
from microsim.report.page import Page, Table
from microsim.report.provenance import read_later, scan_later, write_manifest, write_scenario
from microsim.report.words import method, sentences, short_table, steering_sentences
from microsim.scenario.functions import names_of
from microsim.studies.parquet import parquet_writer
from microsim.studies.projection import Options, project
from microsim.studies.result import Result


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
        write_csv(result.years, staging / "years.csv")
        _page(result, write_scenario(staging, inputs)).write(staging)
        recorded = {
            "expected": options.expected,
            "people": has_people,
            "steering": names_of(inputs.functions),
            "panel_every": int(options.panel_every),
            "affiliate": kind and f"{kind.__module__}.{kind.__qualname__}",
        }
        write_manifest(staging, "run", recorded)

    result.folder = path = folder.path.resolve()
    if has_people:
        result._read_people = read_later(path / "people.parquet")
    if options.panel_every:
        result._read_panel = scan_later(path / "panel.parquet")
    return result


def _page(result: Result, scenario_text: str) -> Page:
    scenario, years = result._inputs.assumptions, result.years
    lives = "the expected course" if result._is_expected else "one draw"
    footnote = "Amounts are in current euros. Every year is in years.csv."
    return Page(
        title=scenario.name,
        subtitles=[*filter(None, [scenario.description]), method(scenario, result._is_expected)],
        findings=sentences(result.findings, years) + steering_sentences(years),
        caveat="The real yield is the yearly pension that one euro of contributions buys. The "
        "equilibrium yield is the one at which the year's contributions would just pay its "
        f"benefits. These figures come from {lives} of people's lives, under the assumptions "
        "below: they are not a forecast.",
        notes=result.notes,
        figures=figures(years),
        tables=[Table("Selected years", *short_table(years), footnote)],
        assumptions={"The scenario": scenario_text},
    )
