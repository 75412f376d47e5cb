"""Observed careers, as a file or a frame."""

import hashlib
import json
import re
import tomllib
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import tomli_w
from python_calamine import CalamineWorkbook

import microsim
from microsim.language import warnings_in
from microsim.readers.inputs import prepare
from microsim.review.notes import notes_on
from microsim.review.use import Use
from microsim.scenario.loading import load
from microsim.storage.provenance import members_record, write_scenario
from microsim.studies.execution.campaign import identity_of
from microsim.studies.pairing import refuse_other_people
from microsim.vocabulary import ACTIVITIES
from tests.readers.forms import write_parquet, write_text, write_workbook
from tests.support import members, of_kind, small
from tests.whole import country

MEMBERS = """id,sex,age,status,salary,points
b,F,40,contributor,30000,100
a,M,12,deferred,,
r,F,70,retiree,,900
d,M,50,dead,,
"""
HEADER = "id,year,salary,activity"
TABLE = [
    ["id", "year", "salary", "activity"],
    ["b", 2040, 0, None],
    ["b", 1998, 20000.5, None],
    ["b", 1999, None, "unemployed"],
    ["a", 2001, 9000, "part_time"],
]
ROWS = [
    ("a", 2001, 9000.0, "part_time"),
    ("b", 1998, 20000.5, "full_time"),
    ("b", 1999, 0.0, "unemployed"),
    ("b", 2040, 0.0, "away"),
]


def since(first, value):
    return {str(year): value for year in range(first, 2001)}


def with_a_past(**changes):
    values = {"ceiling": 40_000, "purchase_value": 18, "service_value": 1.2}
    return small(**{f"scheme__{key}": since(1997, each) for key, each in values.items()} | changes)


def scenario_of(careers, of_members=MEMBERS, scenario=None, **changes):
    """With a file of careers, which is written first unless it is a path."""
    Path("m.csv").write_text(of_members)
    if not isinstance(careers, Path):
        Path("c.csv").write_text(careers, "utf-8")
    files = {"members": "m.csv", "careers": str(careers) if isinstance(careers, Path) else "c.csv"}
    return (scenario or with_a_past(**changes)) | {"population": files}


def read(*arguments, **changes):
    return prepare(scenario_of(*arguments, **changes), None, {}, None)


def of_frames(careers, people=None, scenario=None):
    people = members(2) if people is None else people
    return prepare(scenario or with_a_past(), None, {}, people, None, pl.DataFrame(careers))


def rows_of(inputs):
    ids = inputs.members["id"]
    rows = inputs.careers.rows.rows()
    return sorted((ids[member], year, pay, ACTIVITIES[code]) for member, year, pay, code in rows)


@pytest.mark.parametrize(
    "write",
    [
        lambda: write_text("c.txt", TABLE),
        lambda: write_parquet("c.parquet", [TABLE[0], TABLE[2], TABLE[1], *TABLE[3:]]),
        lambda: write_workbook("c.xlsx", {"Notes": [["Nothing"]], "Careers": TABLE}),
        lambda: write_workbook("c.ods", {"Careers": TABLE}),
    ],
    ids=["text", "Parquet", "xlsx", "ods"],
)
def test_each_format_gives_the_same_rows(write):
    inputs = read(write())
    assert rows_of(inputs) == ROWS
    rows = inputs.careers.rows
    assert rows.columns == ["member", "year", "salary", "activity"]
    assert rows["activity"].dtype == pl.UInt8


def test_a_french_extract_is_read_as_it_is():
    text = (
        "Carrières;;;\n;;;\nMatricule;Année;Salaire brut;Activité\nb;1998;20 000,50 €;Temps plein\n"
        "b;1999;-;Chômage\nb;2040;0;\na;2001;9 000;temps partiel\nTotal;;29 000,50;\n"
    )
    assert rows_of(read(text)) == ROWS


def test_headers_and_codes_can_be_given():
    options = {"columns": {"id": "NIR", "activity": "Code"}, "values": {"activity": {"sick": 7}}}
    inputs = read("NIR,year,salary,Code\nb,2000,0,7", files={"careers": options})
    assert rows_of(inputs) == [("b", 2000, 0, "sick")]


def test_a_frame_may_have_whole_numbers_for_ids_and_the_spells_of_a_panel():
    spells = [None, "part_time", "sick", "unemployed", "inactive", None]
    frame = {"id": 7, "year": range(2001, 2007), "salary": [5, 5, 0, 0, 0, 0], "spell": spells}
    inputs = of_frames(frame, members(2, id=["7", "007"]))
    assert [(row[0], row[3]) for row in rows_of(inputs)] == [("7", each) for each in ACTIVITIES]


