"""An ordinary file gives the same result as a clean one, and a mangled one gives an error."""

import random
import re
import zipfile
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import pytest

import microsim
from microsim.readers.inputs import prepare
from microsim.scenario.sources.files import bundled
from tests.readers.forms import read, read_members, write_parquet, write_text, write_workbook
from tests.support import small

HEADERS = [
    ("id", "Matricule", "Identifiant", "N° adhérent"),
    ("sex", "Sexe", "Gender"),
    ("birth_date", "Date de naissance", "Né(e) le", "DateOfBirth"),
    ("status", "Statut"),
    ("salary", "Salaire", "Salaire brut (€)", "Rémunération"),
    ("points", "Nombre de points", "Points acquis"),
]
SEXES = [("F", "M"), ("Femme", "Homme"), ("F", "H"), ("female", "male"), ("Féminin", "Masculin")]
STATUSES = [
    ("contributor", "deferred", "retiree", "survivor"),
    ("cotisant", "radié", "retraité", "réversataire"),
    ("Cotisante", "RADIE", "Retraitée", "reversataire"),
]
DATES = [
    lambda day: day.isoformat(),
    lambda day: f"{day:%d/%m/%Y}",
    lambda day: f"{day.day}.{day.month}.{day.year}",
    lambda day: f"{day:%Y-%m-%d} 00:00:00",
    lambda day: f"{day:%d %b %Y}",
    lambda day: str((day - date(1899, 12, 30)).days),
]


def people(draw, count):
    """Id, sex, birth, status, salary and points."""
    return [
        (
            draw.choice(["", "00", "=", "é ", "a,b;", 'x"']) + str(n),
            draw.randrange(2),
            date(1930, 1, 1) + timedelta(draw.randrange(18_000)),
            draw.randrange(4),
            draw.choice([None, draw.randrange(10**8) / 100, draw.randrange(10**6)]),
            draw.randrange(10**6) // 10 / 10 + 0.25,
        )
        for n in range(count)
    ]


def in_some_form(draw, truth):
    kind = draw.choice(["csv"] * 5 + ["xlsx", "xls", "ods", "parquet"])
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
    spaces = [" ", "\xa0"] + ["\u202f", "\u2009"] * (encoding != "cp1252")
    decimal = draw.choice(".,")
    thousands = draw.choice(["", ",."[decimal == ","], *spaces])
    sexes, statuses, written = draw.choice(SEXES), draw.choice(STATUSES), draw.choice(DATES)
    is_typed, euro = kind != "csv" and draw.random() < 0.7, draw.choice(["", "€", "\xa0€", " EUR"])

    def number(value, unit=""):
        if value is None or is_typed:
            return value and float(value)
        return f"{value:,}".translate({ord(","): thousands, ord("."): decimal}) + unit

    case = draw.choice([str, str.upper, str.lower, " {} ".format])
    rows = [[case(draw.choice(names)) for names in HEADERS]] + [
        [
            id,
            sexes[sex],
            born if is_typed else written(born),
            statuses[status],
            number(salary, euro),
            number(points),
        ]
        for id, sex, born, status, salary, points in draw.sample(truth, len(truth))
    ]
    order = draw.sample(range(6), 6)
    rows = [[row[n] for n in order] for row in rows]
    if kind == "parquet":
        return write_parquet("m.parquet", rows)
    extras = [
        (draw.randrange(1, len(rows)), [draw.choice([[], [None] * 6])]),
        (0, [["Extraction des adhérents, au 31/12/2000"], []]),
        (10**9, [["Total", None, None, None, None, number(1234.5)]]),
        (10**9, [[], ["Source : caisse, service actuariat"]]),
    ]
    for place, extra in extras:
        if draw.random() < 0.5:
            if extra[0][:1] == ["Total"] and order[5] in (1, 3):
                extra[0][5] = None
            rows[place:place] = extra
    if kind != "csv":
        return write_workbook(f"m.{kind}", {"Lisez-moi": [["Une note"]], "Adhérents": rows})
    ending, quoting = draw.choice(["\n", "\r\n", "\r"]), draw.randrange(2)
    return write_text("m.csv", rows, draw.choice(",;\t"), encoding, ending, quoting)


@pytest.mark.parametrize("seed", range(8))
def test_members_in_any_ordinary_form_read_back_the_same(seed, monkeypatch):
    monkeypatch.setattr("microsim.readers.tables.delimited._PIECE", 20_000)
    draw = random.Random(seed)
    for count in [12] * 15 + [11_000] * (seed % 4 == 0):  # A long file takes some short cuts.
        truth = people(draw, count)
        found = read_members(in_some_form(draw, truth)).members
        wanted = [(id, sex, 2000 - born.year, *rest) for id, sex, born, *rest in sorted(truth)]
        columns = ("id", "sex", "age", "status", "salary", "points")
        assert found.select(columns).rows() == wanted


def test_lines_keep_their_numbers_from_one_piece_of_a_file_to_the_next(monkeypatch):
    monkeypatch.setattr("microsim.readers.tables.delimited._PIECE", 40)
    rows = "".join(f"m{n},F,70,retiree,1" + "\r\n" * (1 + n % 4) for n in range(40))
    with pytest.raises(microsim.InputError, match='line 102, column "points"'):
        read_members(f"id,sex,age,status,points\n{rows}x,F,70,retiree,-1")


