"""A comparison of solved reforms, with each one named in words rather than by its key."""

import re
from collections.abc import Mapping
from copy import copy
from dataclasses import replace

import polars as pl

from microsim.language import said, tr
from microsim.report.keys import name_of_key
from microsim.report.page import Page
from microsim.studies.compare.findings import Comparison


def in_words(comparison: Comparison) -> Comparison:
    """A copy to be read. The comparison itself keeps the keys in its tables."""
    named, names = copy(comparison), _names(comparison)
    named._margins = comparison._margins  # So that they are measured only once.
    for table in comparison._files:
        frame = getattr(comparison, table)
        labels = pl.col("scenario").cast(pl.String).replace(names)
        setattr(named, "_past" if table == "past" else table, frame.with_columns(labels))
    named._labels = [names.get(label, label) for label in comparison._labels]
    named._finances = [_replaced(said(text), names) for text in comparison._finances]
    return named


def page_in_words(comparison: Comparison) -> Page:
    """Its page. In `charts()`, a chart is still asked for by the key."""
    page = in_words(comparison)._page()
    keys = {name: key for key, name in _names(comparison).items()}
    figures = [each._replace(name=_replaced(each.name, keys)) for each in page.figures]
    return replace(page, figures=figures)


def _names(comparison: Comparison) -> dict[str, str]:
    """They are quoted, since sentences take them as the names of reforms."""
    return {key: tr("“{name}”", name=name_of_key(key)) for key in comparison._labels[1:]}


def _replaced(text: str, names: Mapping[str, str]) -> str:
    longest_first = sorted(names, key=len, reverse=True)
    return re.sub("|".join(map(re.escape, longest_first)), lambda found: names[found[0]], text)
