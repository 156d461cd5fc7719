"""What the user said about a table, and how to ask for more."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from bayes_curves.core.messages import InputError, in_a_shell
from bayes_curves.core.shell import shell_join

Where = Mapping[str, Any] | str | Sequence[str]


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
    exclude: str | tuple[str, ...] | None = None


class Unclear(InputError):
    """The table can be read in several ways. `choices` are the plausible values of the `hint` that settles it."""

    def __init__(self, text: str, hint: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(text)
        self.hint = hint
        self.choices = choices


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
    error: Unclear, hints: Hints, options: dict[str, Any], read: Callable[[Hints], Any]
) -> InputError:
    """Add a whole command, but only if each question has one plausible answer and the command does read the table.

    That a choice raises no error does not make it right. `options` are the arguments of `read_cases`.
    """
    asked = error
    while len(asked.choices) == 1 and not getattr(hints, asked.hint):
        answer: dict[str, Any] = {asked.hint: asked.choices[0]}
        hints = replace(hints, **answer)
        try:
            read(hints)
        except Unclear as further:
            asked = further
        except InputError:
            break
        else:
            return InputError(f"{error.with_flags} This reads it: {_command(**options | asdict(hints))}")
    return InputError(error.with_flags)


def _command(data: Any, **options: Any) -> str:
    path = os.fspath(data) if isinstance(data, str | os.PathLike) else None
    given = {key: value for key, value in options.items() if value}
    if not in_a_shell():
        keywords = (
            f"{key}={list(value) if isinstance(value, tuple) else value!r}" for key, value in given.items()
        )
        return f"bc.read_cases({repr(path) if path else 'data'}, {', '.join(keywords)})"
    pairs = ((key, each) for key, value in given.items() for each in (value if key == "where" else [value]))
    flags = []
    for key, value in pairs:
        flags.append(f"--{key.replace('_', '-')}")
        if value is not True:
            flags.append(",".join(value) if isinstance(value, tuple) else str(value))
    return f"python -m bayes_curves.run inspect {shell_join(['--data', str(path), *flags])}"