def test_a_strict_workbook_is_read():
    rows = [["id", "sex", "age", "status", "points"], ["a", "F", 70, "retiree", 1.234]]
    with (
        zipfile.ZipFile(write_workbook("usual.xlsx", {"s": rows})) as usual,
        zipfile.ZipFile("strict.xlsx", "w") as strict,
    ):
        for name in usual.namelist():
            old = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
            strict.writestr(name, re.sub(old, rb"http://purl.oclc.org/ooxml/\1", usual.read(name)))
    assert read_members(Path("strict.xlsx")).members["points"].to_list() == [1.234]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_a_scenario_file_in_any_encoding(encoding, ending):
    text = 'extends = "reference"\nname = "Réforme à 3 €"\n'
    Path("s.toml").write_bytes(text.replace("\n", ending).encode(encoding))
    assert prepare("s.toml", None, {}, None).assumptions.name == "Réforme à 3 €"


@pytest.mark.parametrize(
    "text",
    [
        "Année;Inflation;Salaires\n{};2,5 %;-1%\n",
        "year\tprices (%)\twages (%)\n{}\t2.5\t−1\n",
        "year,prices,wages\n{},0.025,-1e-2\n",
    ],
)
def test_paths_in_percent(text):
    Path("p.csv").write_text(text.format(2001), "utf-8")
    rates = read(years=1, risk__paths="p.csv").paths.rates
    assert (rates["prices"].item(), rates["wages"].item()) == (0.025, -0.01)


def test_a_fraction_under_a_percent_header_is_asked():
    write_workbook("p.xlsx", {"s": [["year", "prices (%)"], [2001, 0.02]]})
    with pytest.raises(microsim.InputError, match="fraction or a percentage"):
        read(years=1, risk__paths="p.xlsx")


def test_a_salary_history_in_french():
    rows = [["Relevé de carrière"], ["Année", "Salaire brut"], [2001, "30 000,50 €"]]
    write_text("s.csv", [*rows, [2002, "31 000 €"], ["Total", "61 000,50 €"]], ";", "cp1252")
    statement = microsim.career(small(), "s.csv").statement
    assert statement["salary"].drop_nulls()[:2].to_list() == [30_000.5, 31_000]


def mangled(draw, content):
    content = bytearray(content)
    scraps = [b'"', b",", b";", b"\n", b"\r", b"\0", b"\xff", b"-", b"1e999", b"9" * 30, b"[", b"{"]
    scraps += [b"=", b".", b"nan", b"\xc3\xa9", b"#", b" ", b"0", b"%", b"age", b"true", b"\\u0000"]
    for _ in range(draw.choice([1, 1, 2, 5])):
        at = draw.randrange(len(content) + 1)
        length = draw.choice([0, 0, 1, 1, 3, 30, len(content)])
        elsewhere = draw.randrange(len(content) + 1)
        content[at : at + length] = draw.choice([*scraps, b"", content[elsewhere : elsewhere + 20]])
    return bytes(content)


def fuzz_tables(seed, count):
    draw = random.Random(seed)
    xtbml = (
        "<XTbML><Table><AxisName>Age</AxisName><Values><Axis>"
        '<Y t="0">0.1</Y><Y t="1">1</Y></Axis></Values></Table></XTbML>'
    )
    life_tables = [
        "Age;Lx\n0;100 000\n1;50 000\n2;0\n",
        "age,1950,1951\n0,0,1000\n1,1000,900\n2,10,20\n",
        "T\n\n Year Age qx lx\n 2018 0 0.5 100\n 2018 1+ 1 50\n",
        ";Hommes;;Femmes;\nÂge;S(x);Q(x) pour 100 000;S(x);Q(x)\n0;100;50000;100;40000\n",
        "sex,birth_year,age,qx\nF,1950,0,0.5\nM,1950,0,1\n",
        xtbml,
    ]
    for _ in range(count):
        path = in_some_form(draw, people(draw, 3))
        path.write_bytes(mangled(draw, path.read_bytes()))
        Path("q").write_bytes(mangled(draw, draw.choice(life_tables).encode()))
        Path("p").write_bytes(mangled(draw, b"path;year;prices\na;2001;2,5%\nb;2001;0,01\n"))
        with suppress(microsim.InputError):
            read(years=1, population={"members": str(path)}, mortality__table="q", risk__paths="p")


def fuzz_scenarios(seed, count):
    draw, refused = random.Random(seed), 0
    texts = [re.sub(rb"(?m)^#.*\n", b"", path.read_bytes()) for path in bundled().values()]
    for _ in range(count):
        Path("s.toml").write_bytes(mangled(draw, draw.choice(texts)))
        try:
            prepare("s.toml", None, {}, None)
        except microsim.InputError as error:
            refused += "s.toml" in str(error)
    return refused


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_mangled_tables_give_a_result_or_an_input_error(seed):
    fuzz_tables(seed, 60)


def test_mangled_scenarios_give_a_result_or_an_error_that_names_the_file():
    assert fuzz_scenarios(0, 200) > 100
