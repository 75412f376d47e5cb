"""The yearly table of several schemes: rows for each, and for their total."""

from collections.abc import Mapping, Sequence

import polars as pl

from microsim.analysis.indicators import (
    COLUMNS,
    OF_PEOPLE,
    OF_THE_COUNTRY,
    OF_THE_WORLD,
    SUMMED,
    ratio,
    relative_sizes,
    with_reserves,
)
from microsim.errors import InputError, suggest
from microsim.scenario.loading import Scenario
from microsim.scenario.schema.schemes import TOTAL

col = pl.col

OF_THE_TOTAL = (
    *(*OF_THE_WORLD, *OF_PEOPLE, *SUMMED, *OF_THE_COUNTRY),
    *("first_deficit", "first_overall_deficit", "reserves_exhausted"),
    *("reserve_years", "charge_ratio", "coverage", "replacement_rate", "required_return"),
    *relative_sizes(),
)
"""The columns and the findings that several schemes have together."""


def scheme_asked(name: str | None, scenario: Scenario) -> str:
    """Whose figures an option asks for: by default the total's, or a lone scheme's, unnamed."""
    if name is None:
        return TOTAL if scenario.has_schemes else ""
    if not scenario.has_schemes:
        raise InputError(
            f"--scheme names one of [schemes], and {scenario.source} has a lone [scheme]. "
            "Remove --scheme."
        )
    if name not in (known := [*scenario.schemes, TOTAL]):
        raise InputError(f'--scheme: "{name}" is no such scheme. {suggest(str(name), known)}')
    return name


def total_table(
    people: pl.DataFrame, schemes: Sequence[pl.DataFrame], last_salaries: Sequence[pl.Series]
) -> pl.DataFrame:
    """The total's rows. Amounts in euros add up, and what is in points is left empty.

    `people` is a yearly table of the cells that count a person once. `last_salaries` are those of
    each scheme's new retirees, then of these.
    """
    euros = {name: sum(table[name] for table in schemes) for name in SUMMED}
    first_pensions = sum(
        table["replacement_rate"].fill_null(0) * theirs
        for table, theirs in zip(schemes, last_salaries, strict=False)
    )
    total = (
        people.select(*OF_THE_WORLD, *OF_PEOPLE, **euros)
        .with_columns(
            reserve_years=ratio(col("reserves"), col("benefits")),
            charge_ratio=ratio(col("contributions"), col("benefits")),
            coverage=ratio(col("reserves"), col("liabilities")),
            replacement_rate=ratio(pl.lit(first_pensions), pl.lit(last_salaries[-1])),
            held_reserve_years=pl.lit(None, pl.Float64),
        )
        .with_columns(required_return=with_reserves()["required_return"], **relative_sizes())
    )
    return pl.concat([schemes[0].clear(), total], how="diagonal").select(COLUMNS)


def stacked(tables: Mapping[str, pl.DataFrame], after: int = 1) -> pl.DataFrame:
    """One table with a `scheme` column after some others. A lone `[scheme]`'s stays as it is."""
    if "" in tables:
        return tables[""]
    return pl.concat(
        (
            table.clone().insert_column(after, pl.lit(name).alias("scheme"))
            for name, table in tables.items()
        ),
        how="vertical_relaxed",
    )


def by_scheme(table: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The reverse: each scheme's rows and then the total's, or a lone scheme's under no name."""
    if "scheme" not in table:
        return {"": table}
    parts = table.partition_by("scheme", as_dict=True, include_key=False, maintain_order=True)
    return {str(name): part for (name,), part in parts.items()}


def rows_of(table: pl.DataFrame, scheme: str) -> pl.DataFrame:
    """The rows of one scheme, if it has any. A lone scheme has them all."""
    return table.filter(scheme=scheme).drop("scheme") if "scheme" in table else table


def total_first(table: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The same, for a reader who starts from the total."""
    return dict(sorted(by_scheme(table).items(), key=lambda part: part[0] != TOTAL))


def overall(table: pl.DataFrame) -> pl.DataFrame:
    """The rows that speak for the whole scenario: those of the total, or of a lone scheme."""
    return rows_of(table, TOTAL)
