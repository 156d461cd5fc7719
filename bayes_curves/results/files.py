"""The result file."""

import os
from pathlib import Path

import xarray as xr

from bayes_curves.core import compat
from bayes_curves.core.atomic import write_atomically
from bayes_curves.core.messages import InputError
from bayes_curves.results.record import record_of

FilePath = str | os.PathLike[str]


def save(result: compat.Result, path: FilePath, *, overwrite: bool = False) -> None:
    """Write a result as netCDF, readable under either generation of ArviZ."""
    record_of(result)
    path = Path(path).expanduser()
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists: choose another name, or pass overwrite=True.")
    tree = xr.DataTree.from_dict({name: data.drop_encoding() for name, data in compat.groups(result).items()})
    # Built in memory: HDF5 does not survive a full disk, and a plain write does.
    write_atomically(tree.to_netcdf(engine="h5netcdf"), path)


def load(path: FilePath) -> compat.Result:
    """Read a saved result, whole, into memory."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"There is no file {path}: give the path of a posterior.nc.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            result = compat.to_result(compat.groups(tree.load()))
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{path} is cut short, or is no netCDF result: copy it again, or rerun the fit."
        ) from error
    record_of(result, str(path))
    return result
