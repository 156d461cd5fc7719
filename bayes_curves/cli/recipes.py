"""A recipe is a command's flags, written as TOML. Its table `runs` may hold several commands."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayes_curves.core.flags import file_name
from bayes_curves.core.messages import InputError
from bayes_curves.core.names import suggestion
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.inputs.hints import conditions


@dataclass(frozen=True)
class Option:
    """One of a command's arguments, as it was declared to argparse."""

    flag: str | None  # None for one that is given by position
    details: Mapping[str, Any]


@dataclass(frozen=True)
class Run:
    arguments: list[str]  # as on the command line
    priors: dict[str, Any] | None


def expand_recipe(path: str, options_of: Callable[[str], Mapping[str, Option]]) -> Run | dict[str, Run]:
    """Its one run, or its several by name."""
    try:
        recipe = _with_underscores(tomllib.loads(Path(path).read_text(encoding="utf-8-sig")))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the recipe {path}: {getattr(error, 'strerror', error)}.") from error
    if "runs" not in recipe:
        return _run(path, recipe, options_of)
    runs = recipe.pop("runs")
    if not (runs and isinstance(runs, dict) and all(isinstance(each, dict) for each in runs.values())):
        raise InputError(f"{path}: each run must be a table with a name, like [runs.admissions].")
    for name, own in runs.items():
        if not re.fullmatch(r"[\w-]+", name):
            raise InputError(
                f"{path}: the run '{name}' names a folder, so use only letters, digits, - and _."
            )
        if "out" in own:
            raise InputError(f"{path}: the runs share one folder, so move out above the first of them.")
    return {name: _run(path, recipe | _with_underscores(own), options_of) for name, own in runs.items()}


def _with_underscores(keys: dict[str, Any]) -> dict[str, Any]:
    return {key.replace("-", "_"): value for key, value in keys.items()}


def _run(path: str, recipe: dict[str, Any], options_of: Callable[[str], Mapping[str, Option]]) -> Run:
    name = recipe.pop("command", None) or recipe.pop("model", None)
    if not isinstance(name, str) or name.startswith("-"):
        raise InputError(f'{path}: add a line like model = "m3".')
    priors = recipe.pop("priors", None)
    if priors is not None and not isinstance(priors, dict):
        raise InputError(f'{path}: priors must be a table, like priors.xi = {{distribution = "LogNormal"}}.')
    options = options_of(name)
    arguments = [str(Path(path).parent / name) if ":" in name else name]
    for key, value in recipe.items():
        if key not in options:
            raise InputError(
                f"{path}: {name} has no option '{key}'; {suggestion(key, [*options, 'priors'])}."
            )
        arguments += _arguments(options[key], value, Path(path).parent)
    return Run(arguments=arguments, priors=priors)


def _arguments(option: Option, value: Any, folder: Path) -> list[str]:
    texts = [str(each) for each in (value if isinstance(value, list) else [value])]
    if option.flag is None:
        return texts
    if option.details.get("type") is file_name and not isinstance(value, int | float):
        # A recipe's files lie beside it.
        texts = [text if text in EXAMPLES else str(folder / Path(text).expanduser()) for text in texts]
    action = option.details.get("action")
    if action == "append":
        return [f"{option.flag}={text}" for text in (conditions(value) if isinstance(value, dict) else texts)]
    if action == "store_true" and isinstance(value, bool):
        return [option.flag] if value else []
    return [f"{option.flag}={','.join(texts)}"]
