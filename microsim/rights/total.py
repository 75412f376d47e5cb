"""The head counts of all the schemes together, in which a person counts once."""

import numpy as np

from microsim import measures
from microsim.careers.deaths import bury
from microsim.careers.statuses import DEAD, WIDOWED, recount
from microsim.engine.finding import count_people
from microsim.engine.steps import ByBlock, Bytes, Column, Feature, Rows, Table, Yearly
from microsim.rights.coverage import count_members
from microsim.rights.lump_sums import find_standings, recount_retirees
from microsim.rights.points import SUMS, take_head_counts
from microsim.rights.survivors import lose_spouses
from microsim.vocabulary import CONTRIBUTOR, RETIREE, Floats, Singles

_PAID_OFF, _HAS_A_PENSION = 1, 2

TOTAL = Feature(lambda run: run.scenario.has_schemes, total_sums=SUMS)
_LUMP_SUMS = Feature(
    lambda run: TOTAL.is_used(run) and run.whole.features.lump_sums,
    has_left=Column(np.uint8, otherwise=0),  # They were paid off, and have no pension elsewhere.
    total_standing=Yearly(np.uint8, otherwise="status"),
)
_WHOLE_LIVES = Feature(
    lambda run: TOTAL.is_used(run) and run.features.whole_lives,
    is_counted=Column(np.uint8, otherwise=1),  # They are a member of some scheme.
    total_counted_as=Yearly(np.uint8),
)
_SPOUSES = Feature(
    lambda run: TOTAL.is_used(run) and run.features.spouses,
    any_spouse_status=Column(np.uint8),  # `WIDOWED` from their first pension in any scheme.
    is_new=Yearly(np.uint8),
    any_spouses=ByBlock(np.float64, (DEAD,)),
)


def _in_each_scheme(feature: Feature) -> Feature:
    """For steps that each scheme takes, on columns that they all share."""
    return Feature(feature.is_used)


@_in_each_scheme(_LUMP_SUMS).step
def note_pensions(
    has_left: Bytes, is_paid_off: Bytes, pension_points: Floats, liquidating: Rows
) -> None:
    """A pension in one scheme prevails over a lump sum in another."""
    for i in liquidating:
        here = _PAID_OFF if is_paid_off[i] else _HAS_A_PENSION * (pension_points[i] > 0)
        has_left[i] = max(has_left[i], here)


@_LUMP_SUMS.step
def _find_who_leaves(has_left: Bytes, liquidating: Rows) -> None:
    for i in liquidating:
        has_left[i] = has_left[i] == _PAID_OFF


@TOTAL.step
def _count_new_retirees(
    total_sums: Table,
    has_left: Bytes,
    is_counted: Bytes,
    last_salary: Singles,
    liquidating: Rows,
    weight: Floats,
) -> None:
    retirees = paid_off = salaries = 0.0
    for i in liquidating:
        stays = weight[i] * is_counted[i] * (has_left[i] == 0)
        retirees += stays
        paid_off += weight[i] * is_counted[i] - stays
        salaries += stays * last_salary[i]
    total_sums[RETIREE, measures.NEW_PENSIONERS] = retirees
    total_sums[RETIREE, measures.PAID_OFF] = paid_off
    total_sums[RETIREE, measures.LAST_SALARY] = salaries


@_in_each_scheme(_SPOUSES).step
def note_survivors(
    any_spouse_status: Bytes,
    total_sums: Table,
    sums: Table,
    spouse_status: Bytes,
    is_new: Bytes,
    weight: Floats,
    weight_line: int,
) -> None:
    """A spouse is a new survivor with their first pension."""
    if sums[WIDOWED, measures.NEW_PENSIONERS] > 0:
        for i in range(len(spouse_status)):
            is_new[i] = (spouse_status[i] == WIDOWED) & (any_spouse_status[i] == 0)
            any_spouse_status[i] |= np.uint8(WIDOWED) * is_new[i]
        total_sums[WIDOWED, measures.NEW_PENSIONERS] += count_people(is_new, 1, weight, weight_line)


@_in_each_scheme(TOTAL).step
def note_salaries(total_sums: Table, sums: Table) -> None:
    """Each scheme that covers a block has counted the same pay."""
    total_sums[CONTRIBUTOR, measures.SALARY] = sums[CONTRIBUTOR, measures.SALARY]


count_new_retirees = (_find_who_leaves, _count_new_retirees)
count_members_of_any = (
    TOTAL.step(take_head_counts).on(sums="total_sums"),
    _LUMP_SUMS.step(find_standings).on(standing="total_standing", is_paid_off="has_left"),
    _LUMP_SUMS.step(recount_retirees).on(sums="total_sums", standing="total_standing"),
    _WHOLE_LIVES.step(count_members).on(
        is_member="is_counted",
        sums="total_sums",
        counted_as="total_counted_as",
        covered=1,
        points="home_pay",
        standing="total_standing",
    ),
    _SPOUSES.step(bury).on(status="any_spouse_status"),
    _SPOUSES.step(recount).on(
        heads="any_spouses", status="any_spouse_status", first=WIDOWED, last=WIDOWED
    ),
    _SPOUSES.step(lose_spouses).on(
        spouse_status="any_spouse_status", sums="total_sums", spouses="any_spouses"
    ),
)
