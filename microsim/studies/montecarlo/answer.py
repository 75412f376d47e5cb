"""The answer of a stochastic study: its key figures, and the headings of its charts."""

from collections.abc import Callable

import polars as pl

from microsim.analysis.schemes import overall
from microsim.language import tr
from microsim.report.page import KeyFigure
from microsim.report.words import across, percent
from microsim.studies.montecarlo.trade_words import floor_in_words, whole_euros

col = pl.col


def key_figures(trade: pl.DataFrame, probabilities: pl.DataFrame) -> list[KeyFigure]:
    """Safety, then what people get and pay. Several schemes count as their total."""
    start, end = probabilities["year"][0] - 1, probabilities["year"][-1]
    if trade.is_empty():  # A folder of the first release.
        last = overall(probabilities).filter(year=end)
        return [
            across(
                label, dict(last["scenario", event].rows()), percent, tr("Up to {end}.", end=end)
            )
            for event, label in (
                ("exhausted_by", tr("Chance of running out")),
                ("deficit_by", tr("Chance of a deficit")),
            )
        ]
    trade = overall(trade)

    def figure(label: str, value: pl.Expr, show: Callable[[float], str], detail: str) -> KeyFigure:
        return across(label, dict(trade.select("scenario", value).rows()), show, detail)

    floor = floor_in_words(trade["floor"][0])
    return [
        figure(
            tr("Chance of reserves below {floor}", floor=floor),
            col("below_floor"),
            percent,
            tr("In any year up to {end}, out of {runs:,} runs.", end=end, runs=trade["runs"][0]),
        ),
        figure(
            tr("Mean pension, median run"),
            col("pension_q50"),
            whole_euros,
            tr("A year, over the whole projection, in euros of {start}.", start=start),
        ),
        figure(
            tr("Mean pension, worst 5% of the runs"),
            col("pension_q05"),
            whole_euros,
            tr("One run in twenty gives this or less."),
        ),
        figure(
            tr("Loss of purchasing power"),
            col("real_cut_q50"),
            percent,
            tr("The deepest fall of a pension in payment, in the median run."),
        ),
    ]


def trade_in_words(trade: pl.DataFrame) -> str:
    """Which scenario is safest, and which gives the highest pensions."""
    safest = trade.sort("below_floor", -col("pension_q50")).row(0, named=True)
    highest = trade.sort(-col("pension_q50"), "below_floor").row(0, named=True)
    if trade.height == 1:
        return tr("The reserves fall below the floor in {below_floor:.1%} of the runs", **safest)
    gap = 1 - safest["pension_q50"] / highest["pension_q50"] if highest["pension_q50"] else 0
    if gap < 0.0005:
        return tr("No other scenario is safer than {scenario}, or gives higher pensions", **safest)
    return tr(
        "{safest} misses the floor in {low:.1%} of the runs, against {high:.1%} for {highest}, "
        "with pensions {gap:.1%} lower",
        safest=safest["scenario"],
        highest=highest["scenario"],
        low=safest["below_floor"],
        high=highest["below_floor"],
        gap=gap,
    )


def levels_in_words(levels: pl.DataFrame) -> str:
    """The generation that the worst runs hit hardest."""
    loss, born = (
        levels.select(loss=1 - col("q05") / col("q50"), born="generation").sort("loss").row(-1)
    )
    if loss < 0.0005:
        return tr("Each generation's pension is the same in nearly all the runs")
    return tr(
        "In the worst 5% of the runs, pensions are up to {loss:.1%} below the median, for those "
        "born in {born}",
        loss=loss,
        born=born,
    )


def spread_in_words(subject: str, quantiles: pl.DataFrame, show: Callable[[float], str]) -> str:
    """Where nine runs in ten end."""
    last = quantiles.drop_nulls("q50")
    if last.is_empty():
        return tr("{subject} has no value in these years", subject=subject)
    year, low, high = last["year", "q05", "q95"].row(-1)
    return tr(
        "{subject} in {year} lies between {low} and {high} in nine runs out of ten",
        subject=subject,
        year=year,
        low=show(low),
        high=show(high),
    )


def risks_in_words(risks: pl.DataFrame) -> str:
    """The widest spread of a generation's pension. It is a spread, and no level."""
    widest = risks.sort("value").row(-1, named=True)
    if widest["value"] < 0.0005:
        return tr("Each generation's pension is the same in nearly all the runs")
    return tr(
        "From one run to another, pensions vary most for those born in {year}: by ±{value:.1%}",
        **widest,
    )
