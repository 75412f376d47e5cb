"""Choosing one of the tables of a file, as in `insee.xlsx#2019#both`."""

from collections.abc import Callable, Sequence

from microsim.errors import InputError
from microsim.readers.tables.words import plain

MARK = "#"
_LISTED = 30


class Choices:
    """The words after a file's name. Each is used once."""

    def __init__(self, name: str, words: Sequence[str]) -> None:
        self._name, self._left = name, list(words)
        self._seen: list[str] = []
        self.default: Callable[[Sequence[str]], str | None] = lambda _: None
        """The option to take where the user names none, if one is plainly meant."""
        self.advice = ""

    def among(self, options: Sequence[str]) -> str | None:
        """The option that the user has named, if any."""
        self._seen += options
        for word in self._left:
            for option in sorted(options, key=lambda option: option != word):
                if plain(option) == plain(word):
                    self._left.remove(word)
                    self._name += MARK + option
                    return option
        return None

    def one_of(self, options: Sequence[str], what: str) -> str:
        """The option that the user has named, or else the only one."""
        chosen = self.among(options) or self.default(options)
        if chosen is None and len(options) > 1:
            raise self.question(f"holds several tables, in these {what}", options)
        return options[0] if chosen is None else chosen

    def question(self, problem: str, options: Sequence[str]) -> InputError:
        """The error that lists the options and shows how to choose."""
        unknown = "".join(f' There is no "{word}" among them.' for word in self._left[:1])
        return InputError(
            f"{self._name} {problem}: {_listed(options)}.{unknown} "
            f'Choose after the name, as in "{self._name}{MARK}{options[-1]}".{self.advice}'
        )

    def check_all_used(self) -> None:
        """Refuse a word that has chosen nothing."""
        for word in self._left:
            seen = _listed([*dict.fromkeys(self._seen)])
            has = f"It has: {seen}." if self._seen else "Remove it."
            raise InputError(f'{self._name} has no table "{word}" to choose. {has}')


def _listed(options: Sequence[str]) -> str:
    shown = options if len(options) <= _LISTED else [*options[: _LISTED - 5], "...", *options[-3:]]
    return ", ".join(shown)
