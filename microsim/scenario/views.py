"""From a draft with `[schemes]` to the draft of each scheme, as if it were alone."""

from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from microsim.errors import InputError, suggest
from microsim.scenario.draft import Draft, Neighbours
from microsim.scenario.history import History
from microsim.scenario.schema.keys import Key, check_value
from microsim.scenario.schema.rules import TRANSFERS
from microsim.scenario.schema.schemes import (
    OWN_SECTIONS,
    SCHEMES,
    SHARED,
    Naming,
    SchemeTable,
    plain_key,
    real_key,
    scheme_of,
)
from microsim.scenario.schema.walk import all_keys, field_at
from microsim.scenario.timeline import Timeline
from microsim.scenario.values.numbers import BadValueError, inside, table
from microsim.scenario.values.varying import CATEGORY
from microsim.vocabulary import GROUPS, SEXES

_BY_SCHEME = "scheme"
_POINTS = [("population", group, name) for group in GROUPS for name in ("points", "merged_points")]
_NEEDED = [key for key in all_keys(SchemeTable) if field_at((SCHEMES, "_", *key)).is_required()]
_NO_SCHEMES = "needs several schemes, each under [schemes.NAME]. Remove it, or write them so."


def layout_faults(draft: Draft) -> Iterator[str]:
    """Keys that are out of place, and names of schemes that do not exist."""
    has_schemes = any(key[0] == SCHEMES for key in draft.timelines) or bool(draft.schemes)
    strays = [key for key in draft.timelines if key[0] in OWN_SECTIONS and has_schemes]
    for section in dict.fromkeys(key[0] for key in strays):
        key = next(key for key in strays if key[0] == section)
        name = next(iter(draft.schemes)) if len(draft.schemes) == 1 else "NAME"
        yield (
            f"{draft.source(key)}: {'.'.join(key)} cannot be given beside [schemes]. Each scheme "
            f"has its own [{section}], which goes under [{'.'.join(real_key((section,), name))}]."
        )
    if has_schemes and not (draft.schemes or strays):
        key = next(key for key in draft.timelines if key[0] == SCHEMES)
        yield f"{draft.source(key)}: {'.'.join(key)} is for no scheme. Add a [schemes.NAME]."
    yield from _half_empty(draft)
    for key in draft.timelines:
        if "transfers_to" in key and (problem := _wrong_transfer(draft, key)):
            yield f"{draft.source(key)}: {'.'.join(key)} {problem}"


def _half_empty(draft: Draft) -> Iterator[str]:
    """One that lacks what any scheme needs is likely misspelt, if it is late or like another."""
    names = list(draft.schemes)
    for place, (name, source) in enumerate(draft.schemes.items()):
        earlier = [each for each in names[:place] if draft.schemes[each] != source]
        earlier = earlier or get_close_matches(name, names[:place], cutoff=0.7)
        lacking = [".".join(k) for k in _NEEDED if (SCHEMES, name, *k) not in draft.timelines]
        if earlier and lacking:
            yield (
                f"{source}: schemes.{name}: there is no such scheme. {suggest(name, earlier)} "
                f"To add a scheme, give it {', '.join(lacking)} too."
            )


def _wrong_transfer(draft: Draft, key: Key) -> str | None:
    if plain_key(key)[:-1] != TRANSFERS:
        return None
    payer = scheme_of(key) or draft.naming.scheme
    others = [name for name in draft.schemes or draft.neighbours.names if name != payer]
    if key[-1] == payer:
        return "is a transfer from a scheme to itself. Name another."
    if key[-1] in others:
        return None
    return f"names no such scheme. {suggest(key[-1], others)}" if others else _NO_SCHEMES


def view_of(draft: Draft, scheme: str) -> Draft:
    """The keys of one scheme by their plain names, with those that all schemes share."""
    own = [key for key in draft.timelines if scheme_of(key) == scheme]
    shared = [
        (SCHEMES, name)
        for name in SHARED
        if (SCHEMES, name) in draft.timelines and (SCHEMES, scheme, name) not in own
    ]
    timelines = {key: line for key, line in draft.timelines.items() if key[0] != SCHEMES}
    timelines |= {plain_key(key): draft.timeline_of(key) for key in (*shared, *own)}
    return Draft(
        timelines | points_of(draft, scheme),
        history=History([*draft.history.sources]),
        faults=[(plain_key(key), fault) for key, fault in draft.faults],
        naming=Naming(scheme, frozenset(name for _, name in shared)),
        neighbours=Neighbours(tuple(draft.schemes)),
    )


def points_of(draft: Draft, scheme: str) -> dict[Key, Timeline]:
    """One scheme's part of the points of each opening group."""
    points: dict[Key, Timeline] = {}
    for key in (key for key in _POINTS if key in draft.timelines):
        ((year, given),) = draft.timelines[key].items()
        try:
            part = _part_of(given.value, key, scheme, draft.schemes)
        except BadValueError as error:
            where = ".".join(key) + error.inside
            raise InputError(f"{given.source}: {where} {error.problem}") from None
        points[key] = {year: given._replace(value=part)}
    return points


def _part_of(raw: Any, key: Key, scheme: str, schemes: Collection[str], above: str = "") -> Any:
    is_table, may_omit = isinstance(raw, Mapping), key[-1] == "merged_points"
    if is_table and _BY_SCHEME in raw and above != CATEGORY:
        parts = table(raw, [_BY_SCHEME])[_BY_SCHEME]
        with inside(f".{_BY_SCHEME}"):
            _check_parts(parts, schemes, may_omit)
            with inside(f".{scheme}"):
                check_value(field_at(key), parts.get(scheme, 0))
        return parts.get(scheme, 0)
    if is_table and (above == CATEGORY or any(name in raw for name in (*SEXES, CATEGORY))):
        branches = {}
        for name, branch in raw.items():
            with inside(f".{name}"):
                branches[name] = _part_of(
                    branch, key, scheme, schemes, "" if above == CATEGORY else name
                )
        return branches
    if len(schemes) > 1 and not (may_omit and raw == 0):
        raise BadValueError(f"must be split by scheme. Write {{ scheme = {_example(schemes)} }}.")
    return raw


def _check_parts(parts: object, schemes: Collection[str], may_omit: bool) -> None:
    if not schemes:
        raise BadValueError(_NO_SCHEMES)
    if not isinstance(parts, Mapping):
        raise BadValueError(f"must name each scheme. Write {_example(schemes)}.")
    for name in (name for name in parts if name not in schemes):
        raise BadValueError(f"names no such scheme. {suggest(name, schemes)}", f".{name}")
    for name in (name for name in schemes if name not in parts and not may_omit):
        raise BadValueError("is missing. Give each scheme's points, even if 0.", f".{name}")


def _example(schemes: Collection[str]) -> str:
    return "{ " + ", ".join(f"{name} = ..." for name in schemes) + " }"
