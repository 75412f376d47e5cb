"""Follows the pages that teach, and refreshes their outputs: `python -m tests.docs.steps [PAGE]`.

A page is followed from top to bottom, in an empty folder. A block after "Save this as `NAME`" is
written to that file, and the `sh` and `python` blocks are run. A `text` block shows what the last
command or script printed, if this comment stands above it:

    <!-- output: table | first deficit -->

Each of its choices is `table` for the first table, `table 2` for the second, or a phrase for the
first line that has it. With no choice, everything is shown. Warnings are always shown.

In the prose, a figure in bold is a quotation, and the tests look for it in the page's outputs.
"""

import io
import os
import re
import shlex
import sys
from contextlib import chdir, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import fill
from unittest.mock import patch

from microsim.cli.app import app
from tests.support import ROOT

DOCS = ROOT / "docs"
PAGES = [DOCS / "tutorial.md", DOCS / "demarrer.md", *sorted(DOCS.glob("recipes/*.md"))]
_WIDTH = 92
_TERMINAL = {"COLUMNS": str(_WIDTH), "LINES": "100", "TTY_COMPATIBLE": "0", "FORCE_COLOR": ""}
_WARNINGS = ("Warning", "Attention")
_BLOCK = re.compile(
    r"(?:(?:Save this as|Enregistrez ceci sous) `(?P<file>[^`]+)`.*?"
    r"|<!-- output:?(?P<choices>[^>]*)-->\n+)?"
    r"```(?P<language>\w+)\n(?P<text>.*?)```",
    re.DOTALL,
)


def _printed(action, *arguments):
    with redirect_stdout(io.StringIO()) as output:
        action(*arguments)
    return output.getvalue().replace(f"{Path.cwd()}{os.sep}", "").replace(os.sep, "/")


def _run_command(line):
    program, *words = shlex.split(line, comments=True)
    assert program == "microsim", f"only microsim can be run, not {line}"
    if words[0] in ("montecarlo", "frontier", "sensitivity"):
        words += ["--workers", "1"]  # It changes no result, and spares a process its imports.
    assert not app(words, standalone_mode=False), line


def _chosen(output, choice):
    tables = [each for each in output.split("\n\n") if "───" in each]
    for number, table in enumerate(tables, 1):
        if choice in ("table", f"table {number}"):
            return table
    for line in output.splitlines():
        is_a_sentence = not any(line in each for each in tables)
        if is_a_sentence and re.search(rf"(?<!\w){re.escape(choice)}", line, re.IGNORECASE):
            return line
    raise LookupError(f'There is no "{choice}" in this output:\n\n{output}')


def _shown(output, choices):
    output = "\n".join(line.rstrip() for line in output.splitlines())
    if choices.strip():
        warnings = [line for line in output.splitlines() if line.startswith(_WARNINGS)]
        parts = dict.fromkeys(warnings + [_chosen(output, c.strip()) for c in choices.split("|")])
        # A table and a long sentence are easier to read with a blank line after them.
        output = "".join(part + "\n" * (1 + (len(part) > _WIDTH)) for part in parts)
    lines = output.strip("\n").splitlines()
    return "".join(fill(line, _WIDTH, break_on_hyphens=False) + "\n" for line in lines)


def followed(page):
    """The text of a page, with the outputs that its steps give now."""
    names, printed = {"__name__": "manual"}, ""

    def follow(block):
        nonlocal printed
        if block["file"]:
            Path(block["file"]).write_text(block["text"], "utf-8")
        elif block["choices"] is not None:
            before = block.string[block.start() : block.start("text")]
            return f"{before}{_shown(printed, block['choices'])}```"
        elif block["language"] == "python":
            printed = _printed(exec, compile(block["text"], page.name, "exec"), names)
        elif block["language"] == "sh":
            for line in block["text"].replace("\\\n", " ").splitlines():
                printed = _printed(_run_command, line)
        return block[0]

    with TemporaryDirectory() as folder, chdir(folder), patch.dict(os.environ, _TERMINAL):
        return _BLOCK.sub(follow, page.read_text("utf-8"))


def misquoted(text):
    """The figures in bold that are in none of a page's outputs."""

    def plain(words):
        return " ".join(words.replace("−", "-").split())

    shown = plain(" ".join(b["text"] for b in _BLOCK.finditer(text) if b["choices"] is not None))
    quoted = re.findall(r"\*\*([-−+€]*\d[^*]*)\*\*", text)
    whole = r"(?<![\d.,]){}(\.0)?(?![.,]?\d)"
    return [each for each in quoted if not re.search(whole.format(re.escape(plain(each))), shown)]


if __name__ == "__main__":
    for path in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        path.write_text(text := followed(path), "utf-8")
        if wrong := misquoted(text):
            print(f"{path.name} quotes figures that its outputs do not have: {'; '.join(wrong)}")
