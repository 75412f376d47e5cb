"""The methods of sensitivity analysis: where each runs the scenario, and what it makes of that.

A design has a row for each point and a column for each factor. Outputs have a row for each point
and a column for each replication, with NaN where a run failed.
"""

import warnings
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.stats import t as student

from microsim.analysis import sampling
from microsim.errors import InputError
from microsim.scenario.factors import Factor
from microsim.vocabulary import Floats

_LEVELS = 4  # Of Morris's grid.


class Design(NamedTuple):
    """The points of a study. NaN leaves a factor as the scenario has it."""

    values: Floats
    places: Floats  # From 0 to 1, as SALib drew them.
    block: int  # Runs of this many points stand or fall together.


class Method(NamedTuple):
    """`samples` is the default of what `--samples` counts."""

    samples: int
    design: Callable[[Sequence[Factor], int, int], Design]
    analysis: Callable[[Sequence[Factor], Design, Floats, int], pl.DataFrame]


def _within_ends(factors: Sequence[Factor], places: Floats) -> Floats:
    low, high = np.array([[each.lever.low, each.lever.high] for each in factors]).T
    values = np.where(places == 1, high, low + places * (high - low))
    return np.array([[f.taken(x) for f, x in zip(factors, row, strict=True)] for row in values])


def _estimates(outputs: Floats, name: str) -> dict[str, Floats]:
    """The mean over the replications, with its 95% interval."""
    found, counts = sampling.mean(outputs.T), (~np.isnan(outputs)).sum(axis=1)
    reach = found["mean_error"] * student.ppf(0.975, np.maximum(counts - 1, 1))
    mean = found["mean"]
    return {name: mean, f"{name}_low": mean - reach, f"{name}_high": mean + reach}


def _tornado_design(factors: Sequence[Factor], samples: int, seed: int) -> Design:
    values = np.full((1 + 2 * len(factors), len(factors)), np.nan)
    for column, factor in enumerate(factors):
        values[1 + 2 * column :][:2, column] = [
            factor.taken(end) for end in (factor.lever.low, factor.lever.high)
        ]
    return Design(values, values, 1)


def _tornado(factors: Sequence[Factor], design: Design, outputs: Floats, _: int) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "key": [each.law.name for each in factors for _ in range(2)],
            "end": ["low", "high"] * len(factors),
            "value": np.nanmax(design.values[1:], axis=1),
            "base": sampling.mean(outputs[:1].T)["mean"][0],
            "result": sampling.mean(outputs[1:].T)["mean"],
            **_estimates(outputs[1:] - outputs[0], "change"),
        }
    )


def _grid_design(factors: Sequence[Factor], samples: int, seed: int) -> Design:
    if len(factors) != 2:
        raise InputError(f"A grid crosses two keys, not {len(factors)}. Give --vary twice.")
    places = np.array(list(product(np.linspace(0, 1, samples), repeat=2)))
    values = np.unique(_within_ends(factors, places), axis=0)
    return Design(values, values, 1)


def _grid(factors: Sequence[Factor], design: Design, outputs: Floats, _: int) -> pl.DataFrame:
    keys = {each.law.name: values for each, values in zip(factors, design.values.T, strict=True)}
    return pl.DataFrame(keys | _estimates(outputs, "result"))


def _problem(factors: Sequence[Factor]) -> dict[str, Any]:
    names = [each.law.name for each in factors]
    return {"num_vars": len(names), "names": names, "bounds": [[0, 1]] * len(names)}


def _whole_blocks(design: Design, outputs: Floats) -> tuple[Floats, Floats]:
    """The places and the mean outputs of the blocks in which no run failed."""
    means = outputs.mean(axis=1)
    is_kept = (~np.isnan(means.reshape(-1, design.block)).any(axis=1)).repeat(design.block)
    if is_kept.sum() < 2 * design.block:
        raise InputError("Too many runs fail to give any index. Narrow the bounds.")
    return design.places[is_kept], means[is_kept]


def _indices(factors: Sequence[Factor], found: Any, names: dict[str, str]) -> pl.DataFrame:
    columns: dict[str, Any] = {"key": [each.law.name for each in factors]}
    for theirs, ours in names.items():
        columns[ours] = index = np.asarray(found[theirs], float)
        if (reach := found.get(f"{theirs}_conf")) is not None:
            reach = np.asarray(reach, float)
            columns |= {f"{ours}_low": index - reach, f"{ours}_high": index + reach}
    return pl.DataFrame(columns)


def _morris_design(factors: Sequence[Factor], samples: int, seed: int) -> Design:
    from SALib.sample import morris

    places = morris.sample(_problem(factors), samples, _LEVELS, seed=seed)
    return Design(_within_ends(factors, places), places, len(factors) + 1)


def _morris(factors: Sequence[Factor], design: Design, outputs: Floats, seed: int) -> pl.DataFrame:
    from SALib.analyze import morris

    places, means = _whole_blocks(design, outputs)
    found = morris.analyze(_problem(factors), places, means, 1000, num_levels=_LEVELS, seed=seed)
    return _indices(factors, found, {name: name for name in ("mu_star", "mu", "sigma")})


def _sobol_design(factors: Sequence[Factor], samples: int, seed: int) -> Design:
    from SALib.sample import sobol

    if samples & (samples - 1):
        raise InputError(
            f"samples is {samples}. Sobol's needs a power of 2: {1 << samples.bit_length()}."
        )
    places = sobol.sample(_problem(factors), samples, calc_second_order=False, seed=seed)
    inner = places.clip(1e-12, 1 - 1e-12)
    values = np.array([[f.value(x) for f, x in zip(factors, row, strict=True)] for row in inner])
    return Design(values, places, len(factors) + 2)


def _sobol(factors: Sequence[Factor], design: Design, outputs: Floats, seed: int) -> pl.DataFrame:
    from SALib.analyze import sobol

    _, means = _whole_blocks(design, outputs)
    names = {"S1": "first_order", "ST": "total"}
    if np.ptp(means) <= 1e-12 * np.abs(means).max():  # There is no variance to share out.
        undefined = np.full(len(factors), np.nan)
        return _indices(factors, {n + s: undefined for n in names for s in ("", "_conf")}, names)
    with warnings.catch_warnings(action="ignore"):  # A resample of a date may have no variance.
        found = sobol.analyze(_problem(factors), means, False, 500, seed=seed)
    return _indices(factors, found, names)


METHODS = {
    "tornado": Method(2, _tornado_design, _tornado),
    "grid": Method(7, _grid_design, _grid),
    "morris": Method(20, _morris_design, _morris),
    "sobol": Method(256, _sobol_design, _sobol),
}
