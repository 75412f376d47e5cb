"""The years of observed careers up to `start`. They build rights by the usual steps."""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from microsim.affiliates.population import Population
from microsim.affiliates.processes.observed import full_time_salaries
from microsim.affiliates.processes.past_terms import PastTerms
from microsim.affiliates.processes.rows import Rows
from microsim.careers.spells import AWAY
from microsim.careers.statuses import WAITING
from microsim.engine.threads import Threads
from microsim.readers.inputs import Inputs
from microsim.readers.members.schemes import own
from microsim.scenario.processes import NO_BEHAVIOUR
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, SEXES, Floats, Integers

col = pl.col

_OF_AN_ANNUITY = ("service_years", "paid_years", "salary_total", "best_salaries")


def with_observed_past(inputs: Inputs) -> Inputs:
    """The same inputs, in which the members who have a past hold the rights that it gives."""
    if inputs.careers is None or inputs.observed_past is not None:
        return inputs
    past = inputs.careers.rows.filter(col("year") <= inputs.assumptions.start)
    if past.is_empty():
        return inputs
    members = past["member"].unique().sort().to_numpy()
    rows = _one_agent_each(inputs, members)
    salaries = _replay(rows, past.with_columns(member=np.searchsorted(members, past["member"])))
    rebuilt = _with_members(inputs, _with_their_rights(inputs, members, rows, salaries))
    accounts, store = rows.population.accounts, rows.population.store
    records = [
        {name: rows.read(name, each) for name in _OF_AN_ANNUITY if store.keeps(name, each)}
        for each in accounts
    ]
    rebuilt.observed_past = members, records
    return rebuilt


def _with_members(inputs: Inputs, rows: pl.DataFrame) -> Inputs:
    assert inputs.member_file is not None
    changed = copy(inputs)
    changed.member_file = replace(inputs.member_file, rows=rows)
    return changed


def _one_agent_each(inputs: Inputs, members: Integers) -> Rows:
    """With no rights, in the members' order."""
    assert inputs.members is not None
    nothing = (col("^points.*$", "^service_years.*$", "quarters") * 0).fill_null(0)
    theirs = inputs.members[members].with_columns(nothing, weight=1.0)
    alone = _with_members(inputs, theirs).with_values(scale=1.0, years=1)
    alone.features, alone.behaviour = replace(inputs.features, planned=True), NO_BEHAVIOUR
    population = Population(alone, Threads(1), len(members), keeps_lives=False)
    rows = Rows.among(population, population.store.in_use())
    return Rows(population, rows.numbers[rows.read("serial").argsort()])


def _replay(rows: Rows, past: pl.DataFrame) -> Floats:
    """Give each one's last full-time salary, in wages of `start`.

    From their first year on, one that has no pay and no spell is that of a deferred member.
    """
    population, count = rows.population, len(rows.numbers)
    schemes = [PastTerms(each.inputs) for each in population.accounts]
    laws, by_year = population.laws, past.partition_by("year", as_dict=True)
    kinds, born = rows.kinds(), rows.birth_years()
    status, salaries = np.full(count, WAITING), np.zeros(count)
    if population.store.keeps("part_time_place"):
        rows.write("part_time_place", 1)
    for year in range(min(by_year)[0], laws.year):
        wages, known = schemes[0].level("wage_index", year), by_year.get((year,), past.clear())
        member, paid, activity = (
            known[each].to_numpy() for each in ("member", "salary", "activity")
        )
        status[status == CONTRIBUTOR] = DEFERRED
        status[member] = np.where(activity == AWAY, DEFERRED, CONTRIBUTOR)
        part_time_pay = laws.cohorts["part_time_pay"][kinds[member], year - 1 - born[member]]
        full_time = full_time_salaries(paid, activity, part_time_pay)
        salaries[member[paid > 0]] = full_time[paid > 0] / wages
        rows.write("status", status)
        rows.write("planned_salary", salaries * wages)
        Rows(population, rows.numbers[member]).write("planned_activity", activity)
        population.put_laws(laws._replace(year=year, wage_index=wages))
        population.put_terms([each.of(year)[1] for each in schemes])
        population.take("replaying", np.unique(rows.blocks[status != WAITING]))
    return np.where(salaries > 0, salaries, np.nan)


def _with_their_rights(
    inputs: Inputs, members: Integers, rows: Rows, salaries: Floats
) -> pl.DataFrame:
    """Points are replaced. The member file's own salary, quarters and category prevail."""
    table, accounts = inputs.members, rows.population.accounts
    assert table is not None

    def given(name: str, values: Any) -> pl.Series:
        built = pl.Series(values).fill_nan(None) if values.dtype.kind == "f" else pl.Series(values)
        kind = table[name].dtype
        return pl.repeat(None, table.height, dtype=kind, eager=True).scatter(
            members, built.cast(kind)
        )

    changes = {
        "salary": pl.coalesce("salary", given("salary", salaries)),
        "category": pl.coalesce(given("category", rows.kinds() // len(SEXES)), "category"),
    }
    if inputs.features.quarters:
        changes["quarters"] = pl.coalesce("quarters", given("quarters", rows.read("quarters")))
    points = [rows.read("points", each) for each in accounts]
    if inputs.scenario.has_schemes:
        for scheme, theirs in zip(inputs.schemes, points, strict=True):
            name = own("points", scheme)
            changes[name] = pl.coalesce(given(name, theirs), name)
        values = [each.assumptions.opening_service_value for each in inputs.schemes.values()]
        points = [np.dot(values, points)]
    return table.with_columns(**changes, points=pl.coalesce(given("points", points[0]), "points"))
