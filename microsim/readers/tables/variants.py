"""A table whose columns come in variants, under a header of two rows."""

from collections.abc import Sequence

from microsim.readers.tables.grid import Grid
from microsim.readers.tables.layout import (
    Form,
    checked,
    header_in,
    stacked_labels,
    table_in,
    table_under,
)
from microsim.readers.tables.source import Source
from microsim.readers.tables.table import Table


def read_variant(source: Source, form: Form) -> Table:
    """The variant that is chosen after the file's name, as in `paths.csv#central`."""
    choices = source.choices()
    grid = source.grid(form.score, choices)
    header = _two_rows(grid, form)
    if header is None:
        choices.check_all_used()
        return table_under(grid, form)
    rows = grid.head()[header.start : header.stop]
    stacks = stacked_labels(rows, lambda cell: form.column_of(cell) in form.anchors)
    positions: dict[str, int] = {}
    titles = [" ".join(parts) for parts in stacks]
    variants: dict[str, dict[str, int]] = {}
    for position, parts in enumerate(stacks):
        if name := form.column_of(titles[position]):
            positions[name] = position
        elif ours := [part for part in parts if form.column_of(part)]:
            variant = " ".join(part for part in parts if part != ours[0])
            variants.setdefault(str(form.column_of(ours[0])), {})[variant] = position
    several = {name: each for name, each in variants.items() if name not in positions}
    options = [variant for each in several.values() if len(each) > 1 for variant in each]
    chosen = choices.one_of([*dict.fromkeys(options)], "variants") if options else ""
    choices.check_all_used()
    for name, each in several.items():
        if len(each) > 1 and chosen not in each:
            raise choices.question(f"has no such variant of {name}. It has", [*each])
        variant = chosen if chosen in each else next(iter(each))
        if variant == chosen or variant not in options:  # Otherwise only another variant has it.
            positions[name] = each[variant]
    return checked(table_in(grid, form, header, titles, positions), form)


def _two_rows(grid: Grid, form: Form) -> range | None:
    """Variants are named under the header, on a row with no year, or over repeated columns."""
    if grid.headers is not None:
        return None
    rows = grid.head()
    first = header_in(rows, form)
    names = [form.column_of(cell) for cell in rows[first]]
    below: Sequence[str] = rows[first + 1] if first + 1 < len(rows) else []
    anchors = [n for n, name in enumerate(names) if name in form.anchors]
    if any(below) and anchors and not any(below[n] for n in anchors):
        return range(first, first + 2)
    is_repeated = any(name and names.count(name) > 1 for name in names)
    if first and any(rows[first - 1][1:]) and (is_repeated or form.score(rows[first - 1])):
        return range(first - 1, first + 1)
    return None
