"""The runs that failed: their table, and what a report says of them."""

from collections.abc import Callable, Mapping

import polars as pl

from microsim.language import tr, warning
from microsim.report.page import Table


def failures_of(errors: Mapping[int, str], parameters: Callable[[int], str]) -> pl.DataFrame:
    """Each run that failed, with its parameters and its error."""
    rows = [(run, parameters(run), error) for run, error in errors.items()]
    schema = {"run": pl.Int64, "parameters": pl.String, "error": pl.String}
    return pl.DataFrame(rows, schema, orient="row")


def failure_warnings(failures: Mapping[int, str]) -> list[str]:
    """That the figures leave out the runs that failed, if any did."""
    if not failures:
        return []
    count = len(failures)
    return [warning("The figures leave out {count:,} of the runs, which failed.", count=count)]


def failure_sentences(failures: pl.DataFrame, count: int) -> list[str]:
    """How many runs failed, if any did, and the first of them."""
    if failures.is_empty():
        return []
    run, parameters, error = failures.row(0)
    return [
        tr(
            "{failed:,} of the {count:,} runs failed: failures.csv lists them. "
            "Run {run}{parameters}: {error}",
            failed=failures.height,
            count=count,
            run=run,
            parameters=f" ({parameters})" if parameters else "",
            error=error,
        )
    ]


def failures_tables(failures: pl.DataFrame) -> list[Table]:
    """The first of the failed runs, if there are any."""
    rows = [[str(cell) for cell in row] for row in failures.head(20).rows()]
    headers, footnote = [tr("Run"), tr("Parameters"), tr("Error")], tr("All are in failures.csv.")
    return [Table(tr("Failed runs"), headers, rows, footnote, (0, 1, 2))] if rows else []
