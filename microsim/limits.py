"""How much the product accepts, and how much the machine holds."""

import ctypes
import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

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
_PAGING_FILE_TOO_SMALL = 1455  # An error of Windows.

OUT_OF_MEMORY = (
    "The machine has run out of memory. Close other programs, or lower the scale (agents per real "
    "person), the years or the workers."
)


def machine_memory() -> int:
    """The bytes of memory of the machine, or of the container if it has less."""
    memory: int = psutil.virtual_memory().total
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


def is_out_of_memory(error: BaseException) -> bool:
    """Whether an error is the system's refusal of more memory."""
    if isinstance(error, OSError):
        winerror = getattr(error, "winerror", 0)
        return error.errno == errno.ENOMEM or winerror == _PAGING_FILE_TOO_SMALL
    return isinstance(error, MemoryError)


@contextmanager
def within_memory() -> Iterator[None]:
    """Refuse work for which the memory runs out, as it may when other programs hold part of it."""
    try:
        yield
    except (MemoryError, OSError) as error:
        if not is_out_of_memory(error):
            raise
        raise InputError(OUT_OF_MEMORY) from error


def size(count: float) -> str:
    """A number of bytes, in words."""
    return f"{count / 1e6:.3g} MB" if count < 1e9 else f"{count / 1e9:,.1f} GB"


def give_memory_back() -> None:
    """Linux's C library keeps what NumPy has freed, and polars has a heap of its own."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
