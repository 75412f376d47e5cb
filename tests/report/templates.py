"""The English templates that the source gives to `tr`, `phrase`, `warning` and `account.warn`."""

import ast
import re

from tests.support import ROOT

WORDING = ("tr", "phrase", "warning")


def is_wording(function):
    is_warn = re.search(r"account\.warn$", ast.unparse(function))
    return is_warn or getattr(function, "id", "") in WORDING


def templates():
    for path in sorted((ROOT / "microsim").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and is_wording(node.func):
                assert isinstance(node.args[0], ast.Constant), f"{path}, line {node.lineno}"
                yield node.args[0].value
    for path in sorted((ROOT / "microsim").rglob("*.jinja")):
        yield from re.findall(r'\btr\("([^"]*)"', path.read_text("utf-8"))
