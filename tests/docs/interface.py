"""Writes docs/reference/python.md from the docstrings: `python -m tests.docs.interface`."""

import ast
import inspect
import re
from itertools import pairwise
from textwrap import fill

import microsim
from microsim import api
from microsim.studies.outcome import Outcome
from tests.support import ROOT

PAGE = ROOT / "docs" / "reference" / "python.md"
_HEAD = """# Python reference

<!-- Written from the docstrings by `python -m tests.docs.interface`. -->

These names are the whole public interface, and each is imported from `microsim`.
[In Python](../guide/python.md) shows them at work. Tables are polars frames, and `to_pandas` turns
any of them into a pandas frame.
"""


def _definition(thing):
    """It is read from the source, which is the same on every version of Python."""
    return ast.parse(inspect.getsource(inspect.unwrap(thing))).body[0]


def _signature(function, name):
    """With its defaults, and without types or private arguments."""
    given = function.args
    defaults = [None] * (len(given.args) - len(given.defaults)) + given.defaults

    def written(arguments, values):
        return [
            each.arg + (f"={ast.unparse(value)}".replace("'", '"') if value else "")
            for each, value in zip(arguments, values, strict=True)
            if each.arg not in ("self", "cls") and not each.arg.startswith("_")
        ]

    named = written(given.kwonlyargs, given.kw_defaults)
    star = [f"*{given.vararg.arg}"] if given.vararg else ["*"] * bool(named)
    return f"{name}({', '.join([*written(given.args, defaults), *star, *named])})"


def _call(function, name):
    return f"```text\n{fill(_signature(function, name), 88, subsequent_indent='    ')}\n```\n\n"


def _parts(docstring):
    """Its prose, and the entries of its sections, such as `Args`."""
    prose, *rest = re.split(r"\n\n(Args|Raises):\n", docstring)
    sections = {
        title: [
            " ".join(each.split()).split(": ", 1) for each in re.split(r"\n(?= {4}\S)", entries)
        ]
        for title, entries in zip(rest[::2], rest[1::2], strict=True)
    }
    return prose, sections


def _table(first, rows):
    lines = "".join(f"| `{name}` | {meaning} |\n" for name, meaning in rows)
    return f"| {first} | Meaning |\n|---|---|\n{lines}\n" if lines else ""


def _function(name):
    function = _definition(getattr(microsim, name))
    prose, sections = _parts(ast.get_docstring(function))
    text = f"### `{name}`\n\n{_call(function, f'microsim.{name}')}{prose}\n\n"
    text += _table("Argument", sections.get("Args", ()))
    if (returned := ast.unparse(function.returns)) in microsim.__all__:
        text += f"It returns a [`{returned}`](#{_anchor(returned)}).\n"
    for error, when in sections.get("Raises", ()):
        text += f"It raises `{error}` {when[0].lower()}{when[1:]}\n"
    return text + "\n"


def _anchor(name):
    return f"class-{name.lower()}"


def _members(definition):
    """Its public attributes, properties and methods that have a docstring."""
    for node, following in pairwise([*definition.body, None]):
        if isinstance(node, ast.FunctionDef):
            is_property = any("property" in ast.unparse(each) for each in node.decorator_list)
            name = node.name if is_property else _signature(node, node.name)
            docstring = ast.get_docstring(node)
        elif isinstance(node, ast.AnnAssign) and isinstance(following, ast.Expr):
            name, docstring = node.target.id, following.value.value
        else:
            continue
        if docstring and not name.startswith("_"):
            prose, sections = _parts(docstring)
            arguments = [f"`{each}`: {meaning}" for each, meaning in sections.get("Args", ())]
            yield name, " ".join(" ".join([prose, *arguments]).split())


def _class(kind):
    definition = _definition(kind)
    text = f"### Class `{kind.__name__}`\n\n"
    if kind is microsim.PensionModel:
        start = next(each for each in definition.body if getattr(each, "name", "") == "__init__")
        text += _call(start, "microsim.PensionModel")
    return f"{text}{ast.get_docstring(definition)}\n\n{_table('Member', _members(definition))}"


def page():
    public = {name: getattr(microsim, name) for name in microsim.__all__}
    functions = [name for name in vars(api) if inspect.isfunction(public.get(name))]
    classes = [each for each in public.values() if inspect.isclass(each)]
    results = [each for each in classes if issubclass(each, Outcome)]
    findings = inspect.signature(microsim.Result.findings.func, eval_str=True).return_annotation
    return "".join(
        [
            f"{_HEAD}\n## Functions\n\n",
            *map(_function, functions),
            "## Results\n\nEvery result has these members, besides those of its own class.\n\n",
            _table("Member", _members(_definition(Outcome))),
            *map(_class, results),
            "### The findings of a run\n\n`Result.findings` has these attributes. ",
            _class(findings).split("\n\n", 1)[1],
            "## The model, its agents and your own rules\n\n",
            *(_class(each) for each in classes if each not in results),
        ]
    )[:-1]


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
