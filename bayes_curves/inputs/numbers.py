"""Text cells as numbers, in the spellings that spreadsheets save."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.inputs.table import Table

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "–", "—", ".", "..", "<na>"})
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{2,3}})*[{mark}]\d{{3}}") for mark in ".,"}
_WITHHELD = re.compile(r"\*+|[xscun:]|np|nr|nd|ds|supp\w*|redacted|masked|withheld|\[\w\]|(>=?|≥) ?\d+", re.I)
_BOUNDED = re.compile(
    r"(?P<sign><=?|≤|less than) ?(?P<limit>\d+)|(?P<low>\d+) ?(-|–|to) ?(?P<high>\d+)", re.I
)
_OTHER_MARK = {".": ",", ",": "."}


def _tidy(text: str) -> str:
    return re.sub(r"(?<=\d)[\s'’](?=\d{3})", "", text.replace("−", "-")).removesuffix("%").rstrip()


def is_numeric(cells: pd.Series) -> bool:
    """Whether a column is meant to hold numbers; a stray word in it is reported when it is parsed."""
    texts = [text for text in cells.unique()[:500] if text.casefold() not in MISSING]
    return 2 * sum(bool(_NUMBER.fullmatch(_tidy(text))) for text in texts) > len(texts)


def has_fractions(cells: pd.Series) -> bool:
    """Whether some number is surely not whole. 1.234 may have a thousands mark, so it does not count."""
    texts = (_tidy(text) for text in cells.unique()[:500])
    return any(
        re.fullmatch(r"[-+]?[\d.,]*[.,]\d*[1-9]0*", text)
        and not any(grouped.fullmatch(text) for grouped in _GROUPED.values())
        for text in texts
    )


def parse_numbers(table: Table, columns: list[str], decimal: str | None, *, whole: bool) -> np.ndarray:
    """Rows by columns, NaN where missing. `whole` says that whole numbers are expected."""
    cells = table.cells[columns]
    codes, originals = pd.factorize(cells.to_numpy().ravel())
    if all(text.isdecimal() or not text for text in originals):  # by far the commonest case
        return np.array([text or np.nan for text in originals], dtype=float)[codes].reshape(cells.shape)
    texts = [_tidy(text) for text in originals]

    def place(i: int) -> str:
        row, column = divmod(int(np.argmax(codes == i)), len(columns))
        return f"{table.name}, line {cells.index[row]}, column '{columns[column]}': '{originals[i]}'"

    mark = "." if table.separator is None and not decimal else decimal or _decimal_mark(texts)
    if mark is None:
        marked = [i for i, text in enumerate(texts) if _NUMBER.fullmatch(text) and re.search("[.,]", text)]
        english = table.separator == "," and not (whole and any("." in texts[i] for i in marked))
        if marked and not english:
            raise InputError(
                f"{place(marked[0])} could hold a decimal mark or a thousands mark: "
                "say which mark is the decimal one with --decimal . or --decimal ,",
            )
        mark = "."
    values = np.full(len(texts), np.nan)
    for i, text in enumerate(texts):
        if text.casefold() not in MISSING:
            values[i] = _to_float(text, mark)
            if not np.isfinite(values[i]):
                raise InputError(f"{place(i)} is not a number: correct it, or leave the cell empty.")
    return values[codes].reshape(cells.shape)


def _decimal_mark(texts: list[str]) -> str | None:
    """The decimal mark, if some number shows it."""
    for text in texts:
        marks = re.findall("[.,]", text)
        if marks and _NUMBER.fullmatch(text):
            last = marks[-1]
            if marks.count(last) > 1:
                return _OTHER_MARK[last]
            if len(marks) > 1 or not _GROUPED[last].fullmatch(text):
                return last
    return None


def _to_float(text: str, decimal: str) -> float:
    thousands = _OTHER_MARK[decimal]
    integer, _, fraction = text.partition(decimal)
    if not _NUMBER.fullmatch(text) or re.search("[.,]", fraction):
        return np.nan
    if thousands in integer and not _GROUPED[thousands].fullmatch(integer):
        return np.nan
    return float(text.replace(thousands, "").replace(decimal, "."))


def parse_counts(table: Table, columns: list[str], decimal: str | None) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each cell can be: equal for a number, and 0 to infinity if it is withheld."""
    cells = table.cells[columns]
    codes, texts = pd.factorize(cells.to_numpy().ravel())
    bounds = np.array([(np.nan, np.nan) if text.isdigit() else _bounds(text) for text in texts]).reshape(
        -1, 2
    )
    if np.isnan(bounds).all():
        values = parse_numbers(table, columns, decimal, whole=True)
        return values, values
    low, high = bounds[codes].T.reshape(2, *cells.shape)
    values = parse_numbers(replace(table, cells=cells.mask(low >= 0, "")), columns, decimal, whole=True)
    return np.where(low >= 0, low, values), np.where(low >= 0, high, values)


def _bounds(text: str) -> tuple[float, float]:
    if found := _BOUNDED.fullmatch(text):
        if found["sign"]:
            return 0.0, max(float(found["limit"]) - (found["sign"] not in ("<=", "≤")), 0.0)
        if int(found["low"]) < int(found["high"]):
            return float(found["low"]), float(found["high"])
    return (0.0, np.inf) if _WITHHELD.fullmatch(text) else (np.nan, np.nan)
