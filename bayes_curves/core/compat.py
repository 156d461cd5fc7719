"""Everything that differs between PyMC 5 with ArviZ 0 and PyMC 6 with ArviZ 1."""

import inspect
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

Result = Any  # arviz.InferenceData under ArviZ 0, xarray.DataTree under ArviZ 1
OLD_ARVIZ = version("arviz").startswith("0.")


def to_result(groups: Mapping[str, xr.Dataset]) -> Result:
    if OLD_ARVIZ:
        import arviz

        return arviz.InferenceData(**groups)
    return xr.DataTree.from_dict(dict(groups))


def group(result: Result, name: str) -> xr.Dataset:
    node = result[name]
    return node.to_dataset() if isinstance(node, xr.DataTree) else node


def groups(result: Result) -> dict[str, xr.Dataset]:
    names = result.children if isinstance(result, xr.DataTree) else result.groups()
    return {name: group(result, name) for name in names}


def begin_chain(step: Any, rng: np.random.Generator, tune: int, draws: int) -> None:
    if hasattr(step, "setup_chain"):
        step.setup_chain(rng, tune, draws)
    else:
        step.set_rng(rng)


def low_rank_option(nutpie_sample: Any) -> dict[str, Any]:
    if "adaptation" in inspect.signature(nutpie_sample).parameters:
        return {"adaptation": "low_rank"}
    return {"low_rank_modified_mass_matrix": True}


class ChainHooks:
    """Calls `start_chain` from whichever hook this PyMC calls at the start of a chain."""

    def start_chain(self, rng: np.random.Generator) -> None:
        raise NotImplementedError

    def set_rng(self, rng: np.random.Generator) -> None:
        self.start_chain(rng)

    def setup_chain(self, rng: np.random.Generator, tune: int, draws: int) -> None:
        self.start_chain(rng)
