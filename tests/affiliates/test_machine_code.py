"""The loops over all of a block's rows are vector code. One stray branch would undo that."""

import re

import numba
import numpy as np
import pytest
from llvmlite import binding

import microsim
from microsim.affiliates import cells as tally
from microsim.careers import deaths, turnover
from microsim.careers import retirement as liquidation
from microsim.careers import spells as working
from microsim.engine import draws
from microsim.rights import contributions as buying
from microsim.scheme.measures import MEASURES
from tests.support import small

pytestmark = pytest.mark.skipif(
    not binding.get_host_cpu_features().get("avx2"), reason="The instructions are those of AVX2."
)

_HASH, _SUM = r"vpmulld(?=.*%[yz]mm)", r"vfmadd\d+pd"
_LOOPS = [
    (
        draws.blend_normals,
        "singles number number stream keys scratch",
        [_HASH, "vdivps", r"vfmadd\d+ps"],
    ),
    (working._move_spell, "singles number stream people", [_HASH, "vmulps"]),
    (working.full_salaries, "people scratch number number", [r"vfmadd\d+ps", "vcvtps2pd"]),
    (working.validate_quarters, "people law", ["vpaddw"]),
    (working._mark, "bytes whole singles number", [r"vcmp\w*ps", "vpmaxub"]),
    (deaths.bury, "people", [r"vpcmp\w*b"]),
    (turnover._mark_who_moves, "people bytes law yearly", [_HASH]),
    (liquidation.choose, "people scratch law rule streams whole", [r"v(round|rndscale)pd"]),
    (buying._levy, "floats scratch slices floats number flag", ["vminpd"]),
    (buying.contribute, "people scratch rule terms number ledger", [_SUM, "vminpd"]),
    (tally.total_of, "people whole floats", ["vmulpd", "vaddpd"]),
]


@pytest.fixture(scope="module")
def examples():
    model = microsim.PensionModel(small())
    model.step()
    work, terms = model._people.population.work(np.zeros(1, int)), model.scheme._terms
    people = work.people._make(column[0] for column in work.people)
    heads, sums = work.blocks.heads[0], work.blocks.sums[0]
    return {
        "people": people,
        "scratch": work.scratch,
        "law": work.laws.cohorts[0, 0],
        "yearly": work.laws.yearly,
        "stream": work.laws.yearly.salary,
        "terms": terms,
        "rule": terms.rules[0, 0],
        "slices": terms.slices[0],
        "streams": work.laws.streams,
        "ledger": tally.Ledger(heads, heads, sums, np.empty((len(MEASURES), 0)), True),
        "keys": people.key,
        "bytes": people.status,
        "singles": people.salary_gap,
        "floats": people.points,
        "number": 0.5,
        "whole": 1,
        "flag": False,
    }


@pytest.mark.parametrize(("function", "arguments", "instructions"), _LOOPS)
def test_a_hot_loop_is_vector_code(examples, function, arguments, instructions):
    types = tuple(numba.typeof(examples[name]) for name in arguments.split())
    function.compile(types)
    code = function.inspect_asm(types)
    for instruction in instructions:
        assert re.search(rf"{instruction}\s.*%[xyz]mm", code), instruction
