"""The languages of the reports. The code has the English, and `fr.toml` the French."""

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from functools import cache, partial
from importlib.resources import files
from string import Formatter
from typing import Any

from babel import Locale, numbers

from microsim.errors import InputError

LANGUAGES = ("en", "fr")
_spoken = ContextVar("language", default="en")
_MINUS_ZERO = re.compile(r"^-(?=[0.]+%?$)")


def check_language(lang: str) -> str:
    """Refuse a language that the reports do not have."""
    if lang not in LANGUAGES:
        raise InputError(f'lang is "{lang}". Choose from: {", ".join(LANGUAGES)}.')
    return lang


@contextmanager
def speaking(lang: str) -> Iterator[None]:
    """Within the block, `tr` gives this language."""
    token = _spoken.set(check_language(lang))
    try:
        yield
    finally:
        _spoken.reset(token)


def spoken() -> str:
    """The language in use."""
    return _spoken.get()


@cache
def french() -> dict[str, dict[str, str]]:
    """The French of each of the `phrases`, `columns` and `descriptions`."""
    text = (files(__name__) / "fr.toml").read_text("utf-8")
    return {
        part: {key: re.sub(r" (?=[:;%€»])|(?<=«) ", "\xa0", each) for key, each in table.items()}
        for part, table in tomllib.loads(text).items()
    }


@cache
def signs(lang: str) -> dict[str, str]:
    """What a language writes for the comma, the point and the percent sign of an English number."""
    return {
        ",": numbers.get_group_symbol(lang),
        ".": numbers.get_decimal_symbol(lang),
        "%": numbers.format_percent(0, locale=lang).removeprefix("0"),
    }


def number(value: float, form: str) -> str:
    """`format`, with the signs of the language. What rounds to zero has no minus."""
    text = _MINUS_ZERO.sub("+" * ("+" in form), format(value, form))
    return text.translate(str.maketrans(signs(spoken())))


class _Filler(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        form, *nouns = format_spec.split("|")
        if not nouns:
            return said(value) if isinstance(value, str) else number(value, form)
        shown = Decimal(format(abs(value), form).replace(",", ""))
        return f"{number(value, form)} {nouns[Locale(spoken()).plural_form(shown) != 'one']}"


def tr(template: str, /, **values: object) -> str:
    """A template in the language in use, with its values filled in.

    `{count:g|year|years}` gives the number, and the noun that the language puts after it.
    """
    if spoken() == "fr":
        template = french()["phrases"][template]
    return _Filler().vformat(template, (), values)


class Phrase(str):
    """English text that a report can say again in its own language."""

    say: Callable[[], str]


class Caution(Phrase):
    """A note on something that may make the answer wrong. Any other note is a remark on method."""


def phrase_of(say: Callable[[], str], kind: type[Phrase] = Phrase) -> Phrase:
    """The phrase that a function words in each language."""
    with speaking("en"):
        text = kind(say())
    text.say = say
    return text


def phrase(template: str, /, **values: object) -> Phrase:
    """`tr`, for what is worded before the language is known. A value may be a phrase."""
    return phrase_of(partial(tr, template, **values))


def warning(template: str, /, **values: object) -> Phrase:
    """A phrase that is a `Caution`."""
    return phrase_of(partial(tr, template, **values), Caution)


def as_warning(text: str) -> Phrase:
    """The same words, as a `Caution`."""
    return phrase_of(partial(said, text), Caution)


def warnings_in(notes: Iterable[str]) -> list[str]:
    """The notes that may make the answer wrong."""
    return [note for note in notes if isinstance(note, Caution)]


def remarks_in(notes: Iterable[str]) -> list[str]:
    """The other notes."""
    return [note for note in notes if not isinstance(note, Caution)]


def joined(separator: str, parts: Iterable[str]) -> Phrase:
    """`separator.join`, for phrases."""
    return phrase_of(partial(_join, separator, list(parts)))


def labelled(label: str, text: str) -> Phrase:
    """A text, after the name of what it is about. A warning stays one."""
    whole = phrase("{label}: {text}", label=label, text=text)
    return as_warning(whole) if isinstance(text, Caution) else whole


def listed(parts: Iterable[str]) -> Phrase:
    """Such as "a, b and c"."""
    *first, last = parts
    return joined(phrase(" and "), [joined(", ", first), last] if first else [last])


def _join(separator: str, parts: list[str]) -> str:
    return said(separator).join(map(said, parts))


def escaped(text: str, kept: str) -> str:
    """A user's text, with an escape for each character that does not print and is not `kept`."""
    return "".join(c if c.isprintable() or c in kept else ascii(c)[1:-1] for c in text)


def said(text: str) -> str:
    """A phrase in the language in use. Any other text stays as it is."""
    return text.say() if isinstance(text, Phrase) else text


def versions_of(text: str) -> dict[str, str]:
    """A phrase in each language."""
    versions = {}
    for lang in LANGUAGES:
        with speaking(lang):
            versions[lang] = said(text)
    return versions


def from_versions(versions: Mapping[str, str]) -> Phrase:
    """The phrase that has these versions."""
    return phrase_of(partial(_version, versions))


def _version(versions: Mapping[str, str]) -> str:
    return versions.get(spoken(), versions["en"])
