"""The years of observed careers that come after `start`. They replace the draws."""

import numpy as np
import polars as pl

from microsim.affiliates.opening import salary_columns
from microsim.affiliates.population import Population
from microsim.affiliates.processes.rows import Rows
from microsim.careers.spells import AWAY, PART_TIME
from microsim.engine.draws import uniforms
from microsim.readers.careers import Careers
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, Floats, Integers

col = pl.col


def full_time_salaries(paid: Floats, activity: Integers, part_time_pay: Floats) -> Floats:
    """From what was paid for a year's activity."""
    return np.asarray(paid / np.where(activity == PART_TIME, part_time_pay.clip(1e-9), 1.0))


class ObservedYears:
    """Each copy of a member has the member's years."""

    def __init__(self, population: Population, careers: Careers) -> None:
        self._population = population
        later = careers.rows.filter(col("year") > population.inputs.assumptions.start)
        self._years = later.partition_by("year", as_dict=True)
        self._last_at_work = later.filter(col("activity") != AWAY).group_by("member").max()

    def keep_alive(self, everybody: Rows) -> None:
        """Whoever would die before their last year at work draws again, from that year on."""
        rows, known = self._with(self._last_at_work, everybody)
        ages = known["year"].to_numpy() - 1 - rows.birth_years()
        is_too_early = rows.read("dies_before") <= ages
        rows, ages = rows.where(is_too_early), ages[is_too_early]
        draws = uniforms(self._population.streams.own("later death"), rows.read("key"))
        rows.write("outlasted", self._population.hazard_met(rows.numbers, ages) - np.log(draws))

    def set_statuses(self, unretired: Rows) -> None:
        """Someone with pay or a spell is a contributor, and has not liquidated. Others are away."""
        if (year := self._years.get((self._population.laws.year,))) is not None:
            rows, known = self._with(year, unretired)
            works = known["activity"].to_numpy() != AWAY
            rows.write("observed_status", 1 + np.where(works, CONTRIBUTOR, DEFERRED))
            rows.where(works).write("is_due", 0)

    def set_pay(self, everybody: Rows) -> None:
        """Later draws go on from it. A year with no pay keeps the salary that was drawn."""
        population = self._population
        if (year := self._years.get((population.laws.year,))) is None:
            return
        rows, known = self._with(year, everybody)
        paid, activity = known["salary"].to_numpy(), known["activity"].to_numpy()
        rows.write("planned_activity", activity)
        salary = full_time_salaries(paid, activity, rows.of_laws("part_time_pay"))[paid > 0]
        rows = rows.where(paid > 0)
        population.take("revising deaths", np.unique(rows.blocks))
        dies = rows.birth_years() + rows.read("dies_before") == population.laws.year
        salary *= 1 + dies  # They had half the year to earn it.
        rows.write("planned_salary", salary)
        columns = salary_columns(salary, rows.of_laws("median_salary"), rows.of_laws("tail"))
        for name, values in columns.items():
            rows.write(name, values)

    def _with(self, table: pl.DataFrame, rows: Rows) -> tuple[Rows, pl.DataFrame]:
        """Those who have a line in a table of members, and the line of each."""
        members = self._population.register.member_of(rows.read("serial"))
        line_of = np.full(self._population.register.members + 1, -1)
        line_of[table["member"].to_numpy()] = np.arange(table.height)
        lines = line_of[members]
        return rows.where(lines >= 0), table[lines[lines >= 0]]
