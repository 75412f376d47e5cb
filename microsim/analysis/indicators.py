"""The yearly indicators. One set of expressions serves the sums by cell and the panel alike."""

from collections.abc import Sequence

import polars as pl

from microsim.analysis.sums import summed
from microsim.measures import MEASURES
from microsim.scheme import formulas
from microsim.scheme.books import Books
from microsim.scheme.formulas import benefits_for, overall_result, real_yield, technical_result
from microsim.vocabulary import GROUPS, STATUSES

col = pl.col

STEERED = {
    "purchase_value": "purchase_value",
    "service_value": "service_value",
    "call_rate": "call_rate",
    "pensions": "pension_value",
    "accounts": "accounts_index",
}
"""The column of each value whose steering is reported."""

_VALUATION = ("liabilities", "coverage", "turnover_duration", "balance_ratio", "life_expectancy")
_HORIZON = ("horizon_correction", "horizon_shortfall")
_NET = ("taxes", "net_benefits")
LAST_COLUMNS = (
    *("mean_wage", "relative_pension", "gdp", "benefits_over_gdp", "mean_career_length"),
    *_NET,
)
"""They follow even the columns of whole lives, so that no other column changes its place."""
COLUMNS = (
    "year",
    *GROUPS,
    *("demographic_ratio", "points_bought", "points_served"),
    *("average_points_bought", "average_points_served", "purchase_value", "service_value"),
    *("contributions", "benefits", "technical_result", "reserves", "reserve_years"),
    *("real_yield", "equilibrium_yield", "wage_index", "price_index"),
    # The economy and the terms.
    *(
        "discount_index",
        "reserve_return",
        "ceiling",
        "call_rate",
        "pension_value",
        "accounts_index",
        "paid_service_value",
        "levy_rate",
    ),
    # People.
    *("target_contributors", "entrants", "leavers", "returns", "new_retirees", "new_survivors"),
    *("paid_off", "deaths", "inactive", "unemployed", "sick", "part_time"),
    *("contributors_mean_age", "retirees_mean_age", "survivors_mean_age", "new_retirees_mean_age"),
    # Points.
    *("free_points", "points_granted", "points_extinguished", "points_outstanding"),
    # Euros.
    *("wage_bill", "contribution_base", "third_party_contributions"),
    *("own_right_benefits", "survivor_benefits", "bonus_benefits", "lump_sums", "levy"),
    *("management_costs", "social_action_costs", "transfers", "overall_result"),
    *("replacement_rate", "charge_ratio"),
    # The position.
    *_VALUATION,
    *("equilibrium_yield_with_reserves", "required_return"),
    # Steering.
    *(
        f"{name}_{what}"
        for name in STEERED.values()
        for what in ("rule", "growth", "correction", "bound")
    ),
    *_HORIZON,
    *LAST_COLUMNS,
)
# Of several schemes, these columns are the same for all, count a person once, or add up.
OF_THE_WORLD = (
    "year",
    "wage_index",
    "price_index",
    "discount_index",
    "reserve_return",
    "life_expectancy",
    "gdp",
)
OF_PEOPLE = (
    *(*GROUPS, "demographic_ratio", "wage_bill", "mean_wage"),
    *COLUMNS[COLUMNS.index("target_contributors") : COLUMNS.index("free_points")],
)
SUMMED = (
    *("contributions", "benefits", "technical_result", "reserves", "liabilities", *_NET),
    *COLUMNS[COLUMNS.index("third_party_contributions") : COLUMNS.index("replacement_rate")],
)
_FROM_THE_BOOKS = (
    *("purchase_value", "service_value", "paid_service_value", "levy_rate", "ceiling", "call_rate"),
    *("wage_index", "price_index", "discount_index", "reserve_return", "target_contributors"),
    *("management_costs", "social_action_costs", "transfers", "reserves"),
    *(*_VALUATION, *_HORIZON, "pension_value", "accounts_index", "held_reserve_years", "gdp"),
    *(f"{name}_{what}" for name in STEERED.values() for what in ("growth", "correction")),
)
WORDS = [f"{name}_{what}" for name in STEERED.values() for what in ("rule", "bound")]


