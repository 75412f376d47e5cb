"""exp, log and the quantiles of the normal law, in single precision.

Unlike the C library's, they let a loop vectorise, and are the same on every machine.
"""

import math
from typing import Any

import numpy as np

from microsim.engine.compiling import compiled
from microsim.engine.instructions import multiply_add

f32 = np.float32

_LN2 = math.log(2)
# Adding this rounds a float to a whole number, which it leaves in the low bits.
_ROUNDER = f32(1.5 * 2.0**23)
_SQRT_HALF_BITS = int(f32(math.sqrt(0.5)).view(np.int32))

# Coefficients of Taylor series, from the highest power down.
_EXP = tuple(f32(1 / math.factorial(n)) for n in range(6, -1, -1))
_ATANH = tuple(f32(1 / n) for n in range(9, 0, -2))

# Numerators and denominators, fitted to the exact quantiles for the least greatest relative error.
_BODY = (
    tuple(map(f32, (49185416.4, 19214911.8, 965278.056, 7728.51174, 7.23065207))),
    tuple(map(f32, (8999979.75, 27026549.4, 5957752.28, 215618.931, 1355.40431, 1))),
)
_TAIL = tuple(map(f32, (1.59969777, 1.25593047, -2.11112818))), (f32(1.12656515), f32(1))

TAILS = 2.0**-9
"""The quantile of a share p is in a tail if p × (1 − p) is below this."""


@compiled
def _polynomial(coefficients: tuple[Any, ...], x: Any) -> Any:
    value = coefficients[0]
    for power in range(1, len(coefficients)):
        value = multiply_add(value, x, coefficients[power])
    return value


@compiled
def exp(x: np.float32) -> np.float32:
    """exp(x) = 2^k × exp(x − k ln 2), to a relative 1e-6 for x from −10 to 10."""
    bounded = min(max(x, f32(-87)), f32(87))
    rounded = multiply_add(bounded, f32(1 / _LN2), _ROUNDER)
    two_to_k = np.int32((f32(rounded).view(np.int32) + 127) << 23).view(f32)
    return f32(two_to_k * _polynomial(_EXP, multiply_add(rounded - _ROUNDER, f32(-_LN2), bounded)))


@compiled
def log(x: np.float32) -> np.float32:
    """log(2^k × m) = k ln 2 + 2 atanh((m − 1) / (m + 1)), for x > 0."""
    bits = f32(x).view(np.int32)
    k = np.int32(bits - _SQRT_HALF_BITS) >> 23
    m = np.int32(bits - (k << 23)).view(f32)
    s = (m - f32(1)) / (m + f32(1))
    return f32(f32(np.int32(k)) * f32(_LN2) + f32(2) * s * _polynomial(_ATANH, s * s))


@compiled
def body_quantile(from_half: np.float32, product: np.float32) -> np.float32:
    """The normal quantile of a share p that is not in a tail, from p − ½ and p × (1 − p)."""
    return f32(from_half * _polynomial(_BODY[0], product) / _polynomial(_BODY[1], product))


@compiled
def tail_quantile(beyond: np.float32) -> np.float32:
    """The point that this share of the normal law lies beyond, if it is in a tail."""
    root = np.sqrt(-log(beyond))
    return f32(_polynomial(_TAIL[0], root) / _polynomial(_TAIL[1], root))
