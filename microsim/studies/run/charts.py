"""The charts of a projection, as Altair objects."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import polars as pl

from microsim.analysis.findings import has_transfers
from microsim.analysis.schemes import by_scheme
from microsim.language import tr
from microsim.report.columns import label_of, scheme_label, titled_for
from microsim.report.drawing import lines, pyramid
from microsim.report.money import Euros, both_euros
from microsim.report.page import Figure
from microsim.scenario.schema.schemes import TOTAL
from microsim.vocabulary import GROUPS


def figures(years: pl.DataFrame, heads: pl.DataFrame, is_in_points: bool) -> list[Figure]:
    """The charts of a run, the most telling first. `heads` is its table of pyramids."""
    ends = dict.fromkeys(years["year"][[0, -1]])
    if "scheme" in years:
        return [*_of_several(years), *pyramids(heads, list(ends))]
    return [
        *(_flows(years, money) for money in both_euros(years)),
        reserves_of_each(years.with_columns(scenario=pl.lit("")), [""]),
        yields(years),
        Figure(
            "demographic_ratio",
            label_of("demographic_ratio"),
            tr("A survivor counts as half a retiree."),
            _lines(years, ["demographic_ratio"], tr("Contributors per retiree")),
        ),
        *_balance_ratio(years),
        *(_points(years) if is_in_points else []),
        Figure(
            "affiliates",
            tr("Affiliates"),
            tr("Head counts on 1 January."),
            _lines(years, _groups(years), tr("People")),
        ),
        Figure(
            "replacement_rate",
            label_of("replacement_rate"),
            tr("First pensions over last salaries, both gross."),
            _lines(years, ["replacement_rate"], tr("Share of the last salary"), ".1~%"),
        ),
        *pyramids(heads, list(ends)),
    ]


def _of_several(years: pl.DataFrame) -> list[Figure]:
    """The schemes side by side, then the flows and the yields of each."""
    schemes = by_scheme(years)
    labels = {name: scheme_label(name) for name in schemes}
    named, names = years.with_columns(scenario=pl.col("scheme").replace(labels)), [*labels.values()]

    def side_by_side(name: str, caption: str, unit: str, form: str = ",~r") -> Figure:
        data = named.select("year", series="scenario", value=name)
        return Figure(name, label_of(name), caption, lines(data, names, unit, form))

    apart = [
        each._replace(name=f"{each.name}_{name}", title=titled_for(each.title, name))
        for name, theirs in schemes.items()
        if name != TOTAL
        for each in (*(_flows(theirs, money) for money in both_euros(theirs)), yields(theirs))
    ]
    return [
        *finances(named, names),
        side_by_side(
            "demographic_ratio",
            tr("A survivor counts as half a retiree."),
            tr("Contributors per retiree"),
        ),
        side_by_side(
            "replacement_rate",
            tr("First pensions over last salaries, both gross."),
            tr("Share of the last salary"),
            ".1~%",
        ),
        *apart,
    ]


def _flows(years: pl.DataFrame, money: Euros) -> Figure:
    columns = ["contributions", "benefits", "technical_result"]
    caption = tr("The technical result is their difference, before the return on reserves.")
    if has_transfers(years):
        columns.append("overall_result")
        caption += " " + tr("The overall result also counts other resources, transfers and costs.")
    flows, prefix = money.scaled(years, *columns)
    return Figure(
        "flows",
        tr("Contributions and benefits"),
        caption,
        _lines(flows, columns, money.unit(prefix)),
        money.kind,
    )


def yields(years: pl.DataFrame) -> Figure:
    """Both yields. The axis is cut where a young scheme's would flatten all the rest."""
    highest, typical = years.select(
        highest=pl.col("equilibrium_yield").max(),
        typical=pl.max_horizontal(pl.col("real_yield").max(), pl.col("equilibrium_yield").median()),
    ).row(0)
    limit = 3 * typical if highest is not None and highest > 4 * typical else None
    unit = tr("Yearly pension per euro paid in")
    return Figure(
        "yields",
        tr("Real and equilibrium yields"),
        tr("Contributions fall short of benefits when the real yield is above the equilibrium one.")
        if has_transfers(years)
        else tr("The scheme is in deficit when the real yield is above the equilibrium yield."),
        _lines(years, ["real_yield", "equilibrium_yield"], unit, ".1~%", limit),
    )


