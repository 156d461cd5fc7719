"""The decorators of kernels.

Called from Python, a kernel is compiled by `numba.njit` and cached on disk. Called from another kernel, it is
compiled through `numba.extending.overload`. That is quicker, and it lets a cached kernel pass one kernel to another.
"""

import threading
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any

import numba
from numba.extending import overload

from bayes_curves.sampling.kernels.cache import cache_folder, mark_as_kernel

_ONE_AT_A_TIME = threading.Lock()


def _for_python(function: Callable[..., Any], options: dict[str, Any], folder: Path | None) -> Any:
    """Without the GIL, so that chains run in threads."""
    # Given no folder, Numba would turn to __pycache__, where nothing checks the callees.
    if folder is None:
        return numba.njit(function, nogil=True, **options)
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return numba.njit(function, nogil=True, cache=True, **options)
    finally:
        numba.config.CACHE_DIR = usual


def _decorator(fastmath: set[str] | bool, forceinline: bool) -> Callable[[Callable[..., Any]], Any]:
    # Under NumPy's error model, division vectorises.
    options = {"fastmath": fastmath, "forceinline": forceinline, "error_model": "numpy"}

    def decorate(function: Callable[..., Any]) -> Any:
        @cache
        def compiled() -> Any:
            return _for_python(function, options, cache_folder(function.__module__))

        @wraps(function)
        def call(*args: Any) -> Any:
            with _ONE_AT_A_TIME:
                ready = compiled()
            return ready(*args)

        @overload(call, jit_options=options, strict=False)
        def within_kernels(*args: Any) -> Callable[..., Any]:
            return function

        return mark_as_kernel(call)

    return decorate


# Strict arithmetic.
kernel = _decorator(fastmath=False, forceinline=False)
# May fuse and reorder operations, which is what lets a sum vectorise. NaN keeps its meaning.
summing_kernel = _decorator(fastmath={"contract", "reassoc", "nsz"}, forceinline=False)
# May fuse a multiplication with an addition: for polynomials. Inlined, or the calling loop stays scalar.
fused_kernel = _decorator(fastmath={"contract"}, forceinline=True)


def uncompiled(compiled: Any) -> Callable[..., Any]:
    """A kernel that takes a density, as plain Python, so that the density need not be compiled."""
    return compiled.__wrapped__
