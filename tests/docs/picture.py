"""Draws the README's chart: `python -m tests.docs.picture`."""

import microsim
from microsim.report.drawing import svg_of
from tests.support import ROOT

if __name__ == "__main__":
    chart = microsim.run("reference").charts()["yields"].properties(width=620, height=190)
    (ROOT / "docs" / "yields.svg").write_text(svg_of(chart), "utf-8")
