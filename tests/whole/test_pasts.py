"""A run that goes on from another's past is the run that it would have been alone."""

from unittest.mock import patch

import pytest
from polars.testing import assert_frame_equal

import microsim
from microsim.model import PensionModel
from microsim.pasts import sharing_pasts
from microsim.readers.inputs import prepare
from microsim.risk.runs import Runs
from microsim.studies.run.projection import Options, project
from tests.whole.country import rich

LATER = {
    "a later age": {"schemes.legal_age": {1997: 31}},
    "longer lives, over more years": {"mortality.multiplier": {1997: 5}, "years": 7},
    "a rule that needs more columns": {
        "schemes.points.coefficients.temporary": {1997: 0.9},
        "schemes.points.coefficients.temporary_years": {1997: 2},
    },
    "a scheme that stops covering some": {"schemes.points.covers": {1997: ["cadre"]}},
}


def years_lived(work):
    live = PensionModel._live_a_year
    with patch.object(PensionModel, "_live_a_year", autospec=True, side_effect=live) as lived:
        return work(), lived.call_count


def after_the_base(changes):
    base, other = (prepare(rich(), each, {}, None) for each in (None, changes))
    with sharing_pasts([base, other]):
        project(base, Options())
        return years_lived(lambda: project(other, Options()))


@pytest.mark.parametrize("name", LATER)
def test_a_later_change_shares_the_past_and_gives_its_own_results(name):
    shared, years = after_the_base(LATER[name])
    alone = microsim.run(rich(), overrides=LATER[name])
    assert years == LATER[name].get("years", 4)
    for table in ("past", "years", "people", "accounts"):
        assert_frame_equal(
            getattr(shared, table), getattr(alone, table), rel_tol=1e-13, abs_tol=1e-9
        )


@pytest.mark.parametrize("changes", [{"schemes.legal_age": {1995: 31}}, {"seed": 2}])
def test_an_earlier_change_or_other_draws_have_their_own_past(changes):
    assert after_the_base(changes)[1] == 16 + 4


def test_the_horizon_rule_goes_on_from_the_runs_past_and_leaves_none_behind():
    scenario = rich(points__steering__horizon={"years": 3})
    result, years = years_lived(lambda: microsim.run(scenario))
    assert years == 16 + 4 + (4 + 2)
    assert not result._inputs.pasts


def test_the_runs_of_the_same_people_go_on_from_one_past():
    scenario = rich(scale=0.2, risk={"luck": False, "prices": {"sd": 0.01}})
    runs = Runs(prepare(scenario, None, {}, None))
    project(runs.inputs_of(1), Options(people=False))
    shared, years = years_lived(lambda: project(runs.inputs_of(2), Options(people=False)))
    assert years == 4
    assert_frame_equal(shared.years, microsim.run(scenario, run=2).years, check_exact=True)
