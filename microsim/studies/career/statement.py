"""A career's statement, and the pension at each age of liquidation."""

from typing import Any

import numpy as np
import polars as pl
from scipy.optimize import brentq

from microsim.readers.inputs import Inputs
from microsim.scheme.formulas import benefits_for
from microsim.scheme.vintages import paid_level
from microsim.studies.career.course import Course
from microsim.studies.career.notice import RECORD, notice_of
from microsim.studies.career.person import Person
from microsim.vocabulary import MAX_AGE, NOTIONAL, POINTS, SCHEME_KINDS, Floats

col = pl.col

COLUMNS = (
    *("contributions_pv", "points", "pension_points", "bonus_points", "lump_sum_points"),
    *("temporary_points", "temporary_end", *RECORD),
)


class Statement:
    """A person's account in one scheme, from what their twins have paid and held in each year."""

    def __init__(
        self,
        inputs: Inputs,
        person: Person,
        course: Course,
        salaries: dict[int, float],
        held: list[dict[str, Floats]],
    ) -> None:
        self._inputs, self._person, self._course, self._salaries = inputs, person, course, salaries
        self._is_whole, self._opening = (
            inputs.features.whole_lives,
            person.points.get(inputs.scenario.scheme_name, 0.0),
        )
        paid, points = (
            np.transpose([year[name] for year in held]) for name in ("contributions_pv", "points")
        )
        contributions, chosen = np.diff(paid, prepend=0), person.ages.index(person.age)
        quarters = [year["quarters"][chosen] for year in held if self._is_whole]
        self.statement = self._statement(contributions[chosen], points[chosen], quarters)
        self.flows: list[Floats] = []
        """For each age of liquidation, what they expect to receive less what they pay, by year."""
        rows = [self._pension(held, twin, theirs) for twin, theirs in enumerate(contributions)]
        self.pensions = pl.DataFrame(rows, infer_schema_length=None).fill_nan(None)
        self.readings = self._readings()

    def _rule(self, year: int) -> Any:
        return self._course.terms[year].rules[self._person.kind, self._person.age_in(year)]

    def _statement(
        self, contributions: Floats, points: Floats, quarters: list[float]
    ) -> pl.DataFrame:
        person, rows, held = self._person, [], self._opening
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
                    **({"quarters": int(quarters[n])} if self._is_whole else {}),
                }
            )
        return pl.DataFrame(rows).fill_nan(None)

    def _pension(
        self, held: list[dict[str, Floats]], twin: int, contributions: Floats
    ) -> dict[str, Any]:
        person, rows, age = self._person, self._course.rows, self._person.ages[twin]
        year = person.year_at(age)
        theirs = {name: each[twin] for name, each in held[year - person.first].items()}
        years = np.arange(year, person.year_at(MAX_AGE) + 1)
        lump_sum = theirs["lump_sum_points"]
        served = theirs["pension_points"] + theirs["bonus_points"]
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
        self.flows.append(flows)
        last = max(each for each in self._salaries if each < year)
        last_salary = self._salaries[last] * rows[year - 1]["wage_index"] / rows[last]["wage_index"]
        rule, terms = self._rule(year), self._course.terms[year]
        # A notice gives the pension at the values of the day, not its mean over the year.
        value = rule["euros_per_point"] if self._is_whole else rows[year]["paid_service_value"]
        pension, returns = served[0] * value, self.returns_on(flows, is_paid_for=not self._opening)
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
            **{
                name: returns.pop(name)
                for name in ("internal_rate_of_return", "real_rate_of_return")
            },
            "years_retired": lived.sum(),
            "divisor": rows[year]["accounts"] / worth if rule["formula"] == NOTIONAL else np.nan,
            **returns,
            "monthly_pension": pension / 12,
            **(notice_of(theirs, terms, person.kind, age) if self._is_whole else {}),
        }

    def returns_on(self, flows: Floats, is_paid_for: bool) -> dict[str, float]:
        """The rates of return of yearly flows from the career's first year, if none is missing."""
        rows = [self._course.rows[self._person.first + n] for n in range(len(flows))]
        deflators: dict[str, Any] = {
            "internal_rate_of_return": 1.0,
            "real_rate_of_return": [row["price_index"] for row in rows],
            "return_over_wages": [row["wage_index"] for row in rows],
        }
        return {
            name: _rate_of_return(flows / index) if is_paid_for else np.nan
            for name, index in deflators.items()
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
        return self.statement.filter(col("salary") > 0, is_in_points and not self._opening).select(
            "year",
            "salary",
            annuity_rate_of_year=their_rate * col("service_value") / col("purchase_value"),
            revaluation_by_service_value=values["service_value"] / col("service_value"),
            annuity_rate_at_liquidation=pl.lit(values["service_value"] / price_now),
            revaluation_by_purchase_value=price_now / (col("purchase_value") / their_rate),
            pension=col("points_bought") * values["service_value"],
        )


def _rate_of_return(flows: Floats) -> float:
    """The rate at which some yearly flows are worth nothing, if there is one."""

    def value(rate: float) -> float:
        return float(flows @ (1 + rate) ** -np.arange(len(flows), dtype=float))

    return float(brentq(value, -0.9, 10, xtol=1e-14)) if value(-0.9) > 0 > value(10) else np.nan
