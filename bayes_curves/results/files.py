"""The result file."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_curves.core import compat
from bayes_curves.core.atomic import write_atomically
from bayes_curves.core.messages import InputError
from bayes_curves.results.migrations import migrated
from bayes_curves.results.record import record_of

FilePath = str | os.PathLike[str]


def save(result: compat.Result, path: FilePath, *, overwrite: bool = False) -> None:
    """Write a result as netCDF, readable under either generation of ArviZ.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    path
        Where to write it.
    overwrite
        Whether to replace a file that exists.

    Returns
    -------
    None
        The file is complete, or is not there at all.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.save(result, "italy.nc", overwrite=True)
    """
    record_of(result)
    path = Path(path).expanduser()
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists: choose another name, or pass overwrite=True.")
    write_groups(compat.groups(result), path)


def packing_unit(values: np.ndarray) -> float:
    """The finest power of two in whose multiples all these values fit 32 bits."""
    return float(2 ** (np.ceil(np.log2(np.abs(values).max(initial=1.0))) - 30))


def write_groups(groups: Mapping[str, xr.Dataset], path: Path) -> None:
    plain = {name: data.drop_encoding() for name, data in groups.items()}
    predictions = [data for name, data in plain.items() if name.endswith("predictions")]  # members' too
    for values in (each for data in predictions for each in data.values()):
        unit = packing_unit(values.data)
        if (
            values.dtype == np.float64
            and np.array_equal((values.data / unit).round() * unit, values.data)
            and np.isfinite(unit)
        ):
            # Half the size, and nothing lost: netCDF readers unpack this to the same float64.
            values.encoding = {
                "dtype": "int32",
                "scale_factor": unit,
                "add_offset": 0.0,
                "_FillValue": -(2**31),
            }
    tree = xr.DataTree.from_dict(plain)
    # Built in memory: HDF5 does not survive a full disk, and a plain write does.
    write_atomically(tree.to_netcdf(engine="h5netcdf"), path)


def read_groups(path: Path) -> dict[str, xr.Dataset]:
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        return {name: node.to_dataset() for name, node in tree.load().children.items()}


def load(path: FilePath) -> compat.Result:
    """Read a saved result, whole, into memory. No code is ever imported or run for it.

    Parameters
    ----------
    path
        A file that `save` or the command line wrote, in this release or an earlier one.

    Returns
    -------
    Result
        ArviZ InferenceData with predictions, and a record of how it was made.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.save(result, "italy.nc", overwrite=True)
    >>> list(bc.final_size(bc.load("italy.nc")).index)
    ['Italy']
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"There is no file {path}: give the path of a posterior.nc.")
    try:
        result = compat.to_result(migrated(read_groups(path)))
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{path} is cut short, or is no netCDF result: copy it again, or rerun the fit."
        ) from error
    record_of(result, str(path))
    return result
