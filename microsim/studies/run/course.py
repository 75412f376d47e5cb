"""What a run's charts draw: a scheme's projected years, its recent past, and what was observed."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from microsim.analysis.indicators import with_pensions
from microsim.analysis.schemes import by_scheme
from microsim.language import tr
from microsim.report.columns import label_of
from microsim.report.drawing import lines, marked
from microsim.report.money import start_of
from microsim.scenario.schema.observed import Observed
from microsim.scenario.schema.schemes import TOTAL

col = pl.col

_PAST_YEARS = 15
_OBSERVED = dict(zip(Observed._fields, (str, str, int, float, str), strict=True))


class Course(NamedTuple):
    """That of one scheme, or of the total. Each table has the measures as its columns."""

    years: pl.DataFrame
    past: pl.DataFrame
    observed: pl.DataFrame
    """With a `source`, and the `price_index` of the years in which the run knows it."""

    def drawn(
        self,
        series: Mapping[str, pl.Expr],
        unit: str,
        form: str = ",~r",
        dates: Mapping[str, int | None] | None = None,
    ) -> Any:
        """Some figures from the recent past on, with any that were observed."""
        labelled = {label_of(name): figure for name, figure in series.items()}
        both = pl.concat(each.select("year", **labelled) for each in (self.past, self.years))
        data, dots = (
            each.unpivot(index="year", variable_name="series")
            for each in (both, self.observed.select("year", **labelled))
        )
        start, dots = start_of(self.years), dots.drop_nulls("value")
        has_before = self.past.height or (dots["year"] <= start).any()
        opening = {tr("Projection"): start + 0.5 if has_before else None}
        return marked(lines(data, [*labelled], unit, form), opening | dict(dates or {}), None, dots)

    def sources(self, *measures: str) -> str:
        """The end of a caption, if some of these measures were observed."""
        theirs = self.observed.filter(pl.any_horizontal(col(*measures).is_not_null()))
        names = "; ".join(theirs["source"].unique(maintain_order=True))
        return " " + tr("Dots are observed figures ({sources}).", sources=names) if names else ""


def courses_of(
    years: pl.DataFrame, past: pl.DataFrame | None, observed: Sequence[Sequence[Any]]
) -> dict[str, Course]:
    """By scheme. With several, an observed figure that names none is the total's."""
    start, courses = start_of(years), {}
    recent = years.clear() if past is None else past.filter(col("year") > start - _PAST_YEARS)
    figures = pl.DataFrame([*map(tuple, observed)], _OBSERVED, orient="row")
    for name, theirs in by_scheme(years).items():
        before = with_pensions(recent.filter(scheme=name) if name else recent)
        theirs = with_pensions(theirs)
        prices = dict(
            row for each in (before, theirs) for row in each["year", "price_index"].rows()
        )
        prices[start] = 1.0
        seen = figures.filter(col("scheme").is_in([name, "" if name == TOTAL else name])).select(
            "year",
            "source",
            col("year")
            .replace_strict(prices, default=None, return_dtype=pl.Float64)
            .alias("price_index"),
            *(
                pl.when(col("measure") == each).then("value").alias(each)
                for each in theirs.columns
                if each not in ("year", "price_index")
            ),
        )
        courses[name] = Course(theirs, before, seen)
    return courses
