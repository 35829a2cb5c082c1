"""x^b in plain arithmetic, which the compiler runs on several arcs at once.

The C library's `pow` takes one arc at a time, and longer over a road network than a shortest path
does. This one is exact for small whole numbers, so arcs that should tie do, and otherwise has a
relative error below 10⁻¹³ wherever the result lies between 10⁻¹⁰⁰ and 10¹⁰⁰.
"""

import math

import numpy as np

from ..jit import inline

_LN2 = math.log(2)
_ATANH = tuple(2 / (2 * k + 1) for k in range(12))
_EXP = tuple(1 / math.factorial(k) for k in range(12))
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_SHIFT = 1.5 * 2.0**52
"""Adding this rounds a number to a whole one, which then stands in the lowest bits."""
_SHIFT_BITS = int(np.float64(_SHIFT).view(np.int64))


@inline
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """Twelve terms by Estrin's scheme, whose products need not wait for one another."""
    square = x * x
    low = c[0] + c[1] * x + (c[2] + c[3] * x) * square
    middle = c[4] + c[5] * x + (c[6] + c[7] * x) * square
    high = c[8] + c[9] * x + (c[10] + c[11] * x) * square
    return low + (middle + high * (square * square)) * (square * square)


@inline
def _log(x: float) -> float:
    """k·ln 2 + ln y, where x = 2^k·y with y within √2 of 1. At 0 it is finite."""
    bits = np.float64(x).view(np.int64)
    k = np.int64(np.int32((bits - _ROOT_HALF) >> 32) >> 20)
    y = np.int64(bits - (k << 52)).view(np.float64)
    s = (y - 1) / (y + 1)
    series = _polynomial(_ATANH, s * s)
    return (np.int64(_SHIFT_BITS + k).view(np.float64) - _SHIFT) * _LN2 + s * series


@inline
def _exp(x: float) -> float:
    """2^k·e^r, where x = k·ln 2 + r. It levels off at e^±700."""
    x = -700.0 if x < -700 else 700.0 if x > 700 else x
    shifted = x * (1 / _LN2) + _SHIFT
    series = _polynomial(_EXP, x - (shifted - _SHIFT) * _LN2)
    k = np.float64(shifted).view(np.int64) - _SHIFT_BITS
    return series * np.int64((k + 1023) << 52).view(np.float64)


@inline
def power(x: float, b: float) -> float:
    """x^b for x ≥ 0 and b ≥ 1: by squaring for up to 15 of b, and by logarithms for the rest."""
    square = x * x
    fourth = square * square
    whole, b = (fourth * fourth, b - 8) if b >= 8 else (1.0, b)
    whole, b = (whole * fourth, b - 4) if b >= 4 else (whole, b)
    whole, b = (whole * square, b - 2) if b >= 2 else (whole, b)
    whole, b = (whole * x, b - 1) if b >= 1 else (whole, b)
    return whole * _exp(b * _log(x))
