"""Where compiled kernels are kept.

Numba notices an edit to a kernel's own file, but not to the kernels and constants that it takes from other
files. So each module gets a folder whose name depends on those too.
"""

import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

_PACKAGE = __name__.partition(".")[0]
_KERNELS: set[Callable[..., Any]] = set()


def mark_as_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Its module is read at once, since the file may be edited before the kernel is first called."""
    with suppress(OSError):
        _digest(function.__module__)
    _KERNELS.add(function)
    return function


@cache
def cache_folder(module: str) -> Path | None:
    """For the kernels of this module. None if it cannot be written."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path(_PACKAGE) / "kernels"
    try:
        folder = Path(root) / _digest(module)[:16]
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@cache
def _digest(name: str) -> str:
    """Of a module's source, and of all that compiled code can take from its imports."""
    module = sys.modules.get(name)
    source = getattr(module, "__file__", None)
    if source is None:
        raise FileNotFoundError(name)
    digest = hashlib.sha256(Path(source).read_bytes())
    for key, value in vars(module).items():
        if not key.startswith("__"):
            digest.update(_as_compiled(value, name).encode())
    return digest.hexdigest()


def _as_compiled(value: Any, importer: str) -> str:
    """What Numba would build into a kernel that uses this global."""
    if inspect.isfunction(value) and value in _KERNELS:
        return "" if value.__module__ == importer else _digest(value.__module__)
    if inspect.ismodule(value):
        return _digest(value.__name__) if value.__name__.startswith(f"{_PACKAGE}.") else ""
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    if isinstance(value, tuple):
        return repr([_as_compiled(each, importer) for each in value])
    if isinstance(value, int | float | str | np.generic):
        return repr(value)
    return repr(getattr(value, "_fields", ""))  # of a named tuple's class
