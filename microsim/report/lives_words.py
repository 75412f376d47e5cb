"""Whole lives, and the rules that came with them, in words."""

from typing import Any

from microsim.language import number, tr
from microsim.report.rule_words import Lines, by_branch
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.varying import values_in
from microsim.vocabulary import AGES


def given_in(scenario: Assumptions, amounts: Dated[Any]) -> str:
    """The year of an amount that was last given in whole lives' past, and has moved since."""
    year = amounts.since(scenario.start)
    is_older = scenario.origin <= year < scenario.start
    return tr(" in {year}", year=year) if is_older else ""


def lives_lines(scenario: Assumptions) -> Lines:
    """Who is simulated, and what gives them quarters."""
    lives, start = scenario.lives, scenario.start
    assert lives is not None
    generations = tr(
        "born from {born}, simulated from {first}: {oldest:,.0f} people at {age}, "
        "and {latest:,.0f} of those born in {last}",
        born=lives.first_born,
        first=lives.origin + 1,
        oldest=lives.generations.of(0, "", lives.first_born),
        age=lives.from_age,
        last=(last := start - 1 - lives.from_age),
        latest=lives.generations.of(0, "", last),
    )
    migrants = tr(
        "{count:,.0f} a year, mean age {age:.1f}",
        count=lives.migrants.at(start),
        age=lives.migrant_age.at(start) @ AGES,
    )
    return [
        (tr("Generations"), generations),
        *([(tr("Net migrants"), migrants)] if lives.migrants.at(start) else []),
        (tr("Pay for a quarter"), _amount(scenario, lives.quarters.pay)),
        *by_branch(tr("Quarters required"), scenario.scheme.required_quarters.at(start), str),
    ]


def further_rules_lines(scenario: Assumptions) -> Lines:
    """Those of a scheme's minimum, means test, merged scheme and other resources that it has."""
    rules, start, lines = scenario.scheme, scenario.start, []
    for label, amounts in (
        (tr("Minimum pension"), rules.minimum.amount),
        (tr("Its supplement"), rules.minimum.supplement),
        (tr("Its cap on all pensions"), rules.minimum.cap),
        (tr("Survivors' means limit"), rules.survivors.means_limit),
    ):
        lines += [(label, _amount(scenario, amounts))] if amounts.at(start) else []
    if any(values_in(rules.merged.tranches)):
        ratio = tr("each of its points counts for {ratio:g}", ratio=rules.merged.ratio)
        lines.append((tr("Merged scheme"), ratio))
    if share := rules.other_resources.at(start + 1):
        text = tr("{share} of the wage bill", share=number(share, ".1%"))
        lines.append((tr("Other resources"), text))
    return lines


def _amount(scenario: Assumptions, amounts: Dated[Any]) -> str:
    return tr("€{amount:,.0f}", amount=amounts.at(scenario.start)) + given_in(scenario, amounts)
