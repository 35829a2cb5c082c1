"""From what users pass to the arrays that kernels take. Every result is a new array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...checks import shown
from ...errors import InputError

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

MAX_TOTAL = 2**53
"""The largest total, and the largest size of a coordinate that a prediction can ask for."""
LIMIT = 10**18
"""What stands for a missing bound. A sum of up to nine such numbers fits in 64 bits."""


def _numeric(name: str, values: Any, missing: float = np.nan) -> NDArray[Any]:
    """The values as integers or floats, with `missing` for each None."""
    try:
        array = np.asarray(values)
        if array.dtype == object:
            entries = [missing if entry is None else entry for entry in array.flat]
            array = np.array(entries, dtype=np.float64).reshape(array.shape)
        if array.dtype.kind in "biuf":
            return array
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a number or a list of numbers, not {shown(values)}.")


def _require(name: str, array: NDArray[Any], good: Any, what: str) -> None:
    if array.ndim > 1:
        raise InputError(f"{name} must be a flat list, not an array of shape {array.shape}.")
    if not good.all():
        at = int(np.argmin(good))
        place = f"{name}[{at}]" if array.ndim else name
        raise InputError(f"{place} must be {what}, not {shown(array.flat[at])}.")


def reals(name: str, values: Any) -> Floats:
    """One finite number, or a flat list of them."""
    array = _numeric(name, values).astype(np.float64)
    _require(name, array, np.isfinite(array), "a finite number")
    return array


def integers(name: str, values: Any, missing: float = np.nan) -> Ints:
    """One whole number, or a flat list of them, cut off at ±`LIMIT`. None means `missing`."""
    array = _numeric(name, values, missing)
    if array.dtype.kind == "f" or array.ndim > 1:
        _require(name, array, array == np.rint(array), "a whole number")
    if array.dtype != np.int64:
        array = array.astype(np.float64)
    return np.asarray(np.minimum(np.maximum(array, -LIMIT), LIMIT), dtype=np.int64)


def rounded(prediction: Any, n: int) -> Ints:
    """A prediction of `n` finite numbers, rounded half to even and cut off at ±`MAX_TOTAL`."""
    array = reals("prediction", prediction)
    if array.shape != (n,):
        raise InputError(
            f"prediction must list {n:,} numbers, one per element, not {array.size:,}."
        )
    return np.rint(np.minimum(np.maximum(array, -MAX_TOTAL), MAX_TOTAL)).astype(np.int64)


def point(x: Any, n: int) -> Ints | None:
    """A point of `n` coordinates as integers, or None if one is fractional or beyond `LIMIT`."""
    array = _numeric("x", x)
    if array.shape != (n,):
        raise InputError(f"x must list {n:,} numbers, one per element, not shape {array.shape}.")
    if not ((array == np.rint(array)) & (array >= -LIMIT) & (array <= LIMIT)).all():
        return None
    return array.astype(np.int64)


def fitted(name: str, size: int, sizes: tuple[int, ...]) -> int:
    """The length of a list, which must be one of `sizes`."""
    if size not in sizes:
        allowed = " or ".join(f"{option:,}" for option in dict.fromkeys(sizes))
        raise InputError(f"{name} has {size:,} entries; give {allowed}, or one number for all.")
    return size


def bounds(
    prefix: str, lower: Any, upper: Any, sizes: tuple[int, ...], nodes: int
) -> tuple[Ints, Ints]:
    """Bounds for all nodes, from lists of one of these sizes, or scalars for the first size."""
    low, high = np.full(nodes, -LIMIT), np.full(nodes, LIMIT)
    for name, given, out, missing in ("lower", lower, low, -np.inf), ("upper", upper, high, np.inf):
        if given is not None:
            values = integers(prefix + name, given, missing)
            out[: fitted(prefix + name, len(values), sizes) if values.ndim else sizes[0]] = values
    return low, high
