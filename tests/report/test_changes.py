"""What a reform changes, in words."""

import re

import pytest

from microsim.language import speaking
from microsim.readers.inputs import read_inputs
from microsim.report.assumptions import assumptions_of, lead_of
from microsim.report.keys.changes import changes_in_words
from microsim.scenario.loading import load
from tests.support import small

AGES = {"1950": 62, "1960": 63}


def told(changes, base=None, lang="en"):
    before = load(small(), base or {})
    with speaking(lang):
        return re.sub(r"\s", " ", changes_in_words(before, load(before, changes)))


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"scheme.call_rate": 1.25}, "The call rate goes from 100% to 125%."),
        ({"scheme.call_rate": {"2003": 1.25}}, "The call rate goes from 100% to 125% from 2003."),
        (
            {"scheme.call_rate": {"2003": 1.25, "2006": 1}},
            "The call rate goes from 100% to 125% from 2003 to 2005.",
        ),
        (
            {"scheme.call_rate": {"2003": 1.1, "2004": 1.2, "2005": 1.3}},
            "The call rate goes from 100% to 110% from 2003, with further changes up to 2005.",
        ),
        (
            {"scheme.tranches.0.rate": 0.07},
            "The contribution rate of tranche 1 goes from 6% to 7%.",
        ),
        (
            {"scheme.service_value": {"2004": 1.1}},
            "The service value of a point is set at €1.1 in 2004.",
        ),
        ({"mortality.multiplier": {"60": 0.9, "90": 1}}, "The multiple of death rates changes."),
        ({"name": "Other", "scheme.call_rate": {"2003": 1}}, ""),
    ],
)
def test_a_change_is_a_sentence(changes, sentence):
    assert told(changes) == sentence


def test_a_change_in_french():
    text = told({"scheme.call_rate": {"2003": 1.25}}, lang="fr")
    assert text == "Le taux d'appel passe de 100 % à 125 % à partir de 2003."


def test_a_rule_is_told_by_what_it_follows():
    rule = "steering.service_value"
    assert told({rule: {"2003": "prices - 0.01"}}, {rule: "wages"}) == (
        "The indexation of the service value becomes “prices − 1.00%” in place of “wages” "
        "from 2003."
    )


def test_a_table_by_generation_is_told_by_its_largest_step():
    later = {"2003": {"born": AGES | {"1965": 63.5, "1970": 65}}}
    assert told({"scheme.legal_age": later}, {"scheme.legal_age": {"born": AGES}}) == (
        "From 2003, the legal age changes for those born in 1965 or later: 65 years in place of "
        "63 years for those born in 1970 or later."
    )


def test_the_first_generation_of_a_table_stands_for_earlier_ones():
    assert told({"scheme.legal_age": {"born": AGES}}, {"scheme.legal_age": 63}) == (
        "The legal age goes from 63 years to 62 years for those born up to 1959."
    )


def test_many_changes_are_cut_and_the_rules_come_first():
    rules = ("scheme.levy", "scheme.costs.management", "scheme.survivors.rate")
    text = told(dict.fromkeys(("population.women", "careers.leaving", *rules), 0.1))
    assert text == (
        "The levy on benefits goes from 0% to 10%. The rate of management costs goes from 0% to "
        "10%. The rate of survivors' pensions goes from 0% to 10%. 2 other assumptions change too."
    )


@pytest.mark.slow
def test_the_reforms_of_france():
    france = load("france")
    assert changes_in_words(france, load("france-law-2023")).startswith(
        "From 2027, the legal age changes for those born between 1964 and 1968: 64 years in place "
        "of 63.75 years for those born in 1968. "
    )
    universal = changes_in_words(france, load("france-universal-points"))
    assert universal.startswith("The scheme universal is added. ")


def test_an_amount_that_is_given_again_is_frozen():
    assert told({"scheme.ceiling": {"2004": 30_000}}, {"scheme.ceiling": 30_000}) == (
        "The ceiling is set at €30,000 in 2004."
    )


def test_the_lead_has_each_reforms_own_description_and_its_changes():
    base = load(small(), {"name": "B", "description": "The base."})
    own = {"name": "R", "description": "A dearer year", "scheme.call_rate": 2}
    scenarios = [base, load(base, own), load(base, {"name": "S"})]
    assert lead_of([*map(read_inputs, scenarios)]) == [
        "R: A dearer year. The call rate goes from 100% to 200%.",
        "S: Its assumptions are those of B.",
    ]


def test_a_drawn_key_is_named_and_its_standard_deviation_is_no_level():
    law = {"key": "scheme.call_rate", "law": "normal", "mean": 1.2, "sd": 0.05, "from": 2003}
    base = read_inputs(load(small(risk={"laws": [law]})))
    (table,) = assumptions_of(base, {"B": ""}, has_risks=True)
    assert table.rows[-1] == (
        "Call rate, drawn in each run",
        "normal from 2003; mean 120%; standard deviation 5 percentage points",
    )
