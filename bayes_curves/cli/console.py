"""What the command line prints. Results go to stdout; notices and errors to stderr, a line each."""

import io
import logging
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bayes_curves.core.messages import Notice, readable

_MOST_ROWS = 15


def one_line(text: str) -> str:
    """Names from users' files may hold line breaks and terminal escapes."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", text)


def say(text: str) -> None:
    print(one_line(text), file=sys.stderr)


@contextmanager
def notices_on_stderr() -> Iterator[None]:
    if isinstance(sys.stdout, io.TextIOWrapper):  # tables are piped to files, which must not lose letters
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr.reconfigure(errors="replace")
    said: set[str] = set()

    def show(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
        text = str(message)
        if text not in said:
            say(f"{'notice' if issubclass(category, Notice) else 'warning'}: {text}")
            said.add(text)

    with warnings.catch_warnings():
        # Libraries' plans for their own APIs, and their advice on BLAS, are not for this user.
        warnings.simplefilter("ignore", FutureWarning)
        warnings.filterwarnings("ignore", message="PyTensor could not link to a BLAS")
        warnings.simplefilter("always", Notice)
        warnings.showwarning = show
        logging.getLogger("arviz").setLevel(logging.WARNING)
        yield


@contextmanager
def notices_held_back() -> Iterator[None]:
    """Show them after whatever the block itself prints."""
    try:
        with warnings.catch_warnings(record=True) as held:
            yield
    finally:
        for each in held:
            warnings.showwarning(each.message, each.category, each.filename, each.lineno)


def print_table(table: Any, most_rows: int = _MOST_ROWS) -> None:
    """A DataFrame's first rows, with numbers rounded for reading."""
    top = table.head(most_rows).reset_index()
    shown = top.astype(object).where(top.notna(), "-").map(lambda cell: one_line(readable(cell)))
    columns = [[one_line(str(name)), *cells] for name, cells in shown.items()]
    widths = [max(map(len, column)) for column in columns]
    for first, *rest in zip(*columns, strict=True):
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        print("  ".join([first.ljust(widths[0]), *cells]).rstrip())
    if len(table) > most_rows:
        print(f"... and {len(table) - most_rows} more")
