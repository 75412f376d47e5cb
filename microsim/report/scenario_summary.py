"""How a scenario was understood, in a few lines."""

import math
from functools import partial

import numpy as np
import polars as pl

from microsim.language import number, said, tr
from microsim.language.money import euros
from microsim.readers.inputs import Inputs
from microsim.report.columns import label_of
from microsim.report.keys import name_of_key
from microsim.report.lives_words import further_rules_lines, given_in, lives_lines
from microsim.report.rule_words import by_branch, economy_lines, kind_in_words, steering_lines
from microsim.scenario.pyramids import pyramid_of
from microsim.scenario.values.tranches import Tranche
from microsim.scenario.values.varying import BORN, is_ever_used
from microsim.scheme.formulas import real_yield
from microsim.vocabulary import AGES, GROUPS, RETIREE, SEXES, Floats


def describe(inputs: Inputs) -> list[tuple[str, str]]:
    """Labels and their text. Where no year is named, a value is that of `start`."""
    scenario, start = inputs.assumptions, inputs.assumptions.start
    lines = [
        (tr("Name"), scenario.name),
        (tr("Years"), tr("{low} to {high}", low=scenario.horizon[0], high=scenario.horizon[-1])),
        (tr("Draws"), tr("seed {seed}, scale {scale:g}", seed=scenario.seed, scale=scenario.scale)),
    ]
    if careers := inputs.careers:
        years = careers.rows["year"]
        text = tr(
            "{count:,} of the members, from {low} to {high}",
            count=careers.rows["member"].n_unique(),
            low=years.min(),
            high=years.max(),
        )
        lines.append((tr("Observed careers"), text))
    schemes = {name: _scheme_lines(view) for name, view in inputs.schemes.items()}
    first, *others = schemes.values()
    common = [line for line in first if all(line in theirs for theirs in others)]
    lines += common + [
        (f"{name}: {label}", text)
        for name, theirs in schemes.items()
        for label, text in theirs
        if (label, text) not in common
    ]
    changes = [
        f"{said(name_of_key(key))} ({', '.join(str(year) for year in timeline if year > start)})"
        for key, timeline in inputs.scenario.draft.timelines.items()
        if len(timeline) > 1 and max(timeline) > start
    ]
    return [*lines, (tr("Changes"), "; ".join(changes))] if changes else lines


def _scheme_lines(inputs: Inputs) -> list[tuple[str, str]]:
    """The people and the rules, as one scheme has them."""
    scenario = inputs.assumptions
    start, rules, careers = scenario.start, scenario.scheme, scenario.careers
    are_least = rules.contractual_rates.at(start) == "minimum"
    ceiling = tr("€{amount:,.0f}", amount=rules.ceiling.at(start))
    return [
        *(lives_lines(scenario) if scenario.lives else _opening(inputs)),
        *([] if scenario.lives else by_branch(tr("Entry"), careers.entry_age.at(start), _mean_age)),
        *by_branch(tr("Ages of liquidation"), careers.liquidation_age.at(start), _mean_age),
        *_legal_age(inputs),
        *_mortality(inputs),
        *economy_lines(scenario),
        (label_of("ceiling"), ceiling + given_in(scenario, rules.ceiling)),
        *by_branch(tr("Tranches"), rules.tranches.at(start), partial(_tranches, are_least)),
        *by_branch(tr("Covers"), rules.covers.at(start), _categories),
        *(
            (tr("Transfer to {name}", name=name), euros(amounts.at(start + 1)))
            for name, amounts in rules.transfers_to.items()
        ),
        *by_branch(tr("Kind"), rules.kind.at(start), kind_in_words),
        *_point(inputs),
        *_formula(inputs),
        *further_rules_lines(scenario),
        (tr("Reserves"), euros(rules.reserves)),
        *steering_lines(scenario),
    ]


def _point(inputs: Inputs) -> list[tuple[str, str]]:
    scenario, start = inputs.assumptions, inputs.assumptions.start
    given = scenario.scheme.purchase_value, scenario.scheme.service_value
    call_rate = scenario.scheme.call_rate.at(start)
    if "points" not in scenario.kinds_in(start):
        return [(label_of("call_rate"), number(call_rate, ".1%"))]
    (va, vs), dates = (each.at(start) for each in given), [given_in(scenario, e) for e in given]
    if any(dates):  # Their rules have moved them since, so they do not give the yield.
        return [
            (label_of("purchase_value"), tr("€{amount:g}", amount=va) + dates[0]),
            (label_of("service_value"), tr("€{amount:g}", amount=vs) + dates[1]),
            (label_of("call_rate"), number(call_rate, ".1%")),
        ]
    values = tr("VA €{va:g}, VS €{vs:g}, call rate {rate:.1%}", va=va, vs=vs, rate=call_rate)
    return [
        (tr("Point"), values),
        (label_of("real_yield"), number(real_yield(vs, va, call_rate), ".2%")),
    ]


def _categories(names: frozenset[str]) -> str:
    return ", ".join(sorted(names)) or tr("nobody")


