"""How a scenario names a life table: by a French name, an SOA id or a file."""

from collections.abc import Mapping

from microsim.scenario.values.numbers import entry, table, text
from microsim.vocabulary import SEXES

SOA_IDS = {
    "TF00-02": 1579,
    "TH00-02": 1580,
    "TF00-02-shifted": 2708,
    "TH00-02-shifted": 2709,
    "TGF05": 1577,
    "TGH05": 1578,
    "TV88-90": 954,
    "TD88-90": 32003,
}
SOA_PREFIX = "soa:"


def is_published(name: str) -> bool:
    """Whether a table comes from the SOA's collection, and not from a file."""
    return name in SOA_IDS or name.startswith(SOA_PREFIX)


def tables_by_sex(raw: object) -> tuple[str, ...]:
    """The table of each sex, from one name or from `{ F = ..., M = ... }`."""
    if not isinstance(raw, Mapping):
        return (text(raw),) * len(SEXES)
    return tuple(entry(table(raw, SEXES), sex, text) for sex in SEXES)
