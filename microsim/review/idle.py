"""Keys that play no part, because of what other keys say."""

import math
from collections.abc import Collection, Iterator, Sequence

from microsim.language import as_warning, listed, phrase
from microsim.readers.inputs import Inputs
from microsim.review.causes import Idle, needs
from microsim.review.idle_in_lives import counts_children, idle_in_lives
from microsim.review.use import Use
from microsim.scenario.draft import Draft
from microsim.scenario.loading import Scenario
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.keys import Key
from microsim.scenario.schema.kinds import NEEDED
from microsim.scenario.schema.people import SPELLS
from microsim.scenario.schema.reading import LifeTableReading
from microsim.scenario.schema.rules import GIVEN_VALUES
from microsim.scenario.schema.schemes import SCHEMES, SHARED, shared_key
from microsim.scenario.schema.steering import Steering
from microsim.scenario.schema.walk import field_at
from microsim.scenario.timeline import in_force
from microsim.scenario.values.correlations import SHOCKED
from microsim.scenario.values.steering_rule import VALUES, steering_rule
from microsim.scenario.values.tranches import overlap_in
from microsim.scenario.values.varying import is_ever_used, values_in
from microsim.vocabulary import ACTIVITIES, AGES, DEFERRED, GROUPS

_MOST_NAMED = 4
_ACTIVITY_OF = dict(zip(SPELLS, ("inactive", "unemployed", "sick", "part_time"), strict=True))


def named(keys: Sequence[str]) -> str:
    """A list of keys, in which many of one section go by its name."""
    sections = [".".join(key.split(".")[: 1 + key.startswith(f"{SCHEMES}.")]) for key in keys]
    names = (
        f"{section}.*" if sections.count(section) > _MOST_NAMED else key
        for key, section in zip(keys, sections, strict=True)
    )
    return listed(dict.fromkeys(names))


def idle_keys(inputs: Inputs, use: Use) -> Iterator[str]:
    """The keys that play no part in any scheme, each named once."""
    whole = inputs.whole
    views = whole.schemes | inputs.schemes
    found = {name: list(_idle_in(view, use)) for name, view in views.items()}
    spared = {
        view.scenario.draft.naming.key(key)
        for name, view in views.items()
        for key in _given_in(view.scenario.draft)
        if not any(each.covers(key) for each in found[name])
    }
    spared |= _shared_at_first(whole.scenario, spared)
    for name, view in inputs.schemes.items():
        yield from map(view.scenario.renamed, _notes_on(view.scenario.draft, found[name], spared))
    yield from _overruled(inputs.scenario)


def _first_date(scenario: Scenario) -> int:
    """The date of the first values that are read."""
    assumptions = scenario.assumptions
    return assumptions.span[0] if assumptions.lives else assumptions.start


def _shared_at_first(scenario: Scenario, in_use: set[str]) -> set[str]:
    """The keys of `[schemes]` that a scheme uses until its own value starts."""
    return {
        ".".join(shared)
        for key, timeline in scenario.draft.timelines.items()
        if (shared := shared_key(key)) and ".".join(key) in in_use
        if not in_force(timeline, _first_date(scenario))
    }


def _overruled(scenario: Scenario) -> Iterator[str]:
    """The keys of `[schemes]` that every scheme replaces from the start."""
    timelines, start = scenario.draft.timelines, _first_date(scenario)
    for name in (name for name in SHARED if (SCHEMES, name) in timelines):
        own = (timelines.get((SCHEMES, scheme, name), {}) for scheme in scenario.schemes)
        if all(in_force(timeline, start) for timeline in own):
            reason = phrase("each scheme has its own, which prevails. Change theirs.")
            yield as_warning(_no_part(f"{SCHEMES}.{name}", 1, reason))


def _given_in(draft: Draft) -> dict[str, Key]:
    return {
        ".".join(key): key
        for key, timeline in draft.timelines.items()
        if any(each.value not in (field_at(key).default, "none") for each in timeline.values())
    }


def _notes_on(draft: Draft, found: list[Idle], spared: set[str]) -> Iterator[str]:
    """A warning for the keys that were given with their cause or after it, to have an effect.

    The others get a remark: they were inherited, or the scenario cannot do without them.
    `spared` has the real keys to say nothing of, and gains those that are named.
    """
    given, real = _given_in(draft), draft.naming.key
    for each in found:
        _, cause, reason, is_usual = each
        idle = [name for name in given if each.covers(name) and real(name) not in spared]
        spared.update(map(real, idle))
        level = draft.layer(tuple(cause.split(".")))
        hoped = [
            name
            for name in idle
            if draft.layer(given[name]) >= level + (cause == "start" or _is_needed(given[name]))
        ]
        if hoped:
            note = _no_part(listed(hoped), len(hoped), reason)
            yield note if is_usual else as_warning(note)
        if not is_usual and (others := [name for name in idle if name not in hoped]):
            yield _no_part(named(others), len(others), reason)