def _legal_age(inputs: Inputs) -> list[tuple[str, str]]:
    """The legal age, and who goes by it rather than by the law of liquidation."""
    scenario = inputs.assumptions
    ages, label = scenario.scheme.legal_age.at(scenario.start), tr("Legal age")
    lines = by_branch(label, ages, lambda age: number(age, "g"))
    if (
        ages.by == BORN
        and len(ages.branches) > 2
        and all(b.by is None for b in ages.branches.values())
    ):
        (_, first), (start, _), *_, (end, last) = ages.branches.items()
        if first.only and last.only:
            text = tr(
                "{first:g} for those born before {start}, and {last:g} from {end}",
                first=first.only,
                start=start,
                last=last.only,
                end=end,
            )
            lines = [(label, text)]
    if inputs.features.behaviours:
        lines += by_branch(
            tr("Leave at"), scenario.careers.liquidation.at(scenario.start), _behaviours
        )
    return lines


def _formula(inputs: Inputs) -> list[tuple[str, str]]:
    """What turns a capital or a career into a pension, from the first year that has one."""
    rules, kinds, lines = inputs.assumptions.scheme, inputs.assumptions.kinds, []
    if year := kinds.get("notional"):
        basis = (
            tr("the year's death rates")
            if rules.divisor.basis.at(year) == "period"
            else tr("the generation's death rates")
        )
        rate = rules.advance_rate.at(year)
        text = tr("on {basis}, with an advance rate of {rate:.2%}", basis=basis, rate=rate)
        lines.append((tr("Divisor"), text))
    if year := kinds.get("annuity"):
        annuity, label = rules.annuity, tr("Reference salary")
        lines += by_branch(
            tr("Annuity rate"), annuity.rate.at(year), lambda rate: number(rate, ".1%")
        )
        if annuity.reference_salary == "last_salary":
            lines.append((label, tr("the last salary")))
        else:
            lines += by_branch(label, annuity.best_years, _best_years)
    return lines


def _best_years(count: int) -> str:
    return tr("the best {count} years", count=count) if count else tr("the whole career")


def _behaviours(shares: dict[str, float]) -> str:
    names = {
        "age_law": tr("an age drawn from the law"),
        "legal_age": tr("the legal age"),
        "full_rate": tr("the full rate"),
    }
    return tr("; ").join(
        f"{names[name]} ({number(share, '.0%')})" for name, share in shares.items() if share
    )


def _mean_age(law: Floats) -> str:
    return tr("mean age {age:.1f}", age=law @ AGES)


def _tranches(are_least: bool, tranches: tuple[Tranche, ...]) -> str:
    return tr("; ").join(
        tr("{each.rate:.2%} from {each.lower:g} up", each=each)
        if math.isinf(each.upper)
        else tr("{each.rate:.2%} from {each.lower:g} to {each.upper:g}", each=each)
        for each in (map(Tranche.at_minimum, tranches) if are_least else tranches)
    )


def _opening(inputs: Inputs) -> list[tuple[str, str]]:
    scenario = inputs.assumptions
    if inputs.member_file is None:
        rows = [
            (status, group.count, (shares * AGES).sum(), (shares * points).sum())
            for status, group in scenario.population.groups.items()
            for shares, points in [pyramid_of(scenario, group)]
        ]
    else:
        weight = pl.col("weight")
        means = [(pl.col(name) * weight).sum() / weight.sum() for name in ("age", "points")]
        rows = (
            inputs.member_file.rows.group_by("status")
            .agg(weight.sum(), *means)
            .sort("status")
            .rows()
        )
    kinds = scenario.kinds_in(scenario.start)

    is_to_build = inputs.careers is not None and inputs.observed_past is None

    def unit(status: int) -> str:
        if is_to_build and status < RETIREE:
            return tr("{unit} in the member file", unit=held(status))
        return held(status)

    def held(status: int) -> str:
        if "points" in kinds:
            return tr("points each")
        is_capital = "notional" in kinds and status < RETIREE
        return tr("euros of capital each") if is_capital else tr("euros of yearly pension each")

    return [
        (
            label_of(GROUPS[status]),
            tr(
                "{count:,.10g}, mean age {age:.1f}, {rights:,.1f} {unit}",
                count=count,
                age=age,
                rights=points,
                unit=unit(status),
            )
            + ("" if scenario.covers_everybody else tr(", counting those that it does not cover")),
        )
        for status, count, age, points in rows
    ]


def _mortality(inputs: Inputs) -> list[tuple[str, str]]:
    start = inputs.assumptions.start
    lines = []
    for sex, table in zip(SEXES, inputs.life_tables.at(start + 1), strict=True):
        expectancy = np.cumprod(1 - table.of_generation(start - 60)[60:]).sum()
        left = tr(
            "{name}: those aged 60 have {years:.2f} whole years left",
            name=table.name,
            years=expectancy,
        )
        lines.append((tr("Mortality, {sex}", sex=sex), left))
    multiples = inputs.assumptions.mortality.by_category
    if is_ever_used(multiples, 1):
        lines += by_branch(tr("Multiple of hazards"), multiples.at(start + 1), _multiple)
    return lines


def _multiple(by_age: Floats) -> str:
    low, high = (number(each, ".3g") for each in (by_age.min(), by_age.max()))
    return low if low == high else tr("{low} to {high}", low=low, high=high)
