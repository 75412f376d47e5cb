import pickle
import re
from pathlib import Path
from string import Formatter

import pytest

import microsim
from microsim.language import french, labelled, number, phrase, said, speaking, tr
from microsim.language.money import euros
from microsim.scenario.sources.files import bundled, read_toml
from tests.report.templates import templates
from tests.support import small


def fields(template):
    parts = Formatter().parse(template)
    return sorted((name, form.split("|")[0]) for _, name, form, _ in parts if name)


def test_each_template_has_its_french_with_the_same_fields():
    phrases = french()["phrases"]
    assert set(templates()) == set(phrases)
    assert [each for each in phrases if fields(each) != fields(phrases[each])] == []


def test_each_bundled_scenario_has_its_french():
    descriptions = {read_toml(path)["description"] for path in bundled().values()}
    assert descriptions == set(french()["descriptions"])


@pytest.mark.parametrize(
    ("amount", "english", "in_french"),
    [
        (-1_234.5e9, "-€1,234.5bn", "-1\u202f234,5 Md€"),
        (2.5e6, "€2.5M", "2,5 M€"),
        (68, "€68", "68 €"),
        (-0.4, "€0", "0 €"),
    ],
)
def test_amounts(amount, english, in_french):
    assert euros(amount) == english
    with speaking("fr"):
        assert euros(amount) == in_french.replace(" ", "\xa0")


def test_what_rounds_to_zero_has_no_minus():
    forms = (".1f", ".1%", "+.1f", ",.0f", ".4f")
    assert [number(-0.0004, each) for each in forms] == ["0.0", "0.0%", "+0.0", "0", "-0.0004"]


def test_a_noun_agrees_with_its_number_as_each_language_has_it():
    def each():
        return [tr("{floor:g|year|years} of benefits", floor=n) for n in (0.5, 1, 1.5, 2)]

    assert [text.split()[1] for text in each()] == ["years", "year", "years", "years"]
    with speaking("fr"):
        assert [text.split()[1] for text in each()] == ["année", "année", "année", "années"]


def test_no_french_plural_is_left_to_the_reader():
    assert [each for each in french()["phrases"].values() if re.search(r"\w\([sex]\)", each)] == []


def test_a_note_is_said_again_and_its_names_are_left_alone():
    note = labelled("a,1.5{x}.csv", phrase("{count:,} runs.", count=12_000))
    assert note == "a,1.5{x}.csv: 12,000 runs."
    with speaking("fr"):
        assert (
            said(pickle.loads(pickle.dumps(note))) == "a,1.5{x}.csv\xa0: 12\u202f000 projections."
        )


def test_a_french_report(cli):
    Path("m.csv").write_text(
        "id,sex,age,status,points,ville\na,2,70,retiree,100,Lyon\nTotal,,,,100,"
    )
    options = ("--set", "population.members=m.csv", "--set", "years=3", "--out", "out")
    status, output, _ = cli("run", "reference", "--lang", "fr", *options)
    page = Path("out/report.html").read_text("utf-8")
    assert status == 0
    for text in (output, page):
        assert "le rendement réel est de 8,00\xa0%" in text
        assert "ces colonnes ne sont pas utilisées" in text
        assert "écarté (total)\xa0: ligne 3" in text
    assert '<html lang="fr">' in page
    assert re.search(r"<text[^>]*>\d+(,\d)?\xa0%</text>", page)
    assert "not used" in " ".join(microsim.load("out").notes)


def test_another_language_is_refused_before_the_run():
    with pytest.raises(microsim.InputError, match="en, fr"):
        microsim.run(small(), out="out", lang="de")
    assert not Path("out").exists()
