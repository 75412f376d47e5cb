"""Reading members and careers against `polars.read_csv`: `python -m tests.benchmarks.loading`."""

import argparse
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from microsim.readers.careers import read_careers
from microsim.readers.inputs import prepare
from microsim.readers.tables.source import open_source
from tests.support import small


def members(count):
    draw = np.random.default_rng(1)
    return pl.DataFrame(
        {
            "id": draw.permutation(count),
            "sex": draw.integers(0, 2, count),
            "age": draw.integers(20, 100, count),
            "status": draw.integers(0, 4, count),
            "salary": draw.lognormal(10.3, 0.5, count).round(2),
            "points": draw.uniform(0, 9000, count).round(2),
            "day": draw.integers(0, 365, count),
        }
    ).with_columns(id=pl.format("M{}", pl.col("id").cast(pl.String).str.zfill(8)))


def named(column, *words):
    return pl.col(column).replace_strict(dict(enumerate(words)))


def write_clean(frame, path):
    statuses = named("status", "contributor", "deferred", "retiree", "survivor")
    frame.drop("day").with_columns(named("sex", "F", "M"), statuses).write_csv(path)


def write_french(frame, path):
    """Windows-1252, semicolons, a title, day-first dates, `35 000,50 €` and a total."""

    def number(column):
        text = pl.col(column).cast(pl.String).str.replace(".", ",", literal=True)
        return text.str.replace(r"(\d)(\d{3},)", "$1\xa0$2")

    born = pl.date(2000 - pl.col("age"), 1, 1) + pl.duration(days="day")
    text = frame.select(
        pl.col("id").alias("Matricule"),
        named("sex", "Femme", "Homme").alias("Sexe"),
        born.dt.strftime("%d/%m/%Y").alias("Date de naissance"),
        named("status", "cotisant", "radié", "retraité", "réversataire").alias("Statut"),
        (number("salary") + "\xa0€").alias("Salaire"),
        number("points").alias("Points"),
    ).write_csv(separator=";", line_terminator="\r\n")
    path.write_bytes(f"Adhérents;;;;;\r\n;;;;;\r\n{text}Total;;;;;1\r\n".encode("cp1252"))


def load(path):
    return prepare(small(population={"members": str(path)}), None, {}, None)


def careers(count):
    """25 years for each member, who come in no order. One year in ten is spent out of work."""
    draw, people = np.random.default_rng(2), members(count // 25)
    people = people.with_columns(age=pl.col("age") % 25 + 40, status=pl.col("status") % 2)
    is_paid = draw.random(25 * len(people)) > 0.1
    rows = pl.DataFrame(
        {
            "id": people["id"].gather(np.arange(len(people)).repeat(25)),
            "year": np.tile(np.arange(1981, 2006), len(people)),
            "salary": draw.lognormal(10.3, 0.5, len(is_paid)).round(2) * is_paid,
            "activity": np.where(is_paid, 0, 1),
        }
    )
    return people, rows.with_columns(named("activity", "full_time", "unemployed"))


def load_careers(of_members, path):
    values = {str(year): 1.0 for year in range(1981, 2001)}
    scenario = small(
        population={"members": str(of_members), "careers": str(path)},
        **{f"scheme__{name}": values for name in ("ceiling", "purchase_value", "service_value")},
    )
    return prepare(scenario, None, {}, None)


def careers_alone(inputs, path):
    return read_careers(open_source(str(path)), inputs.scenario, inputs.member_file)


def compare(contenders):
    """Print the best time of each, against that of the first."""
    best = dict.fromkeys(contenders, np.inf)
    for name, work in [each for each in contenders.items() for _ in range(2)] * 3:
        began = time.perf_counter()
        work()
        best[name] = min(best[name], time.perf_counter() - began)
    for name, taken in best.items():
        print(f"{name:44}{taken:6.2f} s{taken / next(iter(best.values())):7.2f} times")


def time_careers(count, folder):
    (people, rows), of_members, path = careers(count), folder / "m.csv", folder / "c.csv"
    write_clean(people, of_members)
    forms = {
        "careers, by member": rows,
        "careers, with no activity": rows.drop("activity"),
        "careers, by year": rows.sort("year", "id"),
        "careers, shuffled": rows.sample(fraction=1, shuffle=True, seed=3),
    }
    for name, frame in forms.items():
        frame.write_csv(path)
        inputs = load_careers(of_members, path)
        assert len(inputs.careers.rows) == len(rows)
        compare(
            {
                "polars.read_csv": lambda: pl.read_csv(path),
                name: partial(careers_alone, inputs, path),
                "  with their member file and scenario": lambda: load_careers(of_members, path),
            }
        )


def time_members(rows, folder):
    clean, tenth, french = (folder / name for name in ("a.csv", "b.csv", "c.csv"))
    write_clean(members(rows), clean)
    write_clean(members(rows // 10), tenth)
    write_french(members(rows), french)
    assert load(clean).members.equals(load(french).members)
    compare(
        {
            "polars.read_csv, clean": lambda: pl.read_csv(clean),
            "clean": lambda: load(clean),
            "clean, a tenth of the rows": lambda: load(tenth),
            "French": lambda: load(french),
            "clean, and sorted by id for a run": lambda: load(clean).members,
        }
    )


def main():
    timings = {"members": time_members, "careers": time_careers}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--only", choices=timings)
    options = parser.parse_args()
    for name in [options.only] if options.only else timings:
        with TemporaryDirectory() as folder:
            timings[name](options.rows, Path(folder))


if __name__ == "__main__":
    main()
