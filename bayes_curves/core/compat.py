"""Everything that differs between PyMC 5 with ArviZ 0 and PyMC 6 with ArviZ 1."""

import inspect
from collections.abc import Mapping
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import xarray as xr

OLD_ARVIZ = version("arviz").startswith("0.")

if TYPE_CHECKING:

    class Result(Protocol):
        """An arviz.InferenceData under ArviZ 0, an xarray.DataTree under ArviZ 1: groups of labelled arrays."""

        def __getitem__(self, group: str, /) -> xr.Dataset: ...

        def __getattr__(self, name: str, /) -> Any: ...

elif OLD_ARVIZ:
    from arviz import InferenceData as Result
else:
    Result = xr.DataTree


def to_result(groups: Mapping[str, xr.Dataset]) -> Result:
    kind: Any = Result
    return kind(**groups) if OLD_ARVIZ else kind.from_dict(dict(groups))


def group(result: Result, name: str) -> xr.Dataset:
    node: Any = result[name]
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
