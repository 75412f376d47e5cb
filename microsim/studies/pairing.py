"""Making scenarios comparable: the same people, the same discount, and lives run to their end."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from microsim.analysis.lives import TRIAL_SPREADS
from microsim.economy import growth_in
from microsim.language import labelled
from microsim.readers.inputs import Inputs
from microsim.scenario.schema.walk import all_keys, field_at
from microsim.scenario.timeline import in_force
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.indices import Index
from microsim.scenario.values.varying import values_in
from microsim.vocabulary import AGES, GROUPS, MAX_AGE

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
    first, second = (
        pl.DataFrame() if each.members is None else each.members for each in (base, other)
    )
    if not first.equals(second):
        raise other.scenario.fault("population.members", f"{problem} Use the same members.")
    start = base.assumptions.start
    for key in _OF_THE_OPENING:
        given = (
            in_force(each.scenario.draft.timelines.get(key, {}), start) for each in (base, other)
        )
        ours, theirs = (each.value if each else field_at(key).default for each in given)
        if ours != theirs:
            fix = f"Date it after {start}." if len(key) == 2 else "Give them the same."
            raise other.scenario.fault(".".join(key), f"{problem} {fix}", start)


def extended(scenarios: Sequence[Inputs]) -> tuple[list[Inputs], float]:
    """The scenarios run on to the same end, at the first one's real discount, and its mean rate."""
    horizon, start = scenarios[0].assumptions.horizon, scenarios[0].assumptions.start
    years = tuple(range(horizon[0], horizon[-1] + max(map(_years_to_live, scenarios)) + 1))
    economy = scenarios[0].assumptions.economy
    rates = [economy.discount.at(year).growth(growth_in(economy, year)) for year in years]
    mean_rate = float(np.expm1(np.log1p(rates).mean()))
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
    ages = [int(AGES[law > 0][0]) for law in laws]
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
