"""The targets and the parameters of a fit, in words."""

import re

from microsim.language import said, tr
from microsim.report.columns import titled_for
from microsim.report.keys import name_of_key, subject_of_key
from microsim.report.keys.figures import column_in_words
from microsim.report.keys.names import capitalised
from microsim.studies.calibrate.targets import MEASURES


def target_name(label: str, scheme: str = "") -> str:
    """A label that was made from a measure is put in words, as is a measure in a user's own."""
    parts = label.split(", ")
    if not any(part in MEASURES for part in parts[:2]):
        words = re.sub(r"\w+_\w+", lambda found: _part(found[0]), label)
        return titled_for(words, scheme)
    words = ", ".join(map(_part, parts))
    return titled_for(capitalised(words) if parts[0] in MEASURES else words, scheme)


def parameter_name(key: str) -> str:
    """That of a key of the scenario, or of a number of `[past]`."""
    return _of_the_past(key) if key.startswith("past.") else said(name_of_key(key))


def parameter_subject(key: str) -> str:
    """The same, within a sentence."""
    if key.startswith("past."):
        return tr("the parameter “{name}”", name=_of_the_past(key))
    return said(subject_of_key(key))


def _of_the_past(key: str) -> str:
    path, _, scheme = key.removeprefix("past.").partition(".scheme.")
    *group, last = path.split(".")
    name = {
        "growth": tr("Past growth of membership"),
        "drift": tr("Past growth of the points earned"),
        "level": tr("Multiple of opening points"),
        "women_level": tr("Multiple of women's opening points"),
    }.get(last)
    whose = ", ".join(filter(None, [*map(column_in_words, group), scheme]))
    return key if name is None else f"{name} ({whose})" if whose else name


def _part(part: str) -> str:
    if part in MEASURES:
        return _measures().get(part) or column_in_words(part)
    if found := re.fullmatch(r"(age|percentile|born|over) ([\d.]+)", part):
        return {
            "age": tr("at {n}", n=found[2]),
            "percentile": tr("percentile {n}", n=found[2]),
            "born": tr("born in {n}", n=found[2]),
            "over": tr("over {n}", n=found[2]),
        }[found[1]]
    return {"F": tr("women"), "M": tr("men")}.get(part, part)


def _measures() -> dict[str, str]:
    """Those that are no column of the results."""
    return {
        "deferred_mean_age": tr("mean age of deferred members"),
        "mean_salary": tr("mean salary"),
        "deferred_share_of_points": tr("deferred members' share of points"),
        "women_over_men_pension": tr("women's pension over men's"),
        "women_over_men_new_pension": tr("women's new pension over men's"),
        "implied_deferred": tr("deferred members that the past implies"),
        "implied_retirees": tr("retirees that the past implies"),
        "implied_survivors": tr("survivors that the past implies"),
        "long_run_real_yield": tr("long-run real yield"),
        "long_run_equilibrium_yield": tr("long-run equilibrium yield"),
        "wage_percentile": tr("wage"),
        "liquidation_age": tr("age at liquidation"),
        "share_reduced": tr("share with a reduced pension"),
        "share_age": tr("share at the full rate by age"),
        "share_quarters": tr("share at the full rate by duration"),
        "share_extra_quarters": tr("share with extra quarters"),
        "share_unfit": tr("share found unfit"),
        "share_long_career": tr("share with a long career"),
        "share_minimum": tr("share with the minimum pension"),
    }