OF_THE_COUNTRY = ("population_20_64", "employment", "unemployment_rate")
"""The further columns of whole lives. They count everybody, in a scheme or not."""


def books_frame(books: Books, gdp: Sequence[float | None]) -> pl.DataFrame:
    """What the yearly table takes from the scheme's books, and each year's GDP."""
    rows, held = books.rows[1:], books.scenario.valuation.reserve_years
    columns = {name: [row.get(name) for row in rows] for name in ("year", *_FROM_THE_BOOKS, *WORDS)}
    columns["held_reserve_years"] = [held.at(row["year"]) for row in rows]
    columns["gdp"] = [*gdp]
    for value, name in STEERED.items():
        if value == "accounts" and set(books.scenario.kinds) == {"points"}:
            continue
        columns[name] = [row[value] for row in rows]
        columns[f"{name}_growth"] = [books.growth(value, row["year"]) for row in rows]
        for what in ("rule", "correction", "bound"):
            columns[f"{name}_{what}"] = [row[f"{value}_{what}"] for row in rows]
    types = dict.fromkeys(_FROM_THE_BOOKS, pl.Float64()) | dict.fromkeys(WORDS, pl.String())
    if books.scenario.lives:
        columns |= {name: [row[name] for row in rows] for name in OF_THE_COUNTRY}
        types |= dict.fromkeys(OF_THE_COUNTRY, pl.Float64())
    return pl.DataFrame(columns, pl.Schema({"year": pl.Int64()} | types))


def yearly_table(cells: pl.LazyFrame, books: pl.DataFrame) -> pl.DataFrame:
    """A row for each year of the scheme's books."""
    totals = _totals()
    table = (
        books.lazy()
        .select("year", *_FROM_THE_BOOKS, *WORDS)
        .join(
            summed(cells.select("year", **totals), ["year"], list(totals)),
            on="year",
            how="left",
        )
        .with_columns(col(*totals).fill_null(0.0))  # A year with nobody has no cell.
        .with_columns(**_flows())
        .with_columns(**_indicators())
        .sort("year")
        .with_columns(**with_reserves(), **relative_sizes(), mean_career_length=_career_length())
        .select(COLUMNS)
    )
    # The streaming engine adds in an order that varies from run to run.
    return table.collect(engine="in-memory")


def _totals() -> dict[str, pl.Expr]:
    """What is added up over the cells of a year."""
    is_in = {group: col("status") == status for group, status in zip(GROUPS, STATUSES, strict=True)}
    people = {group: col("heads") * is_theirs for group, is_theirs in is_in.items()}
    people |= {
        f"new_{group}": col("new_pensioners") * is_in[group] for group in ("retirees", "survivors")
    }
    unpaid = col("inactive") + col("unemployed") + col("sick")
    return (
        {name: col(name) for name in MEASURES}
        | {"at_work": (col("heads") - unpaid) * is_in["contributors"]}
        | people
        | {f"{group}_years": heads * col("age") for group, heads in people.items()}
        | {"survivor_points": col("pension_points") * is_in["survivors"]}
    )


def _flows() -> dict[str, pl.Expr]:
    def paid_for(points: pl.Expr) -> pl.Expr:
        return benefits_for(points, col("paid_service_value"), col("levy_rate"))

    served = col("pension_points") + col("bonus_points")
    called = col("called_dues") + col("third_party_dues")
    return {
        "wage_bill": col("salary"),
        "contributions": formulas.contributions_for(called, col("uncalled_dues"), col("call_rate")),
        "third_party_contributions": col("third_party_dues") * col("call_rate"),
        "points_served": served,
        "benefits": paid_for(served + col("lump_sum_points")),
        "own_right_benefits": paid_for(col("pension_points") - col("survivor_points")),
        "survivor_benefits": paid_for(col("survivor_points")),
        "bonus_benefits": paid_for(col("bonus_points")),
        "lump_sums": paid_for(col("lump_sum_points")),
        "taxes": paid_for(col("taxed_points")),
    }


