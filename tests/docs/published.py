"""Writes docs/trust/published.md from the bundled targets: `python -m tests.docs.published`."""

from microsim.studies.calibrate.findings import target_rows
from microsim.studies.calibrate.fit import target_table
from microsim.studies.calibrate.past import IMPLIED
from microsim.studies.calibrate.targets import read_problem
from microsim.studies.calibrate.trial import figures_of
from tests.support import ROOT

PAGE = ROOT / "docs" / "trust" / "published.md"

_HEAD = """# Published figures, and ours

Each figure is that of the bundled scenario's expected projection. A *fitted* one was used to
[calibrate](../guide/calibration.md) it, so its agreement proves little. A *check* was not.
[`france`](france.md) has a page of its own.
This page is written by `python -m tests.docs.published`.
"""

_SECTIONS = {
    "reference": """## The thesis

M. Silvant, *Indicateurs d'équilibre dans un régime de retraite en points géré en répartition*
(ISFA Lyon, 2008), part 3. Its age pyramids and age laws are lost, so their shapes are fitted, on
four figures of the reference case. The reforms were known when the free parameters were chosen.

- The thesis names the table TF00-02, but only its age-shifted version gives its yields.
- Its two indexations of twenty years give a real yield of 6.23%, not the 6% that it prints.
- Its mean pension is 334 × €7.95 = €2,655, not €5,827.
- Its row on generational mortality contradicts itself. Longer lives cannot delay the deficit, and
  1.65% is not the fall of 40% that it states.
- `idle-years` is at the edge of its tolerance. Both it and `later-liquidation` pay pensions for the
  same years here, so their yields are close, where the thesis has them 0.24 point apart.
- Late dates of exhaustion are ill-conditioned: interest all but covers the deficit for decades.
- Its benefits of 2107 are about 5% above ours, which its 10.8 points a year and its yield do not
  give. Its required returns are a little higher too, for a reason that we have not found.
""",
    "agirc-arrco": """## AGIRC-ARRCO

A year's real liquidations take place on the next 1 January in the model. So a published count of
retirees on 31 December is set beside the next year's row, whose head counts are those of 1 January.

- **It is under the COR's benefits in 2050, because it has fewer retirees.** The mean benefit per
  retiree is within 3% of the COR's. Our count rests on assumed careers, which say how many of each
  generation ever hold a point, and on no migration at older ages.
- Its benefits rise more slowly than the accounts' in 2024 and 2025, so its surplus is too large.
- Survivors' benefits are too high. Widows inherit a share of men's points, which the fit by sex
  puts at twice women's.
- Women's accounts are fitted at the start only. Later years of work buy them points on assumed pay
  and part time, so the gap between the sexes narrows over the run.
""",
    "agirc-arrco-2018": """### The backtest from 2018

It is fitted on 2018, then given the real ceilings, point values, wages and contributors. It is not
a blind test: the figures of 2023 were known when the model was built. The count of retirees is near
the edge of its tolerance, which a sample's noise can take it past. It moves by several percent
with how liquidations are dated and drawn.
The run has none of the excess deaths of 2020-22.

The surplus of 2023 is missed by far. The rise in rates of 2019 is not in the run, since its
salaries are fitted to the contributions of 2018 at the later rates.
""",
    "agirc-2006": """## Five schemes in 2006

The opening counts and flows are those of the thesis, part 1, and the projections are the COR's of
2005, on its assumptions. Two differences apply throughout:

- The opening retirees are the published ones, and a row's count adds the year's liquidations. That
  lowers our demographic ratios by about 5%.
- The COR's balance counts payments from Unédic, the State and the AGFF. Here they are `transfers`,
  outside the technical result, so our deficits come sooner.

### AGIRC
""",
    "arrco-2006": "### ARRCO\n",
    "ircantec-2006": """### IRCANTEC

Every deferred member who lives becomes a retiree here, however few their points. That gives far
more retirees than the COR has, and so a lower ratio. The euros are less affected.
""",
    "nrco-2006": """### NRCO

The inherited rights are a closed group of pensions already in payment, held as the scenario's only
survivors. Those that were yet to be liquidated are missing, so they fall where the COR's rise.
""",
    "rco-2006": """### RCO

The published count of deferred members is small, so few retirees come from them.
""",
}


def markdown(headers, rows):
    return "".join(f"| {' | '.join(line)} |\n" for line in [headers, ["---"] * len(headers), *rows])


def target_lines(problem):
    targets = [target for target in problem.targets if target.measure not in IMPLIED]
    figures = figures_of(problem.scenario, targets, {}, smooth=False)
    table = target_rows(target_table(targets, figures))
    return markdown(table.headers, table.rows)


def page():
    parts = [_HEAD]
    for name, text in _SECTIONS.items():
        parts += [text, target_lines(read_problem(name))]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
