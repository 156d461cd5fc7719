"""One fit as a parcel that can travel to another process or machine."""

import hashlib
import inspect
import json
import os
import re
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pytensor

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import suggestion
from bayes_curves.inputs.adjacency import is_geojson
from bayes_curves.inputs.table import Table, read_bytes, read_table
from bayes_curves.results.record import convergence
from bayes_curves.version import __version__
from bayes_curves.workflows.fit import fit
from bayes_curves.zoo import register as zoo

_ONE_AT_A_TIME = threading.Lock()  # a Dask worker has several threads, and PyTensor builds graphs on one


@dataclass(frozen=True, eq=False)
class Task:
    model: str
    data: Any
    options: Mapping[str, Any]  # of the model's function and of `fit`, together

    def run(self) -> Result:
        sampling = {
            key: value for key, value in self.options.items() if key in inspect.signature(fit).parameters
        }
        building = {key: value for key, value in self.options.items() if key not in sampling}
        with _ONE_AT_A_TIME:
            result = fit(zoo.builder(self.model)(self.data, **building), cores=1, progress=False, **sampling)
        if not convergence(result).complete:  # it must not be kept as a finished fit
            raise KeyboardInterrupt
        return result

    def fingerprint(self) -> str:
        """Changes with anything that would change the result."""
        text = json.dumps([__version__, self.model, self.data, self.options], default=_plain, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | pd.Index):
        return np.asarray(value).astype(str).tolist()
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.to_csv()
    if isinstance(value, Table):
        return value.cells
    if isinstance(value, pytensor.graph.Variable):  # a prior
        return [
            type(value.owner.op).__name__,
            *(each.eval().tolist() for each in value.owner.op.dist_params(value.owner)),
        ]
    if hasattr(value, "__dataclass_fields__"):  # the data; where they came from does not matter
        return {
            name: getattr(value, name)
            for name in value.__dataclass_fields__
            if name not in ("companions", "reading_notices")
        }
    return str(value)


def share_options(models: Sequence[str], options: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Give each model the options that it takes. Files are read here, since a worker may not see them."""
    shares = {}
    for model in models:
        if model not in zoo.MODELS:
            raise InputError(f"There is no model '{model}'; {suggestion(model, zoo.MODELS)}.")
        known = {*inspect.signature(zoo.builder(model)).parameters, *inspect.signature(fit).parameters}
        shares[model] = {
            key: _loaded(key, value) for key, value in options.items() if key in known - {"model", "data"}
        }
    if unused := set(options).difference(*shares.values()):
        raise InputError(
            f"{listing(sorted(unused))} does not apply to {listing(models) or 'the baseline'}: drop it."
        )
    return shares


def _loaded(key: str, value: Any) -> Any:
    if key not in ("covariates", "population", "adjacency", "births") or not isinstance(
        value, str | os.PathLike
    ):
        return value
    if re.fullmatch(r"[\d.]+(e\d+)?", str(value)):  # tsir takes plain numbers too
        return value
    try:
        return json.loads(read_bytes(value)) if is_geojson(value) else read_table(value)
    except json.JSONDecodeError as error:
        raise InputError(f"{value} is not GeoJSON: {error}.") from error
