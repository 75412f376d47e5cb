"""A key's name and unit, from the catalogue `language/keys.toml`."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache, partial
from importlib.resources import files
from typing import NamedTuple

from microsim.language import Phrase, phrase_of, spoken, tr
from microsim.scenario.schema.keys import Key
from microsim.scenario.schema.schemes import plain_key, scheme_of
from microsim.scenario.values.dated import is_year
from microsim.scenario.values.varying import BORN, CATEGORY

_ARTICLE = re.compile(r"^(the |le |la |l')")
_CONTRACTIONS = {" de le ": " du ", " à le ": " au "}


class Entry(NamedTuple):
    """A line of the catalogue."""

    en: str
    fr: str
    unit: str

    def subject(self, **values: object) -> str:
        """Its name in the language in use, with its article."""
        return (self.fr if spoken() == "fr" else f"the {self.en}").format(**values)


@cache
def catalogue() -> dict[str, dict[str, Entry]]:
    """The entries of the `keys`, of the `parts` of their values, and of those of `tranches`."""
    text = (files("microsim.language") / "keys.toml").read_text("utf-8")
    return {
        table: {name: Entry(*words) for name, words in entries.items()}
        for table, entries in tomllib.loads(text).items()
    }


def name_of_key(key: str | Key) -> Phrase:
    """A label, such as "Call rate (cnav)". What is not a key keeps its own name."""
    return phrase_of(partial(_label, key))


def subject_of_key(key: str | Key) -> Phrase:
    """The same within a sentence, such as "the call rate (cnav)". It is in the singular."""
    return phrase_of(lambda: _read(key)[0] or _dotted(key))


def unit_of_key(key: str | Key) -> str:
    """rate, euros, years, age, year, quarters, count, multiple, points, ceilings or none."""
    return _read(key)[1]


def capitalised(text: str) -> str:
    """With a capital first, and the other letters as they are."""
    return text[:1].upper() + text[1:]


def contracted(text: str) -> str:
    """French joins some prepositions to the article of a subject."""
    for words, joined in _CONTRACTIONS.items():
        text = text.replace(words, joined)
    return text


def _dotted(key: str | Key) -> str:
    return key if isinstance(key, str) else ".".join(key)


def _label(key: str | Key) -> str:
    return capitalised(_ARTICLE.sub("", _read(key)[0])) or _dotted(key)


def _read(key: str | Key) -> tuple[str, str]:
    """The subject and the unit. The subject is empty if there is no such key."""
    dotted, known = _dotted(key), catalogue()["keys"]
    path = tuple(re.sub(r"\[(\d+)\]", r".\1", dotted.removesuffix("+")).split("."))
    plain = plain_key(path)
    size = next((n for n in range(len(plain), 0, -1) if ".".join(plain[:n]) in known), 0)
    if not size:
        return "", "none"
    subject, unit, rest = _with_part(plain[:size], plain[size:])
    if dotted.endswith("+"):
        subject = tr("the addition to {key}", key=subject)
        unit = "years" if unit in ("age", "year") else unit
    subject = contracted(subject)
    whose = ", ".join(filter(None, [scheme_of(path), *_qualifiers(rest)]))
    return f"{subject} ({whose})" if whose else subject, unit


def _with_part(key: Key, rest: Key) -> tuple[str, str, Key]:
    """The subject and the unit of the part that a path ends with, and what is left of the path."""
    entry, last = catalogue()["keys"][".".join(key)], rest[-1] if rest else ""
    has_position = len(rest) > 1 and rest[-2].isdecimal() and not is_year(rest[-2])
    if key[-1].endswith("tranches") and has_position and last in catalogue()["tranches"]:
        part = catalogue()["tranches"][last]
        subject = part.subject(n=int(rest[-2]) + 1)
        if key != ("scheme", "tranches"):
            subject = tr("{part} in {key}", part=subject, key=entry.subject())
        return subject, part.unit, rest[:-2]
    if last in catalogue()["parts"] and rest[-2:-1] != (CATEGORY,):
        part, left = catalogue()["parts"][last], rest[:-1]
        if has_position and key[-1].endswith("_by_size"):
            left = (*rest[:-2], tr("band {n}", n=int(rest[-2]) + 1))
        return part.subject(key=entry.subject()), part.unit or entry.unit, left
    return entry.subject(), entry.unit, rest


def _qualifiers(rest: Key) -> Iterator[str]:
    """Whom or when a value is for."""
    sexes = {"F": tr("women"), "M": tr("men")}
    for before, name in zip(("", *rest), rest, strict=False):
        if before == BORN:
            yield tr("born from {year}", year=name)
        elif name not in (BORN, CATEGORY):
            yield sexes.get(name, name)
