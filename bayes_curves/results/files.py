"""Writing files so that a kill or a full disk never damages one, and reading results back."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bayes_curves import compat
from bayes_curves.messages import InputError
from bayes_curves.results.record import record_of

FilePath = str | os.PathLike[str]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, and move it over `path` only once it is whole and on the disk."""
    scratch = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"Cannot write {path}: {reason}. Free some space or choose another folder.") from error


def save(result: compat.Result, path: FilePath, *, overwrite: bool = False) -> None:
    """Write a result as netCDF, readable under either generation of ArviZ."""
    record_of(result)
    path = Path(path).expanduser()
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists: choose another name, or pass overwrite=True.")
    tree = xr.DataTree.from_dict({name: data.drop_encoding() for name, data in compat.groups(result).items()})
    # Built in memory: HDF5 does not survive a full disk, and a plain write does.
    content = tree.to_netcdf(engine="h5netcdf")
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def load(path: FilePath) -> compat.Result:
    """Read a saved result, whole, into memory."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"There is no file {path}: give the path of a posterior.nc.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            result = compat.to_result(compat.groups(tree.load()))
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"{path} is cut short, or is no netCDF result: copy it again, or rerun the fit.") from error
    record_of(result, str(path))
    return result


def _as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell


def to_csv(table: pd.DataFrame) -> str:
    table = table.reset_index(drop=not any(table.index.names))
    for column in table.select_dtypes(exclude=["number", "bool", "datetime"]):
        table[column] = table[column].astype(object).map(_as_text)
    return table.rename(columns=_as_text).to_csv(index=False, float_format="%.12g", lineterminator="\n")


def write_text(text: str, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())