def test_a_long_file_finds_each_member_and_each_fault():
    draw = np.random.default_rng(1)
    who, years = np.divmod(draw.permutation(60_000), 3)
    frame = pl.DataFrame({"id": who, "year": 2001 + years, "salary": who + 0.5})
    frame = frame.with_columns(id=pl.format("m{}", "id"))
    frame.write_csv("c.csv")
    people = members(20_000).write_csv()
    inputs = read(Path("c.csv"), people)
    rows = inputs.careers.rows
    assert inputs.members["id"].gather(rows["member"]).equals(frame["id"])
    assert rows["year", "salary"].equals(frame["year", "salary"])
    frame[50_000, "id"], frame[55_000, "year"] = "m20000", 20010
    frame.write_csv("c.csv")
    with pytest.raises(microsim.InputError, match=r"(?s)2 faults.*line 50002.*line 55002"):
        read(Path("c.csv"), people)


@pytest.mark.parametrize(
    ("row", "column", "problem"),
    [
        ("x,2000,5,", "id", "x is not an id of m.csv"),
        (",2000,5,", "id", "an empty cell is not allowed"),
        ("r,2001,5,", "id", "r is a pensioner on 31 December 2000"),
        ("r,2001,0,sick", "id", "r is a pensioner"),
        ("a,1997,5,", "year", "1997 is impossible for someone born in 1988, who is then under 10"),
        ("b,2086,5,", "year", "2086 is impossible for someone born in 1960, who is then over 124"),
        ("b,98,5,", "year", "98 is impossible"),
        ("b,2000.5,5,", "year", "is not a whole number"),
        ("b,1998,7,", "year", "1998 is there twice for this id: see line 2"),
        ("b,2000,-5,", "salary", "-5 is impossible"),
        ("b,2000,lots,sick", "salary", "lots is not a number"),
        ("b,2000,450 points,", "salary", "is in points"),
        ("b,2000,,", "salary", "Write 0 for a year with no pay"),
        ("b,2000,5,sick", "activity", "sick is a year with no pay"),
        ("b,2000,5,away", "activity", "away is a year with no pay"),
        ("b,2000,0,part_time", "activity", "part_time is a year with pay"),
        ("b,2000,,full_time", "activity", "full_time is a year with pay"),
        ("b,2000,5,abroad", "activity", "abroad is not known"),
    ],
)
def test_a_fault_is_told_once_with_its_line(row, column, problem):
    with pytest.raises(microsim.InputError) as caught:
        read(f"{HEADER}\nb,1998,5,\n{row}\na,1998,5,\nb,2085,5,\n")
    (said,) = str(caught.value).splitlines()
    assert said.startswith(f'c.csv, line 3, column "{column}": ')
    assert problem in said


def test_the_faults_of_both_files_are_told_at_once():
    with pytest.raises(microsim.InputError, match=r"(?s)m.csv, line 6.*c.csv, line 2"):
        read("id,year,salary\nb,2000,-1", MEMBERS + "z,F,400,retiree,,1")


@pytest.mark.parametrize(
    ("scenario", "first", "fix"),
    [
        (
            with_a_past(),
            1997,
            "Give scheme.ceiling, scheme.purchase_value, scheme.service_value a dated value for "
            "each year from 1995 to 1996",
        ),
        (
            with_a_past(
                scheme__ceiling=since(1990, 4e4),
                scheme__purchase_value=since(1990, 18),
                scheme__service_value={"1995": 1, "1996": 1, "1997": 1, "1999": 1, "2000": 1},
            ),
            1999,
            "Give scheme.service_value a dated value for each year from 1995 to 1998",
        ),
        (of_kind("annuity", scheme__ceiling=since(1996, 4e4)), 1996, "Give scheme.ceiling a"),
        (of_kind("notional"), 2000, "Give scheme.ceiling a"),
        (
            of_kind(
                "notional",
                scheme__ceiling=since(1990, 4e4),
                scheme__kind={"1990": "annuity", "1998": "notional"},
            ),
            1998,
            "scheme.kind is not then what it is at the start",
        ),
    ],
)
def test_past_years_need_the_values_of_the_scheme(scenario, first, fix):
    assert rows_of(read(f"id,year,salary\nb,{first},5", MEMBERS, scenario))
    with pytest.raises(microsim.InputError, match=f"line 2.*is before {first}.*{re.escape(fix)}"):
        read(f"id,year,salary\nb,{first - 1},5\nb,1995,5", MEMBERS, scenario)