def _is_needed(key: tuple[str, ...]) -> bool:
    return field_at(key).is_required() or ".".join(key) in NEEDED


def _no_part(keys: str, count: int, reason: str) -> str:
    if count == 1:
        return phrase("{keys} plays no part: {reason}", keys=keys, reason=reason)
    return phrase("{keys} play no part: {reason}", keys=keys, reason=reason)


def _idle_in(inputs: Inputs, use: Use) -> Iterator[Idle]:
    yield from _in_use(inputs, use)
    yield from _in_population(inputs)
    yield from _in_careers(inputs)
    yield from _in_liquidation(inputs)
    yield from _in_pensions(inputs, use)
    yield from idle_in_lives(inputs)
    yield from _in_steering(inputs.assumptions)
    yield from _in_series(inputs.whole.scenario)


def _in_use(inputs: Inputs, use: Use) -> Iterator[Idle]:
    risk = inputs.assumptions.risk
    if not use.at_risk:
        yield Idle(
            ["risk"], "start", phrase("only a stochastic study draws risks. Use montecarlo.")
        )
    elif use.expected:
        yield Idle(
            ["risk.luck"], "start", phrase("the expected projection has no draws of people.")
        )
    for name in SHOCKED:
        if not any(getattr(risk, name).sd.values):
            yield needs(f"risk.{name}.sd", f"risk.{name}.persistence")
    if not any(risk.mortality.sd.values + risk.mortality.drift.values):
        yield needs("risk.mortality.sd", "risk.mortality.by_age")
    if use.expected:
        draws = ["scale", *([] if use.at_risk else ["seed", "replication"])]
        yield Idle(draws, "start", phrase("the expected projection has no draws of people."), True)
    if inputs.paths is None:
        yield needs("risk.paths", "files.paths")
    if inputs.member_file is None:
        yield needs("population.members", "files.members")
    if inputs.careers is None:
        yield needs("population.careers", "files.careers")
    if not inputs.tables_read:
        keys = [f"files.life_tables.{name}" for name in LifeTableReading.model_fields]
        if any(not each.is_steady for tables in inputs.life_tables.values for each in tables):
            keys.remove("files.life_tables.years")  # A published table may need it too.
        yield Idle(keys, "mortality.table", phrase("no life table is a file."))


def _in_population(inputs: Inputs) -> Iterator[Idle]:
    scenario, population = inputs.assumptions, inputs.assumptions.population
    flows = {population.entrants.at(year) for year in scenario.horizon}
    if None not in flows:
        reason = phrase('population.entrants gives the flow in every year. Set it to "target".')
        yield Idle(["population.growth", "population.target"], "population.entrants", reason)
    elif population.target and all(
        population.target.fact(year, scenario.start) is not None for year in scenario.horizon
    ):
        reason = phrase("population.target gives the count of every year. Change that.")
        yield Idle(["population.growth"], "population.target", reason)
    if flows == {0} and not (inputs.features.spouses or inputs.features.annuities):
        reason = phrase("population.entrants is 0, so nobody joins.")
        yield Idle(["careers.entry_age"], "population.entrants", reason)
    for status, group in population.groups.items():
        prefix = f"population.{GROUPS[status]}"
        if not group.count:
            keys = [f"{prefix}.{name}" for name in type(group).model_fields if name != "count"]
            yield Idle(keys, f"{prefix}.count", phrase("{key} is 0.", key=f"{prefix}.count"))
    if inputs.careers_frame is not None:
        reason = phrase("the frame of careers takes its place.")
        yield Idle(["population.careers"], "start", reason, True)
    if inputs.members_frame is not None:
        groups = [f"population.{name}" for name in ("members", *GROUPS)]
        yield Idle(groups, "start", phrase("the frame of members takes their place."), True)
    elif inputs.member_file is None and not any(
        points.any()
        for group in population.groups.values()
        for points in group.merged_points.leaves()
    ):
        yield needs("population.contributors.merged_points", "scheme.merged_service_value")
    if all(each is None or len(set(each)) == 1 for each in values_in(scenario.mortality.by_income)):
        reason = phrase("only the gaps between twentieths count. Give at least two that differ.")
        yield Idle(["mortality.by_income"], "mortality.by_income", reason)


