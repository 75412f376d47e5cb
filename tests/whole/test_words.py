"""What `check`, the findings and the report say of whole lives."""

import re
import tomllib
from pathlib import Path
from zipfile import ZipFile

import pytest
import tomli_w

import microsim
from microsim.explore.sliders import Exploration
from microsim.readers.inputs import prepare
from microsim.report.scenario_summary import describe
from microsim.studies.run.result import findings_in_words
from tests.support import certain_death
from tests.whole.country import alone, plain, rich


@pytest.fixture
def basic(tmp_path):
    """Contributions are €18M. Benefits are €30M in 1995, and €6M more each year."""
    return alone(plain(mortality__table=certain_death(tmp_path, 100), years=4), "basic")


def test_check_shows_the_position_that_the_past_leads_to(cli, basic):
    Path("s.toml").write_text(tomli_w.dumps(basic))
    status, output, _ = cli("check", "s.toml")
    assert status == 0
    assert "1995 as simulated at scale 1" in output
    for line in ("Retirees +2,000", "Contributions +€18,000,000", "Benefits +€30,000,000"):
        assert re.search(line, output)
    assert "Entry" not in output


def test_the_summary_dates_an_amount_that_has_moved_since():
    lines = dict(describe(prepare(rich(basic__ceiling={"1979": 3e4, "1995": 4e4}), None, {}, None)))
    assert lines["Generations"].startswith("born from 1960, simulated from 1980: 400 people at 19")
    assert (lines["basic: Ceiling"], lines["points: Ceiling"]) == ("€40,000", "€40,000 in 1979")
    assert lines["points: Service value (VS)"] == "€1.25 in 1979"
    assert lines["basic: Minimum pension"] == "€6,000 in 1979"
    assert lines["basic: Other resources"] == "2.0% of the wage bill"
    assert not any("yield" in label for label in lines)


@pytest.mark.parametrize(
    ("other_resources", "year", "words"),
    [
        (0.225, 1998, "the first deficit comes in 1998"),
        (0.375, None, "there is no deficit up to 1999"),
    ],
)
def test_the_findings_tell_the_two_deficits_apart(basic, other_resources, year, words):
    basic["scheme"]["other_resources"] = other_resources
    result = microsim.run(basic, people=False)
    assert (result.findings.first_deficit, result.findings.first_overall_deficit) == (1996, year)
    assert findings_in_words(result)[0] == (
        "Contributions alone first fall short of benefits in 1996. "
        f"Counting other resources, transfers and costs, {words}."
    )
    assert "overall result also counts" in str(result.charts()["flows"].to_dict()["title"])


def test_costs_that_bring_the_deficit_forward_are_named(basic):
    basic["scheme"] |= {"call_rate": 2.5, "costs": {"management": 0.1}}
    assert findings_in_words(microsim.run(basic, people=False))[0] == (
        "Contributions alone first fall short of benefits in 1998. "
        "Counting costs, the first deficit comes in 1997."
    )


@pytest.mark.slow
def test_the_report_of_france_states_its_scope_in_french_and_has_its_past():
    result = microsim.run("france", scale=1e-4, out="out", lang="fr", xlsx=True)
    page = Path("out/report.html").read_text("utf-8")
    assert result.warnings == []
    assert "ni ménages" in page
    assert "nées à partir de 1910 sont simulées" in page
    with ZipFile("out/report.xlsx") as book:
        assert 'name="Passé"' in book.read("xl/workbook.xml").decode()
        assert "Taux de chômage" in "".join(book.read(n).decode() for n in book.namelist())
    assert tomllib.loads(Path("out/scenario.toml").read_text("utf-8"))["lives"]["from_age"] == 14
    assert microsim.run("out/scenario.toml", people=False).years.equals(result.years)


@pytest.mark.slow
def test_france_is_checked_and_takes_each_slider(cli):
    status, output, errors = cli("check", "france", "--set", "scale=0.0001")
    assert (status, errors) == (0, "")
    assert "2024 as simulated at scale 0.0001, in cnav" in output
    exploration = Exploration(prepare("france", None, {"scale": 1e-4}, None), 2027, False, "en")
    for name, slider in exploration.sliders().items():
        moved = exploration.inputs_at({name: slider.rest + slider.step})
        assert moved.scenario.document() != exploration.inputs.scenario.document()
