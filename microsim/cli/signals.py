"""Being told to stop unwinds like Ctrl-C, so that runs are saved and unfinished files removed."""

import signal
import sys

# A closed terminal sends SIGHUP, which Windows lacks. Only Windows has SIGBREAK, for Ctrl-Break.
_REQUESTS_TO_STOP = ("SIGTERM", "SIGHUP", "SIGBREAK")


def unwind_on_signals() -> None:
    """Handle those that this system has. One that is ignored, as under `nohup`, stays so."""
    for name in _REQUESTS_TO_STOP:
        request = getattr(signal, name, None)
        if request is not None and signal.getsignal(request) != signal.SIG_IGN:
            signal.signal(request, lambda number, _: sys.exit(128 + number))
