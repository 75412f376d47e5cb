"""The charts of a projection, as Altair objects. Each one's heading says what it shows."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product

import polars as pl

from microsim.analysis.findings import (
    findings_of,
    has_transfers,
    has_two_deficits,
    opens_with_reserves,
)
from microsim.language import number, tr
from microsim.language.money import euros
from microsim.report.columns import label_of, scheme_label
from microsim.report.drawing import lines, marked, pyramid
from microsim.report.money import Euros, both_euros, start_of
from microsim.report.page import Figure
from microsim.report.words import at_the_end, in_years, trend
from microsim.scenario.schema.schemes import TOTAL
from microsim.studies.run.answer import (
    Measure,
    deficit_in_words,
    measures_of_pensions,
    reserves_in_words,
    turning_points,
)
from microsim.studies.run.course import Course
from microsim.vocabulary import GROUPS

col = pl.col


def figures(
    courses: Mapping[str, Course], heads: pl.DataFrame, is_in_points: bool, floor: float | None
) -> list[Figure]:
    """The charts of a run, the most telling first. `heads` is its table of pyramids."""
    *_, whole = courses.values()
    years, ends = whole.years, list(dict.fromkeys(whole.years["year"][[0, -1]]))
    if TOTAL in courses:
        return [*_of_several(courses), *pyramids(heads, ends)]
    money = [[reserves(whole, floor)], _flows(whole)]
    first, second = money if opens_with_reserves(years) else money[::-1]
    return [
        *(*first, *second, *pensions(whole), yields(years), *_liabilities(whole)),
        *(_demographic_ratio(whole), _affiliates(whole), *_balance_ratio(whole)),
        *(_points(whole) if is_in_points else []),
        *pyramids(heads, ends),
    ]


def _of_several(courses: Mapping[str, Course]) -> list[Figure]:
    """The schemes side by side, then what people get from all of them, then each scheme."""
    whole, labels = courses[TOTAL], {name: scheme_label(name) for name in courses}
    named = pl.concat(
        each.years.with_columns(scenario=pl.lit(labels[name])) for name, each in courses.items()
    )
    *results, held = finances(named, [*labels.values()])
    apart = [
        each.about(name, f"{each.name}_{name}")
        for name, theirs in courses.items()
        if name != TOTAL
        for each in (
            *_flows(theirs),
            *([yields(theirs.years)] if theirs.years["real_yield"].count() else []),
            _affiliates(theirs),
            pensions(theirs)[0],
        )
    ]
    together = [*pensions(whole), *_liabilities(whole), _demographic_ratio(whole)]
    held = held._replace(
        finding=reserves_in_words(
            {labels[n]: each.years for n, each in courses.items() if n != TOTAL}
        )
    )
    return [held, *results, *(each.about(TOTAL) for each in together), *apart]


def reserves(course: Course, floor: float | None) -> Figure:
    """One scheme's, with its first deficit, its exhaustion and any floor."""
    years = course.years
    chart = course._replace(past=course.past.clear()).drawn(
        {"reserve_years": col("reserve_years")},
        tr("Years of benefits"),
        dates=turning_points(years),
    )
    caption = tr("Below zero, they are a debt that bears interest at the same rate.")
    return Figure(
        "reserves",
        tr("Reserves"),
        caption + course.sources("reserve_years"),
        marked(chart, levels={tr("Floor"): floor}),
        finding=reserves_in_words({"": years}),
    )


def _flows(course: Course) -> list[Figure]:
    years, columns = course.years, ["contributions", "benefits", "technical_result"]
    caption = tr("The technical result is their difference, before the return on reserves.")
    if has_two_deficits(years):
        columns.append("overall_result")
        caption += " " + tr("The overall result also counts other resources, transfers and costs.")
    caption += course.sources(*columns)
    deficit = dict([*turning_points(years).items()][:1])

    def figure(money: Euros) -> Figure:
        size, prefix = money.size(years, *columns)
        series = {name: money.of(name).round(2) / size for name in columns}
        chart = course.drawn(series, money.unit(prefix), dates=deficit)
        title = tr("Contributions and benefits")
        return Figure("flows", title, caption, chart, money.kind, deficit_in_words(years))

    return [figure(money) for money in both_euros(years)]


