"""The economy, the steering rules and the risks of a scenario, in words."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from microsim.language import number, phrase, said, tr
from microsim.report.columns import label_of
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.correlations import SHOCKED
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.indices import Index
from microsim.scenario.values.steering_rule import Reading, SteeringRule
from microsim.scenario.values.varying import BORN, Varying

Lines = list[tuple[str, str]]

SERIES = {
    "prices": phrase("prices"),
    "wages": phrase("wages"),
    "real_wages": phrase("real wages"),
    "employment": phrase("employment"),
    "reserve_return": phrase("the return on reserves"),
    "mortality": phrase("mortality"),
    "luck": phrase("individual luck"),
    "paths": phrase("the file of paths"),
    "mean_base": phrase("the mean contribution base"),
    "total_base": phrase("the total contribution base"),
    "median_wage": phrase("the median wage"),
    "purchase_value": phrase("VA"),
    "service_value": phrase("VS"),
    "ceiling": phrase("the ceiling"),
    "accounts": phrase("the accounts"),
}
_MOST_GENERATIONS = 4
_SAID_IN_WORDS = ("rule", "readings", "takes_higher", "margin", "target", "by")


def by_branch(label: str, varying: Varying[Any], show: Callable[[Any], str]) -> Lines:
    """A line for each branch of a value. Of many generations, the first and the last."""
    if varying.by is None:
        return [] if varying.only is None else [(label, show(varying.only))]
    since, names = tr("from") + " " if varying.by == BORN else "", [*varying.branches]
    lines = [by_branch(f"{label}, {since}{name}", varying.branches[name], show) for name in names]
    if varying.by == BORN and len(names) > _MOST_GENERATIONS:
        between = tr("{count} steps", count=len(names) - 2)
        lines[1:-1] = [[(f"{label}, {names[1]}-{names[-2]}", between)]]
    return [line for each in lines for line in each]


def economy_lines(scenario: Assumptions) -> Lines:
    """The yearly rates of the world outside."""
    economy = scenario.economy
    return [
        (
            tr("Growth of prices"),
            _dated(scenario, economy.prices, lambda rate: number(rate, ".2%")),
        ),
        (tr("Growth of wages"), _dated(scenario, economy.wages, index_in_words)),
        (label_of("reserve_return"), _dated(scenario, economy.reserve_return, index_in_words)),
        (tr("Discount rate"), _dated(scenario, economy.discount, index_in_words)),
    ]


def steering_lines(scenario: Assumptions) -> Lines:
    """How each value grows in a year for which it is not given."""
    steering, kinds, horizon = scenario.steering, set(scenario.kinds), scenario.steering.horizon
    rules = {
        tr("Rule of VA"): "points" in kinds and steering.purchase_value,
        tr("Rule of VS"): "points" in kinds and steering.service_value,
        tr("Rule of the accounts"): kinds != {"points"} and steering.accounts,
        tr("Rule of pensions"): steering.pensions,
        tr("Rule of the call rate"): steering.call_rate,
    }
    lines = [
        (label, _dated(scenario, rule, rule_in_words)) for label, rule in rules.items() if rule
    ]
    if "points" not in kinds:  # They have no VS of their own for pensions to follow.
        follows = {said(SERIES["service_value"]): tr("the accounts, less any advance rate")}
        lines = [(label, follows.get(text, text)) for label, text in lines]
    if year := next((year for year in scenario.horizon if horizon.years.at(year)), None):
        text = tr(
            "from {year}, keep {floor:g|year|years} of reserves over the next {ahead} years",
            year=year,
            floor=horizon.reserve_years.at(year),
            ahead=horizon.years.at(year),
        )
        lines.append((tr("Horizon rule"), text))
    return lines


def _dated(scenario: Assumptions, dated: Dated[Any], show: Callable[[Any], str]) -> str:
    first, *later = scenario.horizon
    parts = [show(dated.at(first))] + [
        show(dated.at(year)) + tr(" from {first}", first=year)
        for year in later
        if year in dated.years
    ]
    return tr("; ").join(parts if len(parts) < 7 else [*parts[:2], "…", parts[-1]])


def kind_in_words(kind: str) -> str:
    """A kind of scheme."""
    return {"points": tr("points"), "notional": tr("notional"), "annuity": tr("annuity")}[kind]


def index_in_words(index: Index) -> str:
    """Such as "prices + 0.70%"."""
    if index.name is None:
        return number(index.margin, ".2%")
    return said(SERIES.get(index.name, index.name)) + _margin(index.margin)


def _margin(margin: float) -> str:
    return f" {'+' if margin > 0 else '−'} {number(abs(margin), '.2%')}" if margin else ""


def _reading(reading: Reading) -> str:
    lag = tr(" (lag of {lag})", lag=reading.lag) if reading.lag else ""
    mean = tr(" (mean of {count} years)", count=reading.average) if reading.average > 1 else ""
    return index_in_words(reading.index) + lag + mean


def rule_in_words(rule: SteeringRule) -> str:
    """What a value follows, then the options that are not at their defaults."""
    if rule == SteeringRule(readings=(Reading(Index(None, 0.0)),)):
        return tr("no change")
    if rule.rule == "balance":
        text = tr("what balances the year")
    elif rule.rule == "yield":
        text = tr("towards a real yield of {target:.2%}", target=rule.target)
        text += tr(" by {year}", year=rule.by) if rule.by else ""
    else:
        text = tr(" and ").join(map(_reading, rule.readings))
        if len(rule.readings) > 1:
            text = (
                tr("the higher of {all}", all=text)
                if rule.takes_higher
                else tr("the lower of {all}", all=text)
            )
        text += _margin(rule.margin)
    options = [
        _option(each.name, getattr(rule, each.name))
        for each in fields(rule)
        if each.name not in _SAID_IN_WORDS and getattr(rule, each.name) != each.default
    ]
    return f"{text} ({tr('; ').join(options)})" if options else text


def _option(name: str, value: float) -> str:
    share = tr("{n:g}%", n=100 * value)
    return {
        "divided_by": tr("divided by {value:g}", value=value),
        "demographic": tr("weight of demography {share}", share=share),
        "life_expectancy": tr("weight of life expectancy {share}", share=share),
        "balance_ratio": tr("weight of the balance ratio {share}", share=share),
        "coverage": tr("weight of coverage {share}", share=share),
        "floor": tr("floor {share}", share=share),
        "cap": tr("cap {share}", share=share),
        "catch_up": tr("catch-up {share}", share=share),
    }[name]


def risk_lines(scenario: Assumptions) -> Lines:
    """The shocks of a stochastic study, as they are in its first year."""
    risk, year = scenario.risk, scenario.horizon[0]
    lines = [
        (
            tr("Shock to {name}", name=SERIES[name]),
            tr(
                "standard deviation {sd:.2%}, persistence {kept:g}",
                sd=shock.sd.at(year),
                kept=shock.persistence,
            ),
        )
        for name, shock in zip(SHOCKED, risk.shocks, strict=True)
        if any(shock.sd.values)
    ]
    if any(risk.mortality.sd.values):
        step = tr("Lee-Carter trend, with steps of {sd:g}", sd=risk.mortality.sd.at(year))
        lines.append((tr("Shock to {name}", name=SERIES["mortality"]), step))
    return lines
