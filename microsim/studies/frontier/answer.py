"""The answer of a search, in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import polars as pl

from microsim.language import listed, said, tr
from microsim.report.columns import scheme_label
from microsim.report.keys import setting_in_words
from microsim.studies.frontier import ranking
from microsim.studies.frontier.candidates import AS_IT_IS
from microsim.studies.montecarlo.trade_words import floor_in_words

col = pl.col

Row: TypeAlias = dict[str, Any]

ALL_DIGITS = 10
"""A value is shown with all the digits that were tried."""
_VISIBLE_RATE = 0.00005  # A smaller gap between contribution rates does not show in a report.


@dataclass(frozen=True)
class Answer:
    """The table of the candidates, and the question that was put."""

    candidates: pl.DataFrame
    best: int | None
    keys: list[str]
    floor: float
    probability: float
    count: int
    start: int
    first_year: int | None
    last_year: int

    @property
    def scheme(self) -> str:
        """Whose figures they are, if there are several schemes."""
        return self.candidates["scheme"][0] if "scheme" in self.candidates.columns else ""

    @property
    def base(self) -> Row:
        """The scenario as it is."""
        return self.candidates.row(AS_IT_IS, named=True)

    @property
    def leader(self) -> Row:
        """The recommended candidate or, if there is none, the nearest."""
        if self.best is None:
            return ranking.nearest(self.candidates).row(0, named=True)
        return self.candidates.row(self.best, named=True)

    @property
    def rates_differ(self) -> bool:
        """Whether some candidates take more of pay than others."""
        rates = col("contribution_rate")
        return bool(self.candidates.select(rates.max() - rates.min() > _VISIBLE_RATE).item())

    def sentences(self) -> list[str]:
        """The rule to choose, how sure that is, its price, and what it leaves out."""
        leader = self.leader
        opening = self._miss(leader) if self.best is None else self._choice(leader)
        if self.scheme:
            opening = tr("{label}: {text}", label=scheme_label(self.scheme), text=opening)
        paragraphs = [
            " ".join([opening, *self._contributions(leader)]),
            " ".join(self._safety(leader)),
            " ".join(self._pensions(leader)),
            " ".join(self._cheapest(leader)),
            " ".join(self._others(leader)),
            tr(
                "Nothing after {last} counts: a rule can look good by leaving reserves that are "
                "about to fall, or lower rights to those who retire later. Before you adopt one, "
                "see who pays for it with microsim compare.",
                last=self.last_year,
            ),
        ]
        return [each for each in paragraphs if each]

    def settings(self, row: Row) -> str:
        """What a candidate changes, and from when."""
        how = said(listed(setting_in_words(key, row[key], ALL_DIGITS) for key in self.keys))
        return tr("from {first}: {how}", first=self.first_year, how=how) if self.first_year else how

    def _rule(self, row: Row) -> str:
        if row["candidate"] == AS_IT_IS:
            return tr("the scenario as it is")
        return tr("candidate {number} ({how})", number=row["candidate"], how=self.settings(row))

    def _goal(self) -> str:
        return tr(
            "reserves at or above {floor} in every year to {last}, with a chance of {chance:g}%",
            floor=floor_in_words(self.floor),
            last=self.last_year,
            chance=self.probability * 100,
        )

    def _choice(self, row: Row) -> str:
        return tr(
            "To keep {goal}, the best rule found for pensions is {rule}.",
            goal=self._goal(),
            rule=self._rule(row),
        )

    def _miss(self, row: Row) -> str:
        words = tr(
            "No candidate keeps {goal}. The nearest is {rule}.",
            goal=self._goal(),
            rule=self._rule(row),
        )
        held = [row["floor_held"], row["fresh_floor_held"]]
        if None not in held:
            words += " " + tr("With that chance, it holds {held:.2f} years.", held=min(held))
        return words + " " + tr("Widen the ranges, or lower the floor or the probability.")

    def _safety(self, row: Row) -> Iterator[str]:
        yield tr(
            "It holds the floor on {safety:.1%} of the {count:,} paths of the search, and on "
            "{fresh_safety:.1%} of as many fresh ones (95% interval: {fresh_safety_low:.1%} to "
            "{fresh_safety_high:.1%}).",
            count=self.count,
            **row,
        )
        if self.best is not None and row["fresh_safety_low"] < self.probability:
            yield from self._doubt(row)
        if row["candidate"] != AS_IT_IS:
            yield tr("In the search, the scenario as it is holds it on {safety:.1%}.", **self.base)

    def _doubt(self, row: Row) -> Iterator[str]:
        yield tr("That interval reaches below the chance that you ask for: more runs would tell.")
        standing = ranking.contenders(self.candidates, self.probability)
        sure = standing.filter(col("fresh_safety_low") >= self.probability)
        for other in sure.head(1).rows(named=True):
            yield tr(
                "The best whose whole interval is above it is {rule}, with pensions {gap:.1%} "
                "lower.",
                rule=self._rule(other),
                gap=_loss(other, row),
            )

    def _pensions(self, row: Row) -> Iterator[str]:
        yield tr(
            "The mean pension up to {last}, at the prices of {start}, is €{pension:,.0f} a year on "
            "the median path, and €{worst_pension:,.0f} or less on the worst 5% of paths.",
            last=self.last_year,
            start=self.start,
            **row,
        )
        base = self.base
        if row["candidate"] != AS_IT_IS and base["pension"] and base["worst_pension"]:
            yield tr(
                "Against the scenario as it is, that is {median:+z.1%} and {worst:+z.1%}.",
                median=row["pension"] / base["pension"] - 1,
                worst=row["worst_pension"] / base["worst_pension"] - 1,
            )
        if row["fresh_pension_low"] is not None:
            yield tr(
                "On the fresh paths, the median is €{fresh_pension:,.0f} (95% interval: "
                "€{fresh_pension_low:,.0f} to €{fresh_pension_high:,.0f}).",
                **row,
            )

    def _contributions(self, row: Row) -> Iterator[str]:
        rate, before = row["contribution_rate"], self.base["contribution_rate"]
        if not self.rates_differ:
            yield tr("Contributions take {rate:.2%} of pay under every candidate.", rate=rate)
            return
        yield tr("Contributions take {rate:.2%} of pay.", rate=rate)
        if row["candidate"] != AS_IT_IS and before is not None:
            yield tr("In the scenario as it is, they take {rate:.2%}.", rate=before)
        if self.best is not None:
            yield tr(
                "The choice gives them no weight, and the best rule for pensions tends to be the "
                "one that pays most."
            )

    def _cheapest(self, row: Row) -> Iterator[str]:
        standing = ranking.contenders(self.candidates, self.probability)
        cheaper = standing.drop_nulls("fresh_safety").filter(
            col("contribution_rate") < row["contribution_rate"] - _VISIBLE_RATE
        )
        for other in (
            cheaper.sort("contribution_rate", maintain_order=True).head(1).rows(named=True)
        ):
            yield tr(
                "The cheapest that holds the floor on both sets of paths is {rule}: it takes "
                "{rate:.2%}, with pensions {gap:.1%} lower.",
                rule=self._rule(other),
                rate=other["contribution_rate"],
                gap=_loss(other, row),
            )

    def _others(self, row: Row) -> Iterator[str]:
        holders = self.candidates.filter(ranking.holds(self.probability))
        lucky = holders.filter(~ranking.holds(self.probability, "fresh_safety"))
        if self.best is not None:
            lucky = lucky.filter(col("pension") >= row["pension"])
        if lucky.height:
            yield tr(
                "Set aside, for holding the floor in the search but not on the fresh paths: "
                "{names}.",
                names=", ".join(map(label_of, lucky["candidate"])),
            )
        elif holders.height == self.candidates.height:
            yield tr("Every candidate holds the floor, so wider ranges may give higher pensions.")


def label_of(candidate: int) -> str:
    """What a list calls a candidate."""
    if candidate == AS_IT_IS:
        return tr("the scenario as it is")
    return tr("candidate {number}", number=candidate)


def _loss(row: Row, against: Row) -> float:
    return float(1 - row["pension"] / against["pension"]) if against["pension"] else 0.0
