"""An edit that may change what a rule returns changes its hash, and nothing else does."""

import importlib
import os
import sys
from pathlib import Path

import pytest

from microsim.scenario.values.dated import ALWAYS, Dated
from microsim.studies.execution.fingerprints import code_of
from tests.support import ROOT, python

# Each is a script that defines `rule`, with a @ where it is edited.
EDITS = {
    "constant": "def rule(h): return @",
    "inner function": "def rule(h): return sum(x * @ for x in h)",
    "default": "def rule(h, margin=@): return margin",
    "keyword default": "def rule(h, *, margin=@): return margin",
    "keyword name": "def rule(h): return h(a@=0)",
    "attribute": "def rule(h): return h.lag@",
    "closure": "rule = (lambda margin: lambda h: margin)(@)",
    "global": "MARGIN = @\ndef rule(h): return MARGIN",
    "global of an inner function": "M = @\ndef rule(h): return [M for _ in h]",
    "helper": "def low(): return @\ndef help(): return low()\ndef rule(h): return help()",
    "recursion": "def f(n): return n and g(n)\ndef g(n): return f(n - @)\nrule = f",
    "function's attribute": "def rule(h): return rule.m\nrule.m = @",
    "cached helper": "import functools\n@@functools.cache\ndef f(): return @\nrule = lambda h: f()",
    "compiled helper": "import numba\nf = numba.njit(lambda: @)\nrule = lambda h: f()",
    "vectorised helper": "import numpy\nf = numpy.vectorize(lambda x: @)\nrule = lambda h: f(h)",
    "partial": "import functools\nrule = functools.partial(lambda h, m: m, m=@)",
    "partial's function": "import functools\nrule = functools.partial(lambda h, m: @, m=0)",
    "object": "class R:\n def __call__(s, h): return s.m\nrule = R()\nrule.m = @",
    "slots": "class R:\n __slots__ = 'm',\n def __call__(s, h): return s.m\nrule = R()\nrule.m = @",
    "base class": "class A:\n def m(s): return @\nclass R(A):\n __call__ = A.m\nrule = R()",
    "method": "class R:\n def f(s, h): return s.g()\n def g(s): return @\nrule = R().f",
    "property": "class R:\n m = property(lambda s: @)\n def f(s, h): return s.m\nrule = R().f",
    "static method": "class R:\n m = staticmethod(lambda: @)\ndef rule(h): return R.m()",
    "class method": "class R:\n m = classmethod(lambda c: @)\ndef rule(h): return R.m()",
    "dataclass": "import dataclasses\n@@dataclasses.dataclass\nclass R:\n m: int\n"
    " def __call__(s, h): return s.m\nrule = R(@)",
    "enum": "import enum\nclass E(enum.Enum):\n A = @\ndef rule(h): return E.A.value",
    "set": "S = {'a', 'b', 'c', ('d', @)}\ndef rule(h): return h in S or h in {'x', 'y', 'z'}",
    "array": "import numpy\nA = numpy.zeros(5000)\nA[2500] = @\ndef rule(h): return A[h]",
    "polars": "import polars\nT = polars.DataFrame({'a': [@], 'b': 'x'})\nrule = lambda h: T",
    "pandas": "import pandas\nT = pandas.DataFrame({'a': [@], 'b': 'x'})\nrule = lambda h: T",
    "spline": "from scipy.interpolate import CubicSpline\nf = CubicSpline([0, 1], [0, @])\n"
    "def rule(h): return f(h)",
    "library's function": "import math\nf = [0, math.sin, math.cos][@]\nrule = lambda h: f(h)",
    "beside a lock": "import threading\nL = [threading.Lock(), @]\nrule = lambda h: L",
    "loop": "L = [@]\nL.append(L)\nrule = lambda h: L",
}


def hashes(script, edit="1", year=2001):
    names = {"__name__": "script"}
    source = "@".join(part.replace("@", edit) for part in script.split("@@"))
    exec(compile(source, f"cell-{len(script)}.py", "exec", dont_inherit=True), names)
    return code_of({"Base": {"ceiling": Dated((ALWAYS, year), (None, names["rule"]))}})


@pytest.mark.parametrize("script", EDITS.values(), ids=EDITS)
def test_an_edit_changes_the_hash(script):
    assert hashes(script) == hashes(script) != hashes(script, "2")


def test_so_does_the_rules_first_year():
    assert hashes(EDITS["constant"]) != hashes(EDITS["constant"], year=2002)


def test_comments_layout_and_unused_globals_do_not():
    plain = "M = 1\ndef rule(h): return h + M"
    edited = "# A rule.\n\nUNUSED = 2\nM = 1\n\ndef rule(h):\n    # Why.\n    return h+M\n"
    assert hashes(plain) == hashes(edited)


def test_data_that_is_nested_without_end_is_no_error():
    assert hashes("L = []\nfor _ in range(5000): L = [L]\nrule = lambda h: L")


@pytest.mark.parametrize(
    "script",
    [
        "import mine.margins\ndef rule(h): return mine.margins.margin()",
        "from mine.margins import margin as rule",
        "def rule(h):\n from mine import margins\n return margins.margin()",
        "def rule(h):\n import mine.margins as m\n return getattr(m, 'margin')()",
        "from mine import margins\nask = lambda m: m.margin()\nrule = lambda h: ask(margins)",
    ],
)
def test_an_edit_to_a_module_of_the_users_changes_the_hash(script, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("mine").mkdir()
    Path("mine/__init__.py").touch()

    def with_margin(margin):
        Path("mine/margins.py").write_text(f"M = {margin}\ndef margin(): return M", "utf-8")
        importlib.invalidate_caches()
        try:
            return hashes(script)
        finally:
            del sys.modules["mine"], sys.modules["mine.margins"]

    assert with_margin(1) == with_margin(1) != with_margin(2)


def test_a_rule_that_is_installed_like_a_library_is_still_read(monkeypatch, tmp_path):
    Path("site-packages").mkdir()
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    found = []
    for margin in ("1", "1.5"):
        Path("site-packages/boards.py").write_text(f"def rule(h): return {margin}", "utf-8")
        importlib.invalidate_caches()
        found.append(hashes("from boards import rule"))
        del sys.modules["boards"]
    assert found[0] != found[1]


@pytest.mark.slow
def test_a_new_process_finds_the_same_hashes():
    program = (
        "from tests.studies.test_fingerprints import EDITS, hashes\n"
        "for name, script in EDITS.items(): print(name, hashes(script))"
    )
    first, second = (
        python("-c", program, cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "12"
    )
    assert first.stdout.count("\n") == len(EDITS), first.stderr
    assert first.stdout.splitlines() == second.stdout.splitlines()
