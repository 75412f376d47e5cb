"""The error that bad input raises, and the wording that such errors share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A scenario, a file or an option cannot be used. The message says where and what to do."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The likely fix for a word that is not one of the known ones."""
    by_folded_case = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded_case, n=1, cutoff=0.7)
    if close:
        return f'Did you mean "{by_folded_case[close[0]]}"?'
    return f"Choose from: {', '.join(by_folded_case.values())}."


def all_at_once(faults: Iterable[object]) -> InputError:
    """One error for several faults, a line for each."""
    return InputError("\n".join(dict.fromkeys(map(str, faults))))
