"""How the package speaks to its user: one error type, one warning type.

Messages are written with flags, like `--counts new`. Outside the command line, they name keywords instead.
"""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_SHOWN: dict[Any, Any] = {}  # lets Python show a repeated notice once
_AT_A_SHELL = ContextVar("at_a_shell", default=False)
_QUIET = ContextVar("quiet", default=False)
_CHOICES = "new|cumulative|[dmy]{3}|zero|accumulated|gibbs|nuts|pymc|paper|advi|weak|binomial|cusum|daily|negative-binomial|counts|iso|mmwr|start|end|snapshots|increments|week|month|ignore"
_FLAG = re.compile(rf"(?<![\w'-])--([a-z]+(?:-[a-z]+)*)(?: (\d+|{_CHOICES}|[.,](?= |$))(?![\w-]))?")


@contextmanager
def at_a_shell() -> Iterator[None]:
    token = _AT_A_SHELL.set(True)
    try:
        yield
    finally:
        _AT_A_SHELL.reset(token)


def in_a_shell() -> bool:
    return _AT_A_SHELL.get()


def flags_as_keywords(text: str) -> str:
    """Outside the command line, `--counts new` becomes `counts='new'`."""

    def keyword(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        value = flag[2]
        return f"`{name}`" if value is None else f"`{name}={value if value.isdigit() else repr(value)}`"

    return text if in_a_shell() else _FLAG.sub(keyword, text)


class InputError(ValueError):
    """The data or the options cannot be used. The message names the cause and the remedy."""

    def __init__(self, text: str = "") -> None:
        super().__init__(flags_as_keywords(text))
        self.with_flags = text


class Notice(UserWarning):
    """Something was decided about the data, or limits what a result can be trusted for."""


@contextmanager
def quietly() -> Iterator[None]:
    """No notices from this thread. Warning filters would not do: they are shared by the whole process."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def notify(notices: Iterable[str]) -> None:
    if _QUIET.get():
        return
    for text in notices:
        warnings.warn_explicit(flags_as_keywords(text), Notice, "bayes_curves", 0, registry=_SHOWN)


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a one-line message, counting those that do not fit."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def require_choice(option: str, value: object, choices: Iterable[object]) -> None:
    allowed = list(choices)
    if value not in allowed:
        named = listing(choice for choice in allowed if choice is not None)
        raise InputError(f"{option} cannot be {value!r}: choose from {named}.")


def require_at_least(option: str, value: int | None, least: int) -> None:
    if value is not None and not (hasattr(value, "__index__") and value >= least):
        raise InputError(f"{option} must be a whole number of at least {least}, not {value!r}.")


def missing_extra(purpose: str, package: str, extra: str) -> InputError:
    return InputError(f"{purpose} needs the '{extra}' extra: run `pip install {package}`.")


def readable(cell: Any) -> str:
    """A table's cell, rounded for reading."""
    if isinstance(cell, float):
        return f"{cell:,.0f}" if 100 <= abs(cell) < 1e15 or cell == 0 else f"{cell:.3g}"
    return cell.strftime("%Y-%m-%d") if hasattr(cell, "strftime") else str(cell)
