"""Faults seen in similar tools, where no test of the feature itself already guards against them."""

import gc
import sys

import numpy as np
import polars as pl
import pytest

import microsim
from tests.support import assert_close, members, small


def test_three_years_give_three_rows_and_the_last_has_the_final_reserves():
    model = microsim.PensionModel(small(years=3))
    model.run_model()
    years = microsim.Result.from_model(model).years
    assert years["year"].to_list() == [2001, 2002, 2003]
    assert years["reserves"][-1] == model.scheme.reserves != years["reserves"][-2]


@pytest.mark.slow
def test_two_hundred_runs_leave_no_more_objects_than_twenty():
    held = []
    for runs in (range(20), range(20, 200)):
        for replication in runs:
            microsim.run(small(years=1), replication=replication, scale=0.05, threads=1)
        gc.collect()
        held.append(sys.getallocatedblocks())
    assert held[1] - held[0] < 180 * 20  # A model that stayed would hold thousands.


def test_a_run_leaves_nothing_for_the_garbage_collector():
    """It comes so rarely that a worker would hold the books of hundreds of runs."""
    microsim.run(small())
    gc.collect()
    gc.disable()
    try:
        microsim.run(small())
        assert gc.collect() < 50  # A model has over a thousand objects.
    finally:
        gc.enable()


def rows_stepped(scenario, **options):
    model = microsim.PensionModel(scenario, **options)
    store, rows = model._people.population.store, 0
    while model.running:
        model.step()
        rows += store.blocks.size[store.in_use()].sum()
    return rows, store.column("status").size


def test_four_times_the_people_step_four_times_the_rows():
    few, many = (rows_stepped(small(), scale=scale)[0] for scale in (50, 200))
    assert_close(many / few, 4, 0.02)


def test_large_ids_take_no_more_room_than_small_ones():
    ids = ["1", "2", "1000000000000", "007", "7"]
    large, plain = (rows_stepped(small(), members=f) for f in (members(5, id=ids), members(5)))
    assert large[1] == plain[1]


def test_dated_values_that_end_before_the_horizon_make_no_jump():
    dated = small(
        economy__prices={"2000": 0.01, "2003": 0.04},
        scheme__call_rate={"2000": 1.0, "2003": 1.25},
        scheme__ceiling={"2000": 40_000, "2003": 50_000},
    )
    years = microsim.run(dated, expected=True).years[2:]
    assert set(years["call_rate"]) == {1.25}
    assert_close(years["price_index"].pct_change()[1:], 0.04)
    assert_close(years["ceiling"], 50_000 * 1.02 ** np.arange(10))


QUARTERS = {
    "careers__first_job_age": 22,
    "careers__liquidation_age": 62,
    "scheme__required_quarters": 168,
    "scheme__coefficients": {"by_missing_quarters": {"20": 0.8}, "pivot_age": 65, "early": 0.05},
}


def test_the_quarters_of_opening_pensioners_are_those_given_or_none():
    frame = members(3, age=[80, 80, 40], status=["retiree", "retiree", "contributor"])
    frame = frame.with_columns(quarters=pl.Series([150, None, 60]), points=pl.lit(1.0))
    people = microsim.run(small(years=1, **QUARTERS), members=frame).people
    assert people.filter(pl.col("id").str.starts_with("m")).sort("id")["quarters"].to_list() == [
        150,
        None,
        64,
    ]
    people = microsim.run(small(**QUARTERS)).people
    assert people.filter(status_at_start="retiree")["quarters"].is_null().all()


@pytest.mark.parametrize(("combine", "coefficient"), [("milder", 0.92), ("both", 0.92 * 0.85)])
def test_the_cuts_by_age_and_by_quarters_can_stack(combine, coefficient):
    """Three years early cut 15%, and eight quarters short cut 8%."""
    scenario = small(years=1, **QUARTERS)
    scenario["scheme"]["coefficients"] = QUARTERS["scheme__coefficients"] | {"combine": combine}
    frame = members(age=62, points=1000.0, quarters=160)
    people = microsim.run(scenario, members=frame).people.filter(id="m0")
    assert_close(people["first_pension"], 1000 * 1.2 * 1.01 * coefficient)