def test_past_years_need_the_values_of_every_scheme():
    scenario = with_a_past(population={})
    basic = scenario.pop("scheme") | {"steering": scenario.pop("steering")}
    scenario["schemes"] = {"basic": basic, "more": basic | {"service_value": since(1999, 1)}}
    people = members().drop("points")
    inputs = of_frames({"id": "m0", "year": 1999, "salary": 5}, people, scenario)
    assert inputs.members.select("points_basic", "points_more").row(0) == (0, 0)
    with pytest.raises(microsim.InputError, match=r"Give schemes.more.service_value a .* 1998,"):
        of_frames({"id": "m0", "year": 1998, "salary": 5}, people, scenario)


def test_the_rows_of_the_dead_and_of_pensioners_are_left_out_with_a_note():
    inputs = read(f"{HEADER}\nd,1999,5,\nr,1950,5,\nr,2001,0,\nb,2001,5,")
    assert rows_of(inputs) == [("b", 2001, 5, "full_time")]
    assert inputs.careers.account.notes == [
        "c.csv: left out as those of members who are dead: line 2.",
        "c.csv: left out as those of pensioners, whose pension is in the member file: lines 3-4.",
    ]
    with pytest.raises(microsim.InputError, match="none of its rows is that of a contributor"):
        read(f"{HEADER}\nr,1950,5,")


def test_the_pay_of_several_employers_is_added_up():
    text = f"{HEADER},employer\nb,2001,5,,X\nb,2002,8,,X\nb,2001,7,full_time,Y\na,2001,2,,X\n"
    inputs = read(text)
    assert [row[:3] for row in rows_of(inputs)] == [("a", 2001, 2), ("b", 2001, 12), ("b", 2002, 8)]
    assert inputs.careers.account.notes == [
        "c.csv: added to an earlier row of the same year: line 4."
    ]
    assert "counted again: line 6" in warnings_in(read(f"{text}a,2001,2,,X").notes)[0]
    with pytest.raises(microsim.InputError, match=r"line 6.*see line 3. A year has one activity"):
        read(f"{text}b,2002,0,sick,Y")


def test_careers_stand_in_for_points_and_salaries_but_not_for_pensions():
    careers = "id,year,salary\nb,2000,30000"
    people = "id,sex,age,status\nb,F,40,contributor\nc,F,40,deferred\n"
    inputs = read(careers, people)
    assert (inputs.members["points"].to_list(), inputs.notes) == ([0, 0], [])
    (said,) = read(careers, f"{people}e,M,30,contributor").notes
    assert "no salary is given for 1 of the contributors" in said
    with pytest.raises(microsim.InputError, match=r"line 4.*retiree has no rights"):
        read(careers, f"{people}r,F,70,retiree")


def test_a_note_counts_those_whose_points_are_replaced():
    careers = {"id": ["m0", "m0", "m1", "m2"], "year": [1999, 2000, 2000, 2001], "salary": 3e4}
    (said,) = of_frames(careers, members(4, points=[5, 0, 5, 5])).notes
    assert said.startswith("careers: 1 of the members have both points and years up to 2000.")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("id,year,salary\nb,2001,196800\nb,2002,30000", "in francs"),
        ("id,year,salary\nb,2000,2500", "The mean salary of c.csv is €2,500"),
        ("Salaires mensuels\nid,year,salary\nb,2001,30000", "its title speaks of months"),
    ],
)
def test_salaries_in_another_unit_get_a_warning(text, doubt):
    (said,) = warnings_in(notes_on(read(text), Use()))
    assert doubt in said


def test_an_observed_spell_gives_a_part_to_the_keys_that_reward_it():
    def idle(row):
        inputs = read(f"{HEADER}\n{row}", scheme__free_points__unemployment=1)
        return [note for note in notes_on(inputs, Use()) if "no part" in note]

    assert idle("b,2000,0,unemployed") == []
    assert "scheme.free_points.unemployment" in idle("b,2000,0,sick")[0]


