"""The one rule for files: none is replaced without --overwrite, and a command's own input never is."""

import argparse
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from bayes_curves.core.messages import InputError
from bayes_curves.zoo.catalogue import IN_A_FILE


def check_replaceable(paths: Iterable[Path], args: argparse.Namespace) -> None:
    """`paths` are those that the command may write or delete."""
    taken = [path for path in paths if os.path.lexists(path)]
    check_not_input(taken, args)
    if folders := [path for path in taken if path.is_dir()]:
        raise InputError(f"{folders[0]} is a folder, where a file is to go: choose another --out.")
    if taken and not args.overwrite:
        raise InputError(f"{taken[0]} exists: choose another --out, or add --overwrite.")


def check_not_input(paths: Iterable[Path], args: argparse.Namespace) -> None:
    """Files are compared, not their names, so links and other spellings are seen through."""
    for path in filter(os.path.isfile, paths):
        if any(path.samefile(each) for each in args.inputs):
            raise InputError(
                f"{path} is an input of this command, and is never replaced: choose another --out."
            )


def input_files(args: argparse.Namespace) -> list[Path]:
    """Every file that an argument names, so that a new flag cannot be forgotten."""
    # Unlike pathlib, os.path takes any text, such as a list of regions that is too long for a file's name.
    return list(filter(os.path.isfile, _named(args)))


def _named(args: argparse.Namespace) -> Iterator[Path]:
    for flag, given in vars(args).items():
        for text in given if isinstance(given, list) else [given]:
            if isinstance(text, str) and flag != "out":
                model = re.fullmatch(IN_A_FILE, text)
                yield Path(os.path.expanduser(model[1] if model else text))  # noqa: PTH111
    for text in getattr(args, "forecasts", None) or ():
        folder = Path(text).expanduser()
        folder = folder / "model-output" if (folder / "model-output").is_dir() else folder
        yield from (*folder.rglob("*.csv"), *folder.rglob("*.parquet"))
