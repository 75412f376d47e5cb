"""The positions of the sliders, kept as a reform file in the working folder."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from microsim.errors import InputError
from microsim.explore.sliders import Exploration
from microsim.language import speaking, tr
from microsim.scenario.draft import add_keys, nested
from microsim.scenario.loading import Scenario, load
from microsim.scenario.sources.files import bundled
from microsim.scenario.timeline import part_of

Document = dict[str, Any]


class Saved(NamedTuple):
    """A reform and what it extends, as a command line names them."""

    reform: str
    base: str
    is_base_new: bool


def save(exploration: Exploration, positions: Mapping[str, float]) -> Saved:
    """Options such as `--scale` go in a base of their own, so that `compare` can pair the two."""
    scenario = exploration.inputs.scenario
    base, stem = _name_of(scenario), Path(scenario.source).stem
    is_base_new = base is None or load(base).document() != scenario.document()
    if base is None or is_base_new:
        base = _write_new(f"{stem}-base", _with_options(scenario, base))
    reform: Document = {"extends": base, "description": _description(exploration, positions)}
    for lever, value in exploration.settings_at(positions):
        add_keys(reform, lever.document(scenario, value))
    return Saved(_write_new(f"{stem}-sliders", reform), base, is_base_new)


def _name_of(scenario: Scenario) -> str | None:
    """The path or the bundled name that it was read from, if any."""
    path = Path(scenario.source)
    if path.resolve() in scenario.draft.files:
        return f"./{path}" if str(path) in bundled() else path.as_posix()
    known = bundled().get(path.stem)
    return path.stem if known and known.resolve() in scenario.draft.files else None


def _with_options(scenario: Scenario, name: str | None) -> Document:
    """The keys that the options changed or, if those do not make the same scenario, every key."""
    whole = scenario.document()
    if name is None:
        return whole
    few: Document = {"extends": name}
    try:
        plain = load(few).document()
        for key in scenario.draft.timelines:
            if part_of(whole, key) != part_of(plain, key):
                add_keys(few, nested(key, part_of(whole, key)))
        return few if load(few).document() == whole else whole
    except InputError:
        return whole


def _description(exploration: Exploration, positions: Mapping[str, float]) -> str:
    with speaking(exploration.lang):
        moved = [each.label(position) for each, position in exploration.moved(positions)]
        return ". ".join([tr("Changes from {year}", year=exploration.first), *moved]) + "."


def _write_new(stem: str, document: Document) -> str:
    """Under the first name that no file has, unless an earlier one holds the very same."""
    content, name, number = tomli_w.dumps(document).encode(), f"{stem}.toml", 1
    while os.path.lexists(name):
        with suppress(OSError):
            if Path(name).stat().st_size == len(content) and Path(name).read_bytes() == content:
                return name
        number += 1
        name = f"{stem}-{number}.toml"
    try:
        with Path(name).open("xb") as file:
            file.write(content)
    except OSError as error:
        raise InputError(f"{name}: cannot be written ({error.strerror}).") from None
    return name
