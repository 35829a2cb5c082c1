"""The decorators that compile every hot loop."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _digest(module: str) -> str:
    namespace = vars(sys.modules[module])
    source = Path(namespace["__file__"]).read_bytes()
    return hashlib.sha256(source + _imported_digest(namespace).encode()).hexdigest()


def _imported_digest(namespace: dict[str, Any]) -> str:
    """A digest of the other files whose kernels a module has imported by name."""
    modules = {value.py_func.__module__ for value in namespace.values() if is_jitted(value)}
    digests = "".join(map(_digest, sorted(modules - {namespace["__name__"]})))
    return digests and hashlib.sha256(digests.encode()).hexdigest()[:8]


def _compile(function: F, **options: Any) -> F:
    # Numba checks a cache entry against the kernel's own file alone, and names the entry after
    # the function. With the digest in the name, an edit to an imported kernel counts too.
    if digest := _imported_digest(function.__globals__):
        function.__qualname__ += f"_{digest}"
    options |= {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable, so every process compiles for itself.
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile on first call, and keep the machine code on disk where that is possible.

    A kernel may call one from another file, if it imports it with `from module import name`.
    One that Python calls should return numbers alone, and write arrays in place: on Ctrl-C, Numba
    raises `SystemError` if it is returning an array inside a tuple, or one that it was given.
    """
    return _compile(function)


def inline(function: F) -> F:
    """As `kernel`, for a small function that must be inlined into the kernels that call it."""
    return _compile(function, forceinline=True)
