"""How a study shows how far it has come."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

Bar = AbstractContextManager[Callable[..., None]]
"""Gives a function that moves it on, by default by one."""
Progress = Callable[[str, int | None, str], Bar]
"""Makes a bar, from what is being done, the number of steps if it is known, and their unit."""


def no_progress(doing: str, total: int | None, unit: str) -> Bar:
    """A call from Python shows nothing."""
    return nullcontext(lambda steps=1: None)
