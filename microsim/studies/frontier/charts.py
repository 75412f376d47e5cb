"""The charts of a search: what safety costs in pensions, and what pensions cost in pay."""

from typing import Any

import altair as alt
import polars as pl

from microsim.language import tr
from microsim.report.columns import titled_for
from microsim.report.drawing import COLOURS, SIZE
from microsim.report.page import Figure
from microsim.studies.frontier import ranking
from microsim.studies.frontier.answer import Answer
from microsim.studies.frontier.candidates import AS_IT_IS

col = pl.col

_GREY = "#a9b2bb"
_MOST_LABELS = 12


def figures(answer: Answer) -> list[Figure]:
    """The second is drawn only if contributions differ between the candidates."""
    drawn = [_safety(answer), *([_contributions(answer)] if answer.rates_differ else [])]
    return [each._replace(title=titled_for(each.title, answer.scheme)) for each in drawn]


def _safety(answer: Answer) -> Figure:
    scale, axis = (
        alt.Scale(zero=False, nice=False, padding=16),
        alt.Axis(format=".1~%", tickCount=6),
    )
    x = alt.X("safety:Q", title=tr("Chance of never falling below the floor"))
    x = x.scale(scale).axis(axis)
    asked = alt.Chart(pl.DataFrame({"safety": [answer.probability]})).mark_rule(strokeDash=[4, 3])
    points = _points(answer, x, col("unbeaten"), (tr("Unbeaten"), tr("Beaten")))
    caption = tr(
        "Each point is a candidate, on the paths of the search. Higher and further right is "
        "better. The dashes mark the chance that you ask for."
    )
    chart = alt.layer(*points, asked.encode(x=x))
    return Figure("trade", tr("Safety against pensions"), caption, chart)


def _contributions(answer: Answer) -> Figure:
    x = alt.X("contribution_rate:Q", title=tr("Contributions over pay"))
    x = x.scale(zero=False, padding=12).axis(format=".2~%", tickCount=5)
    names = tr("Holds the floor"), tr("Does not")
    holds = ranking.holds(answer.probability)
    holds &= ranking.holds(answer.probability, "fresh_safety").fill_null(True)
    caption = tr("The same candidates. Higher and further left is better.")
    chart = alt.layer(*_points(answer, x, holds, names))
    return Figure("contributions", tr("Contributions against pensions"), caption, chart)


def _points(answer: Answer, x: alt.X, stands_out: pl.Expr, names: tuple[str, str]) -> list[Any]:
    """A point for each candidate, and the number of those that matter."""
    kinds = [tr("Nearest") if answer.best is None else tr("Best"), tr("As it is"), *names]
    number = col("candidate")
    is_leader = number == answer.leader["candidate"]
    special = pl.when(is_leader).then(0).when(number == AS_IT_IS).then(1)
    rank = special.when(stands_out).then(2).otherwise(3)
    is_named = is_leader | (stands_out & (number != AS_IT_IS) & (stands_out.sum() <= _MOST_LABELS))
    data = (
        answer.candidates.drop_nulls("pension")
        .sort(rank, descending=True, maintain_order=True)
        .select(
            *("candidate", "safety", "pension", "contribution_rate"),
            kind=rank.replace_strict(dict(enumerate(kinds))),
            label=pl.when(is_named).then(number.cast(pl.String)).otherwise(pl.lit("")),
        )
    )
    unit = tr("Median pension, euros of {start}", start=answer.start)
    y = alt.Y("pension:Q", title=unit).scale(zero=False, padding=12).axis(format=",~r", tickCount=6)
    base = alt.Chart(data, width=SIZE["width"], height=300).encode(x=x, y=y)
    legend = alt.Legend(title=None, orient="top", columns=2 if len("".join(kinds)) > 40 else 4)

    def by_kind(styles: list[Any]) -> dict[str, Any]:
        return {"scale": alt.Scale(domain=kinds, range=styles), "legend": legend}

    points = base.mark_point(filled=True, opacity=1).encode(
        color=alt.Color("kind:N", **by_kind([COLOURS[1], "#000000", COLOURS[0], _GREY])),
        shape=alt.Shape("kind:N", **by_kind(["diamond", "square", "circle", "circle"])),
        size=alt.Size("kind:N", **by_kind([200, 80, 70, 35])),
    )
    return [points, base.mark_text(dx=-8, dy=-8, align="right").encode(text="label:N")]
