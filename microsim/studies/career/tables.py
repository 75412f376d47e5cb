"""A career's tables, as a reader sees them."""

import polars as pl

from microsim.language import tr
from microsim.report.page import Table
from microsim.report.words import table_of

Columns = dict[str, tuple[str, str]]


def route_in_words(route: str) -> str:
    """How someone has the full rate, if they do."""
    return {
        "reduced": tr("not the full rate"),
        "age": tr("the full rate by age"),
        "quarters": tr("the full rate"),
        "extra_quarters": tr("the full rate, with extra quarters"),
        "unfit": tr("the full rate as unfit for work"),
        "long_career": tr("the full rate for a long career"),
    }[route]


def tables(
    statement: pl.DataFrame, pensions: pl.DataFrame, continued: pl.DataFrame, readings: pl.DataFrame
) -> list[Table]:
    """The pension at each age and what makes it, the statement, and any readings."""
    both = pensions.join(
        continued.select("age", continued=pl.col("pension") / 12),
        on="age",
        how="left",
        maintain_order="left",
    )
    found = [
        _by_age(tr("By age of liquidation"), both),
        _notice(tr("What makes the pension"), pensions),
        _by_age(tr("With the last pay continued"), continued),
        _notice(tr("What makes the pension, with the last pay continued"), continued),
        _statement(statement),
        _readings(readings),
    ]
    return [table for table in found if table.rows]


def _table(title: str, frame: pl.DataFrame, columns: Columns, note: str | None = None) -> Table:
    """Columns that are absent or hold nothing are left out."""
    used = {
        name: (header, form)
        for name, (header, form) in columns.items()
        if name in frame and (not form or frame[name].fill_null(0).abs().sum())
    }
    return table_of(
        title, frame, used, note or tr("Amounts are in {unit}.", unit=tr("current euros"))
    )


def _when() -> Columns:
    return {"age": (tr("Age"), "d"), "year": (tr("Year"), "d")}


def _by_age(title: str, pensions: pl.DataFrame) -> Table:
    columns = {
        "pension": (tr("Pension (€)"), ",.0f"),
        "monthly_pension": (tr("Monthly (€)"), ",.0f"),
        "continued": (tr("Monthly, pay continued (€)"), ",.0f"),
        "lump_sum": (tr("Lump sum (€)"), ",.0f"),
        "divisor": (tr("Divisor"), ".2f"),
        "replacement_rate": (tr("Replacement rate"), ".1%"),
        "internal_rate_of_return": (tr("Rate of return"), "z.2%"),
        "real_rate_of_return": (tr("After inflation"), "z.2%"),
    }
    return _table(title, pensions, _when() | columns)


def _notice(title: str, pensions: pl.DataFrame) -> Table:
    if "route" not in pensions:
        return Table(title, [], [])
    columns = {
        "age": _when()["age"],
        "route": (tr("Entitlement"), ""),
        "quarters": (tr("Quarters"), "d"),
        "required_quarters": (tr("Required"), "d"),
        "scheme_quarters": (tr("In the scheme"), "g"),
        "reference_salary": (tr("Reference salary (€)"), ",.0f"),
        "rate": (tr("Rate"), ".3%"),
        "points": (tr("Points"), ",.2f"),
        "coefficient": (tr("Coefficient"), ".4f"),
        "minimum_top_up": (tr("Top-up to the minimum (€)"), ",.0f"),
        "child_bonus": (tr("Child bonus (€)"), ",.0f"),
    }
    if pensions["rate"].count() or pensions["divisor"].count():
        del columns["points"], columns["coefficient"]
    routes = pl.Series("route", [*map(route_in_words, pensions["route"])], pl.String)
    return _table(title, pensions.with_columns(routes), columns)._replace(words=(0, 1))


def _statement(statement: pl.DataFrame) -> Table:
    columns = {
        "salary": (tr("Salary (€)"), ",.0f"),
        "quarters": (tr("Quarters"), "d"),
        "contributions": (tr("Contributions (€)"), ",.2f"),
        "points_bought": (tr("Points bought"), "z,.2f"),
        "points": (tr("Points"), ",.2f"),
        "capital": (tr("Capital (€)"), ",.0f"),
        "accrued_pension": (tr("Pension earned (€)"), ",.0f"),
    }
    if "points" not in statement["kind"]:
        del columns["points_bought"], columns["points"]
    return _table(tr("Statement"), statement, _when() | columns)


def _readings(readings: pl.DataFrame) -> Table:
    columns = {
        "year": _when()["year"],
        "salary": (tr("Salary (€)"), ",.0f"),
        "annuity_rate_of_year": (tr("Rate of the year"), ".3%"),
        "revaluation_by_service_value": ("× VS", ".3f"),
        "annuity_rate_at_liquidation": (tr("Rate at liquidation"), ".3%"),
        "revaluation_by_purchase_value": ("× VA", ".3f"),
        "pension": (tr("Pension (€)"), ",.2f"),
    }
    return _table(tr("Two readings"), readings, columns, tr("Each gives the last column."))
