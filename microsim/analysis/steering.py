"""What the steering rules did. Those that answer to the finances can hide a risk or a reform."""

from collections.abc import Iterator

import polars as pl

from microsim.analysis.indicators import STEERED
from microsim.analysis.schemes import by_scheme, stacked
from microsim.language import joined, listed, phrase

col = pl.col

LABELS = {
    "purchase_value": phrase("the price of a point (VA)"),
    "service_value": phrase("the pension for a point (VS)"),
    "call_rate": phrase("the call rate"),
    "pension_value": phrase("pensions in payment"),
    "accounts_index": phrase("the accounts"),
}
_ANSWERS_TO_RISK = r"\+|^balance"
_ANSWERS_TO_REFORMS = r"\+|^balance|^yield"
_VISIBLE = 0.001


def _push(name: str) -> pl.Expr:
    """A value over what its plain rule would have made of it, year by year.

    A balance or a yield has no plain rule: wages stand in for it, or a constant for the call rate.
    """
    growth, wages = 1 + col(f"{name}_growth"), col("wage_index")
    neutral = 1 if name == "call_rate" else wages / wages.shift(fill_value=1)
    plain = (
        pl.when(col(f"{name}_rule").str.contains("^(balance|yield)"))
        .then(neutral)
        .otherwise(growth - col(f"{name}_correction"))
    )
    return (growth / plain).fill_null(1).cum_prod().alias(name)


def lift(name: str) -> pl.Expr:
    """A year's factor over its plain rule's, where a floor raised it or a cap lowered it.

    A corrector or the horizon rule may have asked for more, so the bound did at least this. A
    balance or a yield sets the level anew each year, and keeps nothing of a bound.
    """
    growth, bound = 1 + col(f"{name}_growth"), col(f"{name}_bound").cast(pl.String)
    over_plain = growth / (growth - col(f"{name}_correction"))
    return (
        pl.when(col(f"{name}_rule").cast(pl.String).str.contains("^(balance|yield)"))
        .then(1.0)
        .when(bound == "floor")
        .then(over_plain.clip(lower_bound=1))
        .when(bound == "cap")
        .then(over_plain.clip(upper_bound=1))
        .otherwise(1.0)
    )


def _has_acted(name: str, rules: str) -> pl.Expr:
    return col(f"{name}_rule").str.contains(rules).any()


def final_pushes(years: pl.DataFrame) -> pl.DataFrame:
    """A row a scheme: how far rules that answer to the finances move each value by the end."""
    pushes = [
        pl.when(_has_acted(name, _ANSWERS_TO_RISK)).then(_push(name).last() - 1).otherwise(0.0)
        for name in STEERED.values()
    ]
    return stacked({name: theirs.select(pushes) for name, theirs in by_scheme(years).items()})


def steering_of_run(years: pl.DataFrame) -> Iterator[str]:
    """That a rule holds the finances, then how far each value was moved."""
    corrected = years.filter(col("horizon_correction") > 0)
    if not corrected.is_empty():
        yield phrase(
            "From {first}, the horizon rule takes measures to hold the reserves at their floor. "
            "The figures above include them.",
            first=corrected["year"][0],
        )
    for name, label in LABELS.items():
        pushes = years.with_columns(push=_push(name) - 1)
        total, end = pushes["push", "year"].row(-1)
        balanced = pushes.filter(col(f"{name}_rule") == "balance")
        moved = pushes.filter(col(f"{name}_correction").abs() > 1e-12)
        if not balanced.is_empty():
            yield phrase(
                "From {first}, the scheme balances each year through {label}, and moves it by "
                "{total:+z.1%}{against} up to {end}.",
                first=balanced["year"][0],
                label=label,
                total=total,
                against="" if name == "call_rate" else phrase(" against wages"),
                end=end,
            )
        elif not moved.is_empty():
            growth = 1 + col(f"{name}_growth")
            path = (growth / (growth - col(f"{name}_correction"))).cum_prod() - 1
            moved = moved.select("year", push=path)
            year, most = moved.sort(col("push").abs()).row(-1)
            in_all = phrase(
                "Steering moves {label} off the plain rule in {count} of the years, "
                "from {first}, and by {total:+z.1%} in all.",
                label=label,
                count=moved.height,
                first=moved["year"][0],
                total=moved["push"][-1],
            )
            peak = phrase("The gap peaks at {most:+.1%} in {year}.", most=most, year=year)
            has_peak = abs(most - moved["push"][-1]) > _VISIBLE
            yield joined(" ", [in_all, peak]) if has_peak else in_all


def offsets(base: pl.DataFrame, reform: pl.DataFrame, names: list[str]) -> list[str]:
    """How the rules of some values, which both scenarios share, answer to a reform."""
    names = [
        name
        for name in names
        if any(each.select(_has_acted(name, _ANSWERS_TO_REFORMS)).item() for each in (base, reform))
    ]
    if not names:
        return []
    gaps = reform.select(map(_push, names)) / base.select(map(_push, names)) - 1
    row = int(gaps.select(pl.sum_horizontal(pl.all().abs()).arg_max()).item())
    parts = [
        phrase("{label} by {gap:+.1%}", label=LABELS[name], gap=gap)
        for name, gap in gaps.row(row, named=True).items()
        if abs(gap) > _VISIBLE
    ]
    if not parts:
        return []
    sentence = phrase(
        "The steering rules offset it, and these figures are net of that. At their furthest, "
        "in {year}, they move {parts} against the base.",
        year=base["year"][row],
        parts=listed(parts),
    )
    return [sentence]


def absorbed(pushes: pl.DataFrame, end: int) -> list[str]:
    """What steering takes on in a study, given the `final_pushes` of each of its runs."""
    parts = []
    for name, label in LABELS.items():
        low, middle, high = (pushes[name].quantile(p, "linear") or 0.0 for p in (0.05, 0.5, 0.95))
        if high - low > _VISIBLE:
            words = phrase(
                "{label} by {middle:+z.1%} ({low:+z.1%} to {high:+z.1%})",
                label=label,
                middle=middle,
                low=low,
                high=high,
            )
            parts.append(words)
    if not parts:
        return []
    sentence = phrase(
        "The steering rules absorb part of the risk, so the finances vary less than they would "
        "without them. By {end}, in the median run (and in nine runs in ten), they move {parts}.",
        end=end,
        parts=listed(parts),
    )
    return [sentence]
