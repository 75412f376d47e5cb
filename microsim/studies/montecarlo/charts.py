"""A stochastic study's charts."""

from collections.abc import Callable
from functools import partial

import altair as alt
import polars as pl

from microsim.analysis.schemes import by_scheme, rows_of
from microsim.language import labelled, number, said, tr
from microsim.report.columns import scheme_label
from microsim.report.drawing import COLOURS, SIZE, fan, legend_of, lines, marked, year_axis
from microsim.report.page import Figure
from microsim.report.words import at_the_end, in_years, percent
from microsim.scenario.schema.schemes import TOTAL
from microsim.studies.montecarlo import answer
from microsim.studies.montecarlo.trade_words import floor_in_words, pension_levels

col = pl.col


def of_the_trade(
    trade: pl.DataFrame, probabilities: pl.DataFrame, generations: pl.DataFrame, scheme: str
) -> list[Figure]:
    """One scheme's safety against its pensions, then each of the two by date."""
    if trade.is_empty():
        return []
    names, floor = trade["scenario"].to_list(), floor_in_words(trade["floor"][0])
    unit = tr("Mean pension (euros of {start})", start=probabilities["year"][0] - 1)
    caption = tr(
        "Higher and further left is better. A dot is the median run, and its line goes down to the "
        "worst 5%. The bar across is the 95% interval of the chance."
    )
    chart = _safety_and_pensions(trade, tr("Chance of reserves below {floor}", floor=floor), unit)
    finding = answer.trade_in_words(trade)
    charts = [Figure("trade", tr("Both sides of the trade"), caption, chart, finding=finding)]
    if trade["floor"][0]:  # At zero, it would repeat the chance of running out.
        by_date = probabilities.select("year", series="scenario", value="below_floor_by")
        caption = tr("The chance of having been below {floor} by each date.", floor=floor)
        words = tr("Reserves below the floor"), caption, tr("The chance of having missed the floor")
        charts.append(_chance("below_floor_by", by_date, names, *words))
    if (levels := pension_levels(generations)).height and scheme in ("", TOTAL):
        caption = tr("A line is the median run, and its band goes down to the worst 5%.")
        title, chart = tr("Pensions by generation"), _levels(levels, names, unit)
        finding = answer.levels_in_words(levels)
        charts.append(Figure("pension_levels", title, caption, chart, finding=finding))
    return [_for_scheme(each, scheme) for each in charts]


def _for_scheme(figure: Figure, scheme: str) -> Figure:
    return figure.about(scheme, f"{figure.name}/{scheme}" if scheme else None)


def _chance(
    name: str, data: pl.DataFrame, names: list[str], title: str, caption: str, subject: str
) -> Figure:
    """The axis goes to 10% at least, so that a small chance looks small."""
    limit = min(max(1.1 * data["value"].to_numpy().max(), 0.1), 1)
    chart = lines(data, names, tr("Chance"), ".0%", limit=limit)
    return Figure(name, title, caption, chart, finding=at_the_end(subject, data, percent))


def _coloured(field: str, names: list[str], legend: alt.Legend | None) -> alt.Color:
    return alt.Color(f"{field}:N", scale=alt.Scale(domain=names, range=COLOURS), legend=legend)


def _safety_and_pensions(trade: pl.DataFrame, chance: str, unit: str) -> object:
    """The legend gives each scenario's contribution rate, which is the third term of the trade."""
    names = [
        tr("{name}, contributions of {rate}", name=name, rate=number(rate, ".1%"))
        for name, rate in trade["scenario", "contribution_rate_q50"].rows()
    ]
    data = trade.select("^below_floor.*$", "pension_q50", "pension_q05", series=pl.Series(names))
    legend = alt.Legend(title=None, orient="top", columns=1, labelLimit=0)
    base = alt.Chart(data, **SIZE).encode(
        x=alt.X("below_floor:Q", title=chance).axis(format=".0%", tickCount=6),
        y=alt.Y("pension_q50:Q", title=unit)
        .scale(zero=False, padding=12)
        .axis(format=",~r", tickCount=6),
        color=_coloured("series", names, legend),
    )
    return alt.layer(
        base.mark_circle(size=130, opacity=1),
        base.mark_rule(strokeWidth=2.5).encode(y2="pension_q05"),
        base.mark_rule(strokeWidth=1).encode(
            x=alt.X("below_floor_low:Q", title=chance), x2="below_floor_high"
        ),
    )


def _levels(levels: pl.DataFrame, names: list[str], unit: str) -> object:
    base = alt.Chart(levels.select("generation", "scenario", "q50", "q05"), **SIZE).encode(
        x=year_axis("generation", tr("Year of birth")),
        y=alt.Y("q50:Q", title=unit).scale(zero=False).axis(format=",~r", tickCount=6),
        color=_coloured("scenario", names, legend_of(names)),
    )
    return alt.layer(base.mark_line(strokeWidth=2), base.mark_area(opacity=0.15).encode(y2="q05"))


def figures(
    probabilities: pl.DataFrame,
    quantiles: pl.DataFrame,
    differences: pl.DataFrame,
    series: list[str],
    has_reserves: bool,
    floors: dict[str, float],
) -> list[Figure]:
    """The chances, then the fans and paired differences of each scheme and of the total."""
    charts = _side_by_side(probabilities, partial(_chances, series, has_reserves))
    for scheme, theirs in by_scheme(quantiles).items():
        fans = _fans(
            theirs, rows_of(differences, scheme), scheme in ("", TOTAL), floors.get(scheme)
        )
        charts += [_for_scheme(each, scheme) for each in fans]
    return sorted(charts, key=lambda each: each.name.startswith("difference/"))


