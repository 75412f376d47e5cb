"""Loading a scenario with `[schemes]`, and the view of each scheme."""

import json
import pickle
import tomllib
import weakref
from dataclasses import replace
from pathlib import Path

import pytest
import tomli_w
from jsonschema import Draft7Validator

import microsim
from microsim.analysis.schemes import rows_of
from microsim.language import said, speaking, warnings_in
from microsim.readers.inputs import read_inputs
from microsim.review.notes import notes_on
from microsim.review.use import Use
from microsim.risk.runs import Runs, replayed
from microsim.scenario.history import FACTS
from microsim.scenario.levers import read_levers
from microsim.scenario.loading import load
from microsim.scenario.schema.walk import field_at, split_path
from microsim.studies.run.projection import Options, project
from tests.docs import json_schema
from tests.scenario.two_schemes import loaded, two
from tests.support import assert_close, small

THIRD = two()["schemes"]["base"]
NO_POINTS = {"scheme": {"base": 0, "top-up": 0, "third": 0}}
WITH_THIRD = {
    "schemes__third": THIRD,
    **{f"population__{group}__points": NO_POINTS for group in ("contributors", "retirees")},
}
BY_LEGAL_AGE = {"careers__liquidation": "legal_age", "careers__liquidation_age": None}


def expectation(inputs):
    return project(inputs, Options(expected=True))


def rules(scenario, name):
    return scenario.schemes[name].assumptions.scheme


def reformed(scenario, text):
    Path("reform.toml").write_text(text)
    return scenario.with_file(Path("reform.toml"))


def moved(scenario, lever, value, first=None):
    return read_levers(lever, first)[0].applied(scenario, value)


def warnings_of(scenario):
    return warnings_in(notes_on(read_inputs(scenario), Use()))


def transfers(scenario, name):
    between = scenario.schemes[name].assumptions.transfers_between
    return [(sign, dict(zip(each.years, each.values, strict=True))) for sign, each in between]


def test_a_lone_scheme_is_its_own_view():
    inputs = read_inputs(load(small()))
    scenario = inputs.scenario
    assert (scenario.schemes, scenario.has_schemes) == ({"": scenario}, False)
    assert (inputs.schemes, inputs.whole) == ({"": inputs}, inputs)
    assert scenario.assumptions.transfers_between == ()


def test_each_scheme_has_its_view():
    whole = loaded(schemes__base__call_rate={"2005": 1.1})
    base, top_up = whole.schemes.values()
    assert [each.scheme_name for each in (whole, base, top_up)] == ["", "base", "top-up"]
    assert whole.has_schemes
    assert whole.assumptions is base.assumptions
    assert top_up.schemes == {"top-up": top_up}
    assert [rules(whole, name).service_value.at(2000) for name in whole.schemes] == [1.2, 2.0]
    assert top_up.assumptions.population.retirees.points.only[70] == 100
    assert [top_up.changes_in(year) for year in (2004, 2005)] == [False, True]
    by_generation = loaded(schemes__base__covers={"born": {"1900": [], "1975": "all"}})
    assert by_generation.schemes["top-up"].changes_in(2004)
    covers = rules(by_generation, "base").covers.at(2001)
    assert [covers.of(0, "all", born) for born in (1974, 1975)] == [frozenset(), None]


def test_a_view_runs_as_the_same_scheme_alone():
    alone = expectation(read_inputs(load(small()))).years
    assert rows_of(expectation(read_inputs(loaded()).schemes["base"]).years, "base").equals(alone)


def test_a_single_scheme_needs_no_split_points():
    scenario = load(small(scheme=None, steering=None, schemes={"only": THIRD}))
    assert list(scenario.schemes) == ["only"]


@pytest.mark.parametrize(
    "points",
    [
        {"scheme": {"base": 1, "top-up": {"F": 5, "M": 6}}},
        {"F": {"scheme": {"base": 1, "top-up": 5}}, "M": {"scheme": {"base": 1, "top-up": 6}}},
        {"category": {"all": {"scheme": {"base": 1, "top-up": {"F": 5, "M": 6}}}}},
    ],
)
def test_points_by_scheme_sit_outside_or_inside_the_other_forms(points):
    view = loaded(population__retirees__points=points).schemes["top-up"]
    held = view.assumptions.population.retirees.points
    assert [held.of(sex, "all")[70] for sex in (0, 1)] == [5, 6]


def test_merged_points_may_leave_a_scheme_out():
    scenario = loaded(
        population__retirees__merged_points={"scheme": {"base": 9}},
        schemes__base__merged_service_value=3,
    )
    groups = (view.assumptions.population.retirees for view in scenario.schemes.values())
    assert [group.merged_points.only[70] for group in groups] == [9, 0]


