"""The figures of whole lives that targets can name: of any year, and of a generation."""

from functools import cached_property

import polars as pl

from microsim import measures
from microsim.analysis.schemes import rows_of
from microsim.careers.whole.claims import ROUTES
from microsim.model import PensionModel
from microsim.readers.inputs import Inputs
from microsim.studies.run.result import Result
from microsim.vocabulary import RETIREE, SEXES

col = pl.col

OF_A_GENERATION = {
    "liquidation_age": col("liquidation_year") - 1 - col("birth_year"),
    "quarters": col("quarters"),
    **{f"share_{route}": col("route") == route for route in ROUTES},
    "share_minimum": col("minimum_top_up") > 0,
}
"""Each is a mean over those of a generation who have liquidated in some scheme."""
OF_RETIREES = ("mean_pension", "women_over_men_pension")


class Lives:
    """One run of whole lives, up to the last year that its targets need."""

    def __init__(self, inputs: Inputs, years: int) -> None:
        model = PensionModel(inputs.with_values(years=max(years, 1)))
        model.run_model()
        self._result, self._cells = Result.from_model(model), model._cells
        self.projected = self._result.years
        self._first = inputs.assumptions.span[0]
        self._result.people  # noqa: B018 (They are read from the model, which is about to go.)
        model._dismantle()

    def of_year(self, measure: str, scheme: str, year: int) -> float | None:
        """A column of the yearly table, or a figure of its retirees."""
        row = rows_of(self._years, scheme).row(year - self._first, named=True)
        if measure == "mean_pension":
            return row["own_right_benefits"] / row["retirees"] if row["retirees"] else None
        if measure == "women_over_men_pension":
            women, men = (self._mean_points(scheme, year, sex) for sex in range(len(SEXES)))
            return women / men if men else None
        figure: float | None = row[measure]
        return figure

    def of_generation(self, measure: str, born: int, sex: str | None) -> float | None:
        """One of `OF_A_GENERATION`."""
        theirs = self._result.people.filter(
            "affiliated",
            col("birth_year") == born,
            col("liquidation_year").is_not_null(),
            col("sex").is_in([sex] if sex else SEXES),
        )
        mean: float | None = theirs.select(OF_A_GENERATION[measure].mean()).item()
        return mean

    @cached_property
    def _years(self) -> pl.DataFrame:
        return pl.concat([self._result.past, self.projected])

    def _mean_points(self, scheme: str, year: int, sex: int) -> float:
        cells = self._cells[scheme][year - self._first]
        status, kind, _ = measures.labels_of(cells)
        cells = cells[(status == RETIREE) & (kind % len(SEXES) == sex)]
        points, heads = (
            measures.column(cells, each).sum() for each in (measures.PENSION_POINTS, measures.HEADS)
        )
        return float(points / heads) if heads else 0.0
