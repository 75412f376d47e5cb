"""All that is said of a scenario, and of a projection of it."""

from collections.abc import Callable, Iterable
from contextlib import suppress

import polars as pl

from microsim.analysis.findings import missed_balances, missed_targets
from microsim.analysis.schemes import by_scheme, rows_of
from microsim.cohorts.limits import notes_on_limits
from microsim.errors import InputError
from microsim.language import labelled, listed, warning, warnings_in
from microsim.readers.inputs import Inputs
from microsim.review import overridden
from microsim.review.first_year import breaks_in
from microsim.review.idle import idle_keys
from microsim.review.traps import guessed_ages, short_past, traps_in, uncovered_categories
from microsim.review.unlikely import unlikely_values
from microsim.review.use import Use
from microsim.scenario.levers import Lever
from microsim.scenario.schema.schemes import SCHEMES, TOTAL

_VISIBLE = 0.02  # Years of benefits. A sample's noise takes reserves that far below their floor.


def notes_on(inputs: Inputs, use: Use) -> list[str]:
    """What can be said before anything runs."""
    scenario = inputs.scenario
    notes = [
        *_of_each_scheme(inputs, unlikely_values),
        *overridden.dropped_dates(scenario, use),
        *overridden.rewritten_past(scenario),
        *overridden.endings(scenario),
        *overridden.cancelled_growth(scenario, inputs.opening_contributors),
        *overridden.late_dates(scenario, use),
        *_of_each_scheme(inputs, lambda view: overridden.rules_under_facts(view.scenario)),
        *idle_keys(inputs, use),
        *_of_each_scheme(inputs, lambda view: traps_in(view.scenario)),
        *uncovered_categories(inputs.whole.scenario),
        *short_past(scenario.assumptions),
        *guessed_ages(scenario),
        *overridden.set_aside(scenario),
        *_of_each_scheme(inputs, lambda view: notes_on_limits(view, use.expected)),
    ]
    return [*inputs.notes, *map(scenario.renamed, notes)]


def _of_each_scheme(inputs: Inputs, review: Callable[[Inputs], Iterable[str]]) -> list[str]:
    """A note that all schemes have is said once. Any other names its scheme, or one of its keys."""
    notes = {
        name: [*map(view.scenario.renamed, review(view))] for name, view in inputs.schemes.items()
    }
    first, *others = notes.values()
    common = [note for note in first if all(note in theirs for theirs in others)]
    return common + [
        note if f"{SCHEMES}.{name}." in note else labelled(name, note)
        for name, theirs in notes.items()
        for note in theirs
        if note not in common
    ]


def new_warnings(base: Inputs, changed: Inputs, use: Use) -> list[str]:
    """The warnings that a change brings to a scenario."""
    known = notes_on(base, use)
    return [note for note in warnings_in(notes_on(changed, use)) if note not in known]


def warnings_on_levers(inputs: Inputs, levers: Iterable[Lever], use: Use) -> list[str]:
    """The warnings that each lever brings, at the end of its range that is further from 0."""
    notes = []
    for lever in levers:
        value = max(lever.low, lever.high, key=abs)
        with suppress(InputError):  # The runs that reach a value that is refused will say so.
            value = round(value) if lever.takes_whole_numbers(inputs.scenario) else value
            changed = inputs.read_again(lever.applied(inputs.scenario, value))
            notes += new_warnings(inputs, changed, use)
    return notes


def warnings_on_years(inputs: Inputs, years: pl.DataFrame) -> list[str]:
    """What only a projection shows. With several schemes, the table has the rows of each."""
    tables = by_scheme(years)
    return _of_each_scheme(
        inputs, lambda view: _on_years(view, tables.get(view.scenario.scheme_name, years))
    )


def first_year_breaks(inputs: Inputs, years: pl.DataFrame) -> list[str]:
    """Of those, the warnings that a scenario's first few years are enough for."""
    return _of_each_scheme(
        inputs, lambda view: _breaks(view, rows_of(years, view.scenario.scheme_name or TOTAL))
    )


def _breaks(inputs: Inputs, years: pl.DataFrame) -> Iterable[str]:
    """Whole lives have no opening position to break with."""
    return () if inputs.assumptions.lives else breaks_in(years, inputs.opening_contributors)


def _on_years(inputs: Inputs, years: pl.DataFrame) -> list[str]:
    return [
        *_breaks(inputs, years),
        *missed_targets(years),
        *missed_balances(years),
        *_idle_horizon(inputs, years),
        *_below_the_floor(inputs, years),
        *_idle_refunds(inputs, years),
    ]


def _idle_refunds(inputs: Inputs, years: pl.DataFrame) -> list[str]:
    if not inputs.features.refunds or years["paid_off"].sum():
        return []
    note = warning(
        "{key} plays no part in these years: nobody liquidates after so short a career. Members "
        "who have rights when the run opens are never refunded.",
        key=inputs.scenario.renamed("scheme.refund.below_years"),
    )
    return [note]


def _idle_horizon(inputs: Inputs, years: pl.DataFrame) -> list[str]:
    draft, corrections = inputs.scenario.draft, years["horizon_correction"]
    keys = [
        ".".join(key)
        for key in draft.timelines
        if key[:2] == ("steering", "horizon") and draft.layer(key) > draft.layer(("start",))
    ]
    if not keys or not corrections.count() or corrections.abs().sum():
        return []
    note = warning(
        "The reserves stay above their floor, so the horizon rule never acts, whatever {keys} "
        "says. To see it act, raise steering.horizon.reserve_years, or use montecarlo.",
        keys=listed(keys),
    )
    return [note]


def _below_the_floor(inputs: Inputs, years: pl.DataFrame) -> list[str]:
    """The time that the horizon rule gives after a loss may mean a debt, or never end."""
    rule, steered = inputs.assumptions.steering.horizon, years.drop_nulls("horizon_correction")
    floors = pl.Series([rule.reserve_years.at(year) for year in steered["year"]], dtype=pl.Float64)
    below = steered.filter(steered["reserve_years"] < floors - _VISIBLE)
    if below.is_empty() or (years["horizon_shortfall"] > 0).any():  # That has its own warning.
        return []
    year, lowest = below.sort("reserve_years").select("year", "reserve_years").row(0)
    if lowest >= 0 and len(below) <= (rule.years.at(year) or 0):
        return []
    note = warning(
        "The reserves are below the horizon rule's floor in {count} of the years, from {first}, "
        "and fall to {lowest:.2f} years of benefits in {year}. The rule gives time to make up "
        "each loss that it did not foresee. For more safety, raise "
        "steering.horizon.reserve_years, or shorten steering.horizon.years.",
        count=len(below),
        first=below["year"][0],
        lowest=lowest,
        year=year,
    )
    return [note]
