"""The zoo's own models, as the `__init__.py` of each folder in `families` declares them."""

import pkgutil
from importlib import import_module

from bayes_curves.core.flags import Entry, Flags

_HOME = import_module("bayes_curves.families")
_FAMILIES = [import_module(f"{_HOME.__name__}.{each.name}") for each in pkgutil.iter_modules(_HOME.__path__)]

IN_A_FILE = r"(.+\.py):(\w+)"  # how a user's model is named on the command line
MODELS: dict[str, Entry] = {name: entry for family in _FAMILIES for name, entry in family.MODELS.items()}
PACKAGES = {name: family.__name__ for family in _FAMILIES for name in family.MODELS}
TABLES = [name for family in _FAMILIES for name in family.TABLES]


def _all_flags() -> Flags:
    """For commands that take any model. Where two models share a flag, either one's choices are allowed."""
    flags: Flags = {}
    for name, details in (pair for entry in MODELS.values() for pair in entry.flags.items()):
        known = flags.setdefault(name, dict(details))
        if "choices" in known:
            known["choices"] = tuple(dict.fromkeys([*known["choices"], *details["choices"]]))
    return flags


MODEL_FLAGS = _all_flags()
