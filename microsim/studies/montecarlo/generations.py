"""What each generation pays and draws within a run."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from microsim import measures
from microsim.analysis.indicators import ratio
from microsim.analysis.schemes import by_scheme, stacked
from microsim.analysis.sums import summed
from microsim.scenario.schema.schemes import TOTAL
from microsim.scheme import formulas
from microsim.vocabulary import RETIREE, Floats

col = pl.col

FIGURES = ("real_pension", "relative_pension", "contribution_rate")
_MEASURES = ("heads", "deaths", "salary", "called_dues", "uncalled_dues")
_SERVED = ("pension_points", "bonus_points")
_OF_PEOPLE, _IN_EUROS = ("retired_years", "earned"), ("real", "relative", "paid")


def by_generation(cells: Mapping[str, Sequence[Floats]], years: pl.DataFrame) -> pl.DataFrame:
    """Each birth year's mean own pension, over prices and over wages, and its contribution rate.

    The total of several schemes has all their euros, over its own retirees and pay.
    """
    amounts = {name: _amounts(cells[name], theirs) for name, theirs in by_scheme(years).items()}
    if TOTAL in amounts:
        people = amounts.pop(TOTAL).drop(_IN_EUROS)
        euros = (each.drop(_OF_PEOPLE) for each in amounts.values())
        amounts[TOTAL] = pl.concat([people, *euros], how="diagonal")
    return stacked({name: _means(theirs) for name, theirs in amounts.items()})


def _amounts(lines: Sequence[Floats], years: pl.DataFrame) -> pl.LazyFrame:
    cells, rows = np.concatenate(lines), np.arange(len(lines)).repeat([*map(len, lines)])
    status, _, age = measures.labels_of(cells)
    amounts = {
        name: measures.column(cells, measures.MEASURES.index(name))
        for name in (*_MEASURES, *_SERVED)
    }
    values = ("year", "paid_service_value", "levy_rate", "call_rate", "price_index", "wage_index")
    table = years.select(values)[rows].with_columns(**amounts, age=age, retired=status == RETIREE)
    served = (col("pension_points") + col("bonus_points")) * col("retired")
    pensions = formulas.benefits_for(served, col("paid_service_value"), col("levy_rate"))
    paid = formulas.contributions_for(col("called_dues"), col("uncalled_dues"), col("call_rate"))
    totals = {
        "retired_years": (col("heads") - col("deaths") / 2) * col("retired"),
        "real": pensions / col("price_index"),
        "relative": pensions / col("wage_index"),
        "paid": paid / col("wage_index"),
        "earned": col("salary") / col("wage_index"),
    }
    return table.lazy().select(generation=col("year") - 1 - col("age"), **totals)


def _means(amounts: pl.LazyFrame) -> pl.DataFrame:
    return (
        summed(amounts, ["generation"], [*_OF_PEOPLE, *_IN_EUROS])
        .select(
            "generation",
            "retired_years",
            real_pension=ratio(col("real"), col("retired_years")),
            relative_pension=ratio(col("relative"), col("retired_years")),
            contribution_rate=ratio(col("paid"), col("earned")),
        )
        .collect(engine="in-memory")
    )
