"""From the runs of a stochastic study to its quantiles, probabilities and paired differences."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from microsim.analysis import sampling
from microsim.analysis.findings import IN_DEFICIT, IS_EXHAUSTED
from microsim.analysis.sampling import Estimates
from microsim.analysis.trade import ROUNDING
from microsim.vocabulary import Floats

col = pl.col

EVENTS = {
    "deficit": IN_DEFICIT,
    "deficit_by": IN_DEFICIT.cum_max(),
    "exhausted_by": IS_EXHAUSTED.cum_max(),
}
_FOR_NOISE = ("reserves", "reserve_years", "technical_result", "equilibrium_yield")


class Sample:
    """A table with a row for each `scenario`, `run` and date, read a column at a time.

    Every scenario has the same runs, since one that fails does so for all.
    """

    def __init__(self, table: pl.LazyFrame, labels: Sequence[str], date: str) -> None:
        self._table, self.labels, self.date = table, list(labels), date
        scenario = col("scenario").cast(pl.Enum(labels)).to_physical()
        keys = table.select(scenario, "run", date).collect()
        self.runs, self.dates = (keys[name].unique().sort() for name in ("run", date))
        self._places = (
            keys["scenario"].to_numpy(),
            self.runs.search_sorted(keys["run"]).to_numpy(),
            self.dates.search_sorted(keys[date]).to_numpy(),
        )

    def of(self, column: str | pl.Expr) -> Floats:
        """A column by scenario, run and date."""
        values = np.full((len(self.labels), len(self.runs), len(self.dates)), np.nan)
        column = col(column) if isinstance(column, str) else column.over("scenario", "run")
        values[self._places] = (
            self._table.select(column.cast(pl.Float64)).collect().to_numpy()[:, 0]
        )
        return values

    def frame(self, label: str, estimates: Estimates, **more: Any) -> pl.DataFrame:
        """Some estimates, with a row for each date."""
        head = {"scenario": label, self.date: self.dates, **more}
        table = pl.DataFrame(head | estimates).fill_nan(None)
        return table.with_columns(col("^(runs|failed)$").cast(pl.Int64))


def quantiles_of(sample: Sample, columns: Sequence[str]) -> pl.DataFrame:
    """The spread of each column, by scenario and date."""
    frames = [
        sample.frame(label, sampling.spread(values), variable=name)
        for name in columns
        for label, values in zip(sample.labels, sample.of(name), strict=True)
    ]
    return _by_scenario(frames, sample)


def probabilities_of(sample: Sample, failed: int, floor: float) -> pl.DataFrame:
    """The chance of each event, and the mean reserves of the worst runs."""
    counts = {"runs": len(sample.runs), "failed": failed}
    estimates: list[Estimates] = [{} for _ in sample.labels]
    for name, event in EVENTS.items():
        for theirs, happens in zip(estimates, sample.of(event), strict=True):
            theirs |= sampling.probability(happens > 0, failed, name)
    for name, column in (("expected_shortfall", "reserves"), ("shortfall_years", "reserve_years")):
        for theirs, values in zip(estimates, sample.of(column), strict=True):
            theirs[name], theirs[f"{name}_error"] = sampling.expected_shortfall(values)
    is_below = (col("reserve_years") < floor - ROUNDING).fill_null(False).cum_max()
    for theirs, happens in zip(estimates, sample.of(is_below), strict=True):
        theirs |= sampling.probability(happens > 0, failed, "below_floor_by")
    pairs = zip(sample.labels, estimates, strict=True)
    return pl.concat(sample.frame(label, theirs, **counts) for label, theirs in pairs)


def differences_of(sample: Sample, columns: Sequence[str]) -> pl.DataFrame:
    """The spread, run by run, of each later scenario less the first. An event is 1 or 0."""

    def frames() -> Iterator[pl.DataFrame]:
        for name in (*EVENTS, *columns):
            base, *others = sample.of(EVENTS.get(name, name))
            for label, values in zip(sample.labels[1:], others, strict=True):
                yield sample.frame(label, sampling.spread(values - base), variable=name)

    if len(sample.labels) > 1:
        return _by_scenario(list(frames()), sample)
    return quantiles_of(sample, columns[:1]).clear()


def noise_of(sample: Sample, twins: Sample, scales: Sequence[float]) -> pl.DataFrame:
    """The spread that individual luck gives, from twin runs that differ by nothing else.

    Its variance goes as 1 / scale, so the real scheme has `scale` times that of the sample.
    """
    frames, rows = [], sample.runs.search_sorted(twins.runs).to_numpy()
    for name in _FOR_NOISE:
        each = zip(sample.labels, scales, sample.of(name), twins.of(name), strict=True)
        for label, scale, values, others in each:
            luck = sampling.mean((values[rows] - others) ** 2 / 2)["mean"]
            sds = {
                "sd": sampling.mean(values)["sd"],
                "luck_sd": np.sqrt(luck),
                "sample_sd": np.sqrt(luck * max(1 - scale, 0)),
            }
            frames.append(sample.frame(label, sds, variable=name, runs=len(rows)))
    return _by_scenario(frames, sample)


def _by_scenario(frames: list[pl.DataFrame], sample: Sample) -> pl.DataFrame:
    return pl.concat(frames).sort(col("scenario").cast(pl.Enum(sample.labels)), maintain_order=True)
