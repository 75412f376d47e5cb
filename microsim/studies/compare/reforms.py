"""What sets a reform apart from its base, and what it does to each scheme's finances."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import polars as pl

from microsim.analysis.findings import at_prices_of, findings_of, opens_with_reserves, saving
from microsim.analysis.indicators import STEERED
from microsim.analysis.schemes import overall
from microsim.analysis.steering import offsets
from microsim.language import joined, labelled, listed, phrase, phrase_of, warning
from microsim.language.money import in_euros
from microsim.readers.inputs import Inputs
from microsim.report.columns import scheme_label
from microsim.scenario.history import FACTS
from microsim.scenario.loading import Scenario
from microsim.scenario.schema.assumptions import FOR_THE_READER
from microsim.scenario.schema.schemes import TOTAL
from microsim.scenario.schema.walk import field_at
from microsim.scenario.timeline import in_force
from microsim.studies.pairing import paired_years

col = pl.col


_OF_THE_WORLD = (
    "economy.",
    "mortality.",
    "population.growth",
    "population.target",
    "lives.generations",
    "lives.migrants",
)
_AN_ANSWER = 1e-6  # In the yearly growth of a value.
_NOT_COMPARED = (*FOR_THE_READER, "risk", "files")
_OTHER_FLOWS = phrase(
    "The saving counts contributions and benefits only. The reserves also take the "
    "change in costs, transfers and investment income, which outweighs it."
)


def changed_keys(base: Scenario, other: Scenario) -> list[str]:
    """The keys to which two scenarios give different values, in a year that counts."""
    scenario, changed = base.assumptions, []
    start = scenario.origin + bool(scenario.lives)
    keys = dict.fromkeys([*base.real_keys(), *other.real_keys()])
    for key in (each for each in keys if each[0] not in _NOT_COMPARED):
        timelines = [each.draft.timelines.get(key, {}) for each in (base, other)]
        ours, theirs = ({max(date, start) for date in timeline} for timeline in timelines)
        if key in FACTS and ours - {start} != theirs - {start}:
            changed.append(".".join(key))
            continue
        for year in ours | theirs:
            given = (in_force(timeline, year) for timeline in timelines)
            before, after = (each.value if each else field_at(key).default for each in given)
            if before != after:
                changed.append(".".join(key))
                break
    return changed


def warnings_on(base: Inputs, reform: Inputs) -> Iterator[str]:
    """Of differences that are no decision of the scheme's, or that a comparison sets aside."""
    changed = changed_keys(base.scenario, reform.scenario)
    if base.scenario.has_schemes != reform.scenario.has_schemes:
        yield phrase(
            "Only totals are compared, since one scenario has [schemes] and the other a lone "
            "[scheme]."
        )
    if "economy.discount" in changed:
        changed.remove("economy.discount")
        yield warning(
            "economy.discount is not the base's, and plays no part: every scenario is discounted "
            "at the base's real rate. Set it in the base."
        )
    if of_the_world := [key for key in changed if key.startswith(_OF_THE_WORLD)]:
        yield warning(
            "It differs from the base in {keys}. That is another world, and no reform: nobody "
            "decides those gains and losses. To cost a reform there, give both scenarios the "
            "same values.",
            keys=listed(of_the_world),
        )


def on_the_past(base: pl.DataFrame | None, reform: pl.DataFrame | None) -> Iterator[str]:
    """A remark on a reform that is dated before the start, and has changed something by then."""
    if base is None or reform is None:
        return
    before, after = overall(base), overall(reform)
    has_changed = before["technical_result"] != after["technical_result"]
    if years := before.filter(has_changed)["year"].to_list():
        yield phrase(
            "Its past is not the base's from {first}, and was run again. People's costs cover "
            "those years. The saving leaves out their {amount}, and both scenarios open with "
            "their own `reserves`.",
            first=years[0],
            amount=in_euros(saving(before, after)),
        )


