"""A file or DataFrame as a table of text cells. Nothing is interpreted here, so 01001 and NA survive."""

import csv
import io
import json
import lzma
import os
import re
import unicodedata
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import charset_normalizer
import numpy as np
import pandas as pd
from pandas.io.common import get_handle

from bayes_curves.core import limits
from bayes_curves.core.messages import InputError, listing, missing_extra
from bayes_curves.core.names import fold, locate

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
_IF_TOO_LARGE = "keep only the rows and columns that you need"
_SAMPLE_ROWS = 60
_GAP_MARKS = ("", "NA", "NaN", "-")
_TAG = re.compile(r"#[a-z]\w*( *\+ *\w+)*", re.IGNORECASE)
_JSON = re.compile(r'\s*(\[\s*)?\{\s*"')
# Given all encodings, the detector takes Doña Ana for Chinese.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_GARBLED = re.compile(r"[^\0-\xa0]{4}|Ã[¡-¿]")  # another script, or UTF-8 among Windows-1252


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    cells: pd.DataFrame  # stripped text; the index holds line numbers
    separator: str | None = None  # None where the cells were typed: DataFrame, xlsx, Parquet
    notices: tuple[str, ...] = ()

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def column(self, name: str) -> str:
        """The column that the user asked for."""
        return self.columns[locate([name], self.columns, self.name, "column")[0]]

    def show(self, columns: Iterable[str]) -> str:
        """For a question: each column with a few of its values."""
        some = {c: [text[:20] for text in self.cells[c].unique()[:4] if text][:3] for c in columns}
        return listing(f"'{column}' ({', '.join(texts)})" for column, texts in some.items())

    def rows(self, keep: Any) -> "Table":
        return self if np.all(keep) else replace(self, cells=self.cells[np.asarray(keep)])

    def find(self, candidates: Iterable[str]) -> str | None:
        """The column with the first of these folded names."""
        by_fold = {fold(column): column for column in reversed(self.columns)}
        return next((by_fold[name] for name in candidates if name in by_fold), None)


def read_table(source: Source, encoding: str | None = None) -> Table:
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "cases")
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, "the DataFrame")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Cannot read a {type(source).__name__}: pass a DataFrame or a file's path.")
    name = Path(source).name
    content = read_bytes(source)
    try:
        if content.startswith(b"PK\x03\x04"):
            content = _unzipped(content, name)
        if content.startswith(b"PAR1"):
            return _from_frame(_read_parquet(content), name)
        if content.startswith(b"PK\x03\x04"):
            return _from_workbook(content, name)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{name} is damaged, or not zip, xlsx or Parquet ({error}): save it as CSV."
        ) from error
    text, notices = _decode(content, name, encoding)
    return _from_json(text, name) if _JSON.match(text) else _from_text(text, notices, name)


def read_bytes(source: str | os.PathLike[str]) -> bytes:
    """A file's content, unpacked if its name ends like .gz. A zip may hold several files, and stays as it is."""
    path = Path(source).expanduser()
    compression = None if path.suffix.lower() == ".zip" else "infer"
    try:
        with get_handle(path, "rb", compression=compression, is_text=False) as file:
            content = file.handle.read(limits.FILE_BYTES + 1)
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {source}: {reason}. Check the path and the file.") from error
    limits.require_within(len(content), limits.FILE_BYTES, f"or more bytes in {path.name}", _IF_TOO_LARGE)
    return content


