"""What moves one figure, in words: its sentences, its chart's heading, and its key figures."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from microsim.language import number, said, tr
from microsim.language.money import euros
from microsim.report.columns import MONEY, is_rate, label_of, scheme_label
from microsim.report.keys import setting_in_words, subject_of_key, value_in_words
from microsim.report.keys.names import capitalised
from microsim.report.page import KeyFigure
from microsim.report.words import significant
from microsim.studies.sensitivity.figures import DATES


@dataclass(frozen=True)
class Answer:
    """A figure's `effects`, the weightiest key first, and its `values` in the runs."""

    name: str
    method: str
    effects: pl.DataFrame
    values: pl.Series
    scheme: str
    last_year: int | None

    @property
    def label(self) -> str:
        """The figure's name, and whose it is."""
        return label_of(self.name) + self._whose

    @property
    def grid_keys(self) -> list[str]:
        """The two keys of a grid."""
        return self.effects.columns[1:3]

    def level(self, value: float | None) -> str:
        """A value of the figure."""
        if value is None:
            return significant(value)
        if self._is_not_reached(value):
            return tr("after {year}", year=self.last_year)
        if self.name in DATES and value > 1000:
            return number(value, ".5g")
        return number(value, "z.2%") if is_rate(self.name) else significant(value)

    def change(self, value: float, base: float = 0) -> str:
        """A gap between two values of the figure."""
        if is_rate(self.name):
            return tr("{change:z.2f} pt", change=100 * value)
        return significant(0 if abs(value) < 1e-9 * abs(base) else value, 3)

    def sentence(self) -> str:
        """How far the figure goes, and what moves it most."""
        low, high = self._ends
        if low == high:
            return tr("{name} is {low} whatever the values.", name=self.label, low=low)
        whole = tr("{name} runs from {low} to {high}.", name=self.label, low=low, high=high)
        return f"{whole} {self._weightiest()}".strip()

    def finding(self) -> str:
        """The heading of its chart."""
        if self._leader is None:
            return self.sentence().removesuffix(".")
        return tr("{figure}: {key} matters most", figure=self.label, key=self._subject)

    def key_figures(self) -> list[KeyFigure]:
        """The figure, the largest effect on it, and how low and how high it goes."""
        values, show = self.values.drop_nulls().to_numpy(), euros if self._is_money else self.level
        low, high = show(float(values.min())), show(float(values.max()))
        if self.method == "tornado":
            usual, detail = self._top["base"], tr("In the scenario as it is.")
        else:
            usual = float(np.median(values))
            detail = tr("The median of the runs.")
        return [
            KeyFigure(self.label, self.level(None) if usual is None else show(usual), detail),
            *([self._largest()] if self._leader else []),
            KeyFigure(tr("At its lowest"), low, self._where(lowest=True)),
            KeyFigure(tr("At its highest"), high, self._where(lowest=False)),
        ]

    def _largest(self) -> KeyFigure:
        top, detail = self._top, tr("It is the effect of {key}.", key=self._subject)
        if self.method == "sobol":
            share = number(top["total"], "z.0%")
            detail += " " + tr(
                "Its 95% interval runs from {total_low:z.0%} to {total_high:z.0%}.", **top
            )
            return KeyFigure(tr("Largest share of the variance"), share, detail)
        if self.method == "morris":
            return KeyFigure(tr("Largest effect"), self._size(top["mu_star"]), detail)
        ends = self.effects.head(2)["result"].drop_nulls().to_numpy()
        size = self._size(float(np.ptp(ends)))
        if self._is_not_reached(ends.max()):
            size = tr("at least {gap}", gap=size)
        return KeyFigure(tr("Largest effect"), size, detail)

    def _is_not_reached(self, value: float) -> bool:
        """Such a date counts as the year after the last."""
        return bool(self.name in DATES and self.last_year and value > self.last_year + 0.999)

    @property
    def _whose(self) -> str:
        return f" ({scheme_label(self.scheme)})" if self.scheme else ""

    @property
    def _is_money(self) -> bool:
        return self.name.partition("@")[0] in MONEY

    @property
    def _top(self) -> dict[str, Any]:
        return self.effects.row(0, named=True)

    @property
    def _ends(self) -> tuple[str, str]:
        values = self.values.drop_nulls().to_numpy()
        return self.level(float(values.min())), self.level(float(values.max()))

    @property
    def _leader(self) -> str | None:
        """The weightiest key, if any key has a weight."""
        weight = {"tornado": "result", "morris": "mu_star", "sobol": "total"}.get(self.method)
        is_moved = len(set(self._ends)) > 1
        return self._top["key"] if is_moved and self._top.get(weight or "") is not None else None

    @property
    def _subject(self) -> str:
        return said(subject_of_key(self._top["key"].removesuffix("+")))

    def _size(self, gap: float) -> str:
        if self.name in DATES or self.name.startswith("reserve_years"):
            return tr("{count:,.1f|year|years}", count=gap)
        return euros(gap) if self._is_money else self.change(gap)

    def _where(self, lowest: bool) -> str:
        """The values of the keys at one end, where the table of effects has them."""
        known = self.effects.drop_nulls("result") if "result" in self.effects else None
        if known is None or known.is_empty() or len(set(self._ends)) == 1:
            return tr("{name}, over all the runs.", name=self.label)
        row = known.sort("result", descending=not lowest, maintain_order=True).row(0, named=True)
        if self.level(row["result"]) != self._ends[not lowest]:  # It is one replication's.
            return tr("{name}, over all the runs.", name=self.label)
        pairs = (
            [(row["key"], row["value"])] if "key" in row else [(k, row[k]) for k in self.grid_keys]
        )
        settings = [said(setting_in_words(key, value, 3)) for key, value in pairs]
        return tr("With {settings}.", settings=tr(" and ").join(settings))

    def _weightiest(self) -> str:
        top, key = self._top, self._leader
        if key is None:
            return ""
        subject = capitalised(said(subject_of_key(key)))
        if self.method == "tornado":
            (low, at_low), (high, at_high) = self.effects.head(2).select("value", "result").rows()
            return tr(
                "{key} moves it most: {at_low} at {low}, and {at_high} at {high}, against {base}.",
                key=subject,
                low=value_in_words(key, low, 4),
                high=value_in_words(key, high, 4),
                at_low=self.level(at_low),
                at_high=self.level(at_high),
                base=self.level(top["base"]),
            )
        if self.method == "morris":
            return tr(
                "{key} moves it most: by {effect} on average, over its whole range.",
                key=subject,
                effect=self._size(top["mu_star"]),
            )
        return tr(
            "{key} drives it most: {total:z.0%} ({total_low:z.0%} to {total_high:z.0%}) of its "
            "variance, interactions included.",
            **top | {"key": subject},
        )
