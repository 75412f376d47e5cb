"""The bundled France against the published figures of `calibration/france.toml`."""

import re
from functools import cache

import pytest

from microsim.studies.calibrate.diagnosis import is_met
from microsim.studies.calibrate.targets import read_problem
from microsim.studies.calibrate.trial import figures_of
from tests.support import ROOT

# docs/trust/france.md publishes these misses.
MISSED = {
    "liquidation_age, M, born 1966, total",
    "liquidation_age, M, born 1975, total",
    "benefits, 2010, agirc-arrco",
}


@cache
def problem():
    return read_problem("france")


def test_it_meets_its_targets_and_all_its_checks_but_those_that_it_says():
    targets = problem().targets
    figures = figures_of(problem().scenario, targets, {}, smooth=False)
    missed = {
        each.name for each, ours in zip(targets, figures, strict=True) if not is_met(each, ours)
    }
    assert missed == MISSED


def test_nothing_is_fitted_on_the_future_or_on_2010():
    fitted = [each for each in problem().targets if not each.check]
    assert {each.year for each in fitted} == {2024}
    assert max(each.born or 0 for each in fitted) == 1953


@pytest.mark.parametrize("path", sorted(ROOT.glob("scenarios/france/*.toml")), ids=lambda p: p.stem)
def test_each_file_opens_with_its_sources(path):
    head = path.read_text("utf-8").partition("\n\n")[0]
    assert re.search("INSEE|IPP|COR|assumption", head)
