"""What is due on a salary. Only some of it buys points."""

import numpy as np

from microsim import measures
from microsim.engine.compiling import rule
from microsim.engine.steps import Column, Feature, Table, Yearly, step, tally, when
from microsim.rights.points import points_bought
from microsim.scenario.values.varying import is_ever_used
from microsim.scheme.terms import ABOVE, LOWER, RATE, UPPER, Rule
from microsim.vocabulary import CONTRIBUTOR, Floats, Singles

DUES = Feature(
    due=Yearly(np.float64),  # What buys points in a full year, before the call rate.
    base=Yearly(np.float64),
)
MINIMUM_POINTS = Feature(lambda run: is_ever_used(run.assumptions.scheme.minimum_points))
EXTRAS = Feature(
    lambda run: run.features.extra_dues,
    called_due=Yearly(np.float64),  # These two buy nothing.
    uncalled_due=Yearly(np.float64),
)
CALL_RATE_WAITS = Feature(
    lambda run: run.features.call_rate_waits,
    dues_waiting=Column(np.float64),  # The year's, until a call rate that balances it is known.
)
_BOTH = Feature(lambda run: EXTRAS.is_used(run) and CALL_RATE_WAITS.is_used(run))


@rule
def ceiling_share(worked: float, prorated_ceiling: float) -> float:
    """The share of the ceiling that someone has. Where it is prorated, that of their time."""
    return max(worked, 1e-9) if prorated_ceiling else 1.0


@rule
def pay_between(salary: float, lower: float, upper: float, ceiling_share: float) -> float:
    """The part of a salary between two bounds."""
    return min(max(salary, lower * ceiling_share), upper * ceiling_share) - lower * ceiling_share


@rule
def contribution_base(salary: float, worked: float, rules: Rule) -> float:
    """The pay from the first tranche's floor to the last one's top (assiette)."""
    share = ceiling_share(worked, rules.prorated_ceiling)
    return pay_between(salary, rules.base_from, rules.base_to, share)


@rule
def due_on_tranche(
    salary: float, lower: float, upper: float, above: float, rate: float, ceiling_share: float
) -> float:
    """Rate × the pay in a tranche, for someone who earns more than `above`."""
    is_liable = salary > above * ceiling_share
    return rate * (pay_between(salary, lower, upper, ceiling_share) if is_liable else 0.0)


@rule
def topped_up(due: float, least_due: float, worked: float) -> float:
    """At least what the minimum of points costs, in proportion to the time worked."""
    return max(due, least_due * worked)


@DUES.step
def assess(
    due: Floats,
    buying_tranches: Table,
    flat_contribution: float,
    salary: Floats,
    worked: Floats,
    prorated_ceiling: float,
) -> None:
    """A flat amount, and what is due on each tranche."""
    for n in range(len(buying_tranches)):
        lower, upper = buying_tranches[n, LOWER], buying_tranches[n, UPPER]
        above, rate = buying_tranches[n, ABOVE], buying_tranches[n, RATE]
        for i in range(len(due) if rate != 0 or n == 0 else 0):
            share, so_far = (
                ceiling_share(worked[i], prorated_ceiling),
                due[i] if n else flat_contribution,
            )
            due[i] = so_far + due_on_tranche(salary[i], lower, upper, above, rate, share)


@MINIMUM_POINTS.step
def top_up(due: Floats, least_due: float, worked: Floats) -> None:
    """Low salaries pay for the minimum of points."""
    for i in range(len(due)):
        due[i] = topped_up(due[i], least_due, worked[i])


@tally
def buy_points(
    points: Floats,
    contributions_pv: Floats,
    sums: Table,
    due: Floats,
    salary: Floats,
    share: Singles,
    paid_share: Singles,
    worked: Floats,
    weight: Floats,
    called_cost: float,
    rules: Rule,
) -> None:
    """Contributors pay for the part of the year that they are at work.

    `called_cost` is the present value of a euro that is due: the call rate × the discount. The
    block's totals are taken in the same loop, which would otherwise wait for memory.
    """
    salaries = bases = dues = outstanding = 0.0
    for i in range(len(points)):
        theirs, people = due[i] * paid_share[i], weight[i] * paid_share[i]
        points[i] += points_bought(theirs, rules.points_per_euro)
        contributions_pv[i] += theirs * called_cost
        salaries += people * salary[i]
        bases += people * contribution_base(salary[i], worked[i], rules)
        dues += people * due[i]
        outstanding += weight[i] * points[i] * (share[i] == 1)
    sums[CONTRIBUTOR, measures.SALARY] = salaries
    sums[CONTRIBUTOR, measures.CONTRIBUTION_BASE] = bases
    sums[CONTRIBUTOR, measures.CALLED_DUES] += dues
    sums[CONTRIBUTOR, measures.POINTS_BOUGHT] += points_bought(dues, rules.points_per_euro)
    sums[CONTRIBUTOR, measures.POINTS_OUTSTANDING] = outstanding


@DUES.step
def note_bases(base: Floats, salary: Floats, worked: Floats, rules: Rule) -> None:
    """Only a panel needs each one's own."""
    for i in range(len(salary)):
        base[i] = contribution_base(salary[i], worked[i], rules)


@tally
def add_up(sums: Table, measure: int, amounts: Floats, share: Singles, weight: Floats) -> None:
    """Add to a measure each contributor's share of an amount for a full year."""
    total = 0.0
    for i in range(len(amounts)):
        total += weight[i] * (amounts[i] * share[i])
    sums[CONTRIBUTOR, measure] += total


@step
def credit(account: Floats, amounts: Floats, share: Singles, times: float) -> None:
    """Add to a column each contributor's share of an amount for a full year."""
    for i in range(len(account)):
        account[i] += amounts[i] * share[i] * times


@CALL_RATE_WAITS.step
def collect(contributions_pv: Floats, dues_waiting: Floats, balancing_cost: float) -> None:
    """Once the books are closed, charge the dues that were waiting for the call rate."""
    for i in range(len(dues_waiting)):
        contributions_pv[i] += dues_waiting[i] * balancing_cost
        dues_waiting[i] = 0


_charge = EXTRAS.step(credit).on(account="contributions_pv", share="paid_share")
_defer = CALL_RATE_WAITS.step(credit).on(account="dues_waiting", share="paid_share", times=1)
defer_dues = _defer.on(amounts="due")
assess_extras = when(
    "has_extras",
    EXTRAS.step(assess).on(
        due="called_due", buying_tranches="called_tranches", flat_contribution=0
    ),
    EXTRAS.step(assess).on(
        due="uncalled_due", buying_tranches="uncalled_tranches", flat_contribution=0
    ),
)
pay_extras = when(
    "has_extras",
    _charge.on(amounts="called_due", times="called_cost"),
    _charge.on(amounts="uncalled_due", times="discount"),
    _BOTH.step(_defer).on(amounts="called_due"),
    EXTRAS.step(add_up).on(measure=measures.CALLED_DUES, amounts="called_due", share="paid_share"),
    EXTRAS.step(add_up).on(
        measure=measures.UNCALLED_DUES, amounts="uncalled_due", share="paid_share"
    ),
)
