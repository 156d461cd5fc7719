"""What the user said about a table, and how to ask for more."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from bayes_curves.core.messages import InputError, in_a_shell

Where = Mapping[str, Any] | str | Sequence[str]
_MOST_TRIES = 8


@dataclass(frozen=True)
class Hints:
    date_column: str | None = None
    region_column: str | None = None
    value_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    counts: str | None = None
    weeks: str | None = None
    dated: str | None = None
    where: tuple[str, ...] = ()  # each COLUMN=VALUE
    report_column: str | None = None
    versions: str | None = None
    line_list: bool = False


class Unclear(InputError):
    """The table can be read in several ways. Each of the `choices` is a hint that might settle it."""

    def __init__(self, text: str, hint: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(text)
        self.hint, self.choices = hint, choices


class BadTime(Unclear):
    """A `cell` is no date, week or month like the others."""

    def __init__(self, text: str, cell: str, orders: Sequence[str] = ()) -> None:
        super().__init__(text, "date_order", orders)
        self.cell = cell


def conditions(where: Where | None) -> tuple[str, ...]:
    if isinstance(where, Mapping):
        listed = {
            key: each if isinstance(each, list | tuple | set) else [each] for key, each in where.items()
        }
        return tuple(f"{column}={value}" for column, values in listed.items() for value in values)
    given = (where,) if isinstance(where, str) else tuple(where or ())
    if bad := [each for each in given if "=" not in each]:
        raise InputError(f"--where '{bad[0]}' must name a column and a value, like indicator=cases.")
    return given


def with_a_command(
    error: Unclear, hints: Hints, path: str | None, read: Callable[[Hints], Any]
) -> InputError:
    """Add a whole command that reads the table. It is tried first, so that what is suggested does help."""
    waiting = [(error, hints, choice) for choice in error.choices]
    for _ in range(_MOST_TRIES):
        if not waiting:
            break
        asked, tried, choice = waiting.pop(0)
        answer: dict[str, Any] = {asked.hint: (*tried.where, choice) if asked.hint == "where" else choice}
        tried = replace(tried, **answer)
        try:
            read(tried)
        except Unclear as further:
            waiting[:0] = [(further, tried, each) for each in further.choices[:2]]
        except InputError:
            pass
        else:
            return InputError(f"{error.with_flags} For example, this reads it: {_command(tried, path)}")
    return InputError(error.with_flags)


def _command(hints: Hints, path: str | None) -> str:
    given = {each.name: value for each in fields(hints) if (value := getattr(hints, each.name))}
    if not in_a_shell():
        keywords = (f"{key}={list(value) if key == 'where' else value!r}" for key, value in given.items())
        return f"bc.read_cases({repr(path) if path else 'data'}, {', '.join(keywords)})"
    pairs = ((key, each) for key, value in given.items() for each in (value if key == "where" else [value]))
    flags = []
    for key, value in pairs:
        flags.append(f"--{key.replace('_', '-')}")
        if value is not True:
            flags.append(value)
    return f"python -m bayes_curves.run inspect {shlex.join(['--data', str(path), *flags])}"
