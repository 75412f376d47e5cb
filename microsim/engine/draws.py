"""Random draws, each a pure function of (seed, replication, decision, year, person).

The first four make a `stream`, and a person has a `key`. Both are well-mixed 64-bit words, and a
draw is a hash of the two. So it depends neither on threads, nor on other people, nor on which
other draws are made: the same person has the same luck under every reform.
"""

import hashlib
import math

import numpy as np
from numpy.typing import NDArray

from microsim.engine.compiling import compiled, kernel
from microsim.engine.elementary import TAILS, body_quantile, exp, f32, log, tail_quantile
from microsim.engine.finding import find
from microsim.engine.instructions import WORD, multiply_add, scramble
from microsim.engine.scope import Source
from microsim.engine.steps import Keys, Selection, Stream, step
from microsim.engine.store import BLOCK
from microsim.vocabulary import Floats, Integers, Singles

u64 = np.uint64
_YEARLY = "yearly_"


def word(*parts: object) -> np.uint64:
    """A 64-bit word that depends on each of the parts, the same on every machine."""
    text = "/".join(map(str, parts))
    return u64(int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little"))


def stream(seed: int, replication: int, decision: str, year: int | None = None) -> np.uint64:
    """The stream of one decision. One that is drawn once in a life has no year."""
    return word(seed, replication, decision, year)


class Streams:
    """The streams that a run's steps have asked for."""

    def __init__(self, seed: int, replication: int) -> None:
        self._seed, self._year = (seed, replication), 0
        self._words: dict[str, Keys] = {}

    def source(self, name: str) -> Source:
        """Where a step finds a stream."""
        if name not in self._words:
            self._words[name] = np.array(self.word_of(name))
        return Source(self._words[name])

    def turn_to(self, year: int) -> None:
        """Give the yearly streams their words of a year."""
        self._year = year
        for name, held in self._words.items():
            if name.startswith(_YEARLY):
                held[...] = self.word_of(name)

    def own(self, decision: str, year: int | None = None) -> np.uint64:
        """The stream of a decision that is not a step's."""
        return stream(*self._seed, decision, year)

    def word_of(self, name: str) -> np.uint64:
        """The stream that a step would get under a name."""
        decision = name.removeprefix(_YEARLY).removesuffix("_stream")
        return self.own(decision, self._year if name.startswith(_YEARLY) else None)


@compiled
def mix(bits: np.uint64) -> np.uint64:
    """The finaliser of SplitMix64: each bit in flips each bit out half of the time."""
    bits = (bits ^ (bits >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> u64(27))) * u64(0x94D049BB133111EB)
    return bits ^ (bits >> u64(31))


@compiled
def key_in(family: np.uint64, rank: int) -> np.uint64:
    """The key of one of a family: a year's newcomers, a group, or the copies of one person."""
    return mix(family + u64(rank) * u64(0x9E3779B97F4A7C15))


@compiled
def _bits(stream: np.uint64, key: np.uint64) -> np.uint32:
    """Xor the two words, add the halves of the result, and apply MurmurHash3's finaliser."""
    both = stream ^ key
    bits = np.uint32((both + (both >> u64(32))) & u64(0xFFFFFFFF))
    return scramble(scramble(scramble(bits, 16, 0x85EBCA6B), 13, 0xC2B2AE35), 16, 1)


@compiled
def _from_half(stream: np.uint64, key: np.uint64) -> np.int32:
    """The draw less ½, in steps of 2⁻³². Signed, it takes one instruction to become a float."""
    return np.int32(_bits(stream, key) ^ np.uint32(2**31))


@compiled
def uniform(stream: np.uint64, key: np.uint64) -> float:
    """A draw strictly between 0 and 1: (32 bits + ½) / 2³²."""
    return float(_from_half(stream, key)) * 2.0**-32 + (0.5 + 2.0**-33)


@compiled
def single_uniform(stream: np.uint64, key: np.uint64) -> np.float32:
    """The same draw in single precision: (its first 23 bits + ½) / 2²³."""
    return multiply_add(f32(np.int32(_bits(stream, key) >> 9)), f32(2.0**-23), f32(2.0**-24))


@compiled
def exponential(stream: np.uint64, key: np.uint64) -> np.float32:
    """A draw of the exponential law of mean 1."""
    return -log(f32(uniform(stream, key)))


@step
def draw_uniforms(places: Singles, stream: Stream, key: Keys) -> None:
    """Give each person a uniform number for life."""
    for i in range(len(key)):
        places[i] = single_uniform(stream, key[i])


@compiled
def blend_normals(
    values: Singles,
    kept: float,
    shock: float,
    stream: np.uint64,
    keys: Keys,
    products: Singles,
    found: Selection,
) -> None:
    """Each value becomes kept × itself + shock × the normal quantile of a uniform draw.

    That quantile reaches ±6.3. The few draws that are in a tail wait for a loop of their own.
    `products` and `found` are room to work in.
    """
    for i in range(len(keys)):
        from_half = f32(_from_half(stream, keys[i])) * f32(2.0**-32)
        products[i] = product = multiply_add(-from_half, from_half, f32(0.25))
        normal = body_quantile(from_half, product) if product >= f32(TAILS) else f32(0)
        values[i] = multiply_add(f32(shock), normal, f32(kept) * values[i])
    for n in range(find(products, -math.inf, TAILS, found)):
        i = found[n + 1]
        draw = uniform(stream, keys[i])
        normal = tail_quantile(f32(min(draw, 1 - draw)))
        values[i] += f32(shock) * (normal if draw > 0.5 else -normal)


@kernel
def _fill_keys(keys: Keys, ranks: Integers) -> None:
    """From the word of each one's family to their key."""
    for i in range(len(keys)):
        keys[i] = key_in(keys[i], ranks[i])


@kernel
def _fill_uniforms(draws: Floats, stream: np.uint64, keys: Keys) -> None:
    for i in range(len(draws)):
        draws[i] = uniform(stream, keys[i])


@kernel
def _fill_normals(
    draws: Singles, stream: np.uint64, keys: Keys, products: Singles, found: Selection
) -> None:
    blend_normals(draws, 0.0, 1.0, stream, keys, products, found)


@kernel
def _fill_powers(values: Floats, spread: float, draws: Singles) -> None:
    for i in range(len(values)):
        values[i] = exp(f32(spread) * draws[i])


@kernel
def fill_text_words(words: Keys, utf8: NDArray[np.uint8], lengths: Integers) -> None:
    """A word for each of some texts, whose bytes lie end to end."""
    end = 0
    for i in range(len(words)):
        bits = mix(u64(lengths[i]))
        for position in range(end, end + lengths[i]):
            bits = key_in(bits, utf8[position])
        words[i] = bits
        end += lengths[i]


def keys_in(families: Keys | np.uint64, ranks: Integers) -> Keys:
    """The keys of these ranks, in one family or each in its own."""
    keys = np.full(len(ranks), families, u64)
    _fill_keys(keys, ranks)
    return keys


def uniforms(stream: np.uint64, keys: Keys) -> Floats:
    """One uniform draw for each key."""
    draws = np.empty(len(keys))
    _fill_uniforms(draws, stream, keys)
    return draws


def normals(stream: np.uint64, keys: Keys) -> Singles:
    """One normal draw for each key."""
    draws = np.zeros(len(keys), f32)
    products, found = np.empty(BLOCK + WORD, f32), np.empty(BLOCK + WORD, np.uint16)
    for first in range(0, len(keys), BLOCK):
        some = keys[first : first + BLOCK]
        _fill_normals(draws[first:], stream, some, products[: len(some)], found)
    return draws


def lognormals(spread: float, stream: np.uint64, keys: Keys) -> Floats:
    """exp(spread × that draw)."""
    values = np.empty(len(keys))
    _fill_powers(values, float(spread), normals(stream, keys))
    return values
