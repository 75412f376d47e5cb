"""Each broken scenario gets one message with the file, the key and the fix, and leaves nothing."""

import contextlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import microsim
from microsim.scenario.schema.walk import all_keys
from tests.support import small

BROKEN = [
    (
        '[steering]\ncall_rate.rule = "balance"\nservice_value = { rule = "yield", target = 0.07 }',
        "are in a circle",
        "purchase_value",
    ),
    ('steering.service_value = "price"', 'steering.service_value follows "price"', '"prices"'),
    ('steering.service_value = "balance"', 'is "balance", which is a rule', '{ rule = "balance" }'),
    ('steering.purchase_value = { rule = "balance" }', 'purchase_value.rule is "balance"', "yield"),
    ('steering.service_value = { rule = "yield" }', "service_value.target is missing", "needs"),
    ('steering.service_value = { rule = "yield", target = 7.75 }', "target is 7.75", "0.0775"),
    ('steering.service_value = { index = "wages", flor = 0 }', "flor is not a known", '"floor"'),
    ("steering.service_value = { floor = 0 }", "must have one, and only one", "index"),
    ('steering.service_value = { lower_of = ["wages"] }', "lower_of must list two", "prices"),
    ('steering.service_value = { index = "mean_base", lag = 0 }', "lag is 0", "Write 1"),
    ("steering.service_value = { index = 0, floor = 0.1, cap = 0 }", "above its cap", "Swap"),
    ("steering.service_value = { index = 0, catch_up = 0.5 }", "nothing to catch up", "floor"),
    ('steering.service_value = { rule = "os.system" }', 'rule is "os.system"', "Choose from"),
    (
        '[steering]\npurchase_value = "service_value"\nservice_value = { 2030 = "purchase_value" }',
        "is in a circle of rules",
        "lag = 1",
    ),
    ('steering.service_value = "pensions"', "service_value is in a circle", "pensions"),
    (
        '[steering]\ncall_rate = { rule = "balance" }\nservice_value = { rule = "balance" }',
        "both balance the year",
        "Keep one",
    ),
    (
        '[steering]\npensions = "prices"\nservice_value = { rule = "balance" }',
        "steering.pensions sets pensions apart",
        "call rate",
    ),
    (
        '[steering]\nhorizon.years = 15\nservice_value = { rule = "balance" }',
        "steering.horizon.years looks ahead",
        "Keep one",
    ),
    ("steering.horizon.reserve_years = 0.5", "steering.horizon.years is missing", "Add"),
    ("economy.series.prices = 0.01", "economy.series.prices is a name that is taken", "another"),
    ("scheme.call_rate = 125", "scheme.call_rate is 125, which would mean 12,500%", "write 1.25"),
    ("scheme.call_rate = { 2010 = 125 }", "scheme.call_rate (2010) is 125", "write 1.25"),
    ("economy.wages = 1.5", "economy.wages is 1.5", "write 0.015"),
    ('economy.prices = "2%"', 'economy.prices is the text "2%"', "no quotes"),
    ("economy.prices = nan", "economy.prices is nan", "finite"),
    ("scheme.reserves = -inf", "scheme.reserves is -inf", "finite"),
    ("economy.prices = true", "economy.prices is true", "Write a number"),
    ("scheme.cal_rate = 1.25", "scheme.cal_rate is not a known key", '"call_rate"'),
    ("economy.call_rate = 1.25", "economy.call_rate is not a known", "scheme.call_rate"),
    ("[scheme]\nseed = 3", "scheme.seed is not a known key", "top of the file"),
    ("scheme = 3", "scheme is 3", "section"),
    ('scheme.kind = "pionts"', 'scheme.kind is "pionts"', '"points"'),
    ("scheme.purchase_value = 0", "scheme.purchase_value is 0", "above 0"),
    ("scheme.purchase_value = { 2000 = 90 }", "scheme.purchase_value has no value for 2007", "Add"),
    ("scheme.reserves = { 2010 = 1 }", "scheme.reserves cannot be dated", "one value"),
    ("scheme.call_rate = { 2010 = 1, 15 = 2 }", "scheme.call_rate has the key 15", "four digits"),
    ("scheme.tranches = [{ from = 0, to = 3, rate = 3 }]", "scheme.tranches[0].rate is 3", "0.03"),
    ("scheme.tranches = [{ from = 0, to = 96552, rate = 0.1 }]", "[0].to is 96552", "not euros"),
    ("scheme.tranches = [{ from = 2, to = 1, rate = 0.1 }]", "[0] runs from 2 to 1", "above"),
    ("scheme.tranches = [{ from = 0, rat = 0.1 }]", "scheme.tranches[0].rat is not", '"rate"'),
    (
        "scheme.tranches = [{ from = 1, to = 8, rate = 0.1 }, { from = 0, to = 3, rate = 0.1 }]",
        "scheme.tranches overlap",
        "where the one below it ends",
    ),
    ('steering.service_value = "price"', 'steering.service_value follows "price"', '"prices"'),
    ('steering.ceiling = "wages - 1.16"', "steering.ceiling has a margin", "wages - 0.0116"),
    ('steering.ceiling = "wages * 2"', 'steering.ceiling is "wages * 2"', "a name and a margin"),
    ("careers.liquidation_age = { 60 = 0.5 }", "liquidation_age has shares that add", "up to 1"),
    ("careers.liquidation_age = { 62.5 = 1 }", "liquidation_age has a table at age", "whole age"),
    ("careers.entry_age = { sd = 3 }", "careers.entry_age.mean is missing", "needs mean"),
    ("careers.entry_age = { mean = 30, sd = 20, min = 20, max = 40 }", "an sd of 20", "below 10"),
    ("careers.entry_age = { mean = 50, sd = 2, min = 20, max = 40 }", "a mean of 50", "max 40"),
    ("population.retirees.count = -1", "population.retirees.count is -1", "0 or more"),
    (
        "population.deferred = { count = 10, points = 1 }",
        "population.deferred.age is missing",
        "Add it",
    ),
    ('population.members = "gone.csv"', "population.members names", "no such file"),
    ('mortality.table = "TF0002"', "mortality.table names", '"TF00-02"'),
    ('mortality.table = "soa:99999"', "mortality.table soa:99999 is not in", "Look up"),
    ('mortality.table = { F = "TF00-02" }', "mortality.table.M is missing", "F, M"),
    ("population.categories = { a = 0.5, b = 0.4 }", "categories has shares that add", "up to 1"),
    (
        "scheme.coefficients.by_age = { category = { cadre = 0.9 } }",
        'scheme.coefficients.by_age names "cadre"',
        "Declare it",
    ),
    (
        "population.categories = { a = 0.5, b = 0.5 }\ncareers.leaving = { category = { a = 0 } }",
        'careers.leaving has no value for the category "b"',
        "Add one",
    ),
    ("careers.leaving = { F = 0.1 }", "careers.leaving.M is missing", "F, M"),
    ("careers.unemployment.rate = 9.3", "careers.unemployment.rate is 9.3", "0.093"),
    ("family.children = { 0 = 0.5, 2 = 0.6 }", "family.children has shares that add", "up to 1"),
    ('careers.liquidation = "legal_age"', "scheme.legal_age is missing", "careers.liquidation"),
    ("scheme.coefficients.early = 0.05", "scheme.coefficients.pivot_age is missing", "Add it"),
    (
        "scheme.coefficients = { pivot_age = 64, by_age = 0.9 }",
        "pivot_age and scheme.coefficients.by_age both apply",
        '"none"',
    ),
    ("scheme.coefficients.temporary = 0.9", "temporary lasts 0 years", "temporary_years"),
    ("scheme.lump_sum.up_to_points = 100", "scheme.lump_sum.years is missing", "Add it"),
    ("scheme.legal_age = 68", "scheme.legal_age is above", "full_rate_age"),
    ("scheme.child_bonus.rates = { 3 = 0.1 }", "family.children is missing", "child_bonus"),
    ("scheme.survivors.rate = 0.6", "family.spouse is missing", "scheme.survivors"),
    ('scheme.points_rule = "top_contribution"', "each of scheme.tranches needs", "`points`"),
    ("mortality.by_income = { 1 = 0, 20 = 50 }", "mortality.by_income has gaps", "Narrow"),
    ("years = 0", "years is 0", "from 1 to 500"),
    ("start = 2007.5", "start is 2007.5", "whole number"),
    ("start = nan", "start is nan", "finite"),
    ("scale = 0", "scale is 0", "above 0"),
    ("scheme.call_rate = 1,25", "not valid TOML", "line 2"),
]


