"""A recipe is a command's flags, written as TOML."""

import argparse
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bayes_curves.core.flags import file_name
from bayes_curves.core.messages import InputError
from bayes_curves.core.names import suggestion
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.inputs.hints import conditions


def expand_recipe(
    path: str, parser_of: Callable[[str], argparse.ArgumentParser]
) -> tuple[list[str], dict[str, Any] | None]:
    """The recipe as command-line arguments, and its priors."""
    try:
        recipe = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the recipe {path}: {getattr(error, 'strerror', error)}.") from error
    recipe = {key.replace("-", "_"): value for key, value in recipe.items()}
    name = recipe.pop("command", None) or recipe.pop("model", None)
    if not isinstance(name, str) or name.startswith("-"):
        raise InputError(f'{path}: add a line like model = "m3".')
    priors = recipe.pop("priors", None)
    if priors is not None and not isinstance(priors, dict):
        raise InputError(f'{path}: priors must be a table, like priors.xi = {{distribution = "LogNormal"}}.')
    actions = {action.dest: action for action in parser_of(name)._actions if action.dest != "help"}
    arguments = [str(Path(path).parent / name) if ":" in name else name]
    for key, value in recipe.items():
        if key not in actions:
            raise InputError(
                f"{path}: {name} has no option '{key}'; {suggestion(key, [*actions, 'priors'])}."
            )
        arguments += _arguments(actions[key], value, Path(path).parent)
    return arguments, priors


def _arguments(action: argparse.Action, value: Any, folder: Path) -> list[str]:
    texts = [str(each) for each in (value if isinstance(value, list) else [value])]
    if not action.option_strings:
        return texts
    flag = action.option_strings[0]
    if action.type is file_name and not isinstance(value, int | float):
        # A recipe's files lie beside it.
        texts = [text if text in EXAMPLES else str(folder / Path(text).expanduser()) for text in texts]
    if isinstance(action, argparse._AppendAction):
        return [f"{flag}={text}" for text in (conditions(value) if isinstance(value, dict) else texts)]
    if action.nargs == 0 and isinstance(value, bool):
        return [flag] if value else []
    return [f"{flag}={','.join(texts)}"]
