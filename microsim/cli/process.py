"""The command's own process: its signals and its garbage collector."""

import atexit
import gc
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# A closed terminal sends SIGHUP, which Windows lacks. Only Windows has SIGBREAK, for Ctrl-Break.
_REQUESTS_TO_STOP = ("SIGTERM", "SIGHUP", "SIGBREAK")
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def unwind_on_signals() -> None:
    """Being told to stop unwinds like Ctrl-C, so that runs are saved and unfinished files removed.

    A signal that is ignored, as under `nohup`, stays so.
    """
    for name in _REQUESTS_TO_STOP:
        request = getattr(signal, name, None)
        if request is not None and signal.getsignal(request) != signal.SIG_IGN:
            signal.signal(request, lambda number, _: sys.exit(128 + number))


@contextmanager
def few_collections() -> Iterator[None]:
    """The libraries make objects that last to the end. The collector would go through them again
    and again as they are imported, and once more on the way out."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
