"""How much the product accepts, and how much the machine holds."""

import os
from contextlib import suppress
from pathlib import Path

from microsim.errors import InputError

MAX_YEARS = 500
MAX_RUNS = 1_000_000
MAX_AGENTS = 2_000_000_000
"""Over a whole run, the dead included."""
MAX_TABLE_BYTES = 4_000_000_000
MAX_SCENARIO_BYTES = 10_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_COLUMNS = 2_000
MAX_NESTING = 20
MAX_ANCESTORS = 50

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def machine_memory() -> int:
    """The bytes of memory of the machine, or of the container if it has less."""
    try:
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):  # Windows has no sysconf.
        memory = 1 << 36
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(path).read_bytes()))
    return memory


def check_memory(needed: float, what: str, fix: str) -> None:
    """Refuse work that needs more bytes than the machine has."""
    if needed > (memory := machine_memory()):
        raise InputError(
            f"{what} needs about {size(needed)} of memory, and this machine has {size(memory)}. "
            + fix
        )


def size(count: float) -> str:
    """A number of bytes, in words."""
    return f"{count / 1e6:.3g} MB" if count < 1e9 else f"{count / 1e9:,.1f} GB"
