"""Random draws, each a pure function of (seed, replication, decision, year, person).

The first four make a `stream`, and a person has a `key`. Both are well-mixed 64-bit words, and a
draw is a hash of the two. So it depends neither on threads, nor on other people, nor on which
other draws are made: the same person has the same luck under every reform.
"""

import hashlib
import math

import numpy as np
from numpy.typing import NDArray

from microsim.affiliates.compiling import compiled, kernel, vectorised
from microsim.affiliates.elementary import f32, log, sin
from microsim.vocabulary import Floats, Integers, Singles

u64 = np.uint64
Keys = NDArray[np.uint64]

_BITS_OF_1 = np.float64(1).view(u64)


def word(*parts: object) -> np.uint64:
    """A 64-bit word that depends on each of the parts, the same on every machine."""
    text = "/".join(map(str, parts))
    return u64(int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little"))


def stream(seed: int, replication: int, decision: str, year: int | None = None) -> np.uint64:
    """The stream of one decision. One that is drawn once in a life has no year."""
    return word(seed, replication, decision, year)


@compiled
def mix(bits: np.uint64) -> np.uint64:
    """The finaliser of SplitMix64: each bit in flips each bit out half of the time."""
    bits = (bits ^ (bits >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> u64(27))) * u64(0x94D049BB133111EB)
    return bits ^ (bits >> u64(31))


@compiled
def key_in(family: np.uint64, rank: int) -> np.uint64:
    """The key of one of a family: a year's entrants, an opening group, or a member's copies."""
    return mix(family + u64(rank) * u64(0x9E3779B97F4A7C15))


@compiled
def uniform(stream: np.uint64, key: np.uint64) -> float:
    """A draw strictly between 0 and 1: (52 bits + ½) / 2⁵². The bits make a float in [1, 2)."""
    from_1_to_2 = u64((mix(stream ^ key) >> u64(12)) | _BITS_OF_1).view(np.float64)
    return float(from_1_to_2 - (1 - 2.0**-53))


@vectorised
def fill_uniforms(draws: Floats | Singles, stream: np.uint64, keys: Keys) -> None:
    """A uniform draw for each key, in a column that is in use."""
    for i in range(len(draws)):
        draws[i] = uniform(stream, keys[i])


@vectorised
def fill_exponentials(draws: Singles, stream: np.uint64, keys: Keys) -> None:
    """A draw of the exponential law of mean 1 for each key."""
    fill_uniforms(draws, stream, keys)
    for i in range(len(draws)):
        draws[i] = -log(draws[i])


@vectorised
def fill_normals(draws: Singles, angles: Singles, stream: np.uint64, keys: Keys) -> None:
    """A draw of the standard normal law for each key (Box and Muller). It reaches ±6.6.

    Two short loops run faster than a long one. `angles` is scratch space.
    """
    for i in range(len(keys)):
        bits = mix(stream ^ keys[i])
        draws[i] = np.int32(bits >> u64(33))
        angles[i] = np.int32(np.uint32(bits & u64(0xFFFFFFFF)))
    for i in range(len(keys)):
        radius = np.sqrt(f32(-2) * log((draws[i] + f32(0.5)) * f32(2.0**-31)))
        draws[i] = radius * sin(angles[i] * f32(math.pi * 2.0**-32))


@kernel
def _fill_keys(keys: Keys, ranks: Integers) -> None:
    """From the word of each one's family to their key."""
    for i in range(len(keys)):
        keys[i] = key_in(keys[i], ranks[i])


@kernel
def _fill_uniforms(draws: Floats, stream: np.uint64, keys: Keys) -> None:
    fill_uniforms(draws, stream, keys)


@kernel
def _fill_normals(draws: Singles, angles: Singles, stream: np.uint64, keys: Keys) -> None:
    fill_normals(draws, angles, stream, keys)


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
    with np.errstate(over="ignore"):  # Hashes wrap around; uncompiled, NumPy would warn.
        _fill_keys(keys, ranks)
    return keys


def uniforms(stream: np.uint64, keys: Keys) -> Floats:
    """One uniform draw for each key."""
    draws = np.empty(len(keys))
    with np.errstate(over="ignore"):
        _fill_uniforms(draws, stream, keys)
    return draws


def normals(stream: np.uint64, keys: Keys) -> Floats:
    """One normal draw for each key."""
    draws, angles = np.empty((2, len(keys)), f32)
    with np.errstate(over="ignore"):
        _fill_normals(draws, angles, stream, keys)
    return np.asarray(draws, np.float64)
