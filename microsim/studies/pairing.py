"""Making scenarios comparable: the same people, the same discount, and lives run to their end."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from microsim.analysis.indicators import SUMMED
from microsim.analysis.lives import TRIAL_SPREADS
from microsim.analysis.schemes import by_scheme, overall
from microsim.economy import growth_in
from microsim.language import labelled
from microsim.readers.inputs import Inputs
from microsim.readers.members.schemes import own
from microsim.scenario.pyramids import pyramid_of
from microsim.scenario.schema.schemes import TOTAL
from microsim.scenario.schema.walk import all_keys, field_at
from microsim.scenario.timeline import in_force
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.indices import Index
from microsim.scenario.values.varying import values_in
from microsim.vocabulary import AGES, GROUPS, MAX_AGE, Floats

_FRAME = ("start", "years", "seed", "replication", "scale")
_OF_THE_OPENING = [
    *(key for key in all_keys() if key[0] == "population" and key[1] in GROUPS),
    *(("population", name) for name in ("women", "categories")),
]


def labels_of(scenarios: Sequence[Inputs]) -> list[str]:
    """Their names, with a number after one that has come before."""
    labels: list[str] = []
    for inputs in scenarios:
        label, count = inputs.assumptions.name, 1
        while label in labels:
            count += 1
            label = f"{inputs.assumptions.name} ({count})"
        labels.append(label)
    return labels


def with_label(table: pl.DataFrame, label: str) -> pl.DataFrame:
    """A scenario's table, with its label in a first column `scenario`."""
    return table.select(pl.lit(label).alias("scenario"), pl.all())


def refuse_another_frame(base: Inputs, other: Inputs, keys: Sequence[str] = _FRAME) -> None:
    """Refuse a scenario whose years or draws are not those of the base."""
    for key in keys:
        ours, theirs = (getattr(each.assumptions, key) for each in (base, other))
        if ours != theirs:
            problem = f"is {theirs:g}, and {ours:g} in {base.scenario.source}"
            raise other.scenario.fault(
                key, f"{problem}, so they cannot be paired. Give them the same."
            )


def refuse_other_people(base: Inputs, other: Inputs) -> None:
    """Refuse a scenario whose opening population is not that of the base."""
    refuse_another_frame(base, other)
    problem = f"gives other opening people than {base.scenario.source}, so they cannot be paired."
    if base.assumptions.origin != other.assumptions.origin:
        fix = "Give both [lives], from the same generation and age, or neither."
        raise other.scenario.fault("lives.generations", f"{problem} {fix}")
    has_schemes = base.scenario.has_schemes or other.scenario.has_schemes
    # Points are then compared scheme by scheme, apart from the rest.
    rights = ("points", "merged_points") if has_schemes else ()
    unshared = [own("service_years", name) for name in base.schemes.keys() ^ other.schemes.keys()]
    first, second = (
        pl.DataFrame()
        if each.members is None
        else each.members.drop(*unshared, *(f"^{name}.*$" for name in rights), strict=False)
        for each in (base, other)
    )
    if not first.equals(second):
        raise other.scenario.fault("population.members", f"{problem} Use the same members.")
    if not _have_the_same_careers(base, other):
        raise other.scenario.fault("population.careers", f"{problem} Use the same careers.")
    start = base.assumptions.start
    for key in (each for each in _OF_THE_OPENING if each[-1] not in rights):
        given = (
            in_force(each.scenario.draft.timelines.get(key, {}), start) for each in (base, other)
        )
        ours, theirs = (each.value if each else field_at(key).default for each in given)
        if ours != theirs:
            fix = f"Date it after {start}." if len(key) == 2 else "Give them the same."
            raise other.scenario.fault(".".join(key), f"{problem} {fix}", start)
    if has_schemes:
        _refuse_other_rights(base, other)


def _have_the_same_careers(base: Inputs, other: Inputs) -> bool:
    ours, theirs = base.careers, other.careers
    if ours is None or theirs is None:
        return ours is theirs
    return ours.rows.equals(theirs.rows) or ours.in_order().equals(theirs.in_order())


def schemes_compared(base: Inputs, other: Inputs) -> list[str]:
    """The schemes of either scenario. Against a lone `[scheme]`, only totals can be compared."""
    names = [*(base.schemes | other.schemes)]
    return [] if "" in names else names


def _refuse_other_rights(base: Inputs, other: Inputs) -> None:
    """People hold nothing in a scheme that a scenario lacks."""
    source, start = base.scenario.source, base.assumptions.start
    for (key, ours), theirs in zip(
        _rights_of(base).items(), _rights_of(other).values(), strict=True
    ):
        for name in schemes_compared(base, other) or [""]:
            if name:
                before, after = (held.get(name, 0.0) for held in (ours, theirs))
                problem = f"gives other opening rights in {name} than {source}"
                fix = "Give them the same, and 0 in a scheme that only one of them has."
            else:
                before, after = _in_euros(base, ours), _in_euros(other, theirs)
                problem = f"gives other opening pensions, over all schemes, than {source}"
                fix = "Make points × VS add up to the same, or write both with [schemes]."
            if not np.allclose(before, after, rtol=1e-9, atol=0):
                raise other.scenario.fault(
                    key, f"{problem}, so they cannot be paired. {fix}", start
                )


