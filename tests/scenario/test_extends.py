import pickle
import tomllib
from pathlib import Path

import pytest
import tomli_w

from microsim.scenario.loading import load
from microsim.scenario.overrides import parse_setting
from microsim.scenario.values.tranches import Tranche
from microsim.vocabulary import AGES
from tests.support import small


def reform(text, **base):
    Path("base.toml").write_text(tomli_w.dumps(small(**base)))
    Path("reform.toml").write_text(f'extends = "base.toml"\n{text}')
    return load("reform.toml").assumptions


def over(dated, *years):
    return [getattr(dated.at(year), "only", dated.at(year)) for year in years]


def test_sections_merge_and_the_name_is_the_childs_own():
    scenario = reform("economy.prices = 0.03", description="The base")
    assert scenario.economy.prices.at(2001) == 0.03
    assert scenario.economy.reserve_return.at(2001).margin == 0.03
    assert (scenario.name, scenario.description) == ("reform", None)


def test_laws_profiles_and_tranches_are_replaced_whole():
    scenario = reform(
        "careers.liquidation_age = { 64 = 1.0 }\nscheme.tranches = [{ from = 0, rate = 0.1 }]\n"
        "population.contributors.points = { 30 = 7 }"
    )
    assert scenario.careers.liquidation_age.at(2001).only @ AGES == 64
    assert scenario.scheme.tranches.at(2001).only == (Tranche(0, float("inf"), 0.1),)
    assert set(scenario.population.contributors.points.only) == {7}


def test_a_dated_value_keeps_the_parents_before_its_first_date_and_drops_it_after():
    parent = {"2000": 1.0, "2003": 1.1, "2008": 1.5}
    scenario = reform("scheme.call_rate = { 2005 = 1.25 }", scheme__call_rate=parent)
    assert over(scenario.scheme.call_rate, 2001, 2004, 2005, 2009) == [1.0, 1.1, 1.25, 1.25]


def test_a_dated_value_keeps_the_default_before_its_first_date():
    assert over(reform("scheme.call_rate = { 2005 = 1.25 }").scheme.call_rate, 2004, 2005) == [
        1,
        1.25,
    ]


def test_dates_inside_tranches_each_keep_the_parents_rate():
    scenario = reform(
        "scheme.tranches = [{ from = 0, to = 1, rate = { 2004 = 0.07 } },"
        " { from = 1, to = 8, rate = { 2008 = 0.2 } }]"
    )
    rates = [[t.rate for t in each] for each in over(scenario.scheme.tranches, 2003, 2004, 2008)]
    assert rates == [[0.06, 0.17], [0.07, 0.17], [0.07, 0.2]]


def test_an_age_law_can_be_dated_outside_or_inside():
    whole = reform("careers.entry_age = { 2005 = { mean = 30, sd = 4, min = 18, max = 45 } }")
    inner = reform("careers.entry_age = { mean = { 2005 = 30 }, sd = 4, min = 18, max = 45 }")
    for scenario in (whole, inner):
        means = [law @ AGES for law in over(scenario.careers.entry_age, 2004, 2005)]
        assert means == pytest.approx([26, 30])


def test_paths_are_relative_to_the_file_that_names_them(tmp_path):
    Path("data").mkdir()
    base = small(
        population={"members": "people.csv"}, mortality__table={"F": "q.csv", "M": "TH00-02"}
    )
    Path("data/base.toml").write_text(tomli_w.dumps(base))
    Path("reform.toml").write_text('extends = "data/base.toml"')
    scenario = load("reform.toml").assumptions
    assert Path(scenario.population.members) == tmp_path.resolve() / "data/people.csv"
    assert scenario.mortality.table.at(2001) == (str(tmp_path.resolve() / "data/q.csv"), "TH00-02")


def test_a_member_file_replaces_inherited_groups():
    assert reform('population.members = "people.csv"').population.groups == {}


def test_an_override_can_reach_into_a_value():
    changes = {
        "scheme.tranches[1].rate": 0.2,
        "scheme.tranches.0.rate.2005": 0.08,
        "careers.entry_age.mean": 28,
        "population.contributors.points.40": 100,
    }
    scenario = load(small(), changes).assumptions
    rates = [[t.rate for t in each] for each in over(scenario.scheme.tranches, 2004, 2005)]
    assert rates == [[0.06, 0.2], [0.08, 0.2]]
    assert scenario.careers.entry_age.at(2001).only @ AGES == pytest.approx(28)
    assert scenario.population.contributors.points.only[[20, 40, 60]].tolist() == [0, 100, 4000]


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("a.b=1.25", 1.25),
        ("a.b = prices - 0.004", "prices - 0.004"),
        ('a.b="1"', "1"),
        ("a.b={2010=2}", {"2010": 2}),
    ],
)
def test_a_setting_is_toml_or_else_text(setting, value):
    assert parse_setting(setting) == ("a.b", value)


def test_the_resolved_document_and_a_pickle_give_the_same_scenario():
    scenario = load("reference", {"scheme.purchase_value": {2010: 120, 2011: 120}, "seed": 5})
    document = tomllib.loads(tomli_w.dumps(scenario.document()))
    assert document["scheme"]["purchase_value"] == {"2007": 99.34, "2010": 120, "2011": 120}
    assert load(document).document() == document == pickle.loads(pickle.dumps(scenario)).document()