@pytest.mark.parametrize(("text", "fault", "fix"), BROKEN)
def test_a_broken_reform_is_refused(cli, text, fault, fix):
    Path("reform.toml").write_text(f'extends = "reference"\n{text}\n')
    status, output, error = cli("run", "reform.toml")
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert error.startswith("Error: reform.toml: ")
    assert fault in error
    assert fix in error
    assert [path.name for path in Path().iterdir()] == ["reform.toml"]


def test_a_fault_is_blamed_on_the_file_that_holds_it():
    Path("base.toml").write_text('extends = "reference"\nscheme.call_rate = 125')
    Path("reform.toml").write_text('extends = "base.toml"\nscheme.call_rate = { 2010 = 1.3 }')
    with pytest.raises(microsim.InputError, match=r"^base.toml: scheme.call_rate"):
        microsim.run("reform.toml")


def test_a_cycle_of_extends_is_shown():
    Path("a.toml").write_text('extends = "b.toml"')
    Path("b.toml").write_text('extends = "./a.toml"')
    with pytest.raises(microsim.InputError, match=r"b.toml: extends .* a.toml → b.toml → a.toml"):
        microsim.run("a.toml")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"economy__prices": {"2005": 0.01}}, "economy.prices has no value before 2005"),
        ({"steering__ceiling": None}, "steering.ceiling is missing"),
        ({"steering": None}, r"Add a \[steering\] section"),
        ({"population": None}, "population has nobody in it"),
        ({"population__members": "m.csv"}, "population.members and population.contributors"),
        ({"extends": "gone.toml"}, "extends: gone.toml: no such scenario file"),
        ({"scale": 1e12}, "Lower the scale"),
    ],
)
def test_an_incomplete_scenario_is_refused(changes, message):
    with pytest.raises(microsim.InputError, match=message):
        microsim.run(small(**changes))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gone.toml"], "gone.toml: no such scenario file"),
        (["referense"], 'Did you mean "reference"?'),
        (["reference", "--set", "scheme.call_rate=125"], "--set: scheme.call_rate is 125"),
        (["reference", "--set", "scheme.call_rate"], "write KEY=VALUE"),
        (["reference", "--set", "scheme.tranches.1.rate=0.1"], "has no item 1"),
        (["reference", "--scale", "nan"], "--scale: scale is nan"),
        (["reference", "--seed", "-1"], "--seed: seed is -1"),
        (["reference", "--threads", "0"], "threads is 0"),
        (["reference", "--panel-every", "101"], "from 1 to 100"),
    ],
)
def test_a_bad_option_is_refused(cli, arguments, message):
    status, _, error = cli("run", *arguments)
    assert status == 2
    assert message in error
    assert not any(Path().iterdir())


_WORDS = st.sampled_from(["wages", "", "F", "mean", "from", "rate", "2003", "60", "born", "x"])
_VALUES = st.recursive(
    st.one_of(st.floats(), st.integers(-2, 130), st.floats(0, 1), st.booleans(), _WORDS),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(_WORDS, inner, max_size=3),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.sampled_from([".".join(key) for key in all_keys()]), _VALUES)
def test_any_value_gives_finite_results_or_a_clear_error(key, value):
    if isinstance(value, float) and value > 1e4:
        value = -value  # A valid population of billions would only make the test slow.
    with contextlib.suppress(microsim.InputError):
        years = microsim.run(small(years=3), overrides={key: value}).years
        assert all(column.is_finite().all() for column in years if column.dtype.is_numeric())
