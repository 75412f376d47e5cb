import signal
import socket
import subprocess
import sys

import pytest
from playwright.sync_api import expect

import microsim
from microsim.explore.sliders import Exploration, ExploredModel
from microsim.readers.inputs import prepare
from tests.browser import needs_chromium, opened
from tests.support import of_kind, small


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
    ],
)
def test_a_slider_is_a_reform(scenario, positions, overrides):
    exploration = Exploration(prepare(scenario, None, {}, None), 2003, False, "en")
    model = ExploredModel(exploration, lambda: positions)
    model.run_model()
    expected = microsim.run(scenario, overrides=overrides).years["reserves"].to_list()
    assert microsim.Result.from_model(model).years["reserves"].to_list() == pytest.approx(expected)


def test_a_port_that_is_taken(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, _, errors = cli("explore", "reference", "--scale", 0.001, "--port", port)
    assert status == 2
    assert f"Port {port} cannot be used" in errors


@needs_chromium
def test_the_page_follows_its_sliders_and_its_buttons():
    options = [
        "explore",
        "reference",
        "--expected",
        "--set",
        "years=30",
        "--port",
        "0",
        "--no-browser",
    ]
    command = [sys.executable, "-m", "microsim", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[1]
            assert address.startswith("http://127.0.0.1:")
            with opened(address, 1400) as (page, faults):
                findings = page.locator(".findings")
                expect.set_options(timeout=90_000)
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
                assert faults == []
            server.send_signal(signal.SIGINT)
            server.wait(30)
        finally:
            server.kill()
