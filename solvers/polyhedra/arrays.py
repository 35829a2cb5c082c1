"""The array types of this family, and the checks that bring arguments to them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...checks import shown
from ...errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

LARGEST = 1e150
"""The largest magnitude that is accepted, so that products and squares stay finite."""


def vector(name: str, value: ArrayLike, n: int | None) -> Floats:
    """`value` as a plain array of `n` floats, copied only if it is not one already."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "fiubO":
            raise TypeError
        if array.dtype != np.float64 or not array.flags.carray:
            array = np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a list of real numbers, not {shown(value)}.") from None
    if array.ndim != 1 or (n is not None and len(array) != n):
        wanted = "a flat list of numbers" if n is None else f"{n:,} numbers, one for each element"
        raise InputError(f"{name} must be {wanted}, but its shape is {array.shape}.")
    return array


def finite_vector(name: str, value: ArrayLike, n: int | None) -> Floats:
    """As `vector`, with every entry finite."""
    array = vector(name, value, n)
    usable = np.abs(array) <= LARGEST
    if np.count_nonzero(usable) < len(array):
        i = usable.argmin()
        raise InputError(
            f"{name}[{i}] is {shown(array[i])}; every entry must be finite, and at most "
            f"{LARGEST:g} in size."
        )
    return array


def indices(name: str, value: ArrayLike, n: int) -> Indices:
    """`value` as an array of distinct elements, numbered from 0."""
    array = np.asarray(sorted(value) if isinstance(value, set | frozenset) else value)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{name} must be a list of indices, not {shown(value)}.")
    if array.size and (array.min() < 0 or array.max() >= n or len(np.unique(array)) < array.size):
        raise InputError(f"{name} must hold distinct indices from 0 to {n - 1}: {shown(value)}.")
    return array.astype(np.int64)
