"""How kernels are compiled and cached."""

import hashlib
import os
import tempfile
import threading
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any

import numba
import platformdirs

from bayes_curves.sampling.kernels.compiler import Inner, Outer

_ONE_AT_A_TIME = threading.Lock()


@cache
def cache_folder(folder: Path) -> Path | None:
    """For the kernels of a source folder; None if it cannot be written.

    Numba notices an edit to a kernel's own file but not to the kernels and constants that it uses, so the
    name depends on every file nearby, but for those that read results.
    """
    digest = hashlib.sha256()
    for path in sorted(
        {*folder.glob("*.py"), *folder.parent.glob("*.py"), *Path(__file__).parent.glob("*.py")}
    ):
        if b"from bayes_curves.results" not in (source := path.read_bytes()):
            digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("bayes_curves") / "kernels"
    place = Path(root) / digest.hexdigest()[:16]
    try:
        place.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=place).close()
    except OSError:
        return None
    return place


def _for_python(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    # No GIL, so that chains run in threads.
    compiled = numba.njit(function, nogil=True, pipeline_class=Outer, **options)
    place, usual = cache_folder(Path(function.__code__.co_filename).parent), numba.config.CACHE_DIR
    # Given a folder that it cannot use, Numba would turn to __pycache__, where nothing checks the callees.
    if place and not numba.config.DISABLE_JIT:
        numba.config.CACHE_DIR = str(place)
        try:
            compiled.enable_caching()
        except RuntimeError:
            pass  # the source is no file: compile in every run
        finally:
            numba.config.CACHE_DIR = usual
    return compiled


def _compiler(**given: Any) -> Callable[[Callable[..., Any]], Any]:
    options = given | {"error_model": "numpy", "no_cfunc_wrapper": True}  # so that division vectorises

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = cache(lambda: _for_python(function, options))

        @wraps(function)
        def call(*args: Any) -> Any:
            with _ONE_AT_A_TIME:
                ready = compiled()
            return ready(*args)

        # What other kernels see in its place. Taking arguments from Python is slow to compile, so it does not.
        inner = numba.njit(function, no_cpython_wrapper=True, pipeline_class=Inner, **options)
        vars(call).update(inner=inner, _numba_type_=getattr(inner, "_numba_type_", None))
        return call

    return decorate


# Strict arithmetic.
kernel = _compiler(fastmath=False)
# May fuse and reorder operations, which is what lets a sum vectorise. NaN keeps its meaning.
summing_kernel = _compiler(fastmath={"contract", "reassoc", "nsz"})
# May fuse a multiplication with an addition: for polynomials. Inlined, or the calling loop stays scalar.
fused_kernel = _compiler(fastmath={"contract"}, forceinline=True)


def uncompiled(compiled: Any) -> Callable[..., Any]:
    """A kernel that takes a density, as plain Python, so that the density need not be compiled."""
    return compiled.__wrapped__