def test_a_scheme_follows_a_shared_key_until_it_has_its_own():
    scenario = loaded(schemes__base__legal_age={"2005": 64}, schemes__legal_age=62)

    def ages(scenario):
        legal = (rules(scenario, name).legal_age for name in scenario.schemes)
        return [each.at(year).only for each in legal for year in (2004, 2005)]

    assert ages(scenario) == ages(load(scenario.document())) == [62, 64, 62, 62]
    assert ages(load(scenario, {"schemes.legal_age": 61})) == [61, 64, 61, 61]
    assert ages(scenario.frozen()) == [62] * 4
    assert ages(scenario.without("schemes.legal_age")) == [None, 64, None, None]
    assert ages(moved(scenario, "schemes.top-up.legal_age+=0:2", 1, 2005)) == [62, 64, 62, 63]
    assert ages(moved(scenario, "schemes.legal_age=60:65", 63)) == [63, 64, 63, 63]
    for_women = load(scenario, {"schemes.top-up.legal_age": {"F": {"2005": 63}, "M": 65}})
    assert rules(for_women, "top-up").legal_age.at(2004).of(0, "all") == 62


def test_dating_one_transfer_leaves_the_others():
    scenario = loaded(**WITH_THIRD, schemes__base__transfers_to={"top-up": 5, "third": {"2003": 7}})
    for changed in (
        reformed(scenario, "schemes.base.transfers_to = { top-up = { 2006 = 9 } }"),
        reformed(scenario, "schemes.base.transfers_to = { 2006 = { top-up = 9 } }"),
        load(scenario, {"schemes.base.transfers_to.top-up.2006": 9}),
        load(scenario, {"schemes.base.transfers_to.2006.top-up": 9}),
        moved(scenario, "schemes.base.transfers_to.top-up+=0:9", 4, 2006),
    ):
        first, second = {2000: 5, 2006: 9}, {2000: 0, 2003: 7}
        assert transfers(changed, "base") == [(-1, first), (-1, second)]
        assert transfers(changed, "top-up") == [(1, first)]
        assert transfers(changed, "third") == [(1, second)]


def test_a_scenario_and_its_views_survive_a_file_and_a_pickle():
    scenario = loaded(schemes__legal_age=62, schemes__base__transfers_to={"top-up": {"2003": 5}})
    document = tomllib.loads(tomli_w.dumps(scenario.document()))
    Draft7Validator(json.loads(json_schema.page())).validate(document)
    for again in (load(document), pickle.loads(pickle.dumps(scenario))):
        assert again.document() == document
        assert list(again.schemes) == ["base", "top-up"]
    view = scenario.schemes["top-up"]
    for again in (pickle.loads(pickle.dumps(view)), load(view, {"scheme.levy": 0.1})):
        assert transfers(again, "top-up") == [(1, {2000: 0, 2003: 5})]
        assert again.changes_in(2003)


def test_the_json_schema_flags_a_schemes_unknown_keys():
    validator = Draft7Validator(json.loads(json_schema.page()))
    for schemes in ({"a": {"celing": 1}}, {"a": {"steering": {"x": 1}}}, {"total": {}}):
        assert not validator.is_valid({"schemes": schemes})


def test_a_reform_adds_a_scheme_or_changes_the_kind_of_one():
    Path("two.toml").write_text(tomli_w.dumps(two()))
    groups = {group: {"points": NO_POINTS} for group in ("contributors", "retirees")}
    reform = {"extends": "two.toml", "schemes": {"third": THIRD}, "population": groups}
    assert list(load(reform).schemes) == ["base", "top-up", "third"]
    notional = reformed(loaded(), '[schemes.base]\nkind = "notional"\nsteering.accounts = "wages"')
    assert [[*view.assumptions.kinds] for view in notional.schemes.values()] == [
        ["notional"],
        ["points"],
    ]


def test_levers_and_freezing_reach_one_schemes_keys():
    scenario = loaded(schemes__base__steering__horizon={"years": 10})
    lower = moved(scenario, "schemes.top-up.steering.service_value+=-0.02:0", -0.01)
    steerings = (view.assumptions.steering for view in lower.schemes.values())
    assert [each.service_value.at(2001).margin for each in steerings] == [0, -0.01]
    (lever,) = read_levers("schemes.base.call_rate=1:2")
    assert (lever.scheme, lever.column) == ("base", "call_rate")
    assert rules(lever.applied(scenario, 1.5), "base").call_rate.at(2001) == 1.5
    assert scenario.frozen().assumptions.steering.horizon.years.at(2001) is None
    with pytest.raises(microsim.InputError, match=r'no such scheme. Did you mean "base"'):
        moved(scenario, "schemes.bse.call_rate+=0:1", 1)


