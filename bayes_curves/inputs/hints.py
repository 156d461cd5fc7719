"""What the user said about a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayes_curves.core.messages import InputError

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


class BadTime(InputError):
    """A `cell` is no date, week or month like the others."""

    def __init__(self, text: str, cell: str) -> None:
        super().__init__(text)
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