def _activities_given(inputs: Inputs) -> Collection[str]:
    """Those that observed careers have, or that a process may set, whatever the scenario draws."""
    if inputs.behaviour.acts("each_year"):
        return ACTIVITIES
    return inputs.careers.activities if inputs.careers else ()


def _in_careers(inputs: Inputs) -> Iterator[Idle]:
    scenario, members = inputs.assumptions, inputs.member_file
    careers, group = scenario.careers, scenario.population.deferred
    if not is_ever_used(careers.salary.dispersion) and members is None:
        yield needs(
            "careers.salary.dispersion", "careers.salary.persistence", "careers.salary.tail"
        )
    given = _activities_given(inputs)
    for spell in (each for each in SPELLS if each not in inputs.features.spells):
        if _ACTIVITY_OF[spell] in given:
            keys = [f"careers.{spell}.{name}" for name in ("multiplier", "persistence")]
        else:
            keys = [f"scheme.free_points.{spell}{end}" for end in ("", "_funded")]
            keys.append(f"careers.{spell}")
        yield needs(f"careers.{spell}.rate", *keys)
    if "part_time" not in (*inputs.features.spells, *given):
        yield needs("careers.part_time.rate", "scheme.prorated_ceiling")
    for spell in ("unemployment", "sickness"):
        key = f"scheme.free_points.{spell}"
        if not any(getattr(scenario.scheme.free_points, spell).values):
            yield needs(key, f"{key}_funded")
    has_deferred = (members.rows["status"] == DEFERRED).any() if members else group and group.count
    if not (has_deferred or given or is_ever_used(careers.leaving)):
        yield needs("careers.leaving", "careers.returning")
        if not is_ever_used(careers.exit_age, None):
            yield needs("careers.leaving", "careers.deferred_quarters")


def _in_liquidation(inputs: Inputs) -> Iterator[Idle]:
    if not is_ever_used(inputs.assumptions.careers.waiting.share):
        yield needs("careers.waiting.share", "careers.waiting")
    scenario, features = inputs.assumptions, inputs.features
    careers, rules, given = scenario.careers, scenario.scheme, scenario.scheme.coefficients
    followed = {name for mix in values_in(careers.liquidation) for name in mix if mix[name]}
    if "age_law" not in followed:
        reason = phrase(
            'nobody follows the age law. Give "age_law" a share of careers.liquidation.'
        )
        keys = ["careers.liquidation_age", "careers.liquidation_shift"]
        yield Idle(keys, "careers.liquidation", reason)
    is_whole = features.whole_lives  # Both ages decide the route of each claim.
    if not (is_whole or features.behaviours or any(given.per_extra_quarter.values)):
        reason = phrase(
            "everybody liquidates by careers.liquidation_age. Set careers.liquidation to "
            '"legal_age" or "full_rate", or move the ages with careers.liquidation_shift.'
        )
        yield Idle(["scheme.legal_age"], "careers.liquidation", reason)
    reason = phrase(
        'no rule reads it. Set careers.liquidation to "full_rate", or give '
        "scheme.coefficients.by_missing_quarters."
    )
    if not features.quarters:
        keys = ["careers.first_job_age", "careers.deferred_quarters"]
        keys += [] if features.annuities else ["scheme.required_quarters"]
        yield Idle(keys, "careers.liquidation", reason)
    has_table = any(table is not None for table in given.by_missing_quarters.values)
    has_cut = has_table or is_ever_used(given.per_missing_quarter)
    if not (is_whole or has_cut or "full_rate" in followed):
        yield Idle(["scheme.full_rate_age"], "careers.liquidation", reason)
    if not has_table:
        yield needs("scheme.coefficients.by_missing_quarters", "scheme.coefficients.combine")
    if max(values_in(rules.minimum_age)) <= (earliest := _earliest_wish(scenario, followed)):
        reason = phrase("nobody would liquidate before {age:g} anyway.", age=earliest)
        yield Idle(["scheme.minimum_age"], "start", reason)


def _earliest_wish(scenario: Assumptions, followed: set[str]) -> float:
    careers, ages = scenario.careers, []
    if "age_law" in followed:
        shift = min(values_in(careers.liquidation_shift))
        laws = (law for law in values_in(careers.liquidation_age) if law is not None)
        ages += [math.floor(AGES[law > 0][0] + shift) for law in laws]
    if followed != {"age_law"}:
        ages += [age for age in values_in(scenario.scheme.legal_age) if age is not None]
        if lives := scenario.lives:
            ages += [age for age in values_in(lives.unfit.age) if age is not None]
            ages += [each.min() for each in values_in(lives.long_career.ages)]
    return min(ages, default=0)


