"""A career's statement, and the pension at each age of liquidation."""

from statistics import fmean
from typing import Any

import numpy as np
import polars as pl
from scipy.optimize import brentq

from microsim.errors import InputError
from microsim.language import phrase
from microsim.readers.inputs import Inputs
from microsim.review.notes import notes_on
from microsim.review.unlikely import small_salaries
from microsim.review.use import Use
from microsim.scheme.formulas import benefits_for
from microsim.scheme.vintages import paid_level
from microsim.studies.career.course import Course
from microsim.studies.career.person import Person
from microsim.studies.career.twins import Twins
from microsim.vocabulary import MAX_AGE, NOTIONAL, POINTS, SCHEME_KINDS, Floats, kind_of

col = pl.col

_COLUMNS = (
    *("points", "pension_points", "bonus_points", "lump_sum_points"),
    *("temporary_points", "temporary_end"),
)


class Statement:
    """Follows a person under the rules, and fills the tables and the notes of their `Career`."""

    def __init__(self, inputs: Inputs, person: Person) -> None:
        self._inputs, self._person, scenario = inputs, person, inputs.assumptions
        self._kind = kind_of(scenario.categories.index(person.category), person.sex)
        self._course = Course(inputs, person.first, person.year_at(MAX_AGE))
        details, ages = person.details, np.array(person.ages)
        twins = Twins(
            inputs, len(ages), self._kind, person.born, details.quarters, details.children
        )
        self._salaries = person.salaries or self._typical_salaries()
        years, paid, points = range(person.first, person.year_at(ages[-1]) + 1), [], []
        for year in years:
            salary, terms = self._salaries.get(year, 0.0), self._course.terms[year]
            twins.live(year, salary, ages == year - 1 - person.born, [terms])
            paid.append(twins.column("contributions_pv"))
            points.append(twins.column("points"))
        contributions, chosen = np.diff(paid, axis=0, prepend=0).T, person.ages.index(person.age)
        self.statement = self._statement(contributions[chosen], np.transpose(points)[chosen])
        rows = [self._pension(twins, twin, contributions[twin]) for twin in range(len(ages))]
        self.pensions = pl.DataFrame(rows, infer_schema_length=None).fill_nan(None)
        self.readings = self._readings()
        self.notes = [*notes_on(inputs, Use(runs_on=True)), *person.notes]
        if person.salaries:
            latest = person.salaries[max(person.salaries)]
            best = max(latest, fmean(person.salaries.values()))
            self.notes += small_salaries(phrase("this career"), best, inputs.assumptions)
        self.assumed = _years_to_come(person)
        if person.year_at(person.age) > scenario.horizon[-1]:
            last = scenario.horizon[-1]
            self.notes.append(phrase("The scenario's last rules are held after {last}.", last=last))

    def _typical_salaries(self) -> dict[int, float]:
        """The mean wage is that of the contributors in the first year, and follows wages."""
        rows, person = self._course.rows, self._person
        first = rows[self._inputs.assumptions.start + 1]
        counts = first["counts"]
        at_work = (
            counts["contributors"] - counts["inactive"] - counts["unemployed"] - counts["sick"]
        )
        if not counts["salary"]:
            raise InputError("The scenario has no mean wage in its first year. Give salaries.")
        level = (person.multiple or 0) * counts["salary"] / at_work / first["wage_index"]
        return {
            year: level * row["wage_index"] for year, row in rows.items() if year >= person.first
        }

    def _rule(self, year: int) -> Any:
        return self._course.terms[year].rules[self._kind, year - 1 - self._person.born]

    def _statement(self, contributions: Floats, points: Floats) -> pl.DataFrame:
        person, rows, held = self._person, [], 0.0
        for n, year in enumerate(range(person.first, person.year_at(person.age))):
            rule, values = self._rule(year), self._course.rows[year]
            formula, carried = int(rule["formula"]), held * (rule["carried"] - 1)
            worth = values["service_value"] if formula == POINTS else values["accounts"]
            rows.append(
                {
                    "year": year,
                    "salary": self._salaries.get(year, 0.0),
                    "contributions": contributions[n],
                    "points_bought": points[n] - held - carried if contributions[n] else 0.0,
                    "points": (held := points[n]),
                    "age": year - 1 - person.born,
                    "kind": SCHEME_KINDS[formula],
                    "points_granted": carried,
                    "accrued_pension": np.nan if formula == NOTIONAL else held * worth,
                    "capital": held * worth if formula == NOTIONAL else np.nan,
                    "purchase_value": values["purchase_value"] if formula == POINTS else np.nan,
                    "service_value": values["service_value"] if formula == POINTS else np.nan,
                    "price_index": values["price_index"],
                }
            )
        return pl.DataFrame(rows).fill_nan(None)

    def _pension(self, twins: Twins, twin: int, contributions: Floats) -> dict[str, Any]:
        person, rows, age = self._person, self._course.rows, self._person.ages[twin]
        year, theirs = person.year_at(age), {name: twins.column(name)[twin] for name in _COLUMNS}
        years = np.arange(year, person.year_at(MAX_AGE) + 1)
        lump_sum = theirs["lump_sum_points"]
        served = theirs["pension_points"] + theirs["bonus_points"]
        if not self._inputs.features.adjusts_pensions:
            served = theirs["points"]
        served = (served + theirs["temporary_points"] * (years < theirs["temporary_end"])) * (
            not lump_sum
        )
        q = np.array(
            [
                self._inputs.life_tables.at(y)[person.sex].in_year(y)[y - 1 - person.born]
                for y in years.tolist()
            ]
        )
        lived = np.r_[1, np.cumprod(1 - q)[:-1]] * (1 - q / 2)
        vintage = len(rows[year]["vintages"]) - 1
        levels = [paid_level(rows[y], vintage) for y in years.tolist()]
        points = served * lived * levels + lump_sum * (years == year)
        flows = np.r_[
            -contributions[: year - person.first],
            [
                benefits_for(p, rows[y]["paid_service_value"], rows[y]["levy_rate"])
                for p, y in zip(points, years.tolist(), strict=True)
            ],
        ]
        prices = np.array([rows[y]["price_index"] for y in range(person.first, years[-1] + 1)])
        last = max(each for each in self._salaries if each < year)
        last_salary = self._salaries[last] * rows[year - 1]["wage_index"] / rows[last]["wage_index"]
        pension, rule = served[0] * rows[year]["paid_service_value"], self._rule(year)
        worth = rule["worth"] * rows[year]["service_value"]
        return {
            "age": age,
            "year": year,
            "chosen": age == person.age,
            "points": theirs["points"],
            "pension": pension,
            "real_pension": pension / rows[year]["price_index"],
            "lump_sum": lump_sum * rows[year]["paid_service_value"],
            "replacement_rate": pension / last_salary,
            "internal_rate_of_return": _rate_of_return(flows),
            "real_rate_of_return": _rate_of_return(flows / prices),
            "years_retired": lived.sum(),
            "divisor": rows[year]["accounts"] / worth if rule["formula"] == NOTIONAL else np.nan,
        }

    def _readings(self) -> pl.DataFrame:
        """The COR's two ways to write points × VS as Σ annuity rate × revaluation × salary."""
        person, year = self._person, self._person.year_at(self._person.age)
        values, tranches = (
            self._course.rows[year],
            self._inputs.assumptions.scheme.tranches.at(year),
        )
        rate = next((each.rate for each in tranches.of(0, person.category) if each.rate), 1.0)
        is_in_points = {
            *self.statement["kind"],
            SCHEME_KINDS[int(self._rule(year)["formula"])],
        } == {"points"}
        their_rate = col("points_bought") * col("purchase_value") / col("salary")
        price_now = values["purchase_value"] / rate
        return self.statement.filter(col("salary") > 0, is_in_points).select(
            "year",
            "salary",
            annuity_rate_of_year=their_rate * col("service_value") / col("purchase_value"),
            revaluation_by_service_value=values["service_value"] / col("service_value"),
            annuity_rate_at_liquidation=pl.lit(values["service_value"] / price_now),
            revaluation_by_purchase_value=price_now / (col("purchase_value") / their_rate),
            pension=col("points_bought") * values["service_value"],
        )


def _years_to_come(person: Person) -> list[str]:
    """What the pension assumes of the pay that the user has not given."""
    year = person.year_at(person.age)
    if person.multiple is not None:
        words = phrase(
            "It assumes {multiple:g} times the mean wage in every year from {first} to {last}.",
            multiple=person.multiple,
            first=person.first,
            last=year - 1,
        )
        return [words]
    last = max(each for each in person.salaries if each < year)
    if last == year - 1:
        return []
    words = phrase(
        "It assumes no pay after {last}, the last year that is given, up to liquidation in {year}. "
        "If they go on working, add those salaries to the table.",
        last=last,
        year=year,
    )
    return [words]


def _rate_of_return(flows: Floats) -> float:
    """The rate at which some yearly flows are worth nothing, if there is one."""

    def value(rate: float) -> float:
        return float(flows @ (1 + rate) ** -np.arange(len(flows), dtype=float))

    return float(brentq(value, -0.9, 10, xtol=1e-14)) if value(-0.9) > 0 > value(10) else np.nan