def _one(course: Course, measure: Measure) -> Figure:
    name, value, subject, caption, unit, show, form = measure
    finding = trend(subject, course.years.select("year", value=value), show)
    chart = course.drawn({name: value}, unit, form)
    return Figure(name, label_of(name), caption + course.sources(name), chart, finding=finding)


def pensions(course: Course) -> list[Figure]:
    """What becomes of them."""
    return [_one(course, each) for each in measures_of_pensions(start_of(course.years))]


def _liabilities(course: Course) -> list[Figure]:
    years = course.years
    if not years["liabilities"].abs().max():
        return []
    caption = tr("They are what the rights acquired so far will cost, at today's values.")

    def figure(money: Euros) -> Figure:
        size, prefix = money.size(years, "liabilities", "reserves")
        series = {name: money.of(name).round(2) / size for name in ("liabilities", "reserves")}
        owed, benefits, held = years["liabilities", "benefits", "reserves"].row(-1)
        finding = tr(
            "In {year}, liabilities come to {amount}, and reserves cover {share:.0%} of them",
            year=years["year"][-1],
            amount=in_years(owed / benefits) if benefits else euros(owed),
            share=max(held, 0) / owed if owed else 0,
        )
        chart = course._replace(past=course.past.clear()).drawn(series, money.unit(prefix))
        return Figure("liabilities", label_of("liabilities"), caption, chart, money.kind, finding)

    return [figure(money) for money in both_euros(years)]


def yields(years: pl.DataFrame) -> Figure:
    """Both yields. The axis is cut where a young scheme's would flatten all the rest."""
    highest, typical = years.select(
        highest=col("equilibrium_yield").max(),
        typical=pl.max_horizontal(col("real_yield").max(), col("equilibrium_yield").median()),
    ).row(0)
    limit = 3 * typical if highest is not None and highest > 4 * typical else None
    series = {label_of(name): name for name in ("real_yield", "equilibrium_yield")}
    data = years.select("year", **series).unpivot(index="year", variable_name="series")
    chart = lines(data, [*series], tr("Yearly pension per euro paid in"), ".1~%", limit)
    year, real, even = years["year", "real_yield", "equilibrium_yield"].row(-1)
    finding = (
        tr("In {year}, the yields cannot be compared", year=year)
        if None in (real, even)
        else tr(
            "In {year}, a euro paid in buys {real:.1f} cents of yearly pension, where "
            "contributions could pay {even:.1f}",
            year=year,
            real=100 * real,
            even=100 * even,
        )
    )
    deficit = None if has_transfers(years) else findings_of(years).first_deficit
    return Figure(
        "yields",
        tr("Real and equilibrium yields"),
        tr("Contributions fall short of benefits when the real yield is above the equilibrium one.")
        if has_transfers(years)
        else tr("The scheme is in deficit when the real yield is above the equilibrium yield."),
        marked(chart, {tr("First deficit"): deficit}),
        finding=finding,
    )


def _demographic_ratio(course: Course) -> Figure:
    words = (
        tr("The number of contributors per retiree"),
        tr("A survivor counts as half a retiree."),
        tr("Contributors per retiree"),
    )
    show = partial(number, form=",.2f")
    return _one(course, Measure("demographic_ratio", col("demographic_ratio"), *words, show))


def _affiliates(course: Course) -> Figure:
    groups, retirees = _groups(course.years), course.years.select("year", value="retirees")
    return Figure(
        "affiliates",
        tr("Affiliates"),
        tr("Head counts on 1 January.") + course.sources(*groups),
        course.drawn({name: col(name) for name in groups}, tr("People")),
        finding=trend(tr("The number of retirees"), retirees, _people),
    )


def _people(count: float) -> str:
    if count >= 1e6:
        return tr("{count:.1f} million", count=count / 1e6)
    return number(float(f"{count:.3g}"), ",.0f")


