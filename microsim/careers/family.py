"""Children and spouses. A spouse is of the other sex, and a fixed number of years apart."""

import numpy as np

from microsim.careers.deaths import draw_deaths
from microsim.engine.compiling import rule
from microsim.engine.draws import uniform
from microsim.engine.finding import select
from microsim.engine.outcomes import outcome_of
from microsim.engine.steps import Bytes, Column, Feature, Keys, Stream, Yearly
from microsim.vocabulary import MAX_AGE, SURVIVOR, Floats

CHILDREN = Feature(lambda run: run.features.children, children=Column(np.uint8, otherwise=0))
SPOUSES = Feature(
    lambda run: run.features.spouses,
    has_spouse=Column(np.uint8),  # When they first appeared.
    spouse_dies_before=Column(np.uint8),  # Counted in the affiliate's age. 0 with no spouse.
    spouses_dying=Yearly(np.uint16),
    unranked=Yearly(np.uint8),  # Spouses are all in the first twentieth of their table.
)


@rule
def spouse_age(age: int, gap: int) -> int:
    """The age of someone's spouse, within the life table."""
    return min(max(age + gap, 0), MAX_AGE)


@CHILDREN.step
def draw_children(
    children: Bytes, children_law: Floats, children_stream: Stream, key: Keys
) -> None:
    """Their number is fixed when a person first appears."""
    for i in range(len(key)):
        children[i] = outcome_of(children_law, uniform(children_stream, key[i]))


@SPOUSES.step
def draw_spouses(has_spouse: Bytes, spouse: float, spouse_stream: Stream, key: Keys) -> None:
    """A share of them have one."""
    for i in range(len(key)):
        has_spouse[i] = uniform(spouse_stream, key[i]) < spouse


# A spouse dies by the table of their own sex and age, whatever becomes of the affiliate.
draw_spouses_deaths = SPOUSES.step(draw_deaths).on(
    dies_before="spouse_dies_before",
    hazards_met="spouse_hazards_met",
    twentieth="unranked",
    outlasted="spare_floats",
    death_stream="spouse_death_stream",
)


@SPOUSES.step
def keep_real_spouses(spouse_dies_before: Bytes, has_spouse: Bytes, status: Bytes) -> None:
    """Whoever opens as a survivor leaves none."""
    for i in range(len(status)):
        spouse_dies_before[i] *= (has_spouse[i] > 0) & (status[i] != SURVIVOR)


find_dying_spouses = SPOUSES.step(select).on(
    found="spouses_dying", codes="spouse_dies_before", code="next_age", span=1
)
