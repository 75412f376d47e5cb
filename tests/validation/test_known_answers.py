import pytest

import microsim
from tests.support import assert_close, certain_death, exact_expectation, members, outside, small


def test_a_stationary_scheme_has_the_textbook_ratio_and_yield(tmp_path):
    """Forty years of work, then 24.5 of pension. The opening points are gone after 65 years."""
    scenario = small(
        years=80,
        mortality__table=certain_death(tmp_path, 84),
        careers={"entry_age": 20, "liquidation_age": 60, "salary": {"level": 30_000}},
    )
    frame = members(65, age=range(20, 85), status=["contributor"] * 40 + ["retiree"] * 25)
    years = microsim.run(scenario, members=frame).years
    assert_close(years["demographic_ratio"], 40 / 25)
    assert_close(years["equilibrium_yield"][65:], 1 / 24.5)


def test_the_textbook_file_equals_its_exact_expectation():
    path = outside("scenarios/textbook.toml")
    years = microsim.run(path).years
    assert_close(years["demographic_ratio"], 1.6)
    assert_close(years["equilibrium_yield"], 1 / 24.5)
    for name, expected in exact_expectation(path).items():
        assert_close(years[name], expected)


def test_the_benchmark_file_at_scale_10_is_within_0_3_percent_of_its_exact_expectation():
    path = outside("scenarios/benchmark.toml")
    years, exact = microsim.run(path, scale=10, people=False).years, exact_expectation(path)
    for name in ("contributions", "benefits"):
        assert_close(years[name], exact[name], 0.003)


def test_the_benchmark_file_gives_the_findings_of_the_cohort_method():
    findings = microsim.run(outside("scenarios/benchmark.toml"), expected=True).findings
    assert (findings.first_deficit, findings.reserves_exhausted) == (2018, 2049)
    assert findings.real_yield == pytest.approx(7.95 / 99.34)
    assert findings.equilibrium_yield == pytest.approx(0.0395, abs=0.00005)
