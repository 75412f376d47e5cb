"""Both sides of the trade, in sentences and tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from microsim.language import number, tr
from microsim.report.columns import titled_for
from microsim.report.page import Table

col = pl.col

Row = Mapping[str, Any]

_MOST_GENERATIONS = 8


def chance_of(row: Row, event: str) -> str:
    """A chance, with its interval."""
    chance, low, high = (row[event + end] for end in ("", "_low", "_high"))
    return tr("{chance:.1%} ({low:.1%} to {high:.1%})", chance=chance, low=low, high=high)


def floor_in_words(floor: float) -> str:
    """Such as "0.5 years of benefits"."""
    return tr("{floor:g|year|years} of benefits", floor=floor) if floor else tr("zero")


def whole_euros(amount: float) -> str:
    """A yearly pension."""
    return tr("€{digits}{prefix}", digits=number(amount, ",.0f"), prefix="")


def trade_sentences(trade: pl.DataFrame, label: str, years: pl.Series) -> Iterator[str]:
    """One scenario's safety, and what people get and pay for it. `trade` is of one scheme."""
    row, base = trade.filter(scenario=label).row(0, named=True), trade["scenario"][0]
    yield tr(
        "The chance that the reserves ever fall below {floor} by {year} is {chance}.",
        floor=floor_in_words(row["floor"]),
        year=years[-1],
        chance=chance_of(row, "below_floor"),
    )
    if row["pension_q50"]:
        yield tr(
            "The mean pension, in euros of {start}, comes to {median} in the median run and to "
            "{worst} or less in the worst 5%.",
            start=years[0] - 1,
            median=whole_euros(row["pension_q50"]),
            worst=whole_euros(row["pension_q05"]),
        )
        if label != base and row["pension_gap_q50"] is not None:
            yield tr(
                "Run by run, its median gap to {base} is {pension_gap_q50:+z.1%}.", base=base, **row
            )
        yield _nominal_cuts(row)
        yield _real_cuts(row)
    yield tr(
        "Contributions take {contribution_rate_q50:.1%} of pay in the median run, and "
        "{contribution_rate_q95:.1%} or more in the worst 5%.",
        **row,
    )


def _nominal_cuts(row: Row) -> str:
    if not row["nominal_cut"]:
        return tr("No run cuts a pension in payment in current euros.")
    return tr(
        "A pension in payment is cut in current euros in {nominal_cut:.1%} of the runs, by "
        "{nominal_cut_q50:.1%} in the median run and {nominal_cut_q95:.1%} or more in the "
        "worst 5%.",
        **row,
    )


def _real_cuts(row: Row) -> str:
    if not row["real_cut"]:
        return tr("In no run does it lose purchasing power.")
    return tr(
        "It loses purchasing power in {real_cut:.1%} of the runs: {real_cut_q50:.1%} in the "
        "median run, and {real_cut_q95:.1%} or more in the worst 5%.",
        **row,
    )


def side_by_side(trade: pl.DataFrame, scheme: str, years: pl.Series) -> Table:
    """A column for each scenario of one scheme."""
    scenarios, start = trade.rows(named=True), years[0] - 1

    def chance(title: str, event: str) -> list[str]:
        return [title, *(chance_of(row, event) for row in scenarios)]

    def spread(title: str, name: str, worst: str, form: str) -> list[str]:
        pairs = ((row[f"{name}_q50"], row[f"{name}_{worst}"]) for row in scenarios)
        cells = ("" if a is None else f"{number(a, form)} [{number(b, form)}]" for a, b in pairs)
        return [title, *cells]

    below = tr("Chance of reserves below {floor}", floor=floor_in_words(trade["floor"][0]))
    gap = spread(tr("Against {base}", base=trade["scenario"][0]), "pension_gap", "q05", "+z.1%")
    rows = [
        chance(below, "below_floor"),
        spread(tr("Lowest reserves (years)"), "lowest_reserve_years", "q05", "z.2f"),
        spread(tr("Mean pension (euros of {start})", start=start), "pension", "q05", ",.0f"),
        *([[gap[0], "", *gap[2:]]] if trade.height > 1 else []),
        chance(tr("Chance of a cut in current euros"), "nominal_cut"),
        spread(tr("Deepest cut in current euros"), "nominal_cut", "q95", ".1%"),
        chance(tr("Chance of a cut in real terms"), "real_cut"),
        spread(tr("Deepest cut in real terms"), "real_cut", "q95", ".1%"),
        spread(tr("Contribution rate"), "contribution_rate", "q95", ".2%"),
    ]
    footnote = tr(
        "Each figure is over all the years of a run. A chance has its 95% interval in round "
        "brackets. Any other figure is the median, with the start of the worst 5% of the runs in "
        "square brackets. A cut is the fall of a pension in payment from its earlier peak. The "
        "mean pension is that of a year of retirement, so it does not count the years that a later "
        "age takes away."
    )
    title = titled_for(tr("Both sides of the trade"), scheme)
    return Table(title, [f"{start + 1}–{years[-1]}", *trade["scenario"]], rows, footnote)


def seen_generations(generations: pl.DataFrame) -> pl.DataFrame:
    """The rows of those that draw enough pensions in the run, with their years as a `weight`."""
    whose = [name for name in ("scenario", "scheme") if name in generations]
    years = generations.filter(variable="retired_years").select(*whose, "generation", weight="mean")
    seen = years.filter(col("weight") >= 0.1 * col("weight").max().over(whose))
    return generations.join(seen, on=[*whose, "generation"], maintain_order="left")


def pension_levels(generations: pl.DataFrame) -> pl.DataFrame:
    """The spread of each such generation's real pension."""
    return seen_generations(generations).filter(col("q50") > 0, variable="real_pension")


def levels_tables(generations: pl.DataFrame, scheme: str, start: int) -> list[Table]:
    """The real pension of a few generations of one scheme, if it pays any."""
    levels = pension_levels(generations)
    if levels.is_empty():
        return []
    born, labels = (
        levels["generation"].unique().sort(),
        levels["scenario"].unique(maintain_order=True),
    )
    step = next(step for step in (1, 5, 10, 20, 50) if len(born) <= _MOST_GENERATIONS * step)
    cells = {
        (year, label): f"{number(median, ',.0f')} [{number(worst, ',.0f')}]"
        for year, label, median, worst in levels["generation", "scenario", "q50", "q05"].rows()
    }
    rows = [
        [str(year), *(cells.get((year, label), "") for label in labels)]
        for year in born
        if year % step == 0
    ]
    footnote = tr(
        "The median run, with the start of the worst 5% in square brackets. Only the years of "
        "retirement within the run count, so compare scenarios rather than generations."
    )
    title = titled_for(tr("Mean pension by generation (euros of {start})", start=start), scheme)
    return [Table(title, [tr("Year of birth"), *labels], rows, footnote)]