def test_real_keys_are_known_to_the_schema():
    keys = loaded().real_keys()
    assert {("schemes", "legal_age"), ("schemes", "base", "transfers_to", "top-up")} < set(keys)
    assert ("scheme", "kind") not in keys
    for key in keys:
        assert field_at(key).description
        assert split_path((*key, "0")) == (key, ("0",))
    assert ("schemes", "base", "ceiling") in FACTS


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"scheme.levy": 0.1}, r"scheme.levy cannot be given beside .* under \[schemes.NAME\]"),
        ({"steering.ceiling": 0}, r"steering.ceiling .* under \[schemes.NAME.steering\]"),
        ({"valuation.counted": 0}, r"valuation.counted .* under \[schemes.NAME.valuation\]"),
        ({"schemes.bse.levy": 0.1}, 'schemes.bse: there is no such scheme. Did you mean "base"'),
        ({"schemes.bse.tranches.0.rate": 0.1}, "there is no such scheme"),
        ({"schemes.total.levy": 0.1}, "schemes.total is how the results name"),
        ({"schemes.Base.levy": 0.1}, "schemes.Base cannot name a scheme"),
        ({"schemes.levy": 0.1}, "schemes.levy is neither a scheme's section nor"),
        ({"schemes.levy.2005": 0.1}, "schemes.levy is neither a scheme's section nor"),
        ({"schemes": 3}, "schemes is 3. Write a section for each scheme"),
        ({"schemes.base.levi": 0.1}, 'schemes.base.levi is not a known key. Did you mean "levy"'),
        ({"schemes.base.pensions": 0}, r"Did you mean schemes.base.steering.pensions\?"),
        ({"schemes.top-up.call_rate": 125}, "^overrides: schemes.top-up.call_rate is 125"),
        ({"schemes.legal_age": 620}, "^overrides: schemes.legal_age is 620[^\n]*$"),
        ({"schemes.legal_age": 68}, "schemes.legal_age is above schemes.base.full_rate_age"),
        ({"schemes.base.advance_rate": 0.01}, 'schemes.base.kind is "points"'),
        ({"schemes.base.steering.horizon.reserve_years": 1}, "schemes.base.steering.horizon.years"),
        ({"schemes.base.covers": ["cadre"]}, 'schemes.base.covers names "cadre", which is not'),
        ({"schemes.base.covers": "cadre"}, "schemes.base.covers is .* a list of categories"),
        ({"schemes.base.transfers_to.base": 1}, "transfers_to.base is a transfer from a scheme to"),
        ({"schemes.base.transfers_to.topup": 1}, 'topup names no such scheme. Did you mean "top-'),
        ({"schemes.base.transfers_to.top-up": "a"}, "schemes.base.transfers_to.top-up is the text"),
        ({"schemes.base.transfers_to": {"2005": {}}}, "transfers_to names no scheme"),
        ({"population.retirees.points": 5}, "population.retirees.points must be split by scheme"),
        ({"population.retirees.merged_points": 5}, "merged_points must be split by scheme"),
        ({"population.retirees.points": {"scheme": {"base": 1}}}, "scheme.top-up is missing"),
        ({"population.retirees.points.scheme.bse": 1}, "points.scheme.bse names no such scheme"),
        ({"population.retirees.points.scheme.base": -1}, "retirees.points.scheme.base is -1"),
        ({"schemes.top-up.survivors.rate": 0.5}, "family.spouse .* schemes.top-up.survivors needs"),
    ],
)
def test_refusals_name_the_real_key(overrides, message):
    with pytest.raises(microsim.InputError, match=message):
        read_inputs(loaded(overrides))


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (small(scheme__transfers_to={"a": 1}), "scheme.transfers_to.a needs several schemes"),
        (small(population__retirees__points={"scheme": {"a": 1}}), "points.scheme needs several"),
        (small(schemes__legal_age=62), r"beside \[schemes\]"),
        (two(schemes={"legal_age": 62}), "schemes.legal_age is for no scheme"),
        (two(schemes__base__steering=None), "schemes.base.steering.ceiling is missing"),
        (two(schemes__topup__steering__pensions=0), 'no such scheme. Did you mean "top-up"'),
    ],
)
def test_a_file_that_is_laid_out_wrongly_is_refused(scenario, message):
    with pytest.raises(microsim.InputError, match=message):
        load(scenario)


def test_views_share_the_switches_that_describe_people():
    inputs = read_inputs(
        loaded(
            schemes__required_quarters=160,
            careers__first_job_age=20,
            schemes__base__coefficients={"by_missing_quarters": {"20": 0.8}},
            **{"schemes__top-up__lump_sum": {"up_to_points": 9, "years": 9}},
        )
    )
    features = [each.features for each in (inputs, *inputs.schemes.values())]
    assert [(each.quarters, each.coefficients, each.lump_sums) for each in features] == [
        (True, True, True),
        (True, True, False),
        (True, False, True),
    ]