def on_late_steering(base: pl.DataFrame, reform: pl.DataFrame) -> Iterator[str]:
    """A remark on rules that answer to a reform only after the horizon, where no table shows it."""
    corrections = [f"{name}_correction" for name in STEERED.values()]
    for before, after in paired_years(base, reform).values():
        gaps = (before[corrections].fill_null(0) - after[corrections].fill_null(0)).with_columns(
            pl.all().abs()
        )
        answered = before.filter(gaps.max_horizontal() > _AN_ANSWER)
        if len(answered) and answered["extension"][0]:
            yield phrase(
                "A steering rule answers to it from {first}, after the horizon. People's costs "
                "include that answer, which can reach those whom the reform itself leaves alone.",
                first=answered["year"][0],
            )


def finances_of(
    name: str, base: Inputs, reform: Inputs, before: pl.DataFrame, after: pl.DataFrame
) -> str:
    """A reform's effect on the finances, and how far the base's own steering offsets it.

    With `[schemes]`, the total and then each scheme have a line.
    """
    lines = []
    for scheme, years in paired_years(before, after).items():
        told = [_effects_of(name, scheme, *years)]
        if scheme in base.schemes and scheme in reform.schemes:
            told += offsets(*years, _steered_alike(base.schemes[scheme], reform.schemes[scheme]))
        line = joined(" ", told)
        lines.append(labelled(phrase_of(partial(scheme_label, scheme)), line) if scheme else line)
    return joined("\n", lines)


def _steered_alike(base: Inputs, reform: Inputs) -> list[str]:
    """The columns of the values whose correctors the reform leaves alone. Others are the reform."""
    if any(
        key.startswith("steering.horizon") for key in changed_keys(base.scenario, reform.scenario)
    ):
        return []

    def correctors(inputs: Inputs, name: str) -> list[object]:
        rules = map(getattr(inputs.assumptions.steering, name).at, base.assumptions.horizon)
        return [
            replace(rule, readings=(), takes_higher=False, margin=0, divided_by=1) for rule in rules
        ]

    return [
        column
        for name, column in STEERED.items()
        if correctors(base, name) == correctors(reform, name)
    ]


def _effects_of(name: str, scheme: str, base: pl.DataFrame, reform: pl.DataFrame) -> str:
    """A paragraph on a reform, from its yearly table and that of its base."""
    has_other_prices = not reform["price_index"].equals(base["price_index"])
    values = {
        "name": name,
        "left": _position(reform, at_prices_of(base, reform, "reserves")[-1]),
        "end": base["year"][-1],
        "prices": phrase(" at the base's prices") if has_other_prices else "",
        "without": _position(base, base["reserves"][-1]),
    }
    saves_nothing = _is_unmoved(base, reform, "technical_result")
    if scheme and saves_nothing and _is_unmoved(base, reform, "reserves"):
        return phrase("{name} leaves {left} in {end}{prices}, the same as without it.", **values)
    left = phrase("{name} leaves {left} in {end}{prices}, against {without} without it.", **values)
    why = [*(_of_inflation(base, reform) if has_other_prices else ()), *_other_sign(base, reform)]
    transfers = [*_transfers(base, reform)] if scheme else []
    saved = (
        transfers
        if transfers and saves_nothing
        else [_saving(base, reform, scheme), *transfers, *why]
    )
    return joined(" ", [left, *_exhaustion(base, reform), *saved])


def _is_unmoved(base: pl.DataFrame, reform: pl.DataFrame, column: str) -> bool:
    noise = 1e-9 * (base["contributions"] + base["benefits"] + base[column].abs())
    return bool(((at_prices_of(base, reform, column) - base[column]).abs() <= noise).all())


def _transfers(base: pl.DataFrame, reform: pl.DataFrame) -> Iterator[str]:
    change = at_prices_of(base, reform, "transfers") - base["transfers"]
    if abs(amount := float((change / base["discount_index"]).sum())) < 1:
        return
    if amount > 0:
        yield phrase(
            "The change in transfers brings in {amount} in present value, which is no part of "
            "the saving.",
            amount=in_euros(amount),
        )
    else:
        yield phrase(
            "The change in transfers takes {amount} in present value, which is no part of "
            "the saving.",
            amount=in_euros(-amount),
        )


def _position(years: pl.DataFrame, reserves: float) -> str:
    amount, held = in_euros(abs(reserves)), years["reserve_years"][-1]
    left = (
        phrase("a debt of {amount}", amount=amount)
        if reserves < 0
        else phrase("reserves of {amount}", amount=amount)
    )
    if held is None:
        return left
    return joined("", [left, phrase(" ({years:.1f} years of benefits)", years=abs(held))])