def _rights_of(inputs: Inputs) -> dict[str, dict[str, Floats]]:
    """The opening points in each scheme, under the key that gives them."""
    rights: dict[str, dict[str, Floats]] = {}
    for name, view in inputs.schemes.items():
        if view.members is not None:
            rights.setdefault("population.members", {})[name] = view.members["points"].to_numpy()
            continue
        for status, group in view.assumptions.population.groups.items():
            shares, points = pyramid_of(view.assumptions, group)
            rights.setdefault(f"population.{GROUPS[status]}.points", {})[name] = points * (
                shares > 0
            )
    return rights


def _in_euros(inputs: Inputs, points: Mapping[str, Floats]) -> Floats | float:
    values = {name: each.assumptions.opening_service_value for name, each in inputs.schemes.items()}
    return sum(theirs * values[name] for name, theirs in points.items())


def paired_years(
    base: pl.DataFrame, other: pl.DataFrame
) -> dict[str, tuple[pl.DataFrame, pl.DataFrame]]:
    """Two yearly tables by scheme, the total first. One that a table lacks has no flows there."""
    totals, ours, theirs = (overall(base), overall(other)), by_scheme(base), by_scheme(other)
    if "" in ours or "" in theirs:
        return {TOTAL if TOTAL in ours | theirs else "": totals}
    before, after = (
        each.with_columns(pl.col(SUMMED) * 0 + 0.0, reserve_years=pl.lit(None, pl.Float64))
        for each in totals
    )
    return {
        name: (ours.get(name, before), theirs.get(name, after)) for name in (TOTAL, *ours, *theirs)
    }


def extended(scenarios: Sequence[Inputs]) -> tuple[list[Inputs], float]:
    """The scenarios run on to the same end, at the first one's real discount.

    With them comes the middle trial rate: the mean discount or, for whole lives, growth of wages.
    """
    horizon, start = scenarios[0].assumptions.horizon, scenarios[0].assumptions.start
    years = tuple(
        range(
            scenarios[0].assumptions.span[0], horizon[-1] + max(map(_years_to_live, scenarios)) + 1
        )
    )
    economy = scenarios[0].assumptions.economy
    rates = [economy.discount.at(year).growth(growth_in(economy, year)) for year in years]
    ahead = rates[years.index(horizon[0]) :]
    if scenarios[0].features.whole_lives:
        ahead = [growth_in(economy, year)["wages"] for year in years if year > start]
    mean_rate = float(np.expm1(np.log1p(ahead).mean()))
    trial_rates = tuple(float((1 + mean_rate) * np.exp(spread) - 1) for spread in TRIAL_SPREADS)
    longer = []
    for each in scenarios:
        theirs = each.assumptions.economy
        inflation = [(1 + theirs.prices.at(year)) / (1 + economy.prices.at(year)) for year in years]
        nominal = (
            rate + (1 + rate) * (more - 1) for rate, more in zip(rates, inflation, strict=True)
        )
        discount = Dated(years, tuple(Index(None, rate) for rate in nominal))
        theirs = theirs.model_copy(update={"discount": discount})
        longer.append(each.with_values(years=years[-1] - start, economy=theirs))
        longer[-1].features = replace(each.features, trial_rates=trial_rates)
    return longer, mean_rate


def _years_to_live(inputs: Inputs) -> int:
    """The years after the horizon by which all who are there then, and their spouses, are dead."""
    scenario, population = inputs.assumptions, inputs.assumptions.population
    laws = [] if set(population.entrants.values) == {0} else values_in(scenario.careers.entry_age)
    ages = [scenario.lives.from_age] if scenario.lives else [int(AGES[law > 0][0]) for law in laws]
    if inputs.members is None:
        opening = [
            AGES[law > 0][0] for group in population.groups.values() for law in group.age.leaves()
        ]
    else:
        opening = [inputs.members["age"].to_numpy().min()]
    youngest = min([*ages, *(int(age) + scenario.years - 1 for age in opening)], default=MAX_AGE)
    tables = [table for by_sex in inputs.life_tables.values for table in by_sex]
    oldest = max(int((table.rates >= 1).argmax(axis=1).max()) for table in tables)
    return max(
        oldest - youngest + abs(scenario.family.husband_older_by) * inputs.features.spouses, 0
    )


def notes_by_scenario(notes: Mapping[str, Sequence[str]]) -> list[str]:
    """Each scenario's notes under its label. One that they all have is said once, with none."""
    first, *others = notes.values()
    shared = [note for note in first if all(note in theirs for theirs in others)]
    return shared + [
        labelled(label, note) for label in notes for note in notes[label] if note not in shared
    ]
