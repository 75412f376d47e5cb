"""Writes docs/trust/france.md from a run of that scenario: `python -m tests.docs.france`."""

import polars as pl

import microsim
from microsim.studies.calibrate.targets import read_problem
from tests.docs import past_reforms, typical_cases
from tests.docs.published import markdown, target_lines
from tests.support import ROOT

col = pl.col

PAGE = ROOT / "docs" / "trust" / "france.md"

_HEAD = """# France's private sector

Use this page to see what the scenario `france` covers, and how near it comes to published figures.

`microsim run france` follows a sample of the generations born since 1910 over their
[whole lives](../model/whole-lives.md), to 2070. It has two schemes: `cnav`, the basic scheme or
régime général, and `agirc-arrco`, the complementary one. Its files are in `scenarios/france/`, one
for each subject, with the source of each figure. All the figures were read in secondary sources.

The COR is France's pensions advisory council, and the DREES is the statistical office of the
ministry of social affairs. [The glossary](../reference/glossary.md) defines the other terms.

## Scope

- **It is not the whole pension system.** Civil servants, farmers and the self-employed earn
  quarters, but their pensions and contributions are not counted.
- **It has no households.** So it has no old-age minimum (ASPA), and a spouse's income is drawn at
  random.
- **The Cnav's balance rests on an assumption.** Contributions are only part of its resources. The
  rest is `schemes.cnav.other_resources`, a constant share of pay that roughly balances 2024. Its
  technical result, which is contributions less benefits, is therefore always a deficit.
- Nobody emigrates. Retirees who live abroad are not modelled separately, and the fit makes up for
  them.
- It leaves out AGIRC-ARRCO's temporary cut of 2019-23, the rise for parents who work longer
  (surcote parentale), the rise in small survivors' pensions, and the rules of pensions claimed
  before 1983.
- The simulated mean pay rises by some 3% more than `economy.wages` between 2024 and 2070, as better
  paid generations of women replace the earlier ones.

## Published figures, and ours

Fifteen parameters of careers and behaviour are fitted by `microsim calibrate france`, on 2024 and
on the generations that have retired. No result is rescaled afterwards. The agreement of a *fitted*
figure proves little. A *check* was not used in the fit.

The checks are not blind. After a first look at them, we added migrants' quarters from abroad, more
work outside the private sector before 2010, and past pay that follows mean earnings. That brought
the growth of the Cnav's benefits to 2050 from 4.5% below the COR's to within 1%. It also took
AGIRC-ARRCO's benefits of 2010 from 11% below the published figure to 14% below.

- **AGIRC-ARRCO's benefits of 2010 are too low**, so they grow too fast from then to 2024. Older
  generations had rights that the model lacks, such as AGIRC's larger family bonuses and free rises
  in past points. We have not measured how much of the gap those explain.
- **Men born in 1966 and 1975 retire too late.** The COR's ages cover all schemes, some of which let
  people go earlier: for the generation of 1950, its ages are 0.6 year below the Cnav's own. But the
  model's men of that generation also retire half a year later than the Cnav's.
- Too few men get the minimum pension, since the model has few years of very low pay.

In the table, a mean pension is the year's own pensions, without survivors' pensions or the child
bonus, divided by the number of retirees on 1 January.
"""

_RETIREES = """## Figures without a target

The COR's count of AGIRC-ARRCO's retirees grows much faster than ours, for about the same benefits.
It probably includes many small pensions that are paid abroad. The counts are in thousands.
"""
# The COR: observed for 2010 (June 2024), and derived from its ratios of June 2026 for the rest.
_COUNTS = {
    "agirc-arrco": {2010: 9952, 2025: 12950, 2030: 14158, 2050: 18925},
    "cnav": {2010: 12092},
}

_DECILES = """The next table gives the deciles of pensions of those born in 1953, in euros a month.
The DREES's are those of 2020, from all schemes. Ours are the first pensions from our two schemes,
at the prices of 2020. They lack what people earned in other schemes, which lowers the first deciles
most.
"""
_PUBLISHED_DECILES = {
    "F": (317, 581, 809, 954, 1133, 1330, 1582, 1906, 2320),
    "M": (648, 1037, 1294, 1483, 1676, 1912, 2169, 2511, 3147),
}