def test_views_follow_the_whole():
    inputs = read_inputs(loaded(schemes__base__transfers_to={"top-up": 5}))
    view = inputs.schemes["top-up"]
    assert view is inputs.schemes["top-up"] is weakref.ref(view)()
    assert (view.whole, view.schemes) == (inputs, {"top-up": view})
    other = inputs.with_values(years=3)
    assert other.schemes["top-up"].assumptions.years == 3
    other.central, other.surprises = inputs, {2001: None}
    other.features = replace(inputs.features, trial_rates=(0.1,))
    theirs = other.schemes["top-up"]
    assert (theirs.central, theirs.whole, theirs.surprises) == (view, other, {2001: None})
    assert (theirs.features.trial_rates, view.features.trial_rates) == ((0.1,), ())
    assert transfers(theirs.scenario, "top-up") == [(1, {0: 5})]
    assert view.with_values(steering=None).assumptions.steering is None
    assert inputs.schemes["top-up"].assumptions.steering is not None
    for again in (pickle.loads(pickle.dumps(view)), pickle.loads(pickle.dumps(inputs))):
        assert again.schemes["top-up"].assumptions.scheme.service_value.at(2000) == 2
        assert list(again.whole.schemes) == ["base", "top-up"]


def test_a_scheme_knows_what_a_run_draws_for_its_keys():
    laws = [
        {"key": "schemes.top-up.levy", "law": "choice", "values": [0.2]},
        {"key": "economy.prices", "law": "choice", "values": [0.05]},
    ]
    inputs = read_inputs(loaded(risk__laws=laws))
    named = read_inputs(loaded(risk__laws=laws, risk__run=1))
    for drawn in (Runs(inputs).inputs_of(1), replayed(named)):
        view = drawn.schemes["top-up"]
        both = [view.assumptions, view.central.assumptions]
        assert_close([each.scheme.levy.at(2001) for each in both], [0.2, 0.2])
        assert_close([each.economy.prices.at(2001) for each in both], [0.05, 0.01])
        assert view.surprises is drawn.surprises


def test_rules_in_python_name_their_scheme():
    inputs = read_inputs(loaded(), steering={"top-up": {"pensions": abs}})
    for each in (inputs, inputs.read_again(loaded(years=3))):
        base, top_up = each.schemes.values()
        assert (base.functions, top_up.functions["pensions"].at(2001)) == ({}, abs)
        assert (base.features.pensions_apart, top_up.features.pensions_apart) == (False, True)
    assert inputs.notes[0].startswith("schemes.top-up.steering.pensions is set in Python")
    with pytest.raises(microsim.InputError, match=r'{"base": {"service_value": function}}'):
        read_inputs(loaded(), steering={"service_value": abs})
    with pytest.raises(microsim.InputError, match=r'no such scheme. Did you mean "base"'):
        read_inputs(loaded(), steering={"bse": {"service_value": abs}})


def test_warnings_speak_of_real_keys_in_each_language():
    assert warnings_of(loaded()) == []
    (note,) = warnings_of(loaded(schemes__base__survivors={"minimum_age": 55}))
    assert note == (
        "schemes.base.survivors.minimum_age plays no part: give schemes.base.survivors.rate too."
    )
    with speaking("fr"):
        assert "schemes.base.survivors.rate" in said(note) != note
    (note,) = warnings_of(loaded(economy__prices=0.2))
    assert note.startswith("economy.prices is 0.2")


def test_a_shared_key_is_idle_only_if_it_is_for_every_scheme():
    (note,) = warnings_of(loaded(family__spouse=0.5))
    assert note.startswith("family.spouse plays no part")
    assert not warnings_of(loaded(family__spouse=0.5, schemes__base__survivors={"rate": 0.5}))
    series = {"schemes.base.steering.ceiling": "a", "schemes.top-up.steering.ceiling": "b"}
    assert not warnings_of(loaded(series, economy__series={"a": 0.01, "b": 0.02}))
    (note,) = warnings_of(loaded(schemes__legal_age=62))
    assert note.startswith("schemes.legal_age plays no part: everybody liquidates by")
    own = {"schemes.base.legal_age": 63}
    assert not warnings_of(loaded(own, schemes__legal_age=62, **BY_LEGAL_AGE))
    own["schemes.top-up.legal_age"] = 63
    (note,) = warnings_of(loaded(own, schemes__legal_age=62, **BY_LEGAL_AGE))
    assert note.startswith("schemes.legal_age plays no part: each scheme has its own")


def test_a_category_that_no_scheme_covers_gets_a_warning():
    categories = {"population__categories": {"a": 0.5, "b": 0.5}, "schemes__base__covers": ["a"]}
    assert not warnings_of(loaded(**categories))
    (note,) = warnings_of(loaded({"schemes.top-up.covers": []}, **categories))
    assert note.startswith('No scheme ever covers "b"')
