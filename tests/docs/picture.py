"""Draws the README's chart: `python -m tests.docs.picture`."""

import altair as alt
import polars as pl

import microsim
from microsim.report.drawing import COLOURS, SIZE, lines, svg_of, titled, year_axis
from tests.support import ROOT

col = pl.col


def by_generation(groups):
    rows = groups.filter(col("by") == "generation,sex", col("generation").is_between(1955, 1985))
    sexes = {"F": "Women", "M": "Men"}
    data = rows.select(
        year="generation",
        series=col("sex").cast(pl.String).replace(sexes),
        value=-col("months_retired_change"),
    )
    chart = lines(data, [*sexes.values()], "Months", x=year_axis(title="Year of birth"))
    return titled(
        chart, "Months of retirement lost to the reform of 2023", "Against the law of 2014."
    )


def by_earnings(groups):
    rows = groups.filter(by="decade,decile", decade=1960).select("decile", "cost_over_benefits")
    chart = alt.Chart(rows, **SIZE).mark_bar(color=COLOURS[0])
    chart = chart.encode(
        x=alt.X("decile:O", title="Decile of lifetime earnings (10 is the top)").axis(labelAngle=0),
        y=alt.Y("cost_over_benefits:Q", title="Share of lifetime pension").axis(format=".1~%"),
    )
    return titled(chart, "Its net cost for those born in the 1960s", "Below zero, it is a gain.")


if __name__ == "__main__":
    groups = microsim.compare("france-law-2014", "france-law-2023", by=["generation,sex"]).groups
    both = alt.hconcat(by_generation(groups), by_earnings(groups), spacing=40).resolve_scale(
        color="independent", strokeDash="independent"
    )
    (ROOT / "docs" / "who-pays.svg").write_text(svg_of(both), "utf-8")
