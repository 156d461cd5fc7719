"""A digest of the user's code that a model depends on, so that a fit is not reused after an edit."""

import dis
import hashlib
import io
import sys
import sysconfig
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

_INSTALLED_FOLDERS = {"site-packages", "dist-packages"}
_IMPORTS_BY_NAME = {"import_module", "__import__"}


class _ModuleFinder(cloudpickle.Pickler):
    """Notes the modules that a pickle only refers to, and those that its functions import when they run."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.loaded: set[str] = set()
        self.imported: set[str] = set()

    def persistent_id(self, value: Any) -> None:
        if isinstance(value, ModuleType):
            self.loaded.add(value.__name__)
        elif isinstance(value, CodeType):
            self.imported.update(_imports(value))
        elif callable(value) and isinstance(module := getattr(value, "__module__", None), str):
            self.loaded.add(module)


def own_code_digest(model: Any) -> str:
    """Of the user's modules that `model` uses, and of those that they import in turn."""
    finder = _ModuleFinder()
    finder.dump(model)
    digest = hashlib.sha256()
    waiting = {_top(name) for name in finder.loaded | finder.imported}
    seen: set[str] = set()
    while waiting := waiting - seen:
        seen.add(name := min(waiting))
        if (spec := _spec(name)) is None:
            continue
        if _is_installed(spec):
            # Installing anew rewrites this file, and to read whole libraries would take seconds.
            digest.update(f"{name} {Path(spec.origin).stat().st_mtime_ns if spec.origin else ''}".encode())
            continue
        for path in _files(spec):
            source = path.read_bytes()
            digest.update(source)
            waiting |= {_top(each) for each in _imports_of_source(source)}
    for name in sorted(finder.loaded):
        if (spec := _spec(_top(name))) and not _is_installed(spec) and name in sys.modules:
            digest.update(_as_loaded(sys.modules[name]).encode())
    return digest.hexdigest()


def _top(name: str) -> str:
    return name.partition(".")[0]


def _spec(name: str) -> ModuleSpec | None:
    """None for what the fingerprint has already: this package, and a script's own functions."""
    if name in ("bayes_curves", "__main__") or name in sys.stdlib_module_names or not name.isidentifier():
        return None
    try:
        spec = find_spec(name)
    except (ImportError, ValueError):
        return None
    return spec if spec and all(path.exists() for path in _places(spec)) else None


def _places(spec: ModuleSpec) -> list[Path]:
    if spec.submodule_search_locations:
        return [Path(each) for each in spec.submodule_search_locations]
    return [Path(spec.origin)] if spec.origin else []


def _is_installed(spec: ModuleSpec) -> bool:
    library = sysconfig.get_path("purelib")
    return all(_INSTALLED_FOLDERS & set(path.parts) or path.is_relative_to(library) for path in _places(spec))


def _files(spec: ModuleSpec) -> Iterator[Path]:
    """A whole package, which spares following its relative imports."""
    for place in _places(spec):
        yield from filter(Path.is_file, sorted(place.rglob("*.py")) if place.is_dir() else [place])


def _imports_of_source(source: bytes) -> set[str]:
    try:
        return _imports(compile(source, "", "exec", dont_inherit=True))
    except (SyntaxError, ValueError):  # an extension module, or a file that nothing can import
        return set()


def _imports(code: CodeType) -> set[str]:
    names = {each.argval for each in dis.get_instructions(code) if each.opname == "IMPORT_NAME"}
    if _IMPORTS_BY_NAME & set(code.co_names):
        names.update(each for each in code.co_consts if isinstance(each, str))
    return names.union(*(_imports(each) for each in code.co_consts if isinstance(each, CodeType)))


def _as_loaded(module: ModuleType) -> str:
    """A notebook runs the code that it imported, even after the file has been edited."""
    parts = []
    for name, value in sorted(vars(module).items()):
        if isinstance(value, FunctionType) and value.__module__ == module.__name__:
            parts.append((name, _instructions(value.__code__)))
        elif isinstance(value, int | float | str) and not name.startswith("__"):
            parts.append((name, repr(value)))
    return repr(parts)


def _instructions(code: CodeType) -> str:
    inner = [_instructions(each) for each in code.co_consts if isinstance(each, CodeType)]
    constants = [each for each in code.co_consts if isinstance(each, int | float | str | tuple)]
    return repr((code.co_code, code.co_names, constants, inner))
