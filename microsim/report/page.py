"""`report.html`: one file with no script, that needs no network."""

import re
from importlib.resources import files

import jinja2
import vl_convert
from markupsafe import Markup

from microsim.report.charts import Figure, figures
from microsim.report.words import sentences, short_table, steering_sentences
from microsim.studies.result import Result
from microsim.version import __version__


def report_page(result: Result, scenario_text: str) -> str:
    """The page of a run."""
    template = (files("microsim.report") / "page.html.jinja").read_text("utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    headers, rows = short_table(result.years)
    return environment.from_string(template).render(
        scenario=result._inputs.assumptions,
        findings=sentences(result.findings, result.years) + steering_sentences(result.years),
        notes=result.notes,
        is_expected=result._is_expected,
        figures=[(figure, _svg(figure, n)) for n, figure in enumerate(figures(result.years))],
        headers=headers,
        rows=rows,
        scenario_text=scenario_text,
        version=__version__,
    )


def _svg(figure: Figure, number: int) -> Markup:
    svg = vl_convert.vegalite_to_svg(figure.chart.to_dict(validate=False))
    # Vega numbers its clip paths across the process, and one page holds several charts.
    return Markup(re.sub(r'(id="|url\(#)clip\d+', rf"\1clip{number}", svg))
