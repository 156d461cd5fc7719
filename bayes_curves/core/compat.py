"""Everything that differs between PyMC 5 with ArviZ 0 and PyMC 6 with ArviZ 1."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import xarray as xr

OLD_ARVIZ = version("arviz").startswith("0.")

# Each view's function in ArviZ, and its options.
ARVIZ_PLOTS: dict[str, tuple[str, dict[str, Any]]] = {
    "trace": ("plot_trace" if OLD_ARVIZ else "plot_trace_dist", {"compact": False}),
    "rank": ("plot_rank", {}),
    "ess": ("plot_ess", {"kind": "evolution"}) if OLD_ARVIZ else ("plot_ess_evolution", {"n_points": 10}),
    "autocorr": ("plot_autocorr", {}),
    "pair": ("plot_pair", {}),
    "energy": ("plot_energy", {}),
    "predictive": ("plot_ppc" if OLD_ARVIZ else "plot_ppc_dist", {}),
}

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


def from_arrays(arrays: Mapping[str, Mapping[str, np.ndarray]]) -> Result:
    """From arrays by group and name."""
    import arviz

    return arviz.from_dict(**arrays) if OLD_ARVIZ else arviz.from_dict(arrays)


def from_arrays_code(names: Mapping[str, str]) -> str:
    """What `from_arrays` does, as code, given the name of each group's dict."""
    if OLD_ARVIZ:
        return "az.from_dict(" + ", ".join(f"{key}={name}" for key, name in names.items()) + ")"
    return "az.from_dict({" + ", ".join(f'"{key}": {name}' for key, name in names.items()) + "})"


def all_replicates(count: int) -> dict[str, Any]:
    """The options with which a predictive check draws all of so many."""
    return {} if OLD_ARVIZ else {"num_samples": count}


def figure_options(size: tuple[float, float]) -> dict[str, Any]:
    """For any plot of ArviZ's, whatever the user's own settings: a Matplotlib figure that is not shown."""
    if OLD_ARVIZ:
        return {"backend": "matplotlib", "figsize": size, "show": False}
    return {"backend": "matplotlib", "figure_kwargs": {"figsize": size, "layout": "none"}}


@contextmanager
def arviz_uncompiled() -> Iterator[None]:
    """ArviZ 0 would take seconds to compile its histograms, which NumPy makes in a moment."""
    import arviz

    compiles = OLD_ARVIZ and arviz.Numba.numba_flag
    if compiles:
        arviz.Numba.disable_numba()
    try:
        yield
    finally:
        if compiles:
            arviz.Numba.enable_numba()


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
