"""A reform in the units that people know: months of retirement, euros a month, and a share."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import polars as pl

from microsim.analysis.costs import EMPLOYERS, PAIRED
from microsim.language import listed, tr
from microsim.language.money import euros

col = pl.col

NOTICEABLE_MONTHS, NOTICEABLE_SHARE = 0.05, 0.0005


class Peak(NamedTuple):
    """The decade with the highest cost or, if none has a cost, with the highest gain."""

    group: dict[str, Any]
    value: float
    first: int
    last: int
    """With `first`, the decades that come so near it that only noise would rank them."""

    @property
    def born(self) -> str:
        """Such as "in the 1980s"."""
        if self.first == self.last:
            return tr("in the {first}s", first=self.first)
        return tr("between the {first}s and the {last}s", first=self.first, last=self.last)


def decades_in_view(groups: pl.DataFrame, last_generation: float = math.inf) -> pl.DataFrame:
    """One reform's decades of birth that have enough people."""
    decades = groups.filter(col("by") == "decade", col("decade") <= last_generation)
    return decades.filter(col("people") > 0.01 * col("people").sum())


def heaviest(decades: pl.DataFrame, column: str) -> Peak | None:
    """None if the reform leaves every decade nearly as it was."""
    felt = decades.filter(col("cost_over_benefits").abs() >= NOTICEABLE_SHARE)
    if felt.is_empty():
        return None
    ranked = felt.sort(column)
    group = ranked.row(-1 if ranked[column][-1] > 0 else 0, named=True)
    near = felt.filter(col(column) / group[column] >= 0.98)["decade"].sort()
    return Peak(group, group[column], near[0], near[-1])


def headline(
    name: str, groups: pl.DataFrame, start: int, horizon: int, last_generation: int
) -> Iterator[str]:
    """The mean over all who are there by the horizon, then the decade that pays most, if any."""
    if "months_retired_change" not in groups or not (everybody := _everybody(groups))["people"]:
        return
    if not (effects := _effects(everybody, start)):
        return
    said = tr(
        "{name} means, on average for the {people:,.0f} people who are there by {horizon}, "
        "{effects}.",
        name=name,
        people=float(f"{everybody['people']:.3g}"),
        horizon=horizon,
        effects=effects,
    )
    decades = decades_in_view(groups, last_generation)
    if decades.height > 1 and (peak := heaviest(decades, "cost_over_benefits")):
        values = {"born": peak.born, "effects": _effects(peak.group, start)}
        if values["effects"] not in ("", effects):
            said += (
                tr(" Those born {born} pay most, with {effects}.", **values)
                if peak.value > 0
                else tr(" Those born {born} gain most, with {effects}.", **values)
            )
    yield said


def beside_the_cost(groups: pl.DataFrame) -> list[str]:
    """What a reform changes that is no part of people's cost: work, wages, taxes and employers."""
    if "extra_wages" not in groups or not (everybody := _everybody(groups))["people"]:
        return []
    said = [*_longer_work(everybody)]
    if abs(taxes := everybody["extra_taxes"]) >= 0.5:
        words = (
            tr("They also pay {amount} more each in taxes on their pensions.", amount=euros(taxes))
            if taxes > 0
            else tr("They pay {amount} less each in taxes on their pensions.", amount=euros(-taxes))
        )
        said.append(words)
    for cost in groups.filter(line=EMPLOYERS)["total_cost"]:
        said.append(
            tr(
                "Employers bear {amount} more, which is no part of people's cost.",
                amount=euros(cost),
            )
            if cost >= 0
            else tr(
                "Employers bear {amount} less, which is no part of people's cost.",
                amount=euros(-cost),
            )
        )
    return [" ".join(said)] if said else []


def _everybody(groups: pl.DataFrame) -> dict[str, Any]:
    return groups.filter(by="all", line=PAIRED).row(0, named=True)


def _effects(group: dict[str, Any], start: int) -> str:
    months, monthly, share = (
        group[name] or 0.0
        for name in ("months_retired_change", "monthly_pension_change", "cost_over_benefits")
    )
    parts = []
    if months <= -NOTICEABLE_MONTHS:
        parts.append(tr("{months:.1f} months less of retirement", months=-months))
    if months >= NOTICEABLE_MONTHS:
        parts.append(tr("{months:.1f} months more of retirement", months=months))
    values = {"amount": euros(abs(monthly)), "start": start}
    if monthly <= -0.5:
        parts.append(tr("a pension that is {amount} a month lower in euros of {start}", **values))
    if monthly >= 0.5:
        parts.append(tr("a pension that is {amount} a month higher in euros of {start}", **values))
    if share >= NOTICEABLE_SHARE:
        parts.append(tr("a net cost of {share:.1%} of their lifetime pension", share=share))
    if share <= -NOTICEABLE_SHARE:
        parts.append(tr("a net gain of {share:.1%} of their lifetime pension", share=-share))
    return listed(parts) if parts else ""


def _longer_work(group: dict[str, Any]) -> Iterator[str]:
    names = ("years_worked_change", "years_unemployed_change", "years_inactive_change")
    worked, unemployed, neither = (12 * (group[name] or 0.0) for name in names)
    if max(map(abs, (worked, unemployed, neither))) >= NOTICEABLE_MONTHS:
        yield tr(
            "Before retiring, their time changes by {worked:+z.1f} months at work, "
            "{unemployed:+z.1f} in unemployment and {neither:+z.1f} in neither.",
            worked=worked,
            unemployed=unemployed,
            neither=neither,
        )
    if (wages := group["extra_wages"]) >= 0.5:
        yield tr(
            "They earn {amount} more each in wages, which is not netted from the cost.",
            amount=euros(wages),
        )
    elif wages <= -0.5:
        yield tr(
            "They earn {amount} less each in wages, which is not added to the cost.",
            amount=euros(-wages),
        )
