"""The population on 31 December of `start`, from totals or from a member file."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from microsim.careers import salary_law
from microsim.careers.entrants import category_choice
from microsim.careers.laws import Laws
from microsim.careers.salaries import fill_relative_salaries
from microsim.engine.draws import fill_text_words, keys_in, lognormals, stream, uniforms, word
from microsim.engine.newcomers import BATCH, Newcomers
from microsim.engine.outcomes import outcomes_of
from microsim.engine.steps import Keys
from microsim.readers.inputs import Inputs
from microsim.scenario.pyramids import pyramid_of, shares_in
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.ages import cumulated
from microsim.vocabulary import AGES, CONTRIBUTOR, STATUSES, TWENTIETHS, Floats, Integers, kind_of

_LIFE = 85

Known: TypeAlias = dict[str, Any]
"""Some columns. NaN is a value that is not known."""
Batches: TypeAlias = Iterator[tuple[Newcomers, Known, list[Known]]]
"""Newcomers, with what is known of their careers, and of their account in each scheme."""


def opening_people(inputs: Inputs) -> float:
    """The real number of people at the start, counting at least one for each member.

    With whole lives, it is an estimate.
    """
    if lives := inputs.assumptions.lives:
        born = range(inputs.assumptions.start - _LIFE, inputs.assumptions.start - lives.from_age)
        return sum(lives.generations.of(0, "", each) for each in born if each >= lives.first_born)
    if inputs.members is not None:
        return float(inputs.members["weight"].clip(lower_bound=1).sum())
    return sum(group.count for group in inputs.assumptions.population.groups.values())


def from_totals(inputs: Inputs, status: int) -> tuple[int, Batches]:
    """A group's number of agents, and the agents.

    Ages and kinds are spread evenly over the ranks, not drawn. Weights and points are scaled so
    that the group's count and its mean points are met exactly. Any spread in points comes from
    the draw that also gives the salary and the income rank.
    """
    scenario, schemes = inputs.assumptions, [each.assumptions for each in inputs.schemes.values()]
    group = scenario.population.groups[status]
    if group.count == 0:
        return 0, iter(())
    count = max(round(group.count * scenario.scale), 1)
    shares = pyramid_of(scenario, group)[0].ravel()
    ends = np.round(cumulated(shares) * count)
    points = np.array(
        [pyramid_of(each, each.population.groups[status])[1].ravel() for each in schemes]
    )
    held, wanted = points @ np.diff(ends, prepend=0) / count, points @ shares
    for theirs, had, mean in zip(points, held, wanted, strict=True):
        theirs[:] = theirs * (mean / had) if had else mean
    # A weight that is 1 / scale but for rounding is made so, which spares its storage.
    weight = (
        1 / scenario.scale
        if np.isclose(count, group.count * scenario.scale, 1e-14, 0)
        else group.count / count
    )

    def batches(times: Floats) -> Batches:
        for first in range(0, count, BATCH):
            ranks = np.arange(first, min(first + BATCH, count))
            sizes = np.diff(ends.clip(first, ranks[-1] + 1), prepend=first).astype(np.int64)
            kind, age = (each.repeat(sizes) for each in np.divmod(np.arange(len(ends)), len(AGES)))
            keys = keys_in(word("opening", STATUSES[status]), ranks)
            theirs = points.repeat(sizes, axis=1)
            if group.points_spread:
                salaries = stream(scenario.seed, scenario.replication, "first_salary")
                theirs *= times[:, None] * lognormals(group.points_spread, salaries, keys)
            known = {"status": np.full(len(ranks), status), "weight": np.full(len(ranks), weight)}
            yield Newcomers(keys, age, kind), known, [{"points": each} for each in theirs]

    times = np.ones(len(points))
    if group.points_spread:
        drawn = np.sum([[each["points"].sum() for each in batch[2]] for batch in batches(times)], 0)
        times = np.divide(wanted * count, drawn, out=times, where=drawn > 0)
    return count, batches(times)


def from_members(inputs: Inputs, members: pl.DataFrame, laws: Laws) -> tuple[Integers, Batches]:
    """Each member's number of agents, and the agents."""
    scenario, own = inputs.assumptions, _words(members["id"])
    families = _words(members["person"]) if "person" in members else own
    seed = (scenario.seed, scenario.replication)
    age, sex, status, given = (members[c].to_numpy() for c in ("age", "sex", "status", "category"))
    copies, weight = _copies(scenario, members["weight"].to_numpy(), status, families)
    columns = {"status": status, "weight": weight}
    columns |= {name: members[name].to_numpy() for name in ("quarters", "children", "has_spouse")}
    service = pl.col("service_years").fill_null(pl.col("quarters") / 4)
    accounts = [
        {each.name: each.to_numpy() for each in theirs.select("points", service)}
        for theirs in (view.members for view in inputs.schemes.values())
        if theirs is not None
    ]
    salary, ranks, ends = (
        members["salary"].to_numpy(),
        income_ranks(inputs),
        copies.cumsum(),
    )

    categories = category_choice(scenario, shares_in(scenario, None))

    def batches() -> Batches:
        for first in range(0, ends[-1], BATCH):
            serials = np.arange(first, min(first + BATCH, ends[-1]))
            member = np.searchsorted(ends, serials, side="right")
            copy = serials - (ends[member] - copies[member])
            keys = keys_in(families[member], copy)
            drawn = outcomes_of(categories, sex[member], keys)
            kind = kind_of(np.where(given[member] < 0, drawn, given[member]), sex[member])
            known = {name: column[member] for name, column in columns.items()}
            law = laws.cohorts[kind, age[member]]
            known |= salary_columns(salary[member], law["median_salary"], law["tail"].copy())
            if families is not own:  # Their two rows share a death, and then go by their own keys.
                known["key"] = keys_in(own[member], copy)
            if ranks is not None:
                low, high = ranks[:, member]
                rank = low + (high - low) * uniforms(stream(*seed, "income rank"), keys)
                known["twentieth"] = np.minimum(np.floor(rank * TWENTIETHS), TWENTIETHS - 1)
            held = [{name: each[name][member] for name in each} for each in accounts]
            yield Newcomers(keys, age[member], kind), known, held

    return copies, batches()


