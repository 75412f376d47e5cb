"""What a fit says of its parameters, and why one fails."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from microsim.language import as_warning, labelled, phrase
from microsim.studies.calibrate.targets import DATES, Problem, Target
from microsim.vocabulary import Floats

col = pl.col

_UNDETERMINED = 0.7  # The share of the prior's standard deviation that the targets leave.
_FAR = 3
SDS_IN_A_TOLERANCE = 3


class Optimum(NamedTuple):
    """Everything is in standard deviations: of the priors, and of the fitted targets."""

    steps: Floats
    gaps: Floats
    slopes: Floats  # By target and parameter.


def gap_of(target: Target, figure: float | None) -> float | None:
    """The figure less the target. One above an `at_least` target has no gap."""
    if figure is None:
        return None
    return min(figure - target.value, 0.0) if target.at_least else figure - target.value


def is_met(target: Target, figure: float | None) -> bool:
    """Whether a figure is within the tolerance. A date that is never reached is late enough."""
    gap = gap_of(target, figure)
    if gap is None:
        return target.at_least and target.measure in DATES
    return abs(gap) <= target.tolerance * (1 + 1e-9)


def with_schemes(table: pl.DataFrame, targets: Sequence[Target]) -> pl.DataFrame:
    """A table of these targets, with their `scheme` after its first column if they have one."""
    schemes = pl.Series("scheme", [each.scheme for each in targets], pl.String)
    return table.insert_column(1, schemes) if any(schemes) else table


def names_of(targets: pl.DataFrame) -> pl.Series:
    """The `name` of each target of a table."""
    return targets.select(pl.concat_str(col("^(target|scheme)$"), separator=", ")).to_series()


def parameter_table(problem: Problem, values: list[float], solution: Optimum) -> pl.DataFrame:
    """Each parameter, with its standard deviation once the targets are known."""
    precision = solution.slopes.T @ solution.slopes + np.eye(len(values))
    left = np.sqrt(np.linalg.inv(precision).diagonal())
    rows = [
        (each.key, each.prior, each.sd, each.min, each.max, value, each.sd * share)
        for each, value, share in zip(problem.parameters, values, left, strict=True)
    ]
    schema = {"key": str} | dict.fromkeys(
        ("prior", "sd", "min", "max", "fitted", "fitted_sd"), float
    )
    room = pl.min_horizontal(col("fitted") - col("min"), col("max") - col("fitted"))
    return pl.DataFrame(rows, schema, orient="row").with_columns(
        at_bound=room < 0.005 * pl.min_horizontal("sd", col("max") - col("min")),
        determined=col("fitted_sd") < _UNDETERMINED * col("sd"),
    )


def notes_on(parameters: pl.DataFrame, targets: pl.DataFrame) -> list[str]:
    """The warnings of a fit that met its targets."""
    is_far = (col("fitted") - col("prior")).abs() > _FAR * col("sd")
    keys = {
        phrase("Left at a bound, so the targets would take it further"): col("at_bound"),
        phrase("Not determined by the targets, so mostly the prior"): ~col("determined"),
        phrase("Over {count} standard deviations from the prior", count=_FAR): is_far,
    }
    warnings = {text: parameters.filter(applies)["key"] for text, applies in keys.items()}
    warnings[phrase("Checks that are missed")] = names_of(targets.filter(~col("met")))
    return [
        as_warning(labelled(text, f"{'; '.join(names)}."))
        for text, names in warnings.items()
        if len(names)
    ]


def contradiction(problem: Problem, fitted: pl.DataFrame, solution: Optimum) -> str:
    """The targets that are missed, each with the targets and the bounds that hold it back."""
    lines = [f"{problem.path}: these targets cannot all be met, so no scenario is written."]
    values = [
        each.prior + step * each.sd
        for each, step in zip(problem.parameters, solution.steps, strict=True)
    ]
    parameters = parameter_table(problem, values, solution)
    pulls, names = solution.gaps[:, None] * solution.slopes, names_of(fitted)
    for position, row in enumerate(fitted.iter_rows(named=True)):
        if row["met"]:
            continue
        own = pulls[position]
        opposed = names.filter(pulls @ own < -0.05 * (own @ own))
        bounds = parameters.filter(
            col("at_bound") & pl.Series(np.abs(solution.slopes[position]) > 1e-3)
        )["key"]
        causes = [f'it contradicts "{name}"' for name in opposed] + [
            f"{key} is at a bound" for key in bounds
        ]
        if not np.abs(solution.slopes[position]).sum() > 1e-3:
            causes = ["no parameter moves it"]
        nearest = "none" if row["fitted"] is None else f"{row['fitted']:.6g}"
        lines.append(
            f'  "{names[position]}" is {row["value"]:.6g} ± {row["tolerance"]:.3g}, and the '
            f"nearest is {nearest}: {'; '.join(causes) or 'no values within the bounds give it'}."
        )
    return "\n".join([*lines, "Correct a target, widen its tolerance, or free another parameter."])
