"""The server, which only this machine can reach."""

import os
import socket
import warnings
from collections.abc import Callable
from importlib.util import find_spec

from microsim.errors import InputError
from microsim.explore.sliders import Exploration

_HOST, _USUAL_PORT = "127.0.0.1", 8765
_SETTINGS = {
    "SOLARA_APP": "microsim.explore.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_THEME_SHOW_BANNER": "false",
}
_served: list[Exploration] = []


def being_served() -> Exploration:
    """Solara imports the page by its name, so the page has to ask for its scenario."""
    return _served[-1]


def check_extra() -> None:
    """Refuse to go on without the libraries of the `explore` extra."""
    if not all(map(find_spec, ("solara", "matplotlib", "uvicorn"))):
        raise InputError(
            'explore needs its extra. In the project\'s folder: pip install -e ".[explore]"'
        )


def serve(exploration: Exploration, port: int | None, on_ready: Callable[[str], None]) -> None:
    """Serve until interrupted. `on_ready` is given the address."""
    with _listening(port) as listener:
        _served.append(exploration)
        os.environ.update(_SETTINGS)
        # Solara remarks on Mesa's own code, and on the lack of HTTPS.
        warnings.filterwarnings("ignore", category=UserWarning, module="solara")
        import uvicorn
        from solara.server.starlette import app

        on_ready(f"http://{_HOST}:{listener.getsockname()[1]}")
        uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        raise InputError(
            f"Port {port} cannot be used ({error.strerror}). Choose another."
        ) from error
