"""The population on 31 December of `start`, from totals or from a member file."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from microsim.affiliates.draws import Keys, fill_text_words, keys_in, stream, uniforms, word
from microsim.affiliates.laws import median_salary
from microsim.affiliates.newcomers import BATCH, Newcomers, from_law
from microsim.affiliates.phases import relative_salaries
from microsim.readers.inputs import Inputs
from microsim.scenario.ages import cumulated
from microsim.scenario.schema import Assumptions, Group
from microsim.vocabulary import CONTRIBUTOR, STATUSES, Floats, Integers

Batches: TypeAlias = Iterator[tuple[Newcomers, dict[str, Any]]]
"""Newcomers, with the columns that are known of them. NaN is a value that is not known."""


def opening_contributors(inputs: Inputs) -> float:
    """The real number of contributors at the start."""
    if inputs.members is not None:
        return float(inputs.members.filter(pl.col("status") == CONTRIBUTOR)["weight"].sum())
    group = inputs.assumptions.population.contributors
    return group.count if group else 0.0


def opening_people(inputs: Inputs) -> float:
    """The real number of people at the start, counting at least one for each member."""
    if inputs.members is not None:
        return float(inputs.members["weight"].clip(lower_bound=1).sum())
    return sum(group.count for group in inputs.assumptions.population.groups.values())


def from_totals(scenario: Assumptions, status: int, group: Group) -> tuple[int, Batches]:
    """A group's number of agents, and the agents.

    Ages and sexes are spread evenly over the ranks, not drawn. Weights and points are scaled so
    that the group's count and its mean points are met exactly.
    """
    count = max(round(group.count * scenario.scale), 1) if group.count > 0 else 0
    up_to_age = np.round(cumulated(group.age) * count)
    held = np.diff(up_to_age, prepend=0) @ group.points
    wanted = count * (group.age @ group.points)
    points = (
        group.points * (wanted / held)
        if held
        else np.full_like(group.points, wanted / (count or 1))
    )
    women = scenario.population.women.at(scenario.start) if group.women is None else group.women

    def batches() -> Batches:
        for first in range(0, count, BATCH):
            ranks = np.arange(first, min(first + BATCH, count))
            age = from_law(up_to_age / count, (ranks + 0.5) / count)
            is_male = np.floor((ranks + 1) * women + 0.5) == np.floor(ranks * women + 0.5)
            keys = keys_in(word("opening", STATUSES[status]), ranks)
            known = {"status": status, "weight": group.count / count, "points": points[age]}
            yield Newcomers(keys, age, is_male.astype(np.int64)), known

    return count, batches()


def from_members(scenario: Assumptions, members: pl.DataFrame) -> tuple[Integers, Batches]:
    """Each member's number of agents, and the agents."""
    families = _words(members["id"])
    age, sex, status, points = (members[c].to_numpy() for c in ("age", "sex", "status", "points"))
    copies, weight = _copies(scenario, members["weight"].to_numpy(), status, families)
    median = median_salary(scenario.careers.salary, scenario.start)[age]
    columns = {"status": status, "weight": weight, "points": points}
    columns |= _salary_columns(members["salary"].to_numpy() / median)
    ends = copies.cumsum()

    def batches() -> Batches:
        for first in range(0, ends[-1], BATCH):
            serials = np.arange(first, min(first + BATCH, ends[-1]))
            member = np.searchsorted(ends, serials, side="right")
            keys = keys_in(families[member], serials - (ends[member] - copies[member]))
            known = {name: column[member] for name, column in columns.items()}
            yield Newcomers(keys, age[member], sex[member]), known

    return copies, batches()


def _salary_columns(relative: Floats) -> dict[str, Any]:
    """The z and the trim that give back these salaries over the median. NaN stays NaN."""
    gap = np.log(np.where(relative == 0, 1, relative)).astype(np.float32)
    return {"salary_gap": gap, "salary_trim": relative / relative_salaries(np.nan_to_num(gap)) - 1}


def _copies(
    scenario: Assumptions, weight: Floats, status: Integers, families: Keys
) -> tuple[Integers, Floats]:
    """The number of agents of each member, and the weight of each of them.

    A member who is due less than one agent is kept with that probability. Those who are kept are
    reweighted so that the head count of each status stays exact.
    """
    due = scenario.scale * np.maximum(weight, 1)
    copies = np.maximum(np.floor(due + 0.5), 1).astype(np.int64)
    each = weight / copies
    draw = uniforms(stream(scenario.seed, scenario.replication, "sample"), families) / due
    for code in np.unique(status[due < 1]):
        sampled = (due < 1) & (status == code)
        kept = sampled & ((draw < 1) | (draw == draw[sampled].min()))
        copies[sampled & ~kept] = 0
        each[kept] /= due[kept]
        each[kept] *= weight[sampled].sum() / each[kept].sum()
    return copies, each


def _words(ids: pl.Series) -> Keys:
    words = np.empty(len(ids), np.uint64)
    utf8 = np.frombuffer(bytearray(ids.str.join("").item(), "utf-8"), np.uint8)
    with np.errstate(over="ignore"):
        fill_text_words(words, utf8, ids.str.len_bytes().to_numpy().astype(np.int64))
    return words
