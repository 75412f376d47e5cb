"""`report.html`: one file with no script, that needs no network."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any, NamedTuple

from markupsafe import Markup

from microsim.language import labelled, remarks_in, said, spoken, tr, warnings_in
from microsim.report.columns import scheme_label
from microsim.version import __version__


class Figure(NamedTuple):
    """An Altair chart, with its name in `charts()` and the words that go above it."""

    name: str
    title: str
    caption: str
    chart: Any
    euros: str = ""
    """`current` or `constant`, if it is shown in those euros only."""
    finding: str = ""
    """What it shows, as a sentence with no full stop. That is its heading."""

    def about(self, scheme: str, name: str | None = None) -> "Figure":
        """The same, as the chart of one of several schemes. It may take another name."""
        finding = labelled(scheme_label(scheme), self.finding) if scheme else self.finding
        return self._replace(name=name or self.name, finding=said(finding))

    @property
    def subtitle(self) -> str:
        """What is drawn, and how to read it."""
        return f"{self.title}. {self.caption}".rstrip()


class KeyFigure(NamedTuple):
    """One of the three or four figures that open a page."""

    label: str
    value: str
    detail: str = ""


class Table(NamedTuple):
    """Rows of text, with the words that go above and below them."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    footnote: str = ""
    words: Sequence[int] = (0,)
    """The columns that hold words rather than figures."""
    euros: str = ""


@dataclass(frozen=True)
class Page:
    """The answer comes first, as key figures and the first of the `figures`. Method is last."""

    title: str
    findings: Sequence[str]
    notes: Sequence[str]
    figures: Sequence[Figure]
    tables: Sequence[Table]
    caveat: str = ""
    base_year: int | None = None
    """That of constant euros, if the reader can choose them."""
    lead: Sequence[str] = ()
    """What is studied, in words."""
    key_figures: Sequence[KeyFigure] = ()
    method: Sequence[str] = ()
    """How it was run: its years, seed and scale."""
    assumptions: Sequence[Table] = ()
    scenario_texts: Mapping[str, str] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        """The notes that go at the head."""
        return warnings_in(self.notes)

    @property
    def remarks(self) -> list[str]:
        """Those that go at the foot."""
        return [*self.method, *filter(None, [self.caveat]), *remarks_in(self.notes)]

    def html(self, template: str = "page.html.jinja") -> str:
        """The page, in the language in use."""
        # These are slow to load, and a result that is only computed needs none of them.
        import jinja2

        from microsim.report.drawing import svg_of

        folder = files("microsim.report")
        environment = jinja2.Environment(
            loader=jinja2.FunctionLoader(lambda name: (folder / name).read_text("utf-8")),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            finalize=lambda value: said(value) if isinstance(value, str) else value,
        )
        drawn = [(each, _numbered(svg_of(each.chart), n)) for n, each in enumerate(self.figures)]
        first = [each for each in drawn if each[0].name == self.figures[0].name]
        rest = drawn[len(first) :]
        return environment.get_template(template).render(
            page=self, first=first, rest=rest, version=__version__, lang=spoken(), tr=tr
        )


def _numbered(svg: str, number: int) -> Markup:
    # Vega numbers its clip paths and gradients across the process, and a page has several charts.
    return Markup(re.sub(r'(id="|url\(#)(clip|gradient_)\d+', rf"\1\g<2>{number}", svg))
