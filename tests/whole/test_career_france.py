"""Real careers in `france`, against figures that were published or computed apart."""

from functools import cache

import polars as pl
import pytest

from microsim.readers.inputs import prepare
from microsim.studies.career.course import world_of
from microsim.studies.career.details import Details
from microsim.studies.career.person import person_of
from microsim.studies.career.study import career_in
from tests.support import outside

col = pl.col

SUFFIXES = {"mean": "_mean_rates", "minimum": ""}


@cache
def france(rates):
    """The reference careers have no complementary child bonus. No review bears on these years."""
    overrides = {
        "schemes.agirc-arrco.contractual_rates": rates,
        "schemes.agirc-arrco.child_bonus.rates.3": 0,
        "schemes.agirc-arrco.steering.horizon.years": "none",
    }
    inputs = prepare("france", overrides, {"scale": 0.0001}, None, None)
    return inputs, world_of(inputs, 1925, 2090)


def pensions(history, rates="mean", **details):
    inputs, world = france(rates)
    career = career_in(world, inputs, person_of(inputs, history, Details(**details)))
    return {row["scheme"]: row for row in career.pensions.filter("chosen").to_dicts()}


def reference_careers(rates):
    """Each one's expected figures, and ours."""
    expected, salaries, credits = (
        pl.read_csv(outside(f"france/careers/{name}.csv"), infer_schema_length=None)
        for name in ("expected", "salaries", "credits")
    )
    rows = pl.concat([salaries, credits], how="diagonal")
    for case in expected.iter_rows(named=True):
        born, year = int(case["birth_date"][:4]), int(case["liquidation_date"][:4])
        ours = pensions(
            rows.filter(case=case["case"]).drop("case"),
            rates,
            born=born,
            liquidate_at=year - 1 - born,
            sex=case["sex"],
            category="cadre" if case["category"] == "cadre" else "other",
            children=case["children"],
        )
        yield case, ours["cnav"], ours["agirc-arrco"]


@pytest.mark.slow
@pytest.mark.parametrize("rates", SUFFIXES)
def test_the_reference_careers_are_within_one_percent_in_both_schemes(rates):
    careers = list(reference_careers(rates))
    assert len(careers) == 22
    for case, basic, points in careers:
        name, complementary = case["case"], case[f"complementary_pension{SUFFIXES[rates]}"]
        assert basic["pension"] == pytest.approx(case["rg_pension"], rel=0.01), name
        assert points["pension"] == pytest.approx(complementary, rel=0.01), name
        assert basic["reference_salary"] == pytest.approx(case["sam"], rel=0.01), name
        assert basic["quarters"] == case["quarters"], name
        assert basic["required_quarters"] == case["required_quarters"], name
        assert basic["rate"] == pytest.approx(case["rate"]), name
        assert points["coefficient"] == pytest.approx(case["coefficient"]), name


def statement(first, last, salary=30_000.0):
    return pl.DataFrame({"year": range(first, last + 1), "salary": salary})


@pytest.mark.parametrize(("age", "rate"), [(65, 0.45), (67, 0.5)])
def test_the_published_case_of_158_quarters_for_the_generation_of_1964(age, rate):
    """The pension is the reference salary × 45% × 158 / 170 at 65, and × 50% at 67."""
    half_year = pl.DataFrame({"year": [2026], "salary": 2 * 1803.0})
    history = pl.concat([statement(1987, 2025), half_year])
    basic = pensions(history, born=1964, liquidate_at=age, sex="M")["cnav"]
    assert (basic["quarters"], basic["required_quarters"]) == (158, 170)
    assert basic["pension"] == pytest.approx(basic["reference_salary"] * rate * 158 / 170)


def test_the_published_rate_for_nine_missing_quarters():
    """Born in late 1961 with 160 quarters, the Cnav's example has 44.375%."""
    found = pensions(statement(1985, 2024), born=1961, liquidate_at=63, sex="M")
    assert found["cnav"]["rate"] == pytest.approx(0.44375)
    assert found["agirc-arrco"]["coefficient"] == pytest.approx(0.91)
