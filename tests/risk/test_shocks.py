"""What a run draws has the law that the scenario states, and reaches the model as stated."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import microsim
from microsim import InputError
from microsim.readers.inputs import prepare
from microsim.risk.runs import Runs
from microsim.risk.shocks import economic_shocks, hazard_multiples
from microsim.scenario.loading import load
from microsim.scenario.values.probability_laws import key_laws
from tests.support import assert_close, members, small

SDS, PERSISTENCES = np.array([0.01, 0.008, 0.005, 0.06]), np.array([0.7, 0.3, 0.4, 0])
NAMES = ("prices", "real_wages", "employment", "reserve_return")
MATRIX = [[1, -0.5, 0, 0.2], [-0.5, 1, 0.4, 0], [0, 0.4, 1, 0], [0.2, 0, 0, 1]]
SHOCKS = {
    name: {"sd": sd, "persistence": persistence}
    for name, sd, persistence in zip(NAMES, SDS, PERSISTENCES, strict=True)
} | {"correlations": MATRIX}


def replay(scenario, run=1, **options):
    return microsim.run(scenario, run=run, expected=True, **options).years


def growth(levels):
    return levels[1:] / levels[:-1] - 1


@pytest.mark.parametrize("year", [0, 5])
def test_shocks_have_the_stated_law_in_every_year(year):
    scenario, count = load(small(years=7, risk=SHOCKS)).assumptions, 4000
    shocks = np.array([economic_shocks(scenario, run) for run in range(count)]) / SDS
    now, later, error = shocks[:, year], shocks[:, year + 1], 4 / np.sqrt(count)
    assert_close(now.mean(axis=0), 0, atol=error)
    assert_close(now.std(axis=0), 1, atol=error * 0.71)
    assert_close(np.corrcoef(now.T), MATRIX, atol=error)
    assert_close(np.corrcoef(now.T, later.T).diagonal(4), PERSISTENCES, atol=error)


def test_the_shocks_are_added_to_the_scenarios_rates():
    scenario = small(risk=SHOCKS, economy__reserve_return="prices + 0.02", population__growth=0.03)
    prices, real_wages, employment, returns = economic_shocks(load(scenario).assumptions, 7).T
    years = replay(scenario, 7)
    assert_close(growth(np.r_[1, years["price_index"]]), 0.01 + prices)
    assert_close(growth(np.r_[1, years["wage_index"]]), 0.02 + prices + real_wages)
    assert_close(growth(np.r_[600, years["contributors"]]), 0.03 + employment)
    assert_close(years["reserve_return"], 0.03 + prices + returns)
    assert_close(years["service_value_growth"], 0.01 + prices, atol=1e-12)


def test_a_run_keeps_its_draws_under_another_horizon_and_other_sources():
    short = load(small(years=4, risk={"prices": SHOCKS["prices"]})).assumptions
    long = load(small(risk=SHOCKS | {"correlations": {}})).assumptions
    assert_close(economic_shocks(short, 3)[:, 0], economic_shocks(long, 3)[:4, 0])
    other = long.model_copy(update={"replication": 1})
    assert not np.isclose(economic_shocks(other, 3), economic_shocks(long, 3)).any()


def test_the_mortality_index_is_a_random_walk_with_drift():
    trend = {"sd": 0.02, "drift": -0.01, "by_age": {"60": 1, "100": 0}}
    scenario = load(small(years=9, risk={"mortality": trend})).assumptions
    logs = np.log([hazard_multiples(scenario, run)[-1, [60, 80, 100]] for run in range(3000)])
    assert_close(logs.mean(axis=0), [-0.09, -0.045, 0], atol=0.004)
    assert_close(logs.std(axis=0), [0.06, 0.03, 0], rel=0.05)


def test_the_trend_multiplies_the_hazards_and_the_annuities_follow():
    Path("flat.csv").write_text("age,qx\n" + "".join(f"{age},0.3\n" for age in range(125)))
    scenario = small(
        years=3,
        mortality__table="flat.csv",
        population={"entrants": 0},
        risk={"mortality": {"drift": -0.1}},
    )
    years = replay(scenario, members=members(age=60, status="retiree", points=1.0))
    q = 1 - 0.7 ** np.exp(-0.1 * np.arange(1, 4))
    assert_close(years["deaths"] / years["retirees"], q)
    held = years["points_outstanding"] * years["service_value"]
    assert_close(years["liabilities"] / held, 1 / q - 0.5, rel=1e-6)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ({"law": "uniform", "min": 1, "max": 3}, stats.uniform(1, 2)),
        ({"law": "triangular", "min": 1, "mode": 2, "max": 5}, stats.triang(0.25, 1, 4)),
        ({"law": "normal", "mean": 2, "sd": 3}, stats.norm(2, 3)),
        ({"law": "normal", "mean": 2, "sd": 2, "min": 0, "max": 8}, stats.truncnorm(-1, 3, 2, 2)),
        (
            {"law": "lognormal", "mean": np.e**0.5, "sd": (np.e**2 - np.e) ** 0.5},
            stats.lognorm(1),
        ),
        ({"law": "choice", "values": [3, 1, 2]}, stats.randint(1, 4)),
    ],
)
def test_each_law_has_scipys_quantiles(law, expected):
    shares = [0.001, 0.1, 0.4, 0.5, 0.9, 0.999]
    assert_close([*map(key_laws([{"key": "k", **law}])[0].quantile, shares)], expected.ppf(shares))


def test_a_drawn_key_is_the_scenario_with_that_value():
    laws = [
        {"key": "scheme.call_rate", "from": 2005, "law": "uniform", "min": 1, "max": 2},
        {"key": "economy.wages", "adds": True, "law": "normal", "mean": 0, "sd": 0.01},
        {"key": "scheme.service_month", "law": "uniform", "min": 2, "max": 11},
    ]
    runs = Runs(prepare(small(risk={"laws": laws}), None, {}, None))
    rate, wages, month = runs.values(4).values()
    by_hand = small(
        scheme__call_rate={"2005": rate}, economy__wages=0.02 + wages, scheme__service_month=month
    )
    assert_close(
        replay(small(risk={"laws": laws}), 4)["reserves"], replay(by_hand, None)["reserves"]
    )
    drawn = np.array([[*runs.values(run).values()] for run in range(1, 1000)])
    assert stats.kstest(drawn[:, 0], stats.uniform(1, 1).cdf).pvalue > 0.01
    assert abs(np.corrcoef(drawn.T)[0, 1]) < 0.1


def test_a_plain_run_ignores_the_risks():
    risky = small(risk=SHOCKS | {"mortality": {"sd": 0.02, "drift": -0.02}})
    assert microsim.run(risky).years.equals(microsim.run(small()).years)


HORIZON = {"years": 10, "reserve_years": 0.3, "review_every": 1, "max_correction": 0.3}


def test_the_scheme_reacts_to_a_crash_and_does_not_see_it_coming():
    def corrections(crash):
        rows = [f"{year},{crash if year == 2004 else 0.03}\n" for year in range(2001, 2007)]
        Path("paths.csv").write_text("year,reserve_return\n" + "".join(rows))
        scenario = small(years=6, risk={"paths": "paths.csv"}, steering__horizon=HORIZON)
        return replay(scenario, overrides={"scheme.reserves": 3e6})["horizon_correction"].to_numpy()

    calm, crashed = corrections(0.03), corrections(-0.6)
    assert (calm[:3] == crashed[:3]).all()
    assert (crashed[3:] > calm[3:] + 0.002).all()


def test_the_scheme_does_not_know_a_drawn_assumption_before_it_shows():
    law = {"key": "economy.reserve_return", "from": 2004, "law": "choice", "values": [-0.2]}
    plain = small(years=5, steering__horizon=HORIZON, scheme__reserves=3e6)
    calm, drawn, foreseen = (
        replay(scenario)["horizon_correction"]
        for scenario in (
            plain,
            plain | {"risk": {"laws": [law]}},
            plain | {"economy": plain["economy"] | {"reserve_return": {2000: 0.03, 2004: -0.2}}},
        )
    )
    assert drawn[0] == calm[0] < foreseen[0]
    assert drawn[4] > calm[4]


def test_the_look_ahead_counts_the_years_own_wages():
    """With a horizon of one year, the rule knows all: reserves must end on their floor."""
    rule = HORIZON | {"years": 1, "min_correction": -0.3, "reserve_years": 0.6}
    scenario = small(years=4, steering__horizon=rule, risk={"real_wages": {"sd": 0.05}})
    assert_close(replay(scenario)["reserve_years"], 0.6, rel=1e-5)


def test_each_run_takes_its_own_path_of_a_file():
    rows = [
        f"{path},{year},{prices},{prices / 2}\n"
        for year in range(1999, 2005)
        for path, prices in (("b", 0.04), ("a", 0.06))
    ]
    Path("paths.csv").write_text("path,year,prices,employment\n" + "".join(rows))
    scenario = small(years=3, risk={"paths": "paths.csv", "prices": {"sd": 0.01}})
    for run, prices in ((1, 0.04), (2, 0.06)):
        years = replay(scenario, run)
        assert_close(years["price_index"], (1 + prices) ** np.arange(1, 4))
        assert_close(years["wage_index"], (1.01 + prices) ** np.arange(1, 4))
        assert_close(years["contributors"], 600 * (1 + prices / 2) ** np.arange(1, 4))
    with pytest.raises(InputError, match="is too short: it has 2 paths, and run 3"):
        microsim.montecarlo(scenario, runs=3)
    with pytest.raises(InputError, match="too short: path b has no line for 2005"):
        microsim.montecarlo(scenario | {"years": 5}, runs=2)


def law(**given):
    return {"laws": [{"key": "scheme.call_rate", "law": "uniform", "min": 1, "max": 2} | given]}


@pytest.mark.parametrize(
    ("risk", "message"),
    [
        (
            {"correlations": {"prices": {"real_wages": 0.9, "employment": 0.9}}},
            "risk.correlations cannot be a correlation matrix",
        ),
        ({"correlations": {"prices": {"real_wages": 1.2}}}, "prices.real_wages is 1.2"),
        ({"correlations": {"prices": {"prices": 0.5}}}, "1 with itself"),
        (
            {"correlations": {"prices": {"employment": 0.1}, "employment": {"prices": 0.2}}},
            "same both ways",
        ),
        ({"correlations": [[1, 0], [0, 1]]}, "4 rows of 4"),
        (
            {
                "prices": {"sd": 0.01, "persistence": 0.95},
                "real_wages": {"sd": 0.01},
                "correlations": {"prices": {"real_wages": 0.8}},
            },
            "such different persistence",
        ),
        ({"prices": {"sd": 1}}, "write 0.01"),
        ({"mortality": {"sd": 2}}, "by 200% a year"),
        (law(key="scheme.callrate"), 'Did you mean "call_rate"'),
        (law(min=100, max=200), "risk.laws: the median of scheme.call_rate is refused"),
        (law(min=3), "`max` must be above"),
        (law(law="gauss"), "not known"),
        (law(key="years"), "frames the study"),
        (law(key="scheme.service_value", adds=True), "nothing can be added"),
        ({"luck": False}, "no source of risk"),
        ({"run": 3}, "risk.run replays one run"),
    ],
)
def test_risks_that_cannot_be_are_refused_before_any_run(risk, message):
    with pytest.raises(InputError, match=message):
        microsim.montecarlo(small(risk=risk), runs=1000)
