"""The answer of a comparison: its key figures, and the headings of its charts."""

from collections.abc import Callable, Sequence

import polars as pl

from microsim.analysis.costs import PAIRED
from microsim.analysis.schemes import overall
from microsim.language import labelled, listed, number, said, tr
from microsim.language.money import euros
from microsim.report.page import KeyFigure
from microsim.report.words import across, percent
from microsim.studies.compare.headline import NOTICEABLE_MONTHS, decades_in_view, heaviest

col = pl.col

_MOST_REFORMS = 3  # In one heading.


def key_figures(
    groups: pl.DataFrame, summary: pl.DataFrame, start: int, horizon: int
) -> list[KeyFigure]:
    """Up to three on people, of those that a reform moves, and then the saving."""
    everybody, reforms = groups.filter(by="all", line=PAIRED), overall(summary)[1:]

    def figure(
        column: str, least: float, show: Callable[[float], str], label: str, detail: str
    ) -> list[KeyFigure]:
        values = dict(everybody["scenario", column].drop_nulls().rows() if column in groups else ())
        is_seen = any(abs(each) >= least for each in values.values())
        return [across(label, values, show, detail)] if is_seen else []

    mean = tr("The mean of the people who are there by {horizon}.", horizon=horizon)
    of_people = [
        *figure("months_retired_change", NOTICEABLE_MONTHS, _months, tr("Retirement"), mean),
        *figure(
            "monthly_pension_change",
            0.5,
            lambda change: tr(
                "{sign}{amount} a month", sign="+" * (change >= 0.5), amount=euros(change)
            ),
            tr("Pension"),
            tr("The mean change, in euros of {start}.", start=start),
        ),
        *figure(
            "cost_over_benefits",
            0,
            percent,
            tr("Net cost to people"),
            tr("As a share of their lifetime pension. Below zero, it is a gain."),
        ),
        *figure("losers", 0, percent, tr("People who lose"), tr("Over their whole lives.")),
        *figure("winners", 0, percent, tr("People who gain"), tr("Over their whole lives.")),
    ]
    savings = dict(reforms["scenario", "saving"].rows())
    detail = tr("A present value. Below zero, it is a cost.")
    label = tr("Saving up to {horizon}", horizon=horizon)
    return [*of_people[:3], across(label, savings, euros, detail)]


def _months(change: float) -> str:
    return tr("{change:+.1f|month|months}", change=change)


def who_pays_most(
    groups: pl.DataFrame, names: Sequence[str], column: str, show: Callable[[float], str]
) -> str:
    """The decade of birth with the highest cost under each reform or, if none has one, gain."""
    said_of = {}
    for name in names[:_MOST_REFORMS]:
        peak = heaviest(decades_in_view(groups.filter(scenario=name)), column)
        if peak is None:
            said_of[name] = tr("No generation gains or loses 0.05% of its pension")
            continue
        values = {"born": peak.born, "amount": show(abs(peak.value))}
        said_of[name] = (
            tr("By decade, those born {born} pay most: {amount}", **values)
            if peak.value > 0
            else tr("By decade, those born {born} gain most: {amount}", **values)
        )
    if len(names) == 1:
        return said_of[names[0]]
    return ". ".join(said(labelled(name, text)) for name, text in said_of.items())


def of_their_pension(share: float) -> str:
    """A cost or a gain."""
    return tr("{share} of their pension", share=percent(share))


def each(amount: float) -> str:
    """The same, in euros."""
    return tr("{amount} each", amount=euros(amount))


def by_income(cells: pl.DataFrame) -> str:
    """The lowest decile beside the highest, over all the decades that are drawn."""
    ends = cells.filter(col("decile").is_in([1, 10])).drop_nulls("cost_over_benefits")
    share = (col("cost_over_benefits") * col("people")).sum() / col("people").sum()
    shares = dict(ends.group_by("decile").agg(share).rows())
    if len(shares) < 2:
        return tr("There are too few people to compare the lowest incomes with the highest")
    return tr(
        "The mean cost is {low} of benefits for the lowest tenth of incomes, and {high} for the "
        "highest",
        low=percent(shares[1]),
        high=percent(shares[10]),
    )


def winners_and_losers(everybody: pl.DataFrame) -> str:
    """Of the people who are in both scenarios."""
    losers, winners = (number(everybody[name][0] or 0, ".0%") for name in ("losers", "winners"))
    return tr("{losers} of people lose, and {winners} gain", losers=losers, winners=winners)


def by_scheme(everybody: pl.DataFrame, schemes: Sequence[str]) -> str:
    """Each scheme's part of the mean cost."""
    costs = (f"{euros(everybody[f'mean_cost_{name}'][0] or 0)} ({name})" for name in schemes)
    return tr("The mean cost is {parts}", parts=listed(costs))
