"""What whole lives refuse, and what they warn of."""

import pytest

import microsim
from microsim.language import warnings_in
from microsim.readers.inputs import prepare
from microsim.review.notes import notes_on
from microsim.review.use import Use
from tests.support import members, of_kind, small
from tests.whole.country import plain, rich

GAP = "has no value for the years 1980 to 1984"
MERGED = {"tranches": [{"from": 1, "rate": 0.1}]}


def read(scenario, overrides=None):
    return prepare(scenario, overrides, {}, None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"economy__prices": {"1985": 0.02}}, f"economy.prices {GAP}"),
        ({"careers__salary__level": {"1985": 3e4}}, f"careers.salary.level {GAP}"),
        ({"careers__unemployment__rate": {"1985": 0.1}}, f"careers.unemployment.rate {GAP}"),
        ({"careers__salary__multiplier": {"F": {"1985": 0.8}, "M": 1}}, f"multiplier {GAP}"),
        ({"lives__migrants": {"1985": 10}}, f"lives.migrants {GAP}"),
        ({"lives__quarters__pay": {"1985": 2e3}}, f"lives.quarters.pay {GAP}"),
        ({"basic__ceiling": {"1985": 4e4}}, f"schemes.basic.ceiling {GAP}"),
        ({"points__tranches": [{"from": 0, "rate": {"1985": 0.1}}]}, f"points.tranches {GAP}"),
        ({"points__steering__service_value": {"1985": "prices"}}, f"service_value {GAP}"),
        ({"points__purchase_value": 20}, "schemes.points.purchase_value is in euros of no year"),
        ({"basic__minimum__amount": 8e3}, "schemes.basic.minimum.amount is in euros of no year"),
        ({"lives__quarters__pay": 2e3}, "lives.quarters.pay is in euros of no year"),
        ({"points__merged": MERGED}, "merged.purchase_value has no value for the years 1980 to"),
        ({"careers__first_job_age": None}, "careers.first_job_age is missing"),
        ({"careers__entry_age": 22}, "careers.entry_age plays no part in whole lives"),
        ({"population__growth": 0.01}, "population.growth plays no part in whole lives"),
        ({"lives__generations": 400}, "lives.generations must name its first generation"),
        ({"lives__generations": {"born": {"1976": 9}}}, "its first must be from 1776 to 1975"),
        ({"lives__generations": {"born": {"1960": 0}}}, "lives.generations has nobody"),
        ({"lives__quarters": None}, "lives.quarters"),
        ({"points__minimum__amount": {"1979": 8e3}}, 'belongs to "annuity" schemes'),
    ],
)
def test_a_fault_is_named(changes, message):
    with pytest.raises(microsim.InputError) as refusal:
        read(plain(**changes))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    "changes",
    [
        {"basic__minimum__amount": {"1985": 8e3}},
        {"lives__quarters__per_child": {"F": {"1985": 8}, "M": 0}},
        {"careers__unemployment__rate": {"1996": 0.1}},
        {"careers__salary__multiplier": {"F": {"1980": 1, "1985": 0.8}, "M": 1}},
    ],
)
def test_a_rule_may_begin_at_any_date_and_a_fact_of_life_after_the_start(changes):
    assert read(plain(**changes)).assumptions.span[0] == 1980


@pytest.mark.parametrize(
    ("scenario", "key"),
    [
        (of_kind("annuity", scheme__minimum={"amount": 8e3}), "scheme.minimum.amount"),
        (of_kind("annuity", scheme__annuity={"rate": 0.5, "cap": 0.5}), "scheme.annuity.cap"),
        (small(scheme__merged=MERGED), "scheme.merged.tranches"),
        (small(scheme__survivors={"means_limit": 2e4}), "scheme.survivors.means_limit"),
    ],
)
def test_a_rule_of_whole_lives_needs_them(scenario, key):
    with pytest.raises(microsim.InputError, match=f"{key} needs whole lives"):
        read(scenario)


def test_members_cannot_open_whole_lives():
    with pytest.raises(microsim.InputError, match="cannot open whole lives"):
        microsim.run(plain(), members=members())


def warnings_of(scenario, overrides=None):
    """All but the one that any short past gets."""
    first, *others = sorted(
        warnings_in(notes_on(read(scenario, overrides), Use())),
        key=lambda each: "nobody is over" not in each,
    )
    assert first.startswith("lives.generations starts in 1960, so nobody is over 35 at the start")
    return others


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"schemes.legal_age": 32}, "gives schemes.legal_age no date, so it holds from 1980"),
        ({"schemes.points.tranches.0.rate": 0.1}, "gives schemes.points.tranches no date"),
        ({"lives.quarters.pay": {"1979": 24_000}}, "It is the pay for one quarter"),
        ({"lives.quarters.pay": {"1979": 2e3, "1985": 300}}, "goes from 2000 to 300 in 1985"),
        ({"schemes.basic.ceiling": {"1985": 6e3}}, "goes from 40000 to 6000 in 1985"),
        ({"lives.unfit.share": 0.1}, "lives.unfit.share plays no part: give lives.unfit.age too"),
        ({"lives.lasting.sickness": 0.5}, "give careers.sickness.rate too"),
    ],
)
def test_a_likely_slip_gets_a_warning(overrides, message):
    assert any(message in each for each in warnings_of(plain(), overrides))


@pytest.mark.parametrize(
    "overrides",
    [
        {"schemes.legal_age": {"1996": 32}},
        {"schemes.legal_age": {"1980": 32}},
        {"schemes.legal_age": {"born": {"1960": 30, "1968": 32}}},
        {"schemes.legal_age": 30},
        {"schemes.basic.other_resources": 0.3, "careers.salary.dispersion": 0.3},
        {"schemes.points.contractual_rates": "minimum"},
        {"schemes.minimum_age": {"1996": 29}},
    ],
)
def test_a_sound_change_gets_none(overrides):
    assert warnings_of(rich(), overrides) == []


def test_children_play_a_part_with_no_bonus():
    assert warnings_of(rich(basic__child_bonus=None, points__child_bonus=None)) == []


def test_old_amounts_are_judged_in_wages_of_the_start():
    scenario = plain(
        economy__wages={"1980": 0.14, "1996": 0},
        basic__ceiling={"1979": 5_000},
        lives__quarters__pay={"1979": 250, "1995": 2_000},
    )
    assert warnings_of(scenario) == []


def test_france_gets_no_warning():
    assert warnings_in(notes_on(read("france"), Use(at_risk=True))) == []
