"""The steps that people take in a year, in their order.

Those of `careers/` are taken once. Those of `rights/` are taken in each scheme, and read what the
career has written. A run leaves out the steps of the features that it does not use.
"""

from microsim.careers import (
    deaths,
    family,
    quarters,
    retirement,
    salaries,
    spells,
    statuses,
    turnover,
    twentieths,
)
from microsim.careers.processes import hazards, plans
from microsim.careers.statuses import NOT_RETIRED
from microsim.careers.whole import claims, traits, validation, work
from microsim.engine.steps import Argument, Step, Steps, when
from microsim.engine.steps import in_each_part as in_each_scheme
from microsim.rights import (
    annuity,
    child_bonus,
    coefficients,
    contributions,
    coverage,
    free_points,
    lifetimes,
    lump_sums,
    pensions,
    points,
    survivors,
    total,
)
from microsim.rights.levers import by_size, employers, refunds
from microsim.rights.whole import limits, means_test, merged, service, subsamples
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, RETIREE, SURVIVOR

_AT_WORK = ("heads", CONTRIBUTOR)

# Newcomers make their draws for life. What is known of an opening member replaces those of
# `DRAWING`, before they settle.
DRAWING: Steps = (
    salaries.draw_first_salaries,
    twentieths.draw_normals,
    twentieths.rank_newcomers,
    family.draw_children,
    family.draw_spouses,
    *spells.draw_places,
    retirement.choose_plans,
    retirement.draw_behaviours,
    quarters.draw_quarters,
)
_DRAWING_DEATHS: Steps = (deaths.draw_deaths, family.draw_spouses_deaths, family.keep_real_spouses)
SETTLING: Steps = (retirement.draw_places, *_DRAWING_DEATHS, statuses.count_in)
# In whole lives, they come with their skill and their attachment to work, and nothing else.
ARRIVING: Steps = (
    *traits.draw_for_life,
    *work.draw_scores,
    retirement.draw_behaviours.on(key="key"),
    retirement.draw_places,
    *_DRAWING_DEATHS,
    statuses.count_in.on(is_opening=1),
)
OPENING_ACCOUNTS = in_each_scheme(
    coverage.open_membership,
    pensions.open_pensions,
    survivors.open_bases,
    lifetimes.note_opening_points,
    refunds.spare_opening_members,
    when("is_annuity", *annuity.open_annuities),
)

# On 1 January, accounts are carried over, and those whose time has come liquidate.
CARRYING_OVER = in_each_scheme(points.carry_over)
CHOOSING: Steps = (retirement.follow_the_age_law, retirement.follow_behaviours)
LIQUIDATING: Steps = (
    retirement.find_who_liquidates,
    when(
        "liquidating",
        claims.settle,
        retirement.retire,
        plans.recall_last_salaries,
        statuses.recount.on(first=CONTRIBUTOR, last=RETIREE),
        in_each_scheme(
            when("is_annuity", *service.complete, annuity.restate),
            coefficients.apply_coefficients,
            when("is_annuity", limits.apply_the_cap),
            limits.add_to_the_total,
        ),
        in_each_scheme(
            when("is_annuity", limits.raise_to_the_minimum),
            child_bonus.grant_bonuses,
            lump_sums.find_small_pensions,
            refunds.find_short_careers,
            pensions.convert,
            *child_bonus.convert_bonuses,
            coefficients.start_temporary,
            lump_sums.pay_off,
            survivors.fix_the_base,
            pensions.add_up_new_pensions,
            pensions.recount_pensions,
            total.note_pensions,
        ),
        *total.count_new_retirees,
    ),
)
# Then some leave work or come back, and survivors' pensions start.
CHANGING_STATUS: Steps = (
    when(NOT_RETIRED, *turnover.turn_over),
    in_each_scheme(
        when(
            survivors.ARE_WAITING,
            means_test.test_means,
            *survivors.start_pensions,
            total.note_survivors,
        )
    ),
)


# What they do in the year, and what they earn. Those who die in it live half of it.
_DYING: Steps = (deaths.find_the_dying, deaths.die, family.find_dying_spouses)
_MOVING = when(NOT_RETIRED, salaries.move_salaries, *spells.move_places)
_WORKING: Steps = (*spells.interrupt_work, salaries.note_earnings)
_CAREERS: Steps = (
    deaths.bury,
    *_DYING,
    _MOVING,
    when(_AT_WORK, salaries.earn, salaries.trim_salaries, *spells.find_activities, *_WORKING),
    when(NOT_RETIRED, quarters.validate_quarters),
)
_VALIDATING = when(
    NOT_RETIRED,
    work.insure,
    *validation.validate,
    salaries.note_earnings.on(
        salary="wage", activity="spell", share="insured_share", paid_share="insured_share"
    ),
)
_WHOLE_CAREERS: Steps = (
    deaths.bury,
    work.open_the_census,
    when(NOT_RETIRED, *work.find_spells, *work.take_up_work),
    *_DYING,
    when(NOT_RETIRED, work.set_pay, salaries.earn, *work.pay_and_credit),
    _VALIDATING,
)

