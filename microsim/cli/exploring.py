"""`microsim explore`: the server, and its address."""

import webbrowser
from threading import Thread

from microsim.cli import terminal
from microsim.cli.progress import progress
from microsim.explore.server import check_extra, serve
from microsim.explore.sliders import Exploration
from microsim.language import check_language
from microsim.readers.inputs import Inputs
from microsim.scenario.levers import Lever


def explore_in_browser(
    inputs: Inputs, first: int | None, expected: bool, lang: str, port: int | None, opens: bool
) -> None:
    """Serve a scenario until Ctrl-C."""
    check_extra()
    horizon = inputs.assumptions.horizon
    Lever("", False, 0, 1, first).refuse_years_outside(horizon)
    exploration = Exploration(inputs, first or horizon[0], expected, check_language(lang))
    with progress("Projecting", None, "years"):
        exploration.sliders()  # A scenario that cannot run fails here, not in the browser.

    def announce(address: str) -> None:
        terminal.say(f"Open {address} in a browser. Ctrl-C stops it.")
        if opens:  # Some browsers do not return until they are closed.
            Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(exploration, port, announce)
