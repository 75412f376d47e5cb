"""The charts of `solve`: the goal first, then the finances of each reform."""

import polars as pl

from microsim.language import tr
from microsim.report.columns import MONEY, is_rate, label_of, titled_for
from microsim.report.drawing import lines, marked
from microsim.report.money import both_euros
from microsim.report.page import Figure
from microsim.studies.compare.charts import finances_by_scheme
from microsim.studies.solve.answer import Answer
from microsim.studies.solve.goals import Mark

col = pl.col

_YEARS_BEYOND = 10  # A century of debt would flatten the years that the goal is about.


def figures(answer: Answer) -> list[Figure]:
    """The reforms are named in words."""
    years = answer.finances.with_columns(col("scenario").replace(answer.names))
    names = years["scenario"].unique(maintain_order=True).to_list()
    finances = finances_by_scheme(years, names)
    return [_goal(answer, answer.mark, names), *finances] if answer.mark else finances


def _goal(answer: Answer, mark: Mark, names: list[str]) -> Figure:
    years = answer.years
    if mark.column not in years:
        values = [value for course in answer.courses for value in course]
        years = years.with_columns(pl.Series(mark.column, values, pl.Float64))
    years = years.filter(col("year") <= mark.year + _YEARS_BEYOND)
    figure, level, unit = _scaled(years, mark)
    data = years.select("year", series=col("scenario").replace(answer.names), value=figure)
    chart = lines(data, names, unit, ".1~%" if is_rate(mark.column) else ",~r")
    chart.encoding.y["scale"] = {"zero": False}
    chart = marked(chart, {str(mark.year): mark.year}, {tr("Goal"): level})
    caption = tr("The dashes mark the year and the level of the goal.")
    if answer.values["value_error"].count():
        caption += " " + tr("The curves have no risk, so they show the margin that it calls for.")
    title = titled_for(label_of(mark.column), answer.scheme)
    return Figure("goal", title, caption, chart, finding=_finding(answer))


def _scaled(years: pl.DataFrame, mark: Mark) -> tuple[pl.Expr, float, str]:
    """The column as it is drawn, the goal on that scale, and the unit. Euros are current."""
    if mark.column in MONEY:
        current, *_ = both_euros(years)
        size, prefix = current.size(years, mark.column)
        return col(mark.column).round(2) / size, mark.level / size, current.unit(prefix)
    unit = tr("Years of benefits") if mark.column == "reserve_years" else label_of(mark.column)
    return col(mark.column), mark.level, unit


def _finding(answer: Answer) -> str:
    row, *others = answer.values.rows(named=True)
    if others:
        return tr(
            "Each of the {count} levers meets the goal: {goal}",
            count=1 + len(others),
            goal=answer.goal,
        )
    how = answer.setting(row | {"value_error": None}, 4)
    return tr("With {how}, the goal is met: {goal}", how=how, goal=answer.goal)
