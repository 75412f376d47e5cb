"""The loops over all of a block's rows are vector code. One stray branch would undo that."""

import re

import pytest
from llvmlite import binding

from microsim.careers import deaths, quarters, retirement, salaries, spells, turnover
from microsim.engine import entries
from microsim.rights import contributions, points

pytestmark = pytest.mark.skipif(
    not binding.get_host_cpu_features().get("avx2"), reason="The instructions are those of AVX2."
)

_HASH, _SUM = r"vpmulld(?=.*%[yz]mm)", r"vfmadd\d+pd"
_LOOPS = [
    (salaries.move_salaries, [_HASH, "vdivps", r"vfmadd\d+ps"]),
    (spells._move, [_HASH, "vmulps"]),
    (salaries.earn, [r"vfmadd\d+ps", "vcvtps2pd"]),
    (quarters.validate_quarters, ["vpaddw"]),
    (spells._mark, [r"vcmp\w*ps", "vpmaxub"]),
    (deaths.bury, [r"vpcmp\w*b"]),
    (turnover._mark_who_moves, [_HASH]),
    (retirement.follow_behaviours, [r"v(round|rndscale)pd"]),
    (contributions.assess, ["vminpd"]),
    (contributions.buy_points, [_SUM, "vminpd"]),
    (points.add_up_points, ["vmulpd", "vaddpd"]),
]


@pytest.mark.parametrize(("step", "instructions"), _LOOPS)
def test_a_hot_loop_is_vector_code(step, instructions):
    entry = entries.entry_of(step.function, step.regroups)
    entry._cache.load_overload = lambda *_: None  # Cached code cannot be read.
    entry.compile(entries.SIGNATURE)
    code = entry.inspect_asm(entries.SIGNATURE)
    for instruction in instructions:
        assert re.search(rf"{instruction}\s.*%[xyz]mm", code), instruction
