"""GDP in each year, from the dates at which a scenario gives it."""

from collections.abc import Mapping

from microsim.scenario.values.dated import ALWAYS
from microsim.scheme.books import Books


def gdp_in(year: int, books: Books, jobs: Mapping[int, float]) -> float | None:
    """The last value given × the growth of wages × that of employment since its date.

    `jobs` has the employment of each year that is known. The first stands in for earlier ones.
    """
    given = books.scenario.economy.gdp
    amount, date = given.at(year), given.since(year)
    if amount is None or date == year:
        return amount
    date = books.start if date == ALWAYS else date
    then = books.level("wage_index", date) * jobs[max(date, min(jobs))]
    return amount * books.level("wage_index", year) * jobs[year] / then if then else None
