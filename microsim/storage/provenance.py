"""What repeats a run: its resolved scenario and its input files."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
import tomli_w

from microsim.language import phrase
from microsim.readers.inputs import Inputs
from microsim.readers.tables.account import Account
from microsim.readers.tables.source import Source
from microsim.scenario.draft import map_texts
from microsim.vocabulary import GROUPS


class _Private(NamedTuple):
    """A table about real people. `name` is its key in `population` and in `files`."""

    name: str
    source: Source | None
    account: Account
    frame_sha256: Callable[[], str | None]
    as_file: Callable[[], pl.DataFrame]


def write_scenario(folder: Path, inputs: Inputs, file: str = "scenario.toml") -> str:
    """Write a resolved scenario and the files that it names, and return its text.

    Members and their careers are kept only in a folder that already holds people, and only the
    columns in use.
    """
    document, private = inputs.scenario.document(), _private_tables(inputs)
    copies = {f"inputs/{path.name}": path.read_bytes() for path in folder.glob("inputs/*")}
    moved = {
        name: _add(copies, source.path.name, _without_people(source, inputs)) + source.suffix
        for name, source in inputs.files.items()
        if all(source is not each.source for each in private)
    }
    for name, source, _, _, as_file in private:
        population, files = (document.setdefault(each, {}) for each in ("population", "files"))
        for group in GROUPS:
            population.pop(group, None)
        if _holds_people(folder):
            as_file().write_parquet(parquet := io.BytesIO())
            population[name] = _add(copies, f"{name}.parquet", parquet.getvalue())
            files.pop(name, None)
        elif source:
            files[name] = {**files.get(name, {}), "sha256": source.sha256}
        else:
            population[name] = f"{name}-given-in-python"
        if not files:
            del document["files"]
    for name, content in copies.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    text = tomli_w.dumps(map_texts(document, lambda text: moved.get(text, text)))
    (folder / file).write_text(text, "utf-8")
    return text


def members_record(inputs: Inputs) -> dict[str, Any]:
    """What a manifest says of the members and careers: where they came from, and nothing more."""
    return {
        name: {"path": f"{source.path}{source.suffix}", "sha256": source.sha256}
        if source
        else {"path": None, "sha256": frame_sha256()}
        for name, source, _, frame_sha256, _ in _private_tables(inputs)
    }


def notes_on_privacy(folder: Path, inputs: Inputs) -> list[str]:
    """What a folder holds of the members, if they are real people."""
    if inputs.member_file is None:
        return []
    if _holds_people(folder):
        note = phrase(
            "The result folder holds individual data, in its Parquet files: each member's id and "
            "the columns that were used. Protect it as you do the member file. The report and the "
            "CSV files hold totals."
        )
    else:
        note = phrase(
            "The result folder holds no copy of the members. To repeat the run, keep them: "
            "it records only their file's path and hash."
        )
    if inputs.careers is None:
        return [note]
    return [note, phrase("The result folder treats the observed careers as it does the members.")]


def _holds_people(folder: Path) -> bool:
    return any((folder / name).exists() for name in ("people.parquet", "panel.parquet"))


def _private_tables(inputs: Inputs) -> list[_Private]:
    members, careers, scenario = inputs.member_file, inputs.careers, inputs.assumptions
    if members is None:
        return []
    tables = [
        _Private(
            "members",
            inputs.files.get(scenario.population.members or ""),
            members.account,
            lambda: inputs.members_frame_sha256,
            lambda: members.as_file(scenario),
        )
    ]
    if careers:
        tables.append(
            _Private(
                "careers",
                inputs.files.get(scenario.population.careers or ""),
                careers.account,
                lambda: inputs.careers_frame_sha256,
                lambda: careers.as_file(members),
            )
        )
    return tables


def _without_people(source: Source, inputs: Inputs) -> bytes:
    """A file as it is. Of a workbook that also holds a private table, the other sheets in use."""
    private = _private_tables(inputs)
    if not any(each.source and each.source.content == source.content for each in private):
        return source.content
    from microsim.readers.tables.workbook import with_sheets

    others = (each for each in inputs.accounts if all(each is not p.account for p in private))
    return with_sheets(source.content, {each.sheet for each in others})


def _add(copies: dict[str, bytes], name: str, content: bytes) -> str:
    taken = {path.casefold() for path in copies}
    while copies.get(f"inputs/{name}") != content and f"inputs/{name}".casefold() in taken:
        name = f"other-{name}"
    copies[f"inputs/{name}"] = content
    return f"inputs/{name}"
