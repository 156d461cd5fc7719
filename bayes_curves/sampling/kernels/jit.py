"""How kernels are compiled and cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.extending import register_jitable


@cache
def _cache_folder(folder: Path) -> str:
    """Numba notices an edit to a kernel's own file but not to the kernels it calls, so key on them all."""
    digest = hashlib.sha256()
    for path in sorted(
        {*folder.glob("*.py"), *folder.parent.glob("*.py"), *Path(__file__).parent.glob("*.py")}
    ):
        source = path.read_bytes()
        if b".jit import" in source or b"NamedTuple" in source:
            digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("bayes_curves") / "kernels"
    return str(Path(root) / digest.hexdigest()[:16])


@cache
def _writable(folder: str) -> bool:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _compiler(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    def decorate(function: Callable[..., Any]) -> Any:
        # No GIL, so that chains run in threads. NumPy's error model, so that division vectorises.
        compiled = numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        usual = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = _cache_folder(Path(function.__code__.co_filename).parent)
        try:
            # Given a folder that it cannot use, Numba would turn to __pycache__, where nothing checks the callees.
            if not numba.config.DISABLE_JIT and _writable(numba.config.CACHE_DIR):
                compiled.enable_caching()
        except RuntimeError:
            pass  # nowhere is writable: compile in every run
        finally:
            numba.config.CACHE_DIR = usual
        return compiled

    return decorate


# Strict arithmetic, so that freshly compiled and cached code give the same bits.
kernel = _compiler(fastmath=False)
# For kernels that only other kernels call. Unpacking large tuples from Python is slow to compile.
inner_kernel = register_jitable(
    fastmath=False, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True
)
# May fuse and reorder operations, which is what lets a sum vectorise. NaN keeps its meaning.
summing_kernel = _compiler(fastmath={"contract", "reassoc", "nsz"})
# May fuse a multiplication with an addition: for polynomials. Inlined, or the calling loop stays scalar.
fused_kernel = _compiler(fastmath={"contract"}, forceinline=True)
# For kernels that take another kernel as an argument: Numba can cache their callers only if inlined.
generic_kernel = _compiler(fastmath=False, inline="always")


def uncompiled(compiled: Any) -> Callable[..., Any]:
    """A generic kernel as plain Python, so that it can take a density that is not compiled."""
    return getattr(compiled, "py_func", compiled)
