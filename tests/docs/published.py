"""Writes docs/trust/published.md from the bundled targets: `python -m tests.docs.published`."""

from microsim.studies.calibrate.findings import target_rows
from microsim.studies.calibrate.fit import target_table
from microsim.studies.calibrate.past import IMPLIED
from microsim.studies.calibrate.targets import read_problem
from microsim.studies.calibrate.trial import figures_of
from tests.support import ROOT

PAGE = ROOT / "docs" / "trust" / "published.md"

_HEAD = """# Published figures, and ours

Use this page to see how near the bundled scenarios come to published figures, and where they miss.
[`france`](france.md) has a page of its own.

Our figures come from each scenario's [expected projection](../model/model.md), which has no random
noise. A *fitted* figure was used to [calibrate](../guide/calibration.md) the scenario, so its
agreement proves little. A *check* was not used in the fit. The COR is France's pensions advisory
council, and [the glossary](../reference/glossary.md) defines the other terms.
"""

_SECTIONS = {
    "reference": """## The thesis

The scenario `reference` reproduces the case study of M. Silvant, *Indicateurs d'équilibre dans un
régime de retraite en points géré en répartition* (ISFA Lyon, 2008), part 3. The thesis gives its
distributions of ages only as graphs, so their shapes are fitted on four figures of its reference
case. The results of its reforms were known when the parameters to fit were chosen.

- The thesis names the life table TF00-02, but only the version with age offsets gives its yields.
- Its two reforms that change indexation for twenty years give a real yield of 6.23%, not the 6%
  that it prints.
- Its mean pension is 334 × €7.95 = €2,655, not the €5,827 that it prints.
- Its row on generational mortality contradicts itself. Longer lives cannot delay the deficit, and
  1.65% is not the fall of 40% that it states.
- `idle-years` is at the edge of its tolerance. In our model, that reform and `later-liquidation`
  pay pensions for the same years, so their yields are close. The thesis has them 0.24 point apart.
- When reserves run out late, the date is very sensitive to small differences, because interest
  almost covers the deficit for decades.
- Its benefits of 2107 are about 5% above ours, and do not follow from its own yield and its 10.8
  points a year. Its required returns are a little higher too, for a reason that we have not found.
""",
    "agirc-arrco": """## AGIRC-ARRCO

People who really retire during a year do so on the next 1 January in the model. So a published
count of retirees on 31 December is compared with our count on the following day.

- **Our benefits in 2050 are below the COR's, because we have fewer retirees.** The mean benefit per
  retiree is within 3% of the COR's. Our count rests on assumed careers, which decide how many of
  each generation ever hold a point. It also assumes no migration at older ages.
- Our benefits rise more slowly than the scheme's accounts show in 2024 and 2025, so our surplus is
  too large.
- Survivors' benefits are too high. Widows inherit a share of men's points, and the fit gives men
  twice as many points as women.
- Women's points are fitted only at the start. After that, women buy points on assumed pay and part
  time, and the gap between the sexes narrows over the run.
""",
    "agirc-arrco-2018": """### The backtest from 2018

`agirc-arrco-2018` is fitted on 2018. It is then given the real ceilings, point values, wages and
numbers of contributors of the following years. This is not a blind test: the figures of 2023 were
known when the model was built.

The count of retirees is near the edge of its tolerance, and the noise of a sample can take it
outside. It moves by several percent with the way in which retirements are dated and drawn. The run
has none of the excess deaths of 2020-22.

The surplus of 2023 is missed by far. The run lacks the rise in contribution rates of 2019, because
it uses the later rates throughout, with salaries that are fitted to the contributions of 2018.
""",
    "agirc-2006": """## Five schemes in 2006

The opening counts and flows are those of the thesis, part 1, and the projections are the COR's of
2005, on its assumptions. Two differences apply throughout:

- We open with the published number of retirees, and each year's count includes that year's new
  retirees. That lowers our ratios of contributors to pensioners by about 5%.
- The COR's balance counts payments from Unédic (unemployment insurance), the State and the AGFF
  fund. We treat them as `transfers`, which are not contributions, so our deficits come sooner.

### AGIRC
""",
    "arrco-2006": "### ARRCO\n",
    "ircantec-2006": """### IRCANTEC

In our model, every former contributor who lives long enough becomes a retiree, however few their
points. That gives far more retirees than the COR has, and so a lower demographic ratio. The amounts
in euros are less affected.
""",
    "nrco-2006": """### NRCO

NRCO, the shopkeepers' scheme, inherited rights from a former scheme for spouses. We model them as a
closed group of pensions already in payment, held as the scenario's only survivors. The inherited
rights that were not yet in payment are missing, so these pensions fall in our run, while they rise
in the COR's.
""",
    "rco-2006": """### RCO

The published count of former contributors (deferred members) is small, so few of our retirees
come from them.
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
    return "\n".join([*parts, "<!-- Written by `python -m tests.docs.published`. -->\n"])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