# With processes, the same steps come in two halves: a plan, and then the year as planned.
_EARNING = salaries.earn.on(dying="nobody")
_PLANNING: Steps = (
    deaths.bury,
    _MOVING,
    when(_AT_WORK, _EARNING, salaries.trim_salaries, *spells.find_activities, plans.keep),
)
_WORKING_AS_PLANNED: Steps = (plans.take_the_pay, plans.take_the_activity, *_WORKING)
_AS_PLANNED: Steps = (
    hazards.revise_deaths,
    *_DYING,
    when(_AT_WORK, *_WORKING_AS_PLANNED),
    when(NOT_RETIRED, quarters.validate_quarters),
)
_WHOLE_PLANNING: Steps = (
    deaths.bury,
    when(NOT_RETIRED, *work.find_spells, work.set_pay, _EARNING, plans.keep.on(activity="spell")),
)
_WHOLE_AS_PLANNED: Steps = (
    work.open_the_census,
    when(NOT_RETIRED, plans.take_the_spell, *work.take_up_work),
    hazards.revise_deaths,
    *_DYING,
    when(NOT_RETIRED, plans.take_the_pay, *work.pay_and_credit),
    _VALIDATING,
)

_CONTRIBUTING: Steps = (
    contributions.assess,
    contributions.top_up,
    contributions.assess_extras,
    merged.add_merged_dues,
    *free_points.grant_free_points,
    contributions.pay_extras,
    when("is_annuity", *annuity.accrue),
    contributions.buy_points,
    contributions.defer_dues,
    *employers.assess_their_own_rates,
    total.note_salaries,
    subsamples.add_dues,
)


def _living(careers: Steps, earning: Argument, *on_record: Step) -> Steps:
    """The year itself. Rights are earned in the blocks that meet the condition `earning`."""
    serving = (pensions.serve_retirees, child_bonus.serve_bonuses, coefficients.serve_temporary)
    return (
        *careers,
        when(
            earning,
            in_each_scheme(
                when("covered", *_CONTRIBUTING, *on_record),
                coverage.add_up_points,
                points.extinguish.on(code=CONTRIBUTOR),
            ),
        ),
        in_each_scheme(
            lump_sums.find_standings,
            when(
                ("heads", DEFERRED),
                points.add_up_points.on(code=DEFERRED),
                points.extinguish.on(code=DEFERRED),
            ),
            when(("heads", RETIREE), *serving),
            when(("heads", SURVIVOR), pensions.serve_opening_survivors),
            *survivors.live,
        ),
        when(
            ("heads", RETIREE),
            by_size.start_the_totals,
            in_each_scheme(by_size.add_to_the_totals),
            in_each_scheme(when("has_had_bands", *by_size.apply_bands)),
        ),
        in_each_scheme(subsamples.add_pensions),
        statuses.count_out,
        in_each_scheme(
            points.take_head_counts,
            lump_sums.recount_retirees,
            coverage.count_members,
            survivors.keep_the_block,
        ),
        *total.count_members_of_any,
        statuses.clear_sums,
    )


def _years(usual: Steps, planned: Steps, earning: Argument) -> dict[str, Steps]:
    """The year with and without processes, and each of them again for a panel."""
    return {
        f"{name}{suffix}": _living(careers, earning, *more)
        for name, careers in (("living", usual), ("living as planned", planned))
        for suffix, more in (("", ()), (" on record", (contributions.note_bases,)))
    }


PROGRAMS: dict[str, Steps] = {
    "drawing": DRAWING,
    "opening": (*SETTLING, OPENING_ACCOUNTS),
    "joining": (*DRAWING, *SETTLING),
    "liquidating": (
        when(NOT_RETIRED, CARRYING_OVER, when("has_liquidations", *CHOOSING, *LIQUIDATING)),
    ),
    # A decision in Python comes between these two.
    "choosing": (
        when(NOT_RETIRED, plans.forget_marks, CARRYING_OVER, when("has_liquidations", *CHOOSING)),
    ),
    "liquidating as marked": LIQUIDATING,
    "changing status": CHANGING_STATUS,
    "planning": _PLANNING,
    "noting hazards": (hazards.note_hazards,),
    "meeting hazards": (hazards.meet_hazards,),
    "revising deaths": (hazards.revise_deaths,),
    **_years(_CAREERS, _AS_PLANNED, _AT_WORK),
    # An observed year before the start earns rights, and nothing else happens in it.
    "replaying": (
        *_WORKING_AS_PLANNED,
        quarters.validate_quarters,
        in_each_scheme(when("covered", *_CONTRIBUTING)),
    ),
    "closing": (
        in_each_scheme(
            contributions.collect,
            free_points.collect_from_third_parties,
            refunds.note_contributions,
            employers.note_their_part,
            lifetimes.note_payments,
        ),
    ),
    "closing pensions": (in_each_scheme(by_size.note_what_was_withheld),),
}
_CLAIMING: Steps = (retirement.follow_the_age_law, *claims.choose)
PROGRAMS_OF_WHOLE_LIVES = PROGRAMS | {
    "arriving": ARRIVING,
    "liquidating": (
        when(NOT_RETIRED, CARRYING_OVER, when("has_liquidations", *_CLAIMING, *LIQUIDATING)),
    ),
    "choosing": (
        when(NOT_RETIRED, plans.forget_marks, CARRYING_OVER, when("has_liquidations", *_CLAIMING)),
    ),
    "planning": _WHOLE_PLANNING,
    **_years(_WHOLE_CAREERS, _WHOLE_AS_PLANNED, NOT_RETIRED),
    # Somebody has written their pay, activity and credits.
    "living as given": _living((*_DYING, _VALIDATING), NOT_RETIRED),
    "resuming": _DRAWING_DEATHS,  # The mortality to come may not be that of the run before.
    "noting the start": (work.note_the_start,),
}
