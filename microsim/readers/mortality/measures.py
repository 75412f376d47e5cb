"""From the values of a file to probabilities of death.

Values come as `cells`: a row for each, with its `year`, `age`, `value`, `row` and `column`.
"""

import numpy as np
import polars as pl

from microsim.language import phrase
from microsim.readers.mortality import labels
from microsim.readers.mortality.human import looks_measured, might_be_human
from microsim.readers.mortality.life_table import rates_of_survivors
from microsim.readers.tables.table import Table
from microsim.scenario.schema.reading import LifeTableReading

_NAMES = {
    "qx": "probabilities of death",
    "lx": "survivors",
    "px": "probabilities of survival",
    "mx": "central death rates",
}
value = pl.col("value")


def death_rates(table: Table, label: str, measure: str | None, cells: pl.DataFrame) -> pl.DataFrame:
    """The probability `q` of dying within the year, by `year` and `age`."""
    options = table.options
    assert isinstance(options, LifeTableReading)
    is_named = options.measure or measure or labels.measure_of_titles(table.titles)
    measure = options.measure or _measure_of(cells, measure, table.titles)
    if measure == "qx" and not is_named and labels.speaks_of_rates([label, *table.titles]):
        table.account.warn(
            "its rates are read as probabilities of death. If they are deaths over the mean "
            'population, set files.life_tables.measure to "mx". To confirm, set it to "qx".'
        )
    table.account.understood["Values"] = _NAMES[measure]
    if measure == "lx":
        return _of_survivors(table, cells)
    per = _per(table, label, cells, options.per)
    table.account.add_detail("Values", f"per {per:,g}" * (per != 1))
    rate = value / per
    if measure == "mx":  # Those who die in the year live half of it, on average.
        table.account.note(phrase("central rates m are turned into q = m / (1 + m / 2)."))
        return cells.select("year", "age", q=(rate / (1 + rate / 2)).clip(upper_bound=1))
    if not (too_high := cells.filter(value > per)).is_empty():
        advice = _advice(cells, table.section) * (per == 1 and measure == "qx")
        _refuse(table, too_high, f"is above {per:,g}. {advice}".strip())
    if measure == "px":
        table.account.note(phrase("probabilities of survival p are turned into q = 1 − p."))
        return cells.select("year", "age", q=1 - rate)
    return cells.select("year", "age", q=rate)


def _measure_of(cells: pl.DataFrame, said: str | None, titles: list[str]) -> str:
    """Death rates end near their highest value, and survivors start from theirs.

    A "probability of survival" may be over one year or since birth. Only the first stays high.
    """
    if said not in (None, "px"):
        return str(said)
    if not said and labels.measure_of_titles(titles) == "mx":
        return "mx"
    ends = cells.group_by("year").agg(
        first=value.first(),
        old=value.filter(pl.col("age") <= 85).last(),
        last=value.filter(value > 0).last(),
        oldest=pl.col("age").max(),
    )
    rising = ends["first"] < ends["last"]  # A generation's first years may fall too.
    if not said and (rising.any() or not (ends["first"] > ends["last"]).any()):
        return "qx"
    values = cells["value"].to_numpy()
    stays_high = (pl.col("old") > 0.75) & (pl.col("last") > 0.15)
    is_yearly = stays_high & ((pl.col("first") < 1) | (pl.col("oldest") >= 90))
    if not looks_measured(values / max(values.max(), 1)):
        return said or "lx"
    return "px" if values.max() <= 1 and ends.select(is_yearly.all()).item() else "lx"


def _of_survivors(table: Table, cells: pl.DataFrame) -> pl.DataFrame:
    cells = cells.filter(value.cum_max().over("year") > 0)
    rising = cells.filter(value.diff().over("year") > 0)
    _refuse(table, rising, "is more than the survivors of the age before. Check both.")
    if cells.is_empty() or 1 < cells["value"].to_numpy().max() < 100:
        table.account.fault("the values are neither death rates nor survivors. Check the column.")
    table.account.stop_if_faulty()
    parts = []
    for (year,), own in cells.partition_by("year", as_dict=True).items():
        ages, q = rates_of_survivors(own["age"].to_numpy(), own["value"].to_numpy())
        parts.append(pl.DataFrame({"year": np.full(len(q), year), "age": ages, "q": q}))
    return pl.concat(parts)


def _per(table: Table, label: str, cells: pl.DataFrame, given: float | None) -> float:
    """What the rates are out of. Rates that reach 10,000 can only be out of 100,000."""
    values = cells["value"].to_numpy()
    said = labels.per_in([label])
    if values.max() <= 1 and not said:
        return 1
    per = said or given or labels.per_in(table.titles)
    if per is None and values.max() > 10_000 and np.median(values) > 1:
        table.account.note(phrase("the death rates are read as per 100,000."))
        per = 100_000
    if per and values.max() <= 1:
        table.account.fault(f"no rate is above 1, yet the header says per {per:,g}. Correct it.")
    return per or 1


def _advice(cells: pl.DataFrame, section: str) -> str:
    """How to read rates above 1. A value is named only if it alone gives human mortality."""
    ages, values = cells["age"].to_numpy(), cells["value"].to_numpy()
    if might_be_human(ages, values):
        return f'If these are central rates, set {section}.measure = "mx". If not, correct it.'
    scales = (10**power for power in range(2, 7) if 10**power >= values.max())
    fitting = [per for per in scales if might_be_human(ages, values / per)]
    if len(fitting) == 1:
        return f"If the rates are per {fitting[0]:,}, set {section}.per = {fitting[0]}."
    return f"Correct it, or say what the rates are out of, with {section}.per."


def _refuse(table: Table, cells: pl.DataFrame, problem: str) -> None:
    for (column,), faulty in cells.partition_by("column", as_dict=True).items():
        is_faulty = pl.repeat(False, len(table.lines), eager=True).scatter(faulty["row"], True)
        table.refuse(is_faulty, str(column), problem)
