"""Each person's totals over several schemes, with their accounts beside them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Final

import polars as pl

from microsim.affiliates.tables.records import RECEIVED_COLUMNS
from microsim.readers.inputs import Inputs
from microsim.rights.lifetimes import TRIAL_COLUMNS

col = pl.col

ACCOUNT_COLUMNS: Final = ("points", "first_pension", "contributions_pv", "benefits_pv")
"""What `accounts.parquet` has of each person in each scheme."""


def in_scheme(column: str, scheme: str) -> str:
    """The name, among a person's columns, of one that belongs to an account."""
    return f"{column}@{scheme}"


def _sum(parts: Sequence[pl.Expr]) -> pl.Expr:
    return pl.when(pl.coalesce(parts).is_not_null()).then(pl.sum_horizontal(parts))


_TOTALS: dict[str, Callable[[Any], pl.Expr]] = {
    **dict.fromkeys(("first_pension", "contributions_pv", "benefits_pv", "lump_sum"), _sum),
    **dict.fromkeys(("third_party_pv", "survivor_benefits_pv", "indexed_pension"), _sum),
    **dict.fromkeys(("minimum_top_up", "first_net_pension", "taxes_pv", "employers_pv"), _sum),
    "pensions_ahead": _sum,
    "years_ahead": pl.max_horizontal,
    **dict.fromkeys(("opening_points", *TRIAL_COLUMNS, *RECEIVED_COLUMNS), _sum),
    # A scheme that has paid someone off knows no more of them. Another may.
    **dict.fromkeys(
        ("death_year", "last_salary", "spouse_death_year", "years_retired"), pl.max_horizontal
    ),
    "survivor_year": pl.min_horizontal,
    "finished": pl.all_horizontal,
    "status_at_end": lambda parts: pl.coalesce(each.replace("paid_off", None) for each in parts),
}
_ONCE_LEFT = {
    **dict.fromkeys(("first_pension", "indexed_pension", "death_year", "last_salary")),
    "first_net_pension": None,
    **{"years_retired": 0.0, "years_ahead": 0.0, "status_at_end": "paid_off"},
}


def totals_of(
    lives: Mapping[str, pl.DataFrame], has_left: pl.Series, inputs: Inputs
) -> pl.DataFrame:
    """From the same people in each scheme. Some have left them all with a lump sum."""
    first = next(iter(lives.values()))
    apart = []
    for name, frame in lives.items():
        # Points of different schemes do not add up, but the pensions that they give do.
        frame = frame.with_columns(
            col("^opening_points$") * inputs.schemes[name].assumptions.opening_service_value
        )
        apart += [
            each.alias(in_scheme(each.name, name))
            for each in frame
            if each.name in (*_TOTALS, "points")
        ]
    totals = {"points": pl.lit(None, pl.Float64)} | {
        column: total([col(in_scheme(column, name)) for name in lives])
        for column, total in _TOTALS.items()
        if column in first
    }
    for column in totals.keys() & _ONCE_LEFT.keys():
        totals[column] = (
            pl.when(has_left).then(pl.lit(_ONCE_LEFT[column])).otherwise(totals[column])
        )
    kept = (*ACCOUNT_COLUMNS, "third_party_pv", *["employers_pv"] * ("employers_pv" in first))
    accounts = (in_scheme(column, name) for name in lives for column in kept)
    return first.hstack(apart).with_columns(**totals).select(*first.columns, *accounts)


def people_of(lives: pl.DataFrame) -> pl.DataFrame:
    """Those totals alone: the layout of `people.parquet`."""
    return lives.select(pl.exclude("^.*@.*$"))


def accounts_of(lives: pl.DataFrame, schemes: Sequence[str]) -> pl.DataFrame:
    """A row for each person and scheme: the layout of `accounts.parquet`."""
    return pl.concat(
        lives.select(
            "id", scheme=pl.lit(name), **{each: in_scheme(each, name) for each in ACCOUNT_COLUMNS}
        )
        for name in schemes
    )