def _indicators() -> dict[str, pl.Expr]:
    pensioners = formulas.pensioners(col("retirees"), col("survivors"))
    real = real_yield(col("service_value"), col("purchase_value"), col("call_rate"))
    technical = technical_result(col("contributions"), col("benefits"))
    costs = col("management_costs") + col("social_action_costs")
    charge_ratio = ratio(col("contributions"), col("benefits"))
    return {
        "demographic_ratio": ratio(col("contributors"), pensioners),
        "average_points_bought": ratio(col("points_bought"), col("contributors")),
        "average_points_served": ratio(col("points_served"), pensioners),
        "mean_wage": ratio(col("wage_bill"), col("at_work")),
        "technical_result": technical,
        "overall_result": overall_result(technical, costs, col("transfers")),
        "levy": col("benefits") * col("levy_rate") / (1 - col("levy_rate"))
        + col("levied_points") * col("paid_service_value"),
        "net_benefits": col("benefits") - col("taxes"),
        "reserve_years": ratio(col("reserves"), col("benefits")),
        "real_yield": real,
        "charge_ratio": charge_ratio,
        "equilibrium_yield": real * charge_ratio,
        "replacement_rate": ratio(
            col("replacing_points") * col("paid_service_value"), col("last_salary")
        ),
    } | {
        f"{group}_mean_age": ratio(col(f"{group}_years"), col(group))
        for group in ("contributors", "retirees", "survivors", "new_retirees")
    }


def relative_sizes() -> dict[str, pl.Expr]:
    """Pensions beside wages, and spending beside GDP."""
    mean_pension = ratio(col("own_right_benefits"), col("retirees"))
    return {
        "relative_pension": ratio(mean_pension, col("mean_wage")),
        "benefits_over_gdp": ratio(col("benefits"), col("gdp")),
    }


def _career_length() -> pl.Expr:
    """The COR's, in equilibrium yield = demographic ratio / mean career length.

    Only in points is what a contributor gets in the same unit as what a pensioner is served.
    """
    length = ratio(col("average_points_served"), col("average_points_bought"))
    return pl.when(col("accounts_index").is_null()).then(length)


def with_every_column(years: pl.DataFrame) -> pl.DataFrame:
    """A yearly table that an earlier version saved. The columns that it lacks are empty."""
    return years.with_columns(
        pl.lit(None, pl.Float64).alias(name) for name in COLUMNS if name not in years
    )


def with_pensions(years: pl.DataFrame) -> pl.DataFrame:
    """With the `mean_pension` of a retiree, in euros a year."""
    mean = ratio(col("own_right_benefits"), col("retirees"))
    return with_every_column(years).with_columns(mean_pension=mean)


def with_reserves() -> dict[str, pl.Expr]:
    """What the reserves' income changes. The first year has no growth of benefits to go by."""
    benefits, opening = col("benefits"), col("reserves").shift()
    net_return = 1 + col("reserve_return") - ratio(benefits, benefits.shift())
    held = col("held_reserve_years").fill_null(col("reserve_years").first()) * benefits
    return {
        "equilibrium_yield_with_reserves": col("real_yield")
        * ratio(col("contributions") + net_return * opening, benefits),
        "required_return": pl.when((held.shift() > 0) & (held > 0)).then(
            formulas.required_return(held.shift(), held, col("overall_result"))
        ),
    }


def ratio(above: pl.Expr, below: pl.Expr) -> pl.Expr:
    """A quotient that is empty where it is not defined."""
    return pl.when(below != 0).then(above / below)
