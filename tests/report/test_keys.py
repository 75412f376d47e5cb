"""Keys and their values in words."""

import re

import pytest

from microsim.language import versions_of
from microsim.report.keys import name_of_key, subject_of_key, unit_of_key, value_in_words
from microsim.report.keys.names import catalogue
from microsim.scenario.schema.walk import all_keys

UNITS = "rate euros years age year quarters count multiple points ceilings none"


def both(text):
    return tuple(re.sub(r"\s", " ", each) for each in versions_of(text).values())


def test_every_key_has_a_name_of_its_own_in_each_language_and_a_unit():
    entries = catalogue()["keys"]
    assert list(entries) == [".".join(key) for key in all_keys()]
    for entry in entries.values():
        assert entry.en
        assert re.match(r"(le |la |l')\w", entry.fr)
        assert not re.search(r"[_.]", entry.en + entry.fr)
        assert entry.unit in UNITS.split()
    assert len({each.en for each in entries.values()}) == len(entries)
    assert len({each.fr for each in entries.values()}) == len(entries)


@pytest.mark.parametrize(
    ("key", "english", "french", "unit"),
    [
        ("scheme.call_rate", "Call rate", "Taux d'appel", "rate"),
        ("schemes.cnav.call_rate", "Call rate (cnav)", "Taux d'appel (cnav)", "rate"),
        (("schemes", "legal_age"), "Legal age", "Âge légal", "age"),
        ("scheme.call_rate+", "Addition to the call rate", "Ajout au taux d'appel", "rate"),
        ("scheme.legal_age+", "Addition to the legal age", "Ajout à l'âge légal", "years"),
        (
            "steering.service_value.demographic",
            "Weight of demography in the indexation of the service value",
            "Poids de la démographie dans l'indexation de la valeur de service",
            "rate",
        ),
        (
            "scheme.tranches.0.rate",
            "Contribution rate of tranche 1",
            "Taux de cotisation de la tranche 1",
            "rate",
        ),
        (
            "careers.salary.level.F.category.cadre",
            "Mean salary (women, cadre)",
            "Salaire moyen (femmes, cadre)",
            "euros",
        ),
        ("my_own.thing", "my_own.thing", "my_own.thing", "none"),
    ],
)
def test_a_key_has_a_name_and_a_unit(key, english, french, unit):
    assert both(name_of_key(key)) == (english, french)
    assert unit_of_key(key) == unit


def test_a_subject_has_its_article():
    assert both(subject_of_key("scheme.legal_age")) == ("the legal age", "l'âge légal")


@pytest.mark.parametrize(
    ("key", "value", "english", "french"),
    [
        ("scheme.call_rate", 1.25, "125%", "125 %"),
        ("economy.prices", 0.0175, "1.75%", "1,75 %"),
        ("scheme.call_rate+", 0.015, "1.5 percentage points", "1,5 point"),
        ("scheme.legal_age", 64, "64 years", "64 ans"),
        ("careers.liquidation_shift", 1.0, "1 year", "1 an"),
        ("scheme.required_quarters", 170, "170 quarters", "170 trimestres"),
        ("scheme.ceiling", 48_060, "€48,060", "48 060 €"),
        ("population.target", 21_400_001, "21,400,001", "21 400 001"),
        ("start", 2024, "2024", "2024"),
        ("risk.luck", False, "no", "non"),
        ("scheme.call_rate", {"2006": 1, "2008": 1.25}, "by date", "par date"),
        ("scheme.legal_age", {"born": {"1955": 62}}, "by generation", "par génération"),
    ],
)
def test_a_value_has_its_unit(key, value, english, french):
    assert both(value_in_words(key, value)) == (english, french)
