"""The keys of whole lives, and of the rules that need them, that play no part."""

from collections.abc import Iterable, Iterator

import numpy as np

from microsim.language import phrase
from microsim.readers.inputs import Inputs
from microsim.review.causes import Idle, needs
from microsim.scenario.schema.lives import Lives
from microsim.scenario.schema.people import SPELLS
from microsim.scenario.values.varying import is_ever_used, values_in
from microsim.vocabulary import Floats

_AT_HOME = ("lives.at_home", "lives.long_career.at_home", "scheme.minimum.at_home")
_SPOUSE_INCOME = ("lives.spouse_income", "lives.links.spouse_income")


def idle_in_lives(inputs: Inputs) -> Iterator[Idle]:
    """Each with the key that it waits for."""
    if lives := inputs.assumptions.lives:
        for is_given, cause, *keys in (*_of_people(inputs, lives), *_of_rights(inputs, lives)):
            if not is_given:
                yield needs(cause, *keys)
        yield from _in_links(inputs, lives)
        yield from _in_annuities(inputs, lives)


def counts_children(inputs: Inputs) -> bool:
    """Whether children give quarters, or a salary at home."""
    lives = inputs.assumptions.lives
    return bool(
        lives and (is_ever_used(lives.quarters.per_child) or _credits_parents(inputs, lives))
    )


Need = tuple[bool, str, *tuple[str, ...]]
"""Whether a key is in use, that key, and the keys that need it."""


def _of_people(inputs: Inputs, lives: Lives) -> Iterator[Need]:
    spells, salary = inputs.features.spells, inputs.assumptions.careers.salary
    yield any(lives.migrants.values), "lives.migrants", "lives.migrant_age", "lives.quarters.abroad"
    yield is_ever_used(salary.dispersion), "careers.salary.dispersion", "lives.lasting.salary"
    for spell in SPELLS:
        yield spell in spells, f"careers.{spell}.rate", f"lives.lasting.{spell}"
    yield is_ever_used(lives.elsewhere.rate), "lives.elsewhere.rate", "lives.elsewhere"
    yield is_ever_used(lives.staying_on.share), "lives.staying_on.share", "lives.staying_on"
    unfit = ("lives.unfit", "lives.links.unfit")
    yield is_ever_used(lives.unfit.share), "lives.unfit.share", *unfit
    yield is_ever_used(lives.unfit.age, None), "lives.unfit.age", *unfit
    has_route = any(np.isfinite(ages).any() for ages in values_in(lives.long_career.ages))
    yield has_route, "lives.long_career.ages", "lives.long_career"
    credited = ("lives.quarters.credited", "lives.long_career.credited")
    yield (
        inputs.features.may_be_in("unemployment", "sickness"),
        "careers.unemployment.rate",
        *credited,
    )
    for cause, is_given in _at_home_needs(inputs, lives).items():
        yield is_given, cause, *_AT_HOME
    yield inputs.features.children, "family.children", "lives.quarters.per_child"


def _at_home_needs(inputs: Inputs, lives: Lives) -> dict[str, bool]:
    return {
        "careers.inactivity.rate": inputs.features.may_be_in("inactivity"),
        "lives.at_home.share": is_ever_used(lives.at_home.share),
        "lives.at_home.pay": any(lives.at_home.pay.values),
        "lives.at_home.years": any(years.any() for years in lives.at_home.years.values),
    }


def _credits_parents(inputs: Inputs, lives: Lives) -> bool:
    return all(_at_home_needs(inputs, lives).values())


def _of_rights(inputs: Inputs, lives: Lives) -> Iterator[Need]:
    rules = inputs.assumptions.scheme
    minimum, survivors, prefix = rules.minimum, rules.survivors, "scheme.minimum"
    has_supplement = any(minimum.supplement.values)
    has_minimum = has_supplement or any(minimum.amount.values)
    yield has_minimum, f"{prefix}.amount", prefix
    yield (
        has_supplement,
        f"{prefix}.supplement",
        f"{prefix}.supplement_quarters",
        f"{prefix}.at_home",
    )
    has_cap = has_minimum and any(cap is not None for cap in minimum.cap.values)
    yield has_cap, f"{prefix}.cap", "lives.elsewhere.accrual"
    yield any(values_in(rules.merged.tranches)), "scheme.merged.tranches", "scheme.merged"
    fewer = "scheme.annuity.fewer_years"
    yield inputs.features.best_years > 0, "scheme.annuity.best_years", fewer
    yield is_ever_used(lives.quarters.per_child), "lives.quarters.per_child", fewer
    yield any(survivors.rate.values), "scheme.survivors.rate", *_SPOUSE_INCOME
    is_tested = any(limit is not None for limit in survivors.means_limit.values)
    yield is_tested, "scheme.survivors.means_limit", *_SPOUSE_INCOME
    yield is_ever_used(lives.spouse_income.level), "lives.spouse_income.level", *_SPOUSE_INCOME
    yield lives.spouse_income.dispersion > 0, "lives.spouse_income.dispersion", _SPOUSE_INCOME[1]
    least = "scheme.survivors.minimum"
    yield any(survivors.minimum.values), least, f"{least}_quarters"


def _in_annuities(inputs: Inputs, lives: Lives) -> Iterator[Idle]:
    scenario = inputs.assumptions
    by_age_law = any(shares["age_law"] for shares in values_in(scenario.careers.liquidation))
    if not (by_age_law or is_ever_used(lives.staying_on.share)):
        yield needs("lives.staying_on.share", "scheme.annuity.late_claim")
    for spell in ("unemployment", "sickness") if set(scenario.kinds) == {"annuity"} else ():
        if not any(getattr(scenario.scheme.free_points, f"{spell}_funded").values):
            reason = phrase("in whole lives, an annuity counts lives.quarters.credited instead.")
            yield Idle([f"scheme.free_points.{spell}"], "scheme.kind", reason)


def _in_links(inputs: Inputs, lives: Lives) -> Iterator[Idle]:
    scenario, links = inputs.assumptions, lives.links
    children = values_in(scenario.family.children)
    drawn = {
        "first_job": ("careers.first_job_age", _differ(values_in(scenario.careers.first_job_age))),
        "children": ("family.children", _differ(children)),
    }
    for name, (cause, differs) in drawn.items():
        if not differs:
            reason = phrase("{key} leaves nothing to chance.", key=cause)
            yield Idle([f"lives.links.{name}"], cause, reason)
    in_spells = any(getattr(lives.lasting, spell) for spell in inputs.features.spells)
    if not (in_spells or links.unfit or any(links.children.leaves())):
        reason = phrase("nothing depends on attachment. Give a spell its share in lives.lasting.")
        yield Idle(["lives.links.attachment"], "lives.links.attachment", reason)


def _differ(laws: Iterable[Floats | None]) -> bool:
    return any(law is not None and np.count_nonzero(law) > 1 for law in laws)
