import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import tomli_w
from playwright.sync_api import expect

import microsim
from microsim.explore.sliders import Exploration, ExploredModel
from microsim.readers.inputs import prepare
from tests.browser import needs_chromium, opened
from tests.several import pair, together
from tests.support import of_kind, small

MIXED = together(basic=small(), funded=of_kind("notional"))
AT_LEGAL_AGE = together(**pair(careers__liquidation="legal_age"))
AT_LEGAL_AGE["schemes"]["legal_age"] = {"2000": 62, "2006": 63}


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
    model = ExploredModel(exploration, lambda: positions)
    model.run_model()
    expected = microsim.run(scenario, overrides=overrides).years["reserves"].to_list()
    assert microsim.Result.from_model(model).years["reserves"].to_list() == pytest.approx(expected)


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
        expect(page.locator(".pictures svg")).to_have_count(3)

        page.locator(".call_rate [role=slider]").press("End")
        expect(page.locator(".call_rate")).to_contain_text("200%")
        expect(findings).to_contain_text("real yield is 4.00%")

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
        expect(page.locator(".pictures h3")).to_have_text(
            [
                *("Reserves, basic", "Reserves, extra", "Reserves, all schemes"),
                *("Real and equilibrium yields, basic", "Real and equilibrium yields, extra"),
                "Age pyramid in 2012",
            ]
        )
        findings = page.locator(".findings")
        expect(findings).to_contain_text("starts at 5.28%")
        page.locator(".extra-call_rate [role=slider]").press("End")
        expect(page.locator(".extra-call_rate")).to_contain_text("Call rate, extra: 250%")
        expect(findings).to_contain_text("starts at 2.64%")
        expect(findings).to_contain_text("starts at 6.60%")