def test_careers_need_members_and_cannot_open_whole_lives():
    frame = pl.DataFrame({"id": "m0", "year": 2000, "salary": 5})
    for scenario, careers, said in (
        (small(population__careers="c.csv"), None, "population.careers needs the members"),
        (small(), frame, "A frame of careers needs the members"),
        (country.plain(population__careers="c.csv"), None, "population.careers plays no part"),
        (country.plain(), frame, "cannot open whole lives"),
    ):
        with pytest.raises(microsim.InputError, match=said):
            prepare(scenario, None, {}, None, None, careers)


def test_they_are_read_again_only_if_what_they_rest_on_has_changed():
    frame = {"id": "m0", "year": 1997, "salary": 5}
    for inputs in (read("id,year,salary\nb,1997,5"), of_frames(frame)):
        other = load(inputs.scenario, {"seed": 2, "years": 1, "scheme.call_rate": 1.1})
        assert inputs.read_again(other).careers is inputs.careers
        later = load(
            with_a_past(scheme__ceiling=4e4) | {"population": other.document()["population"]}
        )
        with pytest.raises(microsim.InputError, match="is before 2000"):
            inputs.read_again(later)


def test_scenarios_are_paired_and_saved_by_their_careers():
    frame = pl.DataFrame({"id": ["m0", "m1"], "year": 2000, "salary": [5, 6]})
    base, without = of_frames(frame), prepare(with_a_past(), None, {}, members(2))
    refuse_other_people(base, of_frames(frame.reverse()))
    for other in (of_frames(frame.with_columns(salary=5)), without):
        assert identity_of(other) != identity_of(base)
        with pytest.raises(microsim.InputError, match=r"population.careers .* the same careers"):
            refuse_other_people(base, other)
    assert identity_of(base).keys() - identity_of(without).keys() == {"careers_frame"}


def test_a_folder_with_people_keeps_what_repeats_the_run_and_no_more():
    inputs = read(f"{HEADER},employer\nb,2001,5,,ACME\nb,1999,0,sick,\nr,1990,5,,ACME")
    (folder := Path("out")).mkdir()
    (folder / "people.parquet").touch()
    write_scenario(folder, inputs)
    kept = pl.read_parquet("out/inputs/careers.parquet")
    assert kept.rows() == [("b", 1999, 0, "sick"), ("b", 2001, 5, "full_time")]
    assert {path.name for path in folder.glob("inputs/*")} == {"members.parquet", "careers.parquet"}
    assert rows_of(prepare("out/scenario.toml", None, {}, None)) == kept.rows()


def test_a_folder_without_people_keeps_only_their_hash():
    inputs = read(text := "id,year,salary\nb,2001,31234")
    (folder := Path("out")).mkdir()
    document = tomllib.loads(write_scenario(folder, inputs))
    sha256 = hashlib.sha256(Path("c.csv").read_bytes()).hexdigest()
    assert document["files"]["careers"] == {"sha256": sha256}
    assert members_record(inputs)["careers"] == {
        "path": str(Path("c.csv").resolve()),
        "sha256": sha256,
    }
    assert not (folder / "inputs").exists()
    Path("c.csv").write_text(f"{text}5")
    (said,) = warnings_in(prepare("out/scenario.toml", None, {}, None).notes)
    assert "is not the file that files.careers.sha256 records" in said

    inputs = of_frames({"id": "m0", "year": 2000, "salary": 31234})
    assert 'careers = "careers-given-in-python"' in write_scenario(folder, inputs)
    assert members_record(inputs)["careers"]["path"] is None
    assert "31234" not in json.dumps(members_record(inputs))


def test_a_life_table_is_copied_without_the_careers_of_its_workbook():
    rates = [["age", "qx"], *([age, int(age == 90)] for age in range(91))]
    write_workbook("all.xlsx", {"Careers": TABLE, "Deaths": rates})
    inputs = read(Path("all.xlsx#Careers"), mortality__table="all.xlsx#Deaths")
    (folder := Path("out")).mkdir()
    write_scenario(folder, inputs)
    assert CalamineWorkbook.from_path("out/inputs/all.xlsx").sheet_names == ["Deaths"]


@pytest.mark.slow
def test_check_gives_the_points_and_the_payroll_of_the_careers(cli):
    people = "id,sex,age,status\nb,F,40,contributor\n"
    scenario = scenario_of("id,year,salary\nb,1999,9000\nb,2000,18000", people)
    Path("s.toml").write_text(tomli_w.dumps(scenario))
    status, output, _ = cli("check", "s.toml")
    assert status == 0
    assert f"{27_000 * 0.06 / 18:.1f} points each" in output
    assert re.search(r"Payroll +€18,000", output)
    assert "2 read; years 1999 to 2000" in output
