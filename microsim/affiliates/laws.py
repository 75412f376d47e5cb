"""The laws that people's lives follow in a year, as tables for the compiled phases."""

import math
from typing import NamedTuple

import numpy as np

from microsim.affiliates.draws import stream
from microsim.readers.inputs import Inputs
from microsim.scenario.ages import cumulated
from microsim.scenario.schema import Salary
from microsim.scheme.economy import EconomicYear
from microsim.vocabulary import Floats


class Streams(NamedTuple):
    """The random stream of each decision."""

    death: np.uint64
    liquidation: np.uint64
    first_salary: np.uint64
    salary: np.uint64


class Laws(NamedTuple):
    """One year's laws. Each table is by age."""

    year: int
    discount: float  # Present value of one euro of this year.
    entrant_weight: float
    hazard: Floats  # −log(1 − q), by sex and age.
    liquidated_by: Floats  # Share of the age law at this age or below.
    median_salary: Floats
    last_dispersion: float
    gap_kept: float  # z = gap_kept × last year's z + gap_shock × a normal draw.
    gap_shock: float
    streams: Streams


def laws_of_year(inputs: Inputs, economy: EconomicYear) -> Laws:
    """The laws in force in a year."""
    year, scenario = economy.year, inputs.assumptions
    salary = scenario.careers.salary
    with np.errstate(divide="ignore"):  # Certain death is an infinite hazard.
        hazard = -np.log1p(-np.array([t.in_year(year) for t in inputs.life_tables.at(year)]))
    dispersion = salary.dispersion.at(year)
    last_dispersion = salary.dispersion.at(max(year - 1, scenario.start))
    gap_kept, gap_shock = _salary_step(salary.persistence.at(year), last_dispersion, dispersion)
    seed = (scenario.seed, scenario.replication)
    return Laws(
        year=year,
        discount=1 / economy.discount_index,
        entrant_weight=1 / scenario.scale,
        hazard=hazard,
        liquidated_by=cumulated(scenario.careers.liquidation_age.at(year)),
        median_salary=median_salary(salary, year) * economy.wage_index,
        last_dispersion=last_dispersion,
        gap_kept=gap_kept,
        gap_shock=gap_shock,
        streams=Streams(
            death=stream(*seed, "death"),
            liquidation=stream(*seed, "liquidation"),
            first_salary=stream(*seed, "first salary"),
            salary=stream(*seed, "salary", year),
        ),
    )


def median_salary(salary: Salary, year: int) -> Floats:
    """level × by_age × exp(−dispersion² / 2), before the wage index."""
    mean = salary.level.at(year) * salary.by_age.at(year)
    return mean * math.exp(-(salary.dispersion.at(year) ** 2) / 2)


def _salary_step(persistence: float, last: float, dispersion: float) -> tuple[float, float]:
    """The AR(1) step that takes the standard deviation of z from `last` to `dispersion`."""
    if last == 0:
        return persistence, dispersion
    return persistence * dispersion / last, dispersion * math.sqrt(1 - persistence**2)