def _balance_ratio(years: pl.DataFrame) -> list[Figure]:
    rules = pl.col("^.*_rule$").cast(pl.String).str.contains("balance_ratio")
    if not years.select(pl.any_horizontal(rules).any()).item():
        return []
    caption = tr("Below 1, the automatic balance slows the indexation.")
    chart = _lines(years, ["balance_ratio"], tr("Assets over liabilities"))
    chart.encoding.y["scale"] = {"zero": False}
    return [Figure("balance_ratio", label_of("balance_ratio"), caption, chart)]


def _points(years: pl.DataFrame) -> list[Figure]:
    values = {
        "purchase_value": tr("The price of a point, before the call rate."),
        "service_value": tr("The yearly pension that a point gives."),
    }
    averages = {
        "average_points_bought": tr("In the year, by each contributor."),
        "average_points_served": tr("In the year, to each retiree."),
    }
    return [
        Figure(
            name,
            label_of(name),
            caption,
            _lines(years.with_columns(money.of(name)), [name], money.unit()),
            money.kind,
        )
        for name, caption in values.items()
        for money in both_euros(years)
    ] + [
        Figure(name, label_of(name), caption, _lines(years, [name], tr("Points")))
        for name, caption in averages.items()
    ]


def pyramids(table: pl.DataFrame, dates: Sequence[int]) -> list[Figure]:
    """The age pyramids of some years, on one scale."""
    table = table.filter(pl.col("year").is_in(dates))
    names = {group: label_of(group) for group in _groups(table)}
    widest = table.select(pl.sum_horizontal(GROUPS).max()).item() or 1
    return [
        Figure(
            f"pyramid_{year}",
            tr("Age pyramid in {year}", year=year),
            tr("Head counts on 1 January."),
            pyramid(table.filter(year=year), names, widest),
        )
        for year in dates
    ]


def _groups(table: pl.DataFrame) -> list[str]:
    groups = ("contributors", "retirees", "deferred", "survivors")
    return [group for group in groups if group in groups[:2] or table[group].sum() > 0]


def _lines(
    years: pl.DataFrame,
    columns: Sequence[str],
    unit: str,
    number_format: str = ",~r",
    limit: float | None = None,
) -> Any:
    series = {label_of(name): name for name in columns}
    data = years.select("year", **series).unpivot(index="year", variable_name="series")
    return lines(data, list(series), unit, number_format, limit)


def finances(years: pl.DataFrame, names: Sequence[str]) -> list[Figure]:
    """The results and the reserves of each `scenario`."""
    captions, charts = {"technical_result": tr("Contributions less benefits.")}, []
    if "overall_result" in years and has_transfers(years):  # A solution keeps few columns.
        captions["overall_result"] = tr(
            "With other resources, transfers and costs, and before the return on reserves."
        )
    for (name, caption), money in product(captions.items(), both_euros(years)):
        scaled, prefix = money.scaled(years, name)
        results = scaled.select("year", series="scenario", value=name)
        chart = lines(results, names, money.unit(prefix))
        charts.append(Figure(name, label_of(name), caption, chart, money.kind))
    return [*charts, reserves_of_each(years, names)]


def reserves_of_each(years: pl.DataFrame, names: Sequence[str]) -> Figure:
    """The reserves of each `scenario`, in years of benefits."""
    held = years.select("year", series="scenario", value="reserve_years")
    chart = lines(held, names, tr("Years of benefits"))
    return Figure(
        "reserves",
        tr("Reserves"),
        tr("Below zero, they are a debt that bears interest at the same rate."),
        chart,
    )
