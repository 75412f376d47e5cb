"""Both sides of each scenario's trade, over its runs: safety, pensions and contributions."""

from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl

from microsim.analysis import sampling
from microsim.analysis.sampling import Estimates
from microsim.analysis.trade import FIGURES, ROUNDING, deepest_cut, joint_revaluation, revaluation
from microsim.readers.inputs import Inputs
from microsim.scenario.schema.schemes import TOTAL
from microsim.studies.montecarlo.risks import Sample
from microsim.vocabulary import Floats


def own_floor(scheme: str, scenarios: Iterable[Inputs]) -> float:
    """The horizon rule's lowest floor in the first scenario that has that rule, or else 0.

    The scenarios share it, since their chances of missing different floors would not compare.
    """
    for inputs in scenarios:
        view = inputs.schemes.get(_own_name(scheme, inputs))
        if view and (floor := view.assumptions.lowest_floor) is not None:
            return float(floor)
    return 0.0


def _own_name(scheme: str, inputs: Inputs) -> str:
    """Beside `[schemes]`, a lone scheme's rows are named `total`."""
    return scheme if inputs.scenario.has_schemes else ""


def trade_table(
    scheme: str,
    samples: Mapping[str, Sample],
    scenarios: Mapping[str, Inputs],
    floor: float,
    failed: int,
) -> pl.DataFrame:
    """A row for each of the `scenarios` that have a scheme. `samples` are those of all schemes."""
    sample, rows = samples[scheme], []
    figures = {name: sample.of(figure)[..., :1] for name, figure in FIGURES.items()}
    prices = sample.of("price_index")
    inflation = prices / np.insert(prices[..., :-1], 0, 1, axis=-1)
    for n, (label, inputs) in enumerate(scenarios.items()):
        lowest, pension, rate = (figures[name][n] for name in FIGURES)
        first = figures["pension"][0]
        factors = _revaluations(scheme, samples, label, inputs)
        estimates = {
            **sampling.probability(lowest < floor - ROUNDING, failed, "below_floor"),
            **_median_and("q05", "lowest_reserve_years", lowest),
            **_median_and("q05", "pension", pension),
            **_median_and("q05", "pension_gap", pension / np.where(first, first, np.nan) - 1),
            **_cuts("nominal_cut", factors, failed),
            **_cuts("real_cut", factors / inflation[n], failed),
            **_median_and("q95", "contribution_rate", rate),
        }
        head = {"scenario": label, "floor": floor, "runs": len(sample.runs), "failed": failed}
        rows.append(head | {name: value.item() for name, value in estimates.items()})
    return pl.DataFrame(rows).fill_nan(None)


def _revaluations(scheme: str, samples: Mapping[str, Sample], label: str, inputs: Inputs) -> Floats:
    """By run and year. In the total, each scheme counts for the benefits that it pays."""
    factors, benefits = [], []
    for name, view in inputs.schemes.items():
        if scheme in (name, TOTAL):
            sample, scenario = samples[name or scheme], view.assumptions
            factor = revaluation(scenario.scheme.levy.at(scenario.start))
            factors.append(sample.of(factor)[sample.labels.index(label)])
            benefits.append(sample.of("benefits")[sample.labels.index(label)])
    return joint_revaluation(factors, benefits)


def _cuts(name: str, factors: Floats, failed: int) -> Estimates:
    depth = deepest_cut(factors)[:, None]
    return sampling.probability(depth > 0, failed, name) | _median_and("q95", name, depth)


def _median_and(worst: str, name: str, values: Floats) -> Estimates:
    spread = sampling.spread(values)
    kept = ("q50", "q50_error", worst, f"{worst}_error")
    return {f"{name}_{each}": spread[each] for each in kept}
