"""Sensitivity, on a figure with a closed form: 30,000 × rate × call rate × (1 + wage growth)."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
import tomli_w

import microsim
from microsim import InputError
from tests.support import assert_close, certain_death, members, small

RATE, CALL = "scheme.tranches.0.rate", "scheme.call_rate"
VARY = [f"{RATE}=0:0.2", f"{CALL}=0.5:2.5"]


def study(vary=VARY, risk=None, **options):
    scenario = small(
        years=1,
        economy__wages=0,
        mortality__table=certain_death(Path(), 99),
        population={"entrants": 0},
        careers__salary={"level": 30_000},
        risk=risk,
    )
    options = {"figures": "contributions", "workers": 1, "members": members()} | options
    return microsim.sensitivity(scenario, vary, **options)


def test_a_tornado_moves_one_key_at_a_time():
    effects = study(replications=1).effects
    assert effects["value"].to_list() == [0, 0.2, 0.5, 2.5]
    assert_close(effects["result"], [0, 6000, 900, 4500])
    assert_close(effects["change"], [-1800, 4200, -900, 2700])


def test_a_grid_crosses_two_keys():
    grid = study(method="grid", samples=3).effects
    assert grid.select(RATE, CALL).n_unique() == 9
    assert_close(grid["result"], 30_000 * grid[RATE] * grid[CALL])


@pytest.mark.slow
def test_sobols_indices_are_those_of_a_product():
    """With c = variance / mean² for each factor, S1 = c / (Π (1 + c) − 1)."""
    found = study([*VARY, "economy.reserve_return=0:0.1"], method="sobol", samples=64).effects
    c = np.array([1 / 3, 4 / 27, 0])
    first_order = c / ((1 + c).prod() - 1)
    total = first_order * (1 + c).prod() / (1 + c)
    for name, exact in (("first_order", first_order), ("total", total)):
        assert_close(found[name], exact, atol=0.03)
        assert (found[f"{name}_low"].to_numpy() <= exact).all()
        assert (exact <= found[f"{name}_high"].to_numpy()).all()


def test_morriss_effects_are_the_slopes_of_a_sum():
    vary = ["scheme.flat_contribution=0:100", f"{RATE}=0:0.2", "scheme.levy=0:0.1"]
    found = study(vary, method="morris", samples=4).effects
    assert_close(found["mu_star"], [102 / 1.02, 6000, 0])
    assert_close(found["sigma"], 0, atol=1e-6)


def test_the_scenarios_laws_are_the_default_keys():
    law = {"key": CALL, "law": "normal", "mean": 1.5, "sd": 0.1}
    effects = study((), {"laws": [law]}, replications=1).effects
    assert_close(effects["result"], 1800 * (1.5 + np.array([-0.16448536, 0.16448536])), rel=1e-7)


def test_replications_give_a_change_its_interval_and_each_run_can_be_repeated():
    found = microsim.sensitivity(
        small(years=3), "mortality.multiplier=1:3", figures="retirees@2003", workers=1
    )
    runs = found.runs["retirees@2003"].to_numpy().reshape(3, 5)
    row, changes = found.effects.row(1, named=True), runs[2] - runs[0]
    assert_close(row["change_high"], changes.mean() + 2.776445 * changes.std(ddof=1) / 5**0.5, 1e-6)
    again = microsim.run(small(years=3, mortality__multiplier={2001: 3}), replication=4)
    assert again.years["retirees"][-1] == runs[2, 4]


def test_a_failed_run_takes_its_sample_out_of_the_indices_and_says_so():
    law = {"key": RATE, "law": "normal", "mean": 0.1, "sd": 0.08}
    found = study((), {"laws": [law]}, method="sobol", samples=8)
    assert found.failures["run"].equals(found.runs.filter(pl.col(RATE) < 0)["run"])
    assert found.failures.height > 0
    assert "The indices leave out" in found.notes[-1]


@pytest.mark.parametrize("method", ["tornado", "grid", "morris", "sobol"])
def test_each_method_writes_its_report(cli, method):
    Path("s.toml").write_text(tomli_w.dumps(small(years=2)))
    status, output, errors = cli(
        *("sensitivity", "s.toml", "--method", method, "--out", "out", "--workers", 1),
        *("--vary", VARY[0], "--vary", VARY[1], "--expected", "--figure", "maturity"),
        *("--figure", "reserves", *(["--samples", 2] if method != "tornado" else [])),
    )
    assert (status, errors) == (0, "")
    assert "Maturity is after 2002 whatever the values" in output
    assert Path("out/report.html").read_text().count("<svg") == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "sobel"}, 'Did you mean "sobol"'),
        ({"method": "sobol", "samples": 100}, "power of 2: 128"),
        ({"method": "grid", "vary": VARY[:1]}, "two keys"),
        ({"method": "grid", "samples": 5000}, "fewer samples"),
        ({"figures": "reserve_year"}, 'Did you mean "reserve_years"'),
        ({"figures": "reserves@2050"}, "a year from 2001 to 2001"),
        ({"vary": ()}, "at least one"),
        ({"vary": f"{CALL}=1:125"}, "write 1.25"),
    ],
)
def test_a_study_that_cannot_be_done_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        study(**options)