def salary_columns(salary: Floats, median: Floats, tail: Floats) -> dict[str, Any]:
    """The z and the trim that give back these salaries. NaN stays NaN."""
    relative = salary / median
    gap = salary_law.gap_of(np.where(relative == 0, 1, relative), tail).astype(np.float32)
    computed = np.empty(len(gap))
    fill_relative_salaries(computed, np.nan_to_num(gap), tail)
    return {"salary_gap": gap, "salary_trim": relative / computed - 1}


def income_ranks(inputs: Inputs) -> Floats | None:
    """The range of ranks of each member, NaN where nothing tells their income.

    Unless the file gives a rank, they are ranked among those of the same sex, status and five
    years of age: contributors by salary and the others by points. Those who tie share a range.
    """
    members = inputs.whole.members  # Their points are those of all the schemes.
    if members is None or not inputs.features.income_mortality:
        return None
    weight, peers = pl.col("weight"), ["sex", "status", "band"]
    incomes = members.with_columns(
        band=pl.col("age") // 5,
        income=pl.when(pl.col("status") == CONTRIBUTOR).then("salary").otherwise("points"),
    )
    steps = incomes.drop_nulls("income").group_by(*peers, "income").agg(weight.sum()).sort("income")
    ranges = steps.select(
        *peers,
        "income",
        low=((weight.cum_sum() - weight) / weight.sum()).over(peers),
        high=(weight.cum_sum() / weight.sum()).over(peers),
    )
    ranked = incomes.join(ranges, on=[*peers, "income"], how="left", maintain_order="left")
    if "person" in members:  # Someone with two rows has one rank, that of their own rights.
        is_own = pl.col("id") == pl.col("person")
        ranked = ranked.with_columns(pl.col("low", "high").filter(is_own).first().over("person"))
    bounds = (
        pl.coalesce("income_rank", bound).clip(0, 1).alias(bound) for bound in ("low", "high")
    )
    return ranked.select(bounds).to_numpy().T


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
    fill_text_words(words, utf8, ids.str.len_bytes().to_numpy().astype(np.int64))
    return words
