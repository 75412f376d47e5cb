import re
import signal
import socket
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from pathlib import Path

import pytest
import tomli_w
from playwright.sync_api import expect
from polars.testing import assert_frame_equal

import microsim
from microsim.cli.options import read
from microsim.explore.charts import figures
from microsim.explore.saving import save
from microsim.explore.sliders import Exploration, ExploredModel
from microsim.readers.inputs import prepare
from tests.browser import needs_chromium, opened
from tests.several import pair, together
from tests.support import of_kind, small

MIXED = together(basic=small(), funded=of_kind("notional"))
AT_LEGAL_AGE = together(**pair(careers__liquidation="legal_age"))
AT_LEGAL_AGE["schemes"]["legal_age"] = {"2000": 62, "2006": 63}


def explored_at(exploration, positions):
    model = ExploredModel(exploration, lambda: positions)
    model.run_model()
    return microsim.Result.from_model(model)


@pytest.mark.parametrize(
    ("scenario", "positions", "overrides"),
    [
        (small(), {"call_rate": 100, "age": 0}, {}),
        (small(), {"call_rate": 125}, {"scheme.call_rate": {2003: 1.25}}),
        (small(), {"purchase_value": 1}, {"steering.purchase_value": {2003: "wages + 0.01"}}),
        (small(), {"service_value": -0.5}, {"steering.service_value": {2003: "prices - 0.005"}}),
        (small(), {"age": 1.5}, {"careers.liquidation_shift": {2003: 1.5}}),
        (
            small(scheme__legal_age=62, careers__liquidation="legal_age"),
            {"age": 2},
            {"scheme.legal_age": {2003: 64}},
        ),
        (of_kind("notional"), {"accounts": -1}, {"steering.accounts": {2003: "wages - 0.01"}}),
        (together(**pair()), {"basic-call_rate": 100, "extra-call_rate": 125}, {}),
        (together(**pair()), {"extra-call_rate": 100}, {"schemes.extra.call_rate": {2003: 1}}),
        (
            MIXED,
            {"basic-service_value": 1, "funded-accounts": -1},
            {
                "schemes.basic.steering.service_value": {2003: "prices + 0.01"},
                "schemes.funded.steering.accounts": {2003: "wages - 0.01"},
            },
        ),
        (AT_LEGAL_AGE, {"age": 2}, {"schemes.legal_age": {2003: 64, 2006: 65}}),
    ],
)
def test_a_slider_is_a_reform(scenario, positions, overrides):
    exploration = Exploration(prepare(scenario, None, {}, None), 2003, False, "en")
    shown = explored_at(exploration, positions).years
    expected = microsim.run(scenario, overrides=overrides).years["reserves"].to_list()
    assert shown["reserves"].to_list() == pytest.approx(expected)
    assert_frame_equal(
        microsim.run(save(exploration, positions).reform).years, shown, check_exact=True
    )


def test_a_saved_reform_is_a_few_lines_that_extend_the_scenario():
    exploration = Exploration(read("reference", None, None, None), 2030, True, "en")
    positions = {"call_rate": 115, "service_value": -0.7, "age": 0}
    assert save(exploration, positions) == ("reference-sliders.toml", "reference", False)
    assert tomllib.loads(Path("reference-sliders.toml").read_text("utf-8")) == {
        "extends": "reference",
        "description": "Changes from 2030. Growth of VS: -0.7 points a year. Call rate: 115%.",
        "steering": {"service_value": {"2030": {"index": "wages", "margin": -0.007}}},
        "scheme": {"call_rate": {"2030": 1.15}},
    }


@pytest.mark.parametrize("file", ["reference.toml", "./reference", "in/a folder.toml"])
def test_a_saved_reform_keeps_the_options_and_overwrites_nothing(file):
    Path("in").mkdir()
    Path(file).write_text(tomli_w.dumps(small()))
    stem = Path(file).stem
    theirs = [Path(f"{stem}-sliders.toml"), Path(f"{stem}-base.toml")]
    for path in theirs:
        path.write_text("mine")
    inputs = read(file, ["scheme.call_rate=1.1", "scheme.tranches.0.rate=0.07"], 7, 0.5)
    exploration, positions = Exploration(inputs, 2003, False, "fr"), {"call_rate": 130, "age": 1}
    reform, base, _ = save(exploration, positions)

    assert (reform, base) == (f"{stem}-sliders-2.toml", f"{stem}-base-2.toml")
    assert [path.read_text() for path in theirs] == ["mine", "mine"]
    assert save(exploration, {"age": 2})[:2] == (f"{stem}-sliders-3.toml", base)
    assert set(tomllib.loads(Path(base).read_text())) == {
        "extends",
        "name",
        "seed",
        "scale",
        "scheme",
    }
    shown = explored_at(exploration, positions).years
    assert shown["call_rate"].to_list() == [1.1] * 2 + [1.3] * 10
    assert_frame_equal(microsim.run(reform).years, shown, check_exact=True)
    assert_frame_equal(microsim.run(base).years, exploration.base, check_exact=True)


