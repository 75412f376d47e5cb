"""Past a limit, the refusal comes before the work and says what to change."""

import zipfile
from pathlib import Path

import pytest
import xlsxwriter

import microsim
from microsim.affiliates import population
from microsim.affiliates.room import agents_of
from tests.readers.forms import read, read_members, write_parquet, write_workbook
from tests.support import assert_close, small


@pytest.fixture
def no_allocation(monkeypatch):
    monkeypatch.setattr(population, "Store", lambda *_: pytest.fail("memory was taken"))


@pytest.fixture
def one_gigabyte(monkeypatch):
    monkeypatch.setattr("microsim.limits.machine_memory", lambda: 10**9)


@pytest.mark.usefixtures("no_allocation", "one_gigabyte")
@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: microsim.run(small(years=501)), "from 1 to 500"),
        (lambda: microsim.run(small(), scale=1e7), "the limit is 2,000,000,000. Lower the scale"),
        (lambda: microsim.run(small(), scale=1e5), "this machine has 1.0 GB. Lower the scale"),
        (lambda: microsim.run(small(years=120, population__growth=0.1)), "growth of contributors"),
        (lambda: microsim.run(small(years=500), scale=3000), "Keeping .* people=False"),
        (lambda: microsim.run(small(), scale=1000, panel=True), "The panel .* folder"),
        (lambda: microsim.compare(small(), small(name="b"), scale=2000), "Comparing"),
        (lambda: microsim.montecarlo("reference", workers=64), "64 workers .* the workers"),
        (lambda: microsim.montecarlo("reference", runs=10**6 + 1), "to 1,000,000"),
    ],
)
def test_work_that_is_too_large_is_refused_before_it_starts(work, message):
    with pytest.raises(microsim.InputError, match=message):
        work()


@pytest.mark.parametrize("growth", [0, 0.03])
def test_the_estimate_of_agents_is_near_the_count(growth):
    changes = {"years": 150, "population__growth": growth}
    result, estimate = microsim.run(small(**changes)), agents_of(read(**changes))
    living = result.years.select("contributors", "retirees").sum_horizontal().max()
    assert_close(estimate[:2], [living, result.people.height], 0.2)


@pytest.mark.parametrize(("name", "limit"), [("m.csv", "4.0 GB"), ("s.toml", "10 MB")])
def test_a_file_that_is_too_large_is_not_read(name, limit, cli):
    Path("s.toml").write_text('extends = "reference"\npopulation.members = "m.csv"')
    with Path(name).open("wb") as file:
        file.truncate(5 * 10**9)  # It takes no room on the disk.
    status, _, errors = cli("check", "s.toml")
    Path(name).unlink()
    assert (status, f"takes 5.0 GB, and the limit is {limit}" in errors) == (2, True)


def test_a_workbook_that_unpacks_to_too_much(monkeypatch):
    monkeypatch.setattr("microsim.readers.tables.workbook.MAX_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile("m.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2 * 10**6)
    with pytest.raises(microsim.InputError, match=r"unpacks to 2 MB.*CSV or Parquet"):
        read_members(Path("m.xlsx"))


def test_a_small_workbook_that_spans_billions_of_cells():
    with xlsxwriter.Workbook("m.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "id")
        sheet.write("XFD1048576", 1)
    with zipfile.ZipFile(write_workbook("s.ods", {"s": [[1]]})) as small_one:
        parts = {name: small_one.read(name) for name in small_one.namelist()}
    for tag, kind, count in (("row", "rows", 10**6), ("cell", "columns", 90)):
        opening = f"<table:table-{tag}".encode()
        repeated = opening + f' table:number-{kind}-repeated="{count}"'.encode()
        parts["content.xml"] = parts["content.xml"].replace(opening, repeated)
    with zipfile.ZipFile("m.ods", "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    for name, cells in (("m.xlsx", 16_384 * 1_048_576), ("m.ods", 90 * 10**6)):
        with pytest.raises(microsim.InputError, match=f"spans {cells:,} cells"):
            read_members(Path(name))


def test_a_parquet_file_that_the_memory_cannot_hold(monkeypatch):
    path = write_parquet("m.parquet", [["id"], *[[1]] * 100_000])
    monkeypatch.setattr("microsim.limits.machine_memory", lambda: 10**6)
    with pytest.raises(microsim.InputError, match="Keep the columns that are needed, or a sample"):
        read_members(path)


@pytest.mark.parametrize("depth", [30, 5000])
def test_nesting(depth, cli):
    Path("lists.toml").write_text("seed = " + "[" * depth + "]" * depth)
    Path("dots.toml").write_text("economy.prices" + ".a" * depth + " = 1")
    setting = ("reference", "--set", "economy.prices" + ".a" * depth + "=1")
    for arguments in (["lists.toml"], ["dots.toml"], setting):
        status, _, errors = cli("check", *arguments)
        assert (status, "nested more than 20 deep" in errors) == (2, True)
