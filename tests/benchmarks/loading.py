"""Reading a member file against `polars.read_csv`: `python -m tests.benchmarks.loading`."""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from microsim.readers.inputs import prepare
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    rows = parser.parse_args().rows
    with TemporaryDirectory() as folder:
        clean, tenth, french = (Path(folder, name) for name in ("a.csv", "b.csv", "c.csv"))
        write_clean(members(rows), clean)
        write_clean(members(rows // 10), tenth)
        write_french(members(rows), french)
        assert load(clean).members.equals(load(french).members)
        contenders = {
            "polars.read_csv, clean": lambda: pl.read_csv(clean),
            "clean": lambda: load(clean),
            "clean, a tenth of the rows": lambda: load(tenth),
            "French": lambda: load(french),
            "clean, and sorted by id for a run": lambda: load(clean).members,
        }
        best = dict.fromkeys(contenders, np.inf)
        for name, work in [each for each in contenders.items() for _ in range(2)] * 3:
            began = time.perf_counter()
            work()
            best[name] = min(best[name], time.perf_counter() - began)
    for name, taken in best.items():
        print(f"{name:36}{taken:6.2f} s{taken / best['polars.read_csv, clean']:7.2f} times")


if __name__ == "__main__":
    main()
