"""Tables as CSV in which users' text stays text."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.core.atomic import write_atomically


def _as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell


def to_csv(table: pd.DataFrame) -> str:
    table = table.reset_index(drop=not any(table.index.names))
    for column in table.select_dtypes(exclude=["number", "bool", "datetime"]):
        codes, cells = pd.factorize(table[column].astype(object), use_na_sentinel=False)
        table[column] = pd.Series([_as_text(cell) for cell in cells], dtype=object).to_numpy()[codes]
    for column in table.select_dtypes(
        "float64"
    ):  # quantiles' levels and counts repeat, and pandas is slow at this
        codes, cells = pd.factorize(table[column] + 0.0)
        texts = np.array([*(f"{cell:.12g}" for cell in cells.tolist()), ""], dtype=object)
        table[column] = pd.Series(texts[codes], dtype=object)
    return table.rename(columns=_as_text).to_csv(index=False, float_format="%.12g", lineterminator="\n")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    write_atomically(to_csv(table).encode(), path)


def from_csv(path: Path, texts: list[str]) -> pd.DataFrame:
    """The reverse of `write_csv`. The columns `texts` stay text, whatever they look like."""

    def as_written(cell: str) -> str:
        return cell[1:] if _as_text(cell[1:]) == cell else cell

    return pd.read_csv(path, converters=dict.fromkeys(texts, as_written))
