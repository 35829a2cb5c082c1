"""The arrays that the routing kernels take, and the checks that make them safe to pass."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Path: TypeAlias = NDArray[np.int64]
"""The numbers of a path's arcs, in the order of travel."""


def floats(name: str, values: ArrayLike, size: int) -> Floats:
    """`size` numbers, or one for all, in the layout that kernels take. It may be the same array."""
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold numbers.") from None
    if array.shape == (size,):
        return array if array.flags.carray else array.copy()
    if array.ndim:
        raise InputError(f"{name} has shape {array.shape}; it must have {size:,} entries.")
    return np.full(size, array)


def at_least(name: str, values: ArrayLike, size: int, low: float) -> Floats:
    """As `floats`, and each is finite and `low` or more."""
    array = floats(name, values, size)
    good = (array >= low) & (array < np.inf)
    if not good.all():
        at = int(np.argmin(good))
        raise InputError(f"{name}[{at}] is {array[at]:g}; it must be finite and at least {low:g}.")
    return array


def indices(name: str, values: ArrayLike, count: int) -> Ints:
    """A new vector of whole numbers from 0 to `count` − 1."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{name} must be a list of whole numbers.")
    if array.size and not 0 <= array.min() <= array.max() < count:
        at = int(np.argmax((array < 0) | (array >= count)))
        raise InputError(f"{name}[{at}] is {array[at]}; it must be from 0 to {count - 1:,}.")
    return array.astype(np.int64)


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A read-only view."""
    view = array.view()
    view.flags.writeable = False
    return view
