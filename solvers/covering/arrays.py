"""Array types, and the checks that turn a caller's numbers into them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import checks
from ...errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

LARGEST = 1e100
"""The largest cost or coefficient."""


def amounts(name: str, values: Any, size: int | None = None) -> Floats:
    """A new vector of numbers from 0 to `LARGEST`. Given a `size`, a scalar serves for all."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.array(values, np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be numbers, not {checks.shown(values)}.") from None
    if size is not None and not array.ndim:
        array = np.full(size, array)
    if array.ndim != 1 or size not in (None, array.size):
        count = "" if size is None else f"{size:,} "
        raise InputError(f"{name} must be a list of {count}numbers, not of shape {array.shape}.")
    if (place := first_unfit(array)) is not None:
        raise InputError(f"{name}[{place}] {unfit(array[place])}.")
    return array


def first_unfit(values: Floats) -> int | None:
    """The position of the first number that is not from 0 to `LARGEST`."""
    good = (values >= 0) & (values <= LARGEST)
    return None if good.all() else int(np.argmin(good))


def unfit(value: float) -> str:
    """What is wrong with such a number, and the cure."""
    if value < 0:
        return f"is negative ({value:g}); it must be 0 or more"
    return f"is {value:g}; it must be a number from 0 to {LARGEST:g}"


def sparse(name: str, matrix: Any) -> Any:
    """A new `csr_array` of such numbers, without zeros, from a dense or a sparse matrix."""
    from scipy.sparse import csr_array, issparse

    try:
        source: Any = matrix if issparse(matrix) else np.asarray(matrix)
        if source.ndim != 2 or source.dtype.kind not in "biufO":
            raise TypeError
        source = source if source.dtype.kind != "O" else source.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a matrix of real numbers, dense or sparse.") from None
    for size in source.shape:
        checks.integer(f"each side of {name}", size, 1)
    rows = csr_array(source, dtype=np.float64, copy=True)
    rows.sum_duplicates()
    if (place := first_unfit(rows.data)) is not None:
        row = np.searchsorted(rows.indptr, place, side="right") - 1
        raise InputError(f"{name}[{row}, {rows.indices[place]}] {unfit(rows.data[place])}.")
    rows.eliminate_zeros()
    return rows


def offsets(sizes: Any) -> Ints:
    """Where each of several lists starts when they are laid end to end, and where the last ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def owners(starts: Ints) -> Ints:
    """The list that each entry belongs to, given the lists' `offsets`."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))