def _exhaustion(base: pl.DataFrame, reform: pl.DataFrame) -> Iterator[str]:
    before, after = (findings_of(each).reserves_exhausted for each in (base, reform))
    if not opens_with_reserves(base) or before is after is None:
        return
    if after is None:
        yield phrase("The reserves no longer run out, as they did in {before}.", before=before)
    elif before is None:
        yield phrase("The reserves now run out, in {after}.", after=after)
    elif before == after:
        yield phrase("The reserves run out in {after} either way.", after=after)
    else:
        yield phrase(
            "The reserves run out in {after}, instead of {before}.", after=after, before=before
        )


def _saving(base: pl.DataFrame, reform: pl.DataFrame, scheme: str) -> str:
    saved, index = saving(base, reform), base["discount_index"]
    rate, start = index[-1] ** (1 / len(index)) - 1, base["year"][0] - 1
    named = {
        "wage_index": phrase("the growth of wages, "),
        "price_index": phrase("the growth of prices, "),
    }
    followed = (words for name, words in named.items() if _is_same(index, base[name]))
    values = {
        "amount": in_euros(abs(saved)),
        "end": base["year"][-1],
        "discount": phrase(
            "discounted to {start} at {series}{rate:.1%} a year on average",
            start=start,
            series=next(followed, ""),
            rate=rate,
        ),
    }
    if scheme == TOTAL and saved >= 0:
        return phrase("It saves the schemes {amount} up to {end}, {discount}.", **values)
    if scheme == TOTAL:
        return phrase("It costs the schemes {amount} up to {end}, {discount}.", **values)
    if saved >= 0:
        return phrase("It saves the scheme {amount} up to {end}, {discount}.", **values)
    return phrase("It costs the scheme {amount} up to {end}, {discount}.", **values)


def _of_inflation(base: pl.DataFrame, reform: pl.DataFrame) -> Iterator[str]:
    benefits = float((base["benefits"] / base["discount_index"]).sum())
    if benefits and (share := abs(saving(base, reform)) / benefits) > 1e-6:
        yield phrase(
            "That is {share:.2%} of the benefits, in real terms. Other prices change it only "
            "through the values that follow them late, in part or not at all.",
            share=share,
        )


def _is_same(index: pl.Series, other: pl.Series) -> bool:
    return bool(((index / other - 1).abs() < 1e-9).all())


def _other_sign(base: pl.DataFrame, reform: pl.DataFrame) -> Iterator[str]:
    """Why the saving points one way, and the final reserves or their exhaustion the other."""
    saved, never = saving(base, reform), base["year"][-1] + 1
    gained = at_prices_of(base, reform, "reserves")[-1] - base["reserves"][-1]
    before, after = (findings_of(each).reserves_exhausted or never for each in (base, reform))
    delay = (after - before) * opens_with_reserves(base)
    yearly = at_prices_of(base, reform, "technical_result") - base["technical_result"]
    noise = 1e-9 * (base["contributions"] + base["benefits"])
    is_nothing = (yearly.abs() <= noise).all()
    if is_nothing and abs(gained) > noise.sum():
        yield _OTHER_FLOWS
    if is_nothing or (saved * gained >= 0 and saved * delay >= 0):
        return
    signs = base.select("year", brings=yearly > 0).filter(yearly.abs() > noise)
    turned = signs.filter(col("brings") != col("brings").first())["year"]
    if len(turned) and signs["brings"][0]:
        yield phrase(
            "The two point opposite ways: it brings money in at first, then costs from {year}.",
            year=turned[0],
        )
    elif len(turned):
        yield phrase(
            "The two point opposite ways: it costs at first, then brings money in from {year}.",
            year=turned[0],
        )
    if saved * gained >= 0:
        return
    growth = (1 + base["reserve_return"]).cum_prod()
    at_return = float((yearly / growth).sum())
    if at_return * gained > 0:
        yield phrase(
            "Reserves and debt grow at {rate:.1%} a year, which weighs the years otherwise. "
            "Discounted at that rate, its saving is {amount}.",
            rate=growth[-1] ** (1 / len(growth)) - 1,
            amount=in_euros(at_return),
        )
    else:
        yield _OTHER_FLOWS
