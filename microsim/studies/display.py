"""A result in a notebook."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from microsim.errors import InputError
from microsim.language import speaking
from microsim.report.drawing import titled
from microsim.report.page import Page
from microsim.studies.calibrate import findings as calibration
from microsim.studies.calibrate.fit import Calibration
from microsim.studies.career import findings as career
from microsim.studies.career.statement import Career
from microsim.studies.compare import charts as comparison
from microsim.studies.compare.study import Comparison
from microsim.studies.montecarlo import charts as stochastic
from microsim.studies.montecarlo.study import MonteCarlo
from microsim.studies.outcome import Outcome
from microsim.studies.run import study as run
from microsim.studies.run.result import Result
from microsim.studies.sensitivity import findings as sensitivity
from microsim.studies.sensitivity.study import Sensitivity
from microsim.studies.solve import findings as solution
from microsim.studies.solve.study import Solution

_PAGES: dict[type[Outcome], Callable[[Any], Page]] = {
    Result: run.page_of,
    Comparison: comparison.page_of,
    Solution: solution.page_of,
    MonteCarlo: stochastic.page_of,
    Sensitivity: sensitivity.page_of,
    Career: career.page_of,
    Calibration: calibration.page_of,
}


def _page_of(outcome: Outcome) -> Page:
    return next(page_of(outcome) for kind, page_of in _PAGES.items() if isinstance(outcome, kind))


def charts_of(outcome: Outcome, lang: str, euros: str) -> dict[str, Any]:
    """The charts of a result's report, each with its title."""
    if euros not in ("current", "constant"):
        raise InputError(f'euros is "{euros}". Choose from: current, constant.')
    with speaking(lang):
        figures = [each for each in _page_of(outcome).figures if each.euros in ("", euros)]
        return {each.name: titled(each.chart, each.title, each.caption) for each in figures}


def html_of(outcome: Outcome) -> str:
    """The findings, the first table and the first two charts."""
    page = _page_of(outcome)
    figures = [each for each in page.figures if each.euros != "constant"]
    return replace(page, figures=figures[:2], tables=page.tables[:1]).html("display.html.jinja")
