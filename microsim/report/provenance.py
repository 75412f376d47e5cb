"""What repeats a run: its resolved scenario, a copy of its input files, and the manifest."""

import hashlib
import io
import json
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import tomli_w

from microsim.readers.inputs import Inputs
from microsim.report.folder import MANIFEST, files_in
from microsim.scenario.draft import map_texts
from microsim.version import __version__
from microsim.vocabulary import GROUPS

FORMAT = 2
"""The version of the result folder's layout. `upgrading.py` reads the earlier ones."""

_LIBRARIES = ("mesa", "numba", "numpy", "polars", "pymort", "scipy")


def write_scenario(folder: Path, inputs: Inputs, file: str = "scenario.toml") -> str:
    """Write a resolved scenario and the files that it names, and return its text."""
    document = inputs.scenario.document()
    copies = {f"inputs/{path.name}": path.read_bytes() for path in folder.glob("inputs/*")}
    moved = {
        name: _add(copies, file.path.name, file.content) + file.suffix
        for name, file in inputs.files.items()
    }
    if inputs.members_frame is not None:
        population = document.setdefault("population", {})
        for group in GROUPS:
            population.pop(group, None)
        inputs.members_frame.write_parquet(parquet := io.BytesIO())
        population["members"] = _add(copies, "members.parquet", parquet.getvalue())
    for name, content in copies.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    text = tomli_w.dumps(map_texts(document, lambda text: moved.get(text, text)))
    (folder / file).write_text(text, "utf-8")
    return text


def write_scenarios(
    folder: Path, scenarios: Mapping[str, Inputs]
) -> tuple[list[str], dict[str, str]]:
    """Write several scenarios. Return their files, and the text of each by its label."""
    files = ["scenario.toml", *(f"scenario-{n}.toml" for n in range(2, len(scenarios) + 1))]
    pairs = zip(scenarios.items(), files, strict=True)
    return files, {label: write_scenario(folder, inputs, file) for (label, inputs), file in pairs}


def write_manifest(
    folder: Path, command: str, options: dict[str, Any], records: Mapping[str, Any]
) -> None:
    """Write the versions, the options that are not in the scenario, and each file's SHA-256."""
    manifest = {
        "format": FORMAT,
        "command": command,
        "version": __version__,
        "libraries": {name: version(name) for name in _LIBRARIES},
        "options": options,
        "files": {name: _sha256(folder / name) for name in files_in(folder)},
        **records,
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", "utf-8")


def _add(copies: dict[str, bytes], name: str, content: bytes) -> str:
    while copies.get(f"inputs/{name}") != content and f"inputs/{name}".casefold() in map(
        str.casefold, copies
    ):
        name = f"other-{name}"
    copies[f"inputs/{name}"] = content
    return f"inputs/{name}"


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