def _balance_ratio(course: Course) -> list[Figure]:
    rules = col("^.*_rule$").cast(pl.String).str.contains("balance_ratio")
    if not course.years.select(pl.any_horizontal(rules).any()).item():
        return []
    ratios = course.years.select("year", series=pl.lit(""), value="balance_ratio")
    chart = lines(ratios, [""], tr("Assets over liabilities"))
    chart.encoding.y["scale"] = {"zero": False}
    return [
        Figure(
            "balance_ratio",
            label_of("balance_ratio"),
            tr("Below 1, the automatic balance slows the indexation."),
            marked(chart, levels={tr("Balance"): 1}),
            finding=trend(tr("The balance ratio"), ratios, partial(number, form=".3f")),
        )
    ]


def _points(course: Course) -> list[Figure]:
    values = {
        "purchase_value": (tr("The price of a point"), tr("It is before the call rate.")),
        "service_value": (tr("The yearly pension for a point"), tr("It is gross.")),
    }
    averages = {
        "average_points_bought": (
            tr("The number of points that a contributor buys"),
            tr("In the year, by each contributor."),
        ),
        "average_points_served": (
            tr("The number of points that a retiree holds"),
            tr("In the year, to each retiree."),
        ),
    }
    course = course._replace(past=course.past.clear())
    return [
        _one(course, Measure(name, money.of(name), *words, money.unit(), _to_the_cent))._replace(
            euros=money.kind
        )
        for name, words in values.items()
        for money in both_euros(course.years)
    ] + [
        _one(course, Measure(name, col(name), *words, tr("Points"), partial(number, form=",.1f")))
        for name, words in averages.items()
    ]


def _to_the_cent(amount: float) -> str:
    return tr("€{x:,.2f}", x=amount)


def pyramids(table: pl.DataFrame, dates: Sequence[int]) -> list[Figure]:
    """The age pyramids of some years, on one scale."""
    table = table.filter(col("year").is_in(dates))
    names = {group: label_of(group) for group in _groups(table)}
    everybody = pl.sum_horizontal(GROUPS)
    widest = table.select(everybody.max()).item() or 1
    retired = (col("retirees").sum() / everybody.sum()).fill_nan(0)
    return [
        Figure(
            f"pyramid_{year}",
            tr("Age pyramid in {year}", year=year),
            tr("Head counts on 1 January."),
            pyramid(table.filter(year=year), names, widest),
            finding=tr(
                "In {year}, {share:.0%} of the affiliates are retirees",
                year=year,
                share=table.filter(year=year).select(retired).item(),
            ),
        )
        for year in dates
    ]


def _groups(table: pl.DataFrame) -> list[str]:
    groups = ("contributors", "retirees", "deferred", "survivors")
    return [group for group in groups if group in groups[:2] or table[group].sum() > 0]


def finances(years: pl.DataFrame, names: Sequence[str]) -> list[Figure]:
    """The results and the reserves of each `scenario`."""
    words = {"technical_result": (tr("The technical result"), tr("Contributions less benefits."))}
    if "overall_result" in years and has_transfers(years):  # A solution keeps few columns.
        words["overall_result"] = (
            tr("The overall result"),
            tr("With other resources, transfers and costs, and before the return on reserves."),
        )
    charts = []
    for (name, (subject, caption)), money in product(words.items(), both_euros(years)):
        size, prefix = money.size(years, name)
        results = years.select("year", series="scenario", value=money.of(name).round(2))
        chart = lines(results.with_columns(col("value") / size), names, money.unit(prefix))
        finding = at_the_end(subject, results, euros)
        charts.append(Figure(name, label_of(name), caption, chart, money.kind, finding))
    return [*charts, reserves_of_each(years, names)]


def reserves_of_each(years: pl.DataFrame, names: Sequence[str]) -> Figure:
    """The reserves of each `scenario`, in years of benefits, and the year in which they run out."""
    held = years.select("year", series="scenario", value="reserve_years")
    debts = held.filter(col("value") < -1e-9).group_by("series", maintain_order=True).first()
    gone = {tr("Debt: {name}", name=name): year for name, year in debts["series", "year"].rows()}
    return Figure(
        "reserves",
        tr("Reserves"),
        tr("Below zero, they are a debt that bears interest at the same rate."),
        marked(lines(held, names, tr("Years of benefits")), gone),
        finding=at_the_end(tr("The level of reserves"), held, in_years),
    )
