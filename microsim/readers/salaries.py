"""One person's salary history."""

from microsim.errors import InputError
from microsim.readers.tables.grid import Grid
from microsim.readers.tables.layout import Form, read_table
from microsim.readers.tables.source import Source
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.dated import FIRST_YEAR, LAST_YEAR


def first_known_year(scenario: Assumptions) -> int:
    """The year from which the scenario has its values, with no gap up to `start`."""
    rules, year = scenario.scheme, scenario.start
    if scenario.kinds_in(year) == {"points"}:
        given = (rules.ceiling, rules.purchase_value, rules.service_value)
        while all(key.fact(year - 1, scenario.start) for key in given):
            year -= 1
    return year


def read_salaries(
    given: Source | Grid, scenario: Assumptions
) -> tuple[dict[int, float], list[str]]:
    """The gross salary of each year that has one, and notes for the user."""
    form = Form(
        "files.salaries", scenario.files.salaries, ("year", "salary"), ("year",), is_private=True
    )
    table = read_table(given, form)
    table.require("year", "salary")
    years = table.whole_numbers("year", FIRST_YEAR, LAST_YEAR)
    salaries = table.numbers("salary", 0, 1e12)
    again = ~years.is_first_distinct() & years.is_not_null()
    table.refuse(again, "year", "is there twice. Add up a year's salaries.")
    first, last = first_known_year(scenario), scenario.horizon[-1]
    problem = (
        f"is outside the scenario's values, which run from {first} to {last}. "
        "Use a scenario that starts earlier, or that has more years."
    )
    table.refuse(~years.is_between(first, last), "year", problem)
    account = table.finish()
    paid = {year: salary for year, salary in sorted(zip(years, salaries, strict=True)) if salary}
    if not paid:
        raise InputError(f"{account.source}: there is no salary above 0 under the header.")
    return paid, account.notes
