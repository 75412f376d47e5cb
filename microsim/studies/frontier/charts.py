"""The charts of a search: what safety costs in pensions, and what pensions cost in pay."""

from typing import Any

import altair as alt
import numpy as np
import polars as pl

from microsim.language import tr
from microsim.report.columns import titled_for
from microsim.report.drawing import COLOURS, SIZE
from microsim.report.page import Figure
from microsim.studies.frontier import ranking
from microsim.studies.frontier.answer import Answer
from microsim.studies.frontier.candidates import AS_IT_IS
from microsim.studies.frontier.headline import contributions_in_words, safety_in_words
from microsim.studies.frontier.labels import places_of

col = pl.col

_GREY = "#a9b2bb"
_MOST_LABELS = 12
_SIZE = SIZE["width"], 300
_ONLY_CHANCES = "datum.value < 0 || datum.value > 1 ? '' : datum.label"


def figures(answer: Answer) -> list[Figure]:
    """The second is drawn only if contributions differ between the candidates."""
    drawn = [_safety(answer), *([_contributions(answer)] if answer.rates_differ else [])]
    return [each._replace(title=titled_for(each.title, answer.scheme)) for each in drawn]


def _safety(answer: Answer) -> Figure:
    title, asked = tr("Chance of never falling below the floor"), answer.probability
    ends = _ends(answer.candidates["safety"], asked)
    x = alt.X("safety:Q", title=title).scale(domain=ends, nice=False, zero=False)
    x = x.axis(format=".1~%", tickCount=6, labelExpr=_ONLY_CHANCES)
    chart = _points(answer, x, "safety", ends, col("unbeaten"), (tr("Unbeaten"), tr("Beaten")))
    line = alt.Chart(pl.DataFrame({"safety": [asked]})).encode(x=x)
    goal = tr("Goal: {level}", level=tr("{n:g}%", n=100 * asked))
    chart += line.mark_rule(strokeDash=[4, 3]) + line.mark_text(text=goal, y=-7, fontSize=12)
    caption = tr(
        "Each point is a candidate, on the paths of the search. Higher and further right is "
        "better. The dashes mark the chance that you ask for."
    )
    finding = safety_in_words(answer)
    return Figure("trade", tr("Safety against pensions"), caption, chart, finding=finding)


def _contributions(answer: Answer) -> Figure:
    ends = _ends(answer.candidates["contribution_rate"])
    x = alt.X("contribution_rate:Q", title=tr("Contributions over pay"))
    x = x.scale(domain=ends, nice=False, zero=False).axis(format=".2~%", tickCount=5)
    names = tr("Holds the floor"), tr("Does not")
    holds = ranking.holds(answer.probability)
    holds &= ranking.holds(answer.probability, "fresh_safety").fill_null(True)
    return Figure(
        "contributions",
        tr("Contributions against pensions"),
        tr("The same candidates. Higher and further left is better."),
        _points(answer, x, "contribution_rate", ends, holds, names),
        finding=contributions_in_words(answer),
    )


def _ends(values: pl.Series, *more: float) -> list[float]:
    """Those of an axis, with room for a label beyond the last point."""
    low, *_, high = sorted([*values.drop_nulls(), *more] * 2)
    room = 0.08 * max(high - low, 0.01 * abs(high)) or 1.0
    return [low - room, high + room]


def _points(
    answer: Answer,
    x: alt.X,
    along: str,
    ends: list[float],
    stands_out: pl.Expr,
    names: tuple[str, str],
) -> Any:
    """A point for each candidate, and the number of those that matter."""
    kinds = [tr("Nearest") if answer.best is None else tr("Best"), tr("As it is"), *names]
    number = col("candidate")
    is_leader = number == answer.leader["candidate"]
    special = pl.when(is_leader).then(0).when(number == AS_IT_IS).then(1)
    rank = special.when(stands_out).then(2).otherwise(3)
    is_named = (is_leader | (stands_out & (stands_out.sum() <= _MOST_LABELS))) & (
        number != AS_IT_IS
    )
    data = (
        answer.candidates.drop_nulls("pension")
        .sort(rank, descending=True, maintain_order=True)
        .select(
            *("candidate", "safety", "pension", "contribution_rate"),
            kind=rank.replace_strict(dict(enumerate(kinds))),
            label=pl.when(is_named).then(number.cast(pl.String)).otherwise(pl.lit("")),
        )
    )
    unit, heights = (
        tr("Median pension, euros of {start}", start=answer.start),
        _ends(data["pension"]),
    )
    y = alt.Y("pension:Q", title=unit).scale(domain=heights, nice=False, zero=False)
    y = y.axis(format=",~r", tickCount=6)
    legend = alt.Legend(title=None, orient="top", columns=2 if len("".join(kinds)) > 40 else 4)

    def by_kind(styles: list[Any]) -> dict[str, Any]:
        return {"scale": alt.Scale(domain=kinds, range=styles), "legend": legend}

    points = alt.Chart(data, width=_SIZE[0], height=_SIZE[1]).mark_point(filled=True, opacity=1)
    points = points.encode(
        x=x,
        y=y,
        color=alt.Color("kind:N", **by_kind([COLOURS[1], "#000000", COLOURS[0], _GREY])),
        shape=alt.Shape("kind:N", **by_kind(["diamond", "square", "circle", "circle"])),
        size=alt.Size("kind:N", **by_kind([200, 80, 70, 35])),
    )
    labels = alt.Chart(_labels(data, along, ends, heights)).mark_text(fontSize=12)
    return points + labels.encode(x=x, y=y, text="label:N")


def _labels(
    data: pl.DataFrame, along: str, ends: list[float], heights: list[float]
) -> pl.DataFrame:
    """Each `label` at its own place. The leader's is the last row of `data`, and chooses first."""
    origin, span = np.array([ends[0], heights[0]]), np.ptp([ends, heights], axis=1)
    pixels = (data[along, "pension"].to_numpy() - origin) / span * _SIZE
    points = [(x, y) for x, y in pixels.tolist()]
    named = [each for each in zip(data["label"], points, strict=True) if each[0]][::-1]
    rows = [
        (label, *(origin + np.divide(place, _SIZE) * span).tolist())
        for (label, _), place in zip(named, places_of(named, points, _SIZE), strict=True)
        if place
    ]
    return pl.DataFrame(rows, {"label": str, along: float, "pension": float}, orient="row")