@pytest.mark.slow
def test_compare_takes_a_saved_reform(cli):
    exploration = Exploration(read("reference", ["years=20"], None, 0.01), 2010, False, "en")
    reform, base, _ = save(exploration, positions := {"service_value": -1})
    assert cli("compare", base, reform, "--out", "out")[0] == 0
    compared = microsim.load("out").years.filter(scenario="reference-sliders").head(20)
    assert compared["reserves"].to_list() == pytest.approx(
        explored_at(exploration, positions).years["reserves"].to_list(), rel=1e-12
    )


def test_the_headings_say_what_a_slider_does_to_pensions_in_the_year_that_is_reached():
    """Wages are all the same, and each retiree has 3,000 points. Nobody else retires by 2002."""
    scenario = small(
        population__retirees__points=3000,
        population__contributors__age={"30": 1},
        careers__salary={"level": 30_000},
    )
    exploration = Exploration(prepare(scenario, None, {}, None), 2001, True, "en")
    model = ExploredModel(exploration, lambda: {"service_value": -2})
    model.step()
    model.step()
    in_euros, over_wages, *_ = figures(microsim.Result.from_model(model), exploration.base, 2001)
    retirees, paid = exploration.base["retirees", "benefits"].row(1)
    alive = paid / (retirees * 3000 * 1.2 * 1.01**2)  # Those who die are paid for half the year.
    cut, whole = 3600 * alive * 0.99**2, 3600 * alive * 1.01**2
    assert in_euros.finding == (
        f"The mean pension in 2002 is €{cut / 12 / 1.01**2:.0f} a month with the sliders, "
        f"against €{whole / 12 / 1.01**2:.0f} a month without"
    )
    wage = 30_000 * 1.02**2
    assert f"{cut / wage:.1%} with the sliders, against {whole / wage:.1%}" in over_wages.finding


def test_each_slider_names_its_scheme():
    sliders = Exploration(prepare(MIXED, None, {}, None), 2003, True, "en").sliders()
    assert [each.label(each.rest).partition(":")[0] for each in sliders.values()] == [
        *("Growth of VA, basic", "Growth of VS, basic", "Call rate, basic"),
        *("Growth of the accounts, funded", "Growth of pensions, funded", "Call rate, funded"),
        "Age of liquidation",
    ]


def test_a_port_that_is_taken(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, errors = cli("explore", "reference", "--scale", 0.001, "--port", port)
    assert status == 2
    assert f"Port {port} cannot be used" in errors


@contextmanager
def explored(*options):
    """The page of a server, which must have no fault and stop at Ctrl-C."""
    command = [sys.executable, "-m", "microsim", "explore", *options, "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[1]
            assert address.startswith("http://127.0.0.1:")
            with opened(address, 1400) as (page, faults):
                expect.set_options(timeout=90_000)
                yield page
                assert faults == []
            server.send_signal(signal.SIGINT)
            server.wait(30)
        finally:
            server.kill()


@needs_chromium
def test_the_page_follows_its_sliders_and_its_buttons():
    with explored("reference", "--expected", "--set", "years=30") as page:
        findings = page.locator(".findings")
        expect(findings).to_contain_text("real yield is 8.00%")
        expect(page.locator(".pictures svg")).to_have_count(5)
        save_button = page.get_by_role("button", name="Save as a reform")
        expect(save_button).to_be_disabled()

        page.locator(".call_rate [role=slider]").press("End")
        expect(page.locator(".call_rate")).to_contain_text("200%")
        expect(findings).to_contain_text("real yield is 4.00%")

        save_button.click()
        expect(page.locator(".saved")).to_contain_text("run reference-sliders.toml --expected")
        held = microsim.run("reference-sliders.toml", expected=True).years["reserve_years"][-1]
        expect(page.locator(".pictures h3").nth(2)).to_contain_text(
            f"in 2037 is {held:.1f} years of benefits with the sliders"
        )

        page.get_by_role("button", name="Reset").click()
        expect(findings).to_have_count(0)
        page.get_by_role("button", name="Step").click()
        expect(findings).to_contain_text("In 2008, the real yield is 4.00%")
        page.get_by_role("button", name="▶").click()
        expect(page.locator(".pictures")).to_contain_text("Age pyramid in 2037")


@needs_chromium
def test_the_page_shows_each_scheme_and_their_total():
    Path("two.toml").write_text(tomli_w.dumps(together(**pair())))
    with explored("two.toml", "--expected") as page:
        starts = [
            *("All schemes: The mean pension in 2012", "All schemes: The mean pension over"),
            *(f"{name}: The level of reserves" for name in ("basic", "extra", "All schemes")),
            *("basic: In 2012, a euro paid in", "extra: In 2012, a euro paid in"),
            r"In 2012, \d+% of the affiliates",
        ]
        expect(page.locator(".pictures h3")).to_have_text([re.compile(f"^{s}") for s in starts])
        findings = page.locator(".findings")
        expect(findings).to_contain_text("starts at 5.28%")
        page.locator(".extra-call_rate [role=slider]").press("End")
        expect(page.locator(".extra-call_rate")).to_contain_text("Call rate, extra: 250%")
        expect(findings).to_contain_text("starts at 2.64%")
        expect(findings).to_contain_text("starts at 6.60%")