_GDP = """Our GDP is an input up to 2025, and then
[grows with wages and employment](../guide/results.md#gdp). The COR's is that of June 2026. Both are
in billions of current euros.
"""
_PUBLISHED_GDP = {2030: 3420, 2040: 4514, 2050: 5647, 2060: 6923, 2070: 8417}

_LAWS = f"""## Other laws, and reforms

Each of these scenarios is a short file that extends `france`. Use
[`compare`](../guide/reforms.md) to set it beside `france`. The first two restore earlier laws, but
keep the contribution rates, point values and revaluations of `france`.

- `france-law-2014` is as if no later law had passed. From 2024, the legal age stays at 62, and 172
  quarters are needed only from the generation of 1973. Long careers keep their two ways of retiring
  early. The minimum pension has no rise in 2023, and is indexed like pensions for ever. **That
  assumption decides the long run.** The law of 2023 ties the minimum to wages, and so comes out as
  a net gain for those born from about 1980. To remove that effect from a comparison, add
  `--set 'schemes.cnav.minimum.follows.2027="wages"'`.
- `france-law-2023` is as if the law of December 2025 had not passed. From 2027, the legal age is 64
  for the generation of 1968, and the ages for long careers rise one generation sooner. Parents'
  pensions are based on their 25 best years, like everybody's.
- `france-later-age` goes on raising the legal age by a quarter for each generation, to 65 for that
  of 1973. Long careers, the unfit and the full rate at 67 keep their ages.
- `france-freeze-high-pensions` gives no rise in 2027 and 2028 to those whose own pensions add up to
  over €2,000 a month. `france-employer-rate` adds a point to the employer's rate to the Cnav, which
  buys no rights. Both use [levers](../guide/levers.md) that any scenario has.
- `france-universal-points` has those born from 1975 pay into one new points scheme, `universal`,
  from 2027. They keep their past rights in the old schemes.

**Only the total's balance has a meaning in `france-universal-points`.** The old schemes pay their
pensions with fewer and fewer contributors, while the new one builds reserves. So the rule by which
AGIRC-ARRCO protects its reserves (its horizon rule) is switched off, and the Cnav's other resources
move with its contributors. All the new scheme's parameters are assumptions. It has no minimum
pension and no points for parents at home, so it is harder on low earners and mothers than a real
project would be.

### The reform of 2023

The table gives the difference between `france-law-2023` and `france-law-2014`. Both scenarios were
written before these figures were computed, and nothing was fitted to them. Delays in months are for
the people who retire under both laws. A saving is the change in contributions less benefits, in
current euros, with AGIRC-ARRCO's horizon rule switched off.

Each figure is the mean of {past_reforms.REPLICATIONS} replications at a scale of \
{past_reforms.SCALE}. Its noise is the standard error of
that mean, which so few replications give only roughly.
"""

_OF_2010 = """The published savings are those of the bill as it was first presented, and the
published ages cover all schemes. Our source gives no date for the count of jobs, so we measure ours
in 2030. Among the figures that have no tolerance, two are far off: those born in 1962 wait much
longer than was published, and far too few of those who wait are unemployed.

### The reform of 2010

This reform raised the legal age from 60 to 62, and the age of the automatic full rate from 65 to
67, by four months for each generation from 1951. We run it with and without those rises. Both runs
keep the other rules of that time: at most 167 quarters, and early retirement for those who started
work by 17. The shares of delayed people at work and unemployed come from the changes in the head
counts of 2018.
"""

_GAPS = """- **Too many of those who are delayed are at work, and too few are unemployed.**
  In the model, whether someone works does not depend on when they may retire, so nobody moves onto
  benefit to wait for a pension. Read the agreement on the jobs added by the reform of 2023 with
  that in mind.
- Those born in 1980 lose much more than the COR found, and the Cnav saves less in 2050. We have not
  measured why. Our lifetime pensions are people's own pensions from the two schemes, discounted at
  the growth of wages.
"""