def _in_pensions(inputs: Inputs, use: Use) -> Iterator[Idle]:
    features, rules = inputs.features, inputs.assumptions.scheme
    given, prefix = rules.coefficients, "scheme.coefficients"
    if not any(given.early.values + given.late.values):
        yield needs(f"{prefix}.early", f"{prefix}.pivot_age")
    if not is_ever_used(given.temporary, 1):
        yield needs(f"{prefix}.temporary", f"{prefix}.temporary_years")
    if not features.child_bonus:
        children = [] if counts_children(inputs) else ["family.children"]
        keys = (f"scheme.child_bonus.{name}" for name in ("cap", "on_pension"))
        yield needs("scheme.child_bonus.rates", *children, *keys)
    if not any(rules.survivors.rate.values):
        spouses = ("family.spouse", "family.husband_older_by", "scheme.divisor.survivors")
        yield needs("scheme.survivors.rate", *spouses, "scheme.survivors")
    tranches = (*values_in(rules.tranches), *values_in(rules.merged.tranches))
    if all(each.minimum_rate is None for some in tranches for each in some):
        yield Idle(
            ["scheme.contractual_rates"],
            "scheme.tranches",
            phrase("no tranche has a minimum_rate."),
        )
    if not any(map(overlap_in, values_in(rules.tranches))):
        yield Idle(["scheme.tranches_overlap"], "scheme.tranches", phrase("no tranches overlap."))
    if not any(rules.refund.below_years.values):
        yield needs("scheme.refund.below_years", "scheme.refund")
    if not use.runs_on:
        reason = phrase("only a comparison says who bears contributions. Use compare.")
        yield Idle(["scheme.employer_share", "economy.incidence"], "start", reason, True)
    elif min(inputs.assumptions.economy.incidence.values) == 1:
        reason = phrase("all of it falls on the worker. Give economy.incidence a value below 1.")
        yield Idle(["scheme.employer_share"], "economy.incidence", reason)
    if all(limit is None for limit in rules.lump_sum.up_to_points.values):
        yield needs("scheme.lump_sum.up_to_points", "scheme.lump_sum.years")
    if "mean_salary" not in rules.points_rule.values:
        reason = phrase('set scheme.points_rule to "mean_salary".')
        yield Idle(["scheme.mean_salary"], "scheme.points_rule", reason)
    if "contributions" not in rules.points_rule.values:
        reason = phrase("scheme.points_rule gives the price of a point.")
        yield Idle(
            ["scheme.purchase_value", "steering.purchase_value"], "scheme.points_rule", reason
        )


def _in_steering(scenario: Assumptions) -> Iterator[Idle]:
    steering, rules = scenario.steering, scenario.scheme
    for name in GIVEN_VALUES:
        key, facts = f"scheme.{name}", getattr(rules, name)
        if all(facts.fact(year, scenario.origin) for year in scenario.span):
            reason = phrase("{key} gives the value of every year. Change that.", key=key)
            yield Idle([f"steering.{name}"], key, reason)
    for name, keys in (
        ("service_value", ["scheme.service_month"]),
        ("call_rate", ["scheme.called_rate_decimals"]),
    ):
        if all(getattr(steering, name).at(year).rule == "balance" for year in scenario.span):
            cause = f"steering.{name}"
            yield Idle(keys, cause, phrase("{key} balances each year.", key=cause))
    if not any(steering.horizon.years.values):
        yield needs("steering.horizon.years", "steering.horizon")
        if _is_round_already(scenario):
            reason = phrase("rate × call rate has no more decimals than that.")
            yield Idle(["scheme.called_rate_decimals"], "start", reason)


def _in_series(whole: Scenario) -> Iterator[Idle]:
    steerings = [view.assumptions.steering for view in whole.schemes.values()]
    rules = (rule for each in steerings for name in VALUES for rule in getattr(each, name).values)
    given = {name for each in whole.assumptions.economy.series.values for name in each}
    if unread := sorted(given - {name for rule in rules for name in rule.series}):
        reason = phrase("no rule of [steering] follows {names}.", names=listed(unread))
        yield Idle(["economy.series"], "economy.series", reason)


def _is_round_already(scenario: Assumptions) -> bool:
    rules, constant = scenario.scheme, Steering.model_fields["call_rate"].default
    if set(scenario.steering.call_rate.values) != {steering_rule("index")(constant)}:
        return False
    called = [
        tranche.rate * call_rate
        for tranches in values_in(rules.tranches)
        for tranche in tranches
        for call_rate in rules.call_rate.values
    ]
    decimals = min((each for each in rules.called_rate_decimals.values if each), default=0)
    return all(math.isclose(rate, round(rate, decimals)) for rate in called)
