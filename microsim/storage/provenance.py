"""What repeats a run: its resolved scenario and its input files."""

import io
from pathlib import Path
from typing import Any

import tomli_w

from microsim.language import phrase
from microsim.readers.inputs import Inputs
from microsim.readers.tables.source import Source
from microsim.scenario.draft import map_texts
from microsim.vocabulary import GROUPS

_NO_FILE = "members-given-in-python"


def write_scenario(folder: Path, inputs: Inputs, file: str = "scenario.toml") -> str:
    """Write a resolved scenario and the files that it names, and return its text.

    Members are kept only in a folder that already holds people, and only the columns in use.
    """
    document, members = inputs.scenario.document(), _members_source(inputs)
    copies = {f"inputs/{path.name}": path.read_bytes() for path in folder.glob("inputs/*")}
    moved = {
        name: _add(copies, source.path.name, _without_members(source, inputs)) + source.suffix
        for name, source in inputs.files.items()
        if source is not members
    }
    if inputs.member_file:
        population, files = (document.setdefault(each, {}) for each in ("population", "files"))
        for group in GROUPS:
            population.pop(group, None)
        if _holds_people(folder):
            inputs.member_file.as_file(inputs.assumptions).write_parquet(parquet := io.BytesIO())
            population["members"] = _add(copies, "members.parquet", parquet.getvalue())
            files.pop("members", None)
        elif members:
            files["members"] = {**files.get("members", {}), "sha256": members.sha256}
        else:
            population["members"] = _NO_FILE
        if not files:
            del document["files"]
    for name, content in copies.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    text = tomli_w.dumps(map_texts(document, lambda text: moved.get(text, text)))
    (folder / file).write_text(text, "utf-8")
    return text


def members_record(inputs: Inputs) -> dict[str, Any]:
    """What a manifest says of the members: where they came from, and nothing of them."""
    if source := _members_source(inputs):
        return {"members": {"path": f"{source.path}{source.suffix}", "sha256": source.sha256}}
    if inputs.members_frame is not None:
        return {"members": {"path": None, "sha256": inputs.members_frame_sha256}}
    return {}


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
    return [note]


def _holds_people(folder: Path) -> bool:
    return any((folder / name).exists() for name in ("people.parquet", "panel.parquet"))


def _members_source(inputs: Inputs) -> Source | None:
    return inputs.files.get(inputs.assumptions.population.members or "")


def _without_members(source: Source, inputs: Inputs) -> bytes:
    """A file as it is. Of a workbook that also holds the members, the other sheets in use."""
    members = _members_source(inputs)
    if not (members and inputs.member_file and members.content == source.content):
        return source.content
    from microsim.readers.tables.workbook import with_sheets

    others = (each for each in inputs.accounts if each is not inputs.member_file.account)
    return with_sheets(source.content, {each.sheet for each in others})


def _add(copies: dict[str, bytes], name: str, content: bytes) -> str:
    taken = {path.casefold() for path in copies}
    while copies.get(f"inputs/{name}") != content and f"inputs/{name}".casefold() in taken:
        name = f"other-{name}"
    copies[f"inputs/{name}"] = content
    return f"inputs/{name}"
