"""A reform in the units that people know: months of retirement, euros a month, and a share."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from microsim.analysis.costs import EMPLOYERS, PAIRED
from microsim.language import listed, tr
from microsim.language.money import euros

col = pl.col

NOTICEABLE_MONTHS, NOTICEABLE_SHARE = 0.05, 0.0005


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
    decades = groups.filter(col("by") == "decade", col("decade") <= last_generation)
    decades = decades.filter(col("people") > 0.01 * col("people").sum())
    felt = decades.drop_nulls("cost_over_benefits").sort("cost_over_benefits").rows(named=True)
    if len(felt) > 1:
        some_pay = felt[-1]["cost_over_benefits"] >= NOTICEABLE_SHARE
        most = felt[-1 if some_pay else 0]
        values = {"decade": most["decade"], "effects": _effects(most, start)}
        if values["effects"] not in ("", effects):
            said += (
                tr(" Those born in the {decade}s pay most, with {effects}.", **values)
                if some_pay
                else tr(" Those born in the {decade}s gain most, with {effects}.", **values)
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
