"""What is drawn once in a life. Skill and attachment to work, two normal numbers, tie it all."""

import math

import numpy as np

from microsim.careers import family, twentieths
from microsim.careers.salary_law import normal_below
from microsim.careers.whole import lifelong
from microsim.engine.compiling import rule
from microsim.engine.draws import blend_normals, draw_uniforms
from microsim.engine.outcomes import outcome_of
from microsim.engine.steps import (
    Bytes,
    Column,
    Feature,
    Keys,
    Selection,
    Shorts,
    Step,
    Stream,
    step,
)
from microsim.vocabulary import DEFERRED, MAX_AGE, Floats, Singles

TRAITS = lifelong(
    skill=Column(np.float32),
    attachment=Column(np.float32),
    entry_age=Column(np.uint8, otherwise=MAX_AGE),  # So that deaths can be drawn again.
    first_job=Column(np.uint8),  # The age on the 1 January from which they can work.
    health=Column(np.float32),  # A uniform number. Below the share of the unfit, they are.
    entitlement=Column(np.float32),  # The same for the salary of a parent at home.
    keenness=Column(np.float32),  # The same for staying on at work.
)
_CHILDREN = Feature(lambda run: run.features.whole_lives and run.features.children)
_TWENTIETH = Feature(lambda run: run.features.whole_lives and run.features.income_mortality)
SPOUSE_INCOME = Feature(
    lambda run: run.features.whole_lives and run.features.spouses,
    spouse_place=Column(np.float32),  # A standard normal number, which gives their own income.
)


@rule
def linked(trait: float, link: float, draw: float) -> float:
    """A standard normal number that has a given correlation with a trait."""
    return link * trait + math.sqrt(1 - link * link) * draw


@step
def move_scores(
    scores: Singles,
    kept: float,
    stream: Stream,
    key: Keys,
    spare_singles: Singles,
    found: Selection,
) -> None:
    """An AR(1) step of standard normal numbers. With nothing kept, it is a first draw."""
    blend_normals(scores, kept, math.sqrt(1 - kept * kept), stream, key, spare_singles, found)


@step
def _link(draws: Singles, trait: Singles, link: float) -> None:
    for i in range(len(draws)):
        draws[i] = linked(trait[i], link, draws[i])


@step
def _rank_from_the_top(draws: Singles) -> None:
    """The link is that of being unfit, and the unfit are those whose number is lowest."""
    for i in range(len(draws)):
        draws[i] = normal_below(-draws[i])


@step
def _choose(outcomes: Bytes, law: Floats, draws: Singles) -> None:
    for i in range(len(draws)):
        outcomes[i] = outcome_of(law, normal_below(draws[i]))


@TRAITS.step
def _wait_for_work(status: Bytes, entry_age: Bytes, age: int) -> None:
    for i in range(len(status)):
        status[i], entry_age[i] = DEFERRED, age


@TRAITS.step
def _bring_quarters(quarters: Shorts, first_job: Bytes, age: int, abroad: float) -> None:
    """Treaties let a migrant's years abroad count towards the full rate. They give no pension."""
    for i in range(len(quarters)):
        quarters[i] = int(4 * abroad * max(age - int(first_job[i]), 0))


def _drawn(feature: Feature, name: str, trait: str, into: str = "draws") -> tuple[Step, Step]:
    """Normal draws that have the scenario's link with a trait."""
    return (
        feature.step(move_scores).on(scores=into, kept=0, stream=f"{name}_stream"),
        feature.step(_link).on(draws=into, trait=trait, link=f"{name}_link"),
    )


draw_for_life = (
    _wait_for_work,
    *_drawn(TRAITS, "first_job", "skill"),
    TRAITS.step(_choose).on(outcomes="first_job", law="first_job_law"),
    _bring_quarters,
    *_drawn(_CHILDREN, "children", "attachment"),
    _CHILDREN.step(_choose).on(outcomes="children", law="children_law"),
    *_drawn(TRAITS, "unfit", "attachment", into="health"),
    TRAITS.step(_rank_from_the_top).on(draws="health"),
    TRAITS.step(draw_uniforms).on(places="entitlement", stream="at_home_stream"),
    TRAITS.step(draw_uniforms).on(places="keenness", stream="staying_on_stream"),
    _TWENTIETH.step(twentieths.rank_newcomers).on(draws="skill"),
    SPOUSE_INCOME.step(family.draw_spouses),
    *_drawn(SPOUSE_INCOME, "spouse_income", "skill", into="spouse_place"),
)