def by_generation(risks: pl.DataFrame, series: list[str]) -> list[Figure]:
    """The risk on each generation's pensions."""
    return _side_by_side(risks.rename({"generation": "year"}), partial(_pension_risks, series))


def _side_by_side(
    table: pl.DataFrame, draw: Callable[[pl.DataFrame], list[Figure]]
) -> list[Figure]:
    """Charts with a line for each scenario or, for each scenario, with a line for each scheme."""
    if "scheme" not in table:
        return draw(table.rename({"scenario": "series"}))
    table = table.with_columns(series=col("scheme").replace(TOTAL, scheme_label(TOTAL)))
    return [
        each._replace(name=f"{each.name}/{label}", title=f"{each.title}, {label}")
        for label in table["scenario"].unique(maintain_order=True)
        for each in draw(table.filter(scenario=label))
    ]


def _chances(names: list[str], has_reserves: bool, probabilities: pl.DataFrame) -> list[Figure]:
    def chance(event: str, *words: str) -> Figure:
        return _chance(event, probabilities.select("year", "series", value=event), names, *words)

    exhaustion = (
        (
            tr("Reserves run out"),
            tr("The chance that they have run out by each date."),
            tr("The chance of having run out"),
        )
        if has_reserves
        else (
            tr("Debt"),
            tr("The chance of having been in debt by each date."),
            tr("The chance of having been in debt"),
        )
    )
    deficit = tr("Deficit"), tr("The chance of one in each year."), tr("The chance of a deficit")
    return [chance("exhausted_by", *exhaustion), chance("deficit", *deficit)]


def _fans(
    quantiles: pl.DataFrame, differences: pl.DataFrame, is_whole: bool, floor: float | None
) -> list[Figure]:
    """The ratios of one of several schemes are left to the tables, to keep the page short."""
    names, charts = quantiles["scenario"].unique(maintain_order=True).to_list(), []
    measures: dict[str, tuple[str, str, str, Callable[[float], str]]] = {
        "reserve_years": (
            tr("Reserves"),
            tr("The level of reserves"),
            tr("Years of benefits"),
            in_years,
        ),
        "charge_ratio": (
            tr("Contributions over benefits"),
            tr("The share of benefits that contributions cover"),
            tr("Share of benefits"),
            percent,
        ),
        "demographic_ratio": (
            tr("Demographic ratio"),
            tr("The number of contributors per retiree"),
            tr("Contributors per retiree"),
            partial(number, form=",.2f"),
        ),
        "real_yield": (
            tr("Real yield"),
            tr("The real yield"),
            tr("Yearly pension per euro paid in"),
            percent,
        ),
    }
    goals: dict[str, dict[str, float | None]] = {
        "reserve_years": {tr("Floor"): floor},
        "charge_ratio": {tr("Balance"): 1.0},
    }
    for variable, (title, subject, unit, show) in measures.items():
        table = quantiles.filter(variable=variable).drop_nulls("q50")
        varies = table.select((col("q95") - col("q05") > 1e-6).any()).item()
        if not varies or (variable.endswith("_ratio") and not is_whole):
            continue
        domain = table.select(col("q05").min().clip(upper_bound=0), col("q95").max()).row(0)
        levels = {k: x for k, x in goals.get(variable, {}).items() if x is not None}
        domain = min(domain[0], *levels.values(), 0), max(domain[1], *levels.values(), 0)
        for name in names:
            theirs = table.filter(scenario=name)
            chart = fan(theirs, unit, ".1~%" if show is percent else ",~r", domain)
            finding = answer.spread_in_words(subject, theirs, show)
            finding = said(labelled(name, finding)) if len(names) > 1 else finding
            chart = marked(chart, levels=levels)
            charts.append(Figure(f"{variable}/{name}", title, "", chart, finding=finding))
    for name in differences["scenario"].unique(maintain_order=True):
        table = differences.filter(scenario=name, variable="reserve_years")
        charts.append(
            Figure(
                f"difference/{name}",
                tr("Difference in reserves"),
                tr("{name} less {base}, on the same draws.", name=name, base=names[0]),
                fan(table, tr("Years of benefits")),
                finding=answer.spread_in_words(tr("The gain in reserves"), table, in_years),
            )
        )
    return charts


def _pension_risks(names: list[str], risks: pl.DataFrame) -> list[Figure]:
    caption = tr("How much a generation's mean pension differs between runs. It is not its level.")
    titles = {
        "real_pension": tr("Risk on pensions, over prices"),
        "relative_pension": tr("Risk on pensions, over wages"),
    }
    charts, born = [], year_axis(title=tr("Year of birth"))
    for variable, title in titles.items():
        data = risks.filter(variable=variable).select("year", "series", value="risk")
        if data.height:
            chart = lines(data, names, tr("Standard deviation over the mean"), ".1~%", x=born)
            finding = answer.risks_in_words(data)
            charts.append(Figure(f"{variable}_risk", title, caption, chart, finding=finding))
    return charts
