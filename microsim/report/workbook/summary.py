"""The sheet that the workbook opens on: the answer, its charts, and the findings."""

from collections.abc import Sequence
from itertools import zip_longest
from textwrap import wrap
from typing import Any

from microsim.language import said, tr
from microsim.report.page import KeyFigure, Page
from microsim.report.workbook.cells import TINT

_COLUMNS, _PIXELS, _CHART_HEIGHT = 4, 260, 380
_LETTERS = 38  # Those that a column surely holds in a line of 11 points.
_PAGE = 1080  # Points of height that a printed page surely holds, at the scale that fits its width.


def write_summary(
    book: Any, sheet: Any, page: Page, charts: Sequence[Any], notes: Sequence[str]
) -> None:
    """Two charts come before the findings, and the others after them."""
    summary = _Summary(book, sheet)
    summary.text(page.title, size=18, bold=True)
    for text in page.lead:
        summary.text(text)
    summary.key_figures(page.key_figures)
    for text in page.warnings:
        summary.text(tr("Warning: {text}", text=text), bg_color="#fff6e0")
    summary.charts(charts[:2])
    summary.section(tr("Findings"), page.findings)
    summary.charts(charts[2:])
    summary.section(tr("Notes on method"), [*page.remarks, *notes])
    sheet.set_h_pagebreaks(summary.breaks)


class _Summary:
    """It is written from the top down."""

    def __init__(self, book: Any, sheet: Any) -> None:
        self._book, self._sheet, self._row, self._printed = book, sheet, 0, 0.0
        self.breaks: list[int] = []
        sheet.hide_gridlines(2)
        sheet.set_column_pixels(0, _COLUMNS - 1, _PIXELS)
        sheet.set_paper(9)  # A4.
        sheet.fit_to_pages(1, 0)

    def text(self, text: str, size: int = 11, **style: Any) -> None:
        """A paragraph across the sheet."""
        form = self._format(size, style)
        self._sheet.merge_range(self._row, 0, self._row, _COLUMNS - 1, "", form)
        self._sheet.write_string(self._row, 0, said(text), form)
        self._end_row(_height(text, size, _COLUMNS))

    def section(self, heading: str, texts: Sequence[str]) -> None:
        """Paragraphs under their heading, if there are any."""
        if texts:
            self._end_row(10)
            self.text(heading, size=13, bold=True, bottom=1)
        for text in texts:
            self.text(text)

    def key_figures(self, figures: Sequence[KeyFigure]) -> None:
        """Side by side, each with its label above and its detail below."""
        tile = {
            "bg_color": TINT,
            "align": "left",
            "indent": 1,
            "right": 5,
            "right_color": "#ffffff",
        }
        self._end_row(8)
        for texts, size in zip(zip(*figures, strict=True), (11, 16, 10), strict=False):
            form = self._format(size, tile | {"bold": size > 11})
            for column, text in enumerate(texts):
                self._sheet.write_string(self._row, column, said(text), form)
            self._end_row(max(_height(text, size, 0.85) for text in texts))
        self._end_row(8)

    def charts(self, charts: Sequence[Any]) -> None:
        """Two to a row."""
        for pair in zip_longest(charts[::2], charts[1::2]):
            for column, chart in zip((0, 2), pair, strict=True):
                if chart:
                    chart.set_size({"width": 2 * _PIXELS - 8, "height": _CHART_HEIGHT})
                    self._sheet.insert_chart(self._row, column, chart, {"y_offset": 8})
            self._end_row(0.75 * (_CHART_HEIGHT + 12))

    def _format(self, size: int, style: dict[str, Any]) -> Any:
        return self._book.add_format(
            {"text_wrap": True, "valign": "top", "font_size": size} | style
        )

    def _end_row(self, height: float) -> None:
        self._sheet.set_row(self._row, height)
        if self._printed + height > _PAGE:
            self.breaks.append(self._row)
            self._printed = 0
        self._printed += height
        self._row += 1


def _height(text: str, size: int, columns: float) -> float:
    """No spreadsheet fits a merged row to its text. A row has 409 points at most."""
    lines = len(wrap(said(text), int(_LETTERS * columns * 11 / size)))
    return min(1.36 * size * max(lines, 1) + 4, 409)