_TYPICAL = """## Typical cases

These are the COR's typical careers of a manager (cadre) and of another employee (non-cadre),
computed with [`microsim career`](../model/kinds.md#one-career). Each rate of return is the exact
rate at which that person's expected pensions are worth their contributions, net of the growth of
wages.
"""


_RETURNS = """## The return of whole generations

The table gives each decade's rate of return, net of the growth of wages, in percent. It is the
`return_over_wages` of [`compare`](../guide/reforms.md#whole-lives), for all who had rights in
either scheme. Unlike those of the typical cases, these returns count survivors' pensions, the
minimum pension, credited quarters and those who die young. **They leave out the Cnav's other
resources**, which somebody pays too, so they overstate what the system gives for what it takes.
"""
_DECADES = (1940, 1960, 1980, 2000)


def _returns():
    options = {"scale": 0.001, "overrides": {"schemes.agirc-arrco.steering.horizon.years": "none"}}
    measures = microsim.compare("france", "france", by="decade,sex", **options).measures
    groups = {"All": {"by": "decade"}, "Women": {"sex": "F"}, "Men": {"sex": "M"}}
    rows = [
        [
            name,
            *(
                f"{100 * measures.filter(decade=each, **who)['return_over_wages'][0]:.1f}"
                for each in _DECADES
            ),
        ]
        for name, who in groups.items()
    ]
    return markdown(["Born in the", *(f"{each}s" for each in _DECADES)], rows)


def _retirees(years):
    rows = [
        [scheme, str(year), f"{count:,}", f"{ours / 1000:,.0f}", f"{ours / 1000 / count - 1:+.0%}"]
        for scheme, counts in _COUNTS.items()
        for year, count in counts.items()
        for ours in years.filter(scheme=scheme, year=year)["retirees"]
    ]
    return markdown(["Scheme", "Year", "COR", "Ours", "Gap"], rows)


def _gdp(years):
    ours = dict(years.filter(scheme="total").select("year", col("gdp") / 1e9).rows())
    rows = [
        [str(year), f"{theirs:,}", f"{ours[year]:,.0f}", f"{ours[year] / theirs - 1:+.1%}"]
        for year, theirs in _PUBLISHED_GDP.items()
    ]
    return markdown(["Year", "COR", "Ours", "Gap"], rows)


def _deciles(people, years):
    prices = dict(years.filter(scheme="total").select("year", "price_index").rows())
    theirs = people.filter(
        col("birth_year") == 1953,
        col("first_pension") > 0,
        col("liquidation_year") <= 2021,
        col("death_year").fill_null(2021) > 2020,
    ).with_columns(
        monthly=col("first_pension")
        / col("liquidation_year").replace_strict(prices)
        * prices[2020]
        / 12
    )
    rows = []
    for sex, name in (("F", "Women"), ("M", "Men")):
        ours = (theirs.filter(sex=sex)["monthly"].quantile(n / 10) for n in range(1, 10))
        rows.append([f"{name}, DREES", *(f"{each:,}" for each in _PUBLISHED_DECILES[sex])])
        rows.append([f"{name}, ours", *(f"{round(each, -1):,.0f}" for each in ours)])
    return markdown(["Decile", *map(str, range(1, 10))], rows)


def page():
    result = microsim.run("france")
    years = pl.concat([result.past, result.years])
    return "\n".join(
        [
            *(_HEAD, target_lines(read_problem("france")), _RETIREES, _retirees(years)),
            *(_DECILES, _deciles(result.people, years), _GDP, _gdp(years)),
            *(_LAWS, past_reforms.table(2023), _OF_2010, past_reforms.table(2010), _GAPS),
            *(_TYPICAL, typical_cases.table(), _RETURNS, _returns()),
            "<!-- Written by `python -m tests.docs.france`. -->\n",
        ]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