def _unzipped(content: bytes, name: str) -> bytes:
    """The one table in a zip. A workbook is a zip too, and is returned as it is."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "[Content_Types].xml" in archive.namelist():
        return content
    files = [each for each in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", each)]
    tables = [each for each in files if each.lower().endswith((".csv", ".tsv", ".xlsx", ".parquet"))] or files
    if len(tables) != 1:
        raise InputError(
            f"{name} holds {listing(tables) or 'no file'}: unpack it, and name the table to read."
        )
    size = archive.getinfo(tables[0]).file_size
    limits.require_within(size, limits.FILE_BYTES, f"bytes in {name}, unpacked,", _IF_TOO_LARGE)
    return archive.read(tables[0])


def _decode(content: bytes, name: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    if encoding:
        try:
            return content.decode(encoding).strip("\ufeff\x1a"), ()
        except (LookupError, UnicodeError) as error:
            raise InputError(f"{name} is not {encoding} text: change --encoding, as to cp1250.") from error
    found = charset_normalizer.from_bytes(content, cp_isolation=_ENCODINGS, threshold=10).best()
    is_unicode = found is not None and found.encoding.startswith("utf")
    # Almost any bytes pass for UTF-16, but a table in it has zero bytes.
    is_text = (
        found is not None and "\0" not in str(found) and (b"\0" in content or "16" not in found.encoding)
    )
    if not is_text or (not is_unicode and _GARBLED.search(str(found))):
        raise InputError(
            f"{name} is not a table in Unicode or Windows-1252: name its code page with --encoding, such as "
            "cp1251, cp932 or gbk, or save it as CSV in UTF-8."
        )
    doubt = f"{name} is not UTF-8 and was read as Windows-1252; if names look wrong, set --encoding."
    return str(found).strip("\ufeff\x1a"), () if is_unicode else (doubt,)


def _from_json(text: str, name: str) -> Table:
    """A list of records, alone or in an object as web services send it, or a record on each line."""
    try:
        document = json.loads("[" + re.sub(r"\}\s*\n\s*\{", "},{", text) + "]")
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON ({error}): correct it, or save it as CSV.") from error
    first = document[0]
    parts = [document] if document[1:] else first.values() if isinstance(first, dict) else [first]
    lists = [part for part in parts if isinstance(part, list) and {type(row) for row in part} == {dict}]
    if len(lists) != 1:
        raise InputError(
            f'{name} must hold one list of records, like [{{"date": "2020-03-14", "cases": 5}}].'
        )
    frame = pd.json_normalize(lists[0]).map(lambda cell: str(cell) if isinstance(cell, list) else cell)
    return _from_frame(frame, name)


def _from_text(text: str, notices: tuple[str, ...], name: str) -> Table:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Blanked and not removed, so that line numbers stay those of the user's editor.
    text = re.sub(r'\A"?sep=."?(?=\n)', "", text)
    sample = [line for line in text[:2_000_000].split("\n", 10 * _SAMPLE_ROWS)[:-1] if line.strip()]
    sample = sample[:_SAMPLE_ROWS] or [text[:100_000]]
    try:
        separator = max("\t;,| ", key=lambda mark: _separator_score(sample, mark))
        width = max(len(row) for row in _split(sample, separator))
        # The first line of separators fixes the width, whatever the title above the header looks like.
        grid = pd.read_csv(
            io.BytesIO((separator.join(['""'] * (width + 1)) + "\n" + text).encode()),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (pd.errors.ParserError, csv.Error) as error:
        reason = re.sub(r"(?<=line )\d+", lambda line: str(int(line[0]) - 1), str(error).strip())
        raise InputError(f"{name} has a broken row ({reason}): check its quotes and separators.") from error
    return Table(name, _under_header(_as_text(grid), name), separator, notices)


def _split(lines: list[str], separator: str) -> list[list[str]]:
    return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _separator_score(lines: list[str], separator: str) -> float:
    """How many lines split into the same number of cells, two or more."""
    widths = Counter(len(row) for row in _split(lines, separator) if len(row) > 1)
    return max(widths.values(), default=0) * (0.1 if separator == " " else 1)


def _read_parquet(content: bytes) -> pd.DataFrame:
    try:
        return pd.read_parquet(io.BytesIO(content))
    except ImportError as error:
        raise missing_extra("Reading Parquet", "pyarrow", "parquet") from error


def _from_workbook(content: bytes, name: str) -> Table:
    unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
    limits.require_within(unpacked, limits.FILE_BYTES, f"bytes in {name}, unpacked,", "save it as CSV")
    try:
        book = pd.ExcelFile(io.BytesIO(content), engine="openpyxl")
    except ImportError as error:
        raise missing_extra("Reading xlsx", "openpyxl", "excel") from error
    grid = pd.read_excel(book, header=None, dtype=object, na_filter=False)
    grid.index += 1
    sheets = book.sheet_names
    notices = (f"{name} has {len(sheets)} sheets; only the first, '{sheets[0]}', was read.",)
    return Table(name, _under_header(_as_text(grid), name), None, notices if sheets[1:] else ())


def _from_frame(frame: pd.DataFrame, name: str) -> Table:
    if frame.empty:
        raise InputError(f"{name} is empty: it needs at least one row and one column.")
    labelled = any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index)
    if labelled and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    cells = _as_text(frame.set_axis(range(frame.shape[1]), axis=1).reset_index(drop=True))
    cells.columns = _unique([_text(column) for column in frame.columns], name)
    cells.index += 1
    return Table(name, cells)


def _text(value: Any) -> str:
    if type(value) is str and value.isascii():
        return value.strip()
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").strip().strip("\u200b\ufeff")


def _as_text(grid: pd.DataFrame) -> pd.DataFrame:
    def convert(column: pd.Series) -> np.ndarray:
        codes, values = pd.factorize(column)  # a missing value gets code -1: the "" at the end
        return np.array([*map(_text, values), ""], dtype=object)[codes]

    return pd.DataFrame({key: convert(grid[key]) for key in grid}, index=grid.index, dtype=object)


def _under_header(grid: pd.DataFrame, name: str) -> pd.DataFrame:
    """Find the header below any title, and drop empty rows, empty columns and repeats of the header."""
    filled = grid.to_numpy() != ""
    grid = grid.loc[filled.any(axis=1), filled.any(axis=0)]
    if grid.empty:
        raise InputError(f"{name} is empty: it needs a header and rows of data.")
    grid = _without_tags(grid)
    top = grid.head(_SAMPLE_ROWS).to_numpy()
    reach = [np.flatnonzero(row != "")[-1] for row in top]
    usual = np.median(reach)
    full = [i for i, last in enumerate(reach) if last >= usual and not top[i][0].startswith("# ")] or [0]
    # A header leaves at most a corner blank and holds words; a title that spans the table precedes it.
    numeric = [
        any(re.fullmatch(r"[-+\d.,/: T]+|\d+\W\w+\W\d+|\w+ \d+, \d+|\d{4}-?[wW]\d+", cell) for cell in top[i])
        for i in full
    ]
    first_numeric = numeric.index(True) if True in numeric else 0
    words = [i for i in full[:first_numeric] if sum(top[i][: int(usual) + 1] == "") <= 1]
    at = words[-1] if words and top[words[-1]][-1] not in _GAP_MARKS else full[0]
    header = list(top[at])
    body = grid.iloc[at + 1 :]
    if len(header) == 2 and re.match(r"\d+[-/.]\d", header[0]) and re.match(r"\d", header[1]):
        header = ["date", "count"]  # PRIME's files have no header
        body = grid.iloc[at:]
    elif sum(bool(re.match(r"\d+[-/.]\d+[-/.]\d", cell)) for cell in header) == 1 and any(
        map(str.isdigit, header)
    ):
        raise InputError(
            f"{name} has no header: add a first line that names the columns, like date,region,cases."
        )
    body = body[~(body.to_numpy() == np.array(header, dtype=object)).all(axis=1)]
    if body.empty:
        raise InputError(f"{name} has a header and no rows of data under it.")
    return body.set_axis(_unique(header, name), axis=1)


def _without_tags(grid: pd.DataFrame) -> pd.DataFrame:
    """Humanitarian (HXL) files have a row like #date, #adm1+name under the header. Alone, it is the header."""
    rows = [[cell for cell in row if cell] for row in grid.head(_SAMPLE_ROWS).to_numpy()]
    for i in range(1, len(rows)):
        if 1 < len(rows[i]) <= len(rows[i - 1]) and all(map(_TAG.fullmatch, rows[i])):
            return grid.drop(index=grid.index[i])
    return grid


def _unique(header: list[str], name: str) -> list[str]:
    columns = [column or f"(column {i + 1})" for i, column in enumerate(header)]
    column, times = Counter(columns).most_common(1)[0]
    if times > 1:
        raise InputError(f"{name} has {times} columns named '{column}': rename or remove one.")
    return columns
