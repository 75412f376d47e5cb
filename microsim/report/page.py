"""`report.html`: one file with no script, that needs no network."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import vl_convert
from markupsafe import Markup

from microsim.version import __version__


class Figure(NamedTuple):
    """An Altair chart, with the words that go above it."""

    title: str
    caption: str
    chart: Any


class Table(NamedTuple):
    """Rows of text, with the words that go above and below them."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    footnote: str


@dataclass(frozen=True)
class Page:
    """Findings first, then charts and tables, then the assumptions."""

    title: str
    subtitles: Sequence[str]
    findings: Sequence[str]
    notes: Sequence[str]
    tables: Sequence[Table]
    assumptions: Mapping[str, str]
    figures: Sequence[Figure] = ()
    caveat: str = ""

    def write(self, folder: Path) -> None:
        """Write the page in a folder."""
        template = (files("microsim.report") / "page.html.jinja").read_text("utf-8")
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
        drawn = [(figure, _svg(figure, number)) for number, figure in enumerate(self.figures)]
        html = environment.from_string(template).render(page=self, drawn=drawn, version=__version__)
        (folder / "report.html").write_text(html, "utf-8")


def _svg(figure: Figure, number: int) -> Markup:
    svg = vl_convert.vegalite_to_svg(figure.chart.to_dict(validate=False))
    # Vega numbers its clip paths and gradients across the process, and a page has several charts.
    return Markup(re.sub(r'(id="|url\(#)(clip|gradient_)\d+', rf"\1\g<2>{number}", svg))
