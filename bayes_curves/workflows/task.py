"""One fit as a parcel that can travel to another process or machine."""

import hashlib
import inspect
import json
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd
import pytensor

from bayes_curves.core.compat import Result
from bayes_curves.core.flags import file_name
from bayes_curves.core.messages import InputError, listing
from bayes_curves.families.field.adjacency import is_geojson
from bayes_curves.inputs.table import Table, read_bytes, read_table
from bayes_curves.modelling.priors import describe
from bayes_curves.results.record import convergence, software_versions
from bayes_curves.workflows.auto import auto, fit_choice
from bayes_curves.workflows.choice import choose
from bayes_curves.workflows.fit import fit
from bayes_curves.workflows.own_code import own_code_digest
from bayes_curves.zoo.catalogue import MODEL_FLAGS, MODELS, PACKAGES
from bayes_curves.zoo.register import REGISTERED

_ONE_AT_A_TIME = threading.Lock()  # a Dask worker has several threads, and PyTensor builds graphs on one


@dataclass(frozen=True)
class PackedModel:
    pickled: bytes
    own_code: str  # a digest of the user's modules, which the pickle only names


@dataclass(frozen=True, eq=False)
class Task:
    model: PackedModel
    data: Any
    options: Mapping[str, Any]  # of the model's function and of `fit`, together

    def run(self, how: Callable[..., Result] = fit) -> Result:
        """`how` is `fit`, or a part of it that takes some of its options."""
        sampling = {key: self.options[key] for key in self.options.keys() & inspect.signature(fit).parameters}
        building = {key: value for key, value in self.options.items() if key not in sampling}
        sampling = {key: sampling[key] for key in sampling.keys() & inspect.signature(how).parameters}
        with _ONE_AT_A_TIME:
            build = cloudpickle.loads(self.model.pickled)
            sampling |= {"cores": 1, "progress": False}
            if build is auto:
                result = fit_choice(self.data, choose(self.data), how, building, sampling)
            else:
                REGISTERED.setdefault(build.__name__, build)
                result = how(build(self.data, **building), **sampling)
        if not convergence(result).complete:  # it must not be kept as a finished fit
            raise KeyboardInterrupt
        return result

    def fingerprint(self) -> str:
        """Changes with anything that would change the result."""
        text = json.dumps(
            [_code(), self.model.own_code, self.data, self.options], default=_plain, sort_keys=True
        )
        return hashlib.sha256(self.model.pickled + text.encode()).hexdigest()[:16]


@cache
def _code() -> str:
    """The version number alone would not notice a change between releases."""
    digest = hashlib.sha256(json.dumps(software_versions()).encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def pack(model: Any) -> PackedModel:
    with _by_value(model):
        return PackedModel(cloudpickle.dumps(model), own_code_digest(model))


@contextmanager
def _by_value(model: Any) -> Iterator[None]:
    """A user's model travels with its code, since a worker may see neither their notebook nor their files."""
    module = None if model is auto or model.__name__ in PACKAGES else sys.modules.get(model.__module__)
    with ExitStack() as stack:
        if module:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | pd.Index):
        array = np.asarray(value)
        return (
            array.tolist()
            if array.dtype == object
            else [array.shape, hashlib.sha256(array.tobytes()).hexdigest()]
        )
    if isinstance(value, pd.DataFrame | pd.Series):
        return [str(getattr(value, "columns", "")), _plain(pd.util.hash_pandas_object(value).to_numpy())]
    if isinstance(value, Table):
        return value.cells
    if isinstance(value, pytensor.graph.Variable):  # a prior
        return describe(value)
    if hasattr(value, "__dataclass_fields__"):  # the data; where they came from does not matter
        return {"demography": getattr(value, "companions", {}).get("demography")} | {
            name: getattr(value, name)
            for name in value.__dataclass_fields__
            if name not in ("companions", "reading_notices", "reading")
        }
    return str(value)


def share_options(models: Sequence[Any], options: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Give each model the options that it takes. Files are read here, since a worker may not see them."""
    shares = {}
    for model in models:
        known = {key for function in (model, fit) for key in list(inspect.signature(function).parameters)[1:]}
        shares[model.__name__] = {key: _loaded(key, value) for key, value in options.items() if key in known}
        # Where models share a flag, a value goes to those that know it.
        if len(models) > 1 and model.__name__ in MODELS:
            for key, flag in MODELS[model.__name__].flags.items():
                if key in options and "choices" in flag and options[key] not in flag["choices"]:
                    shares[model.__name__].pop(key, None)
    if unused := [f"--{key.replace('_', '-')}" for key in sorted(set(options).difference(*shares.values()))]:
        raise InputError(f"{listing(unused)} does not apply to {listing(shares) or 'the baseline'}: drop it.")
    return shares


def _loaded(key: str, value: Any) -> Any:
    if MODEL_FLAGS.get(key, {}).get("type") is not file_name or not isinstance(value, str | os.PathLike):
        return value
    if re.fullmatch(r"[\d.]+(e\d+)?", str(value)):  # tsir takes plain numbers too
        return value
    try:
        return json.loads(read_bytes(value)) if is_geojson(value) else read_table(value)
    except json.JSONDecodeError as error:
        raise InputError(f"{value} is not GeoJSON: {error}.") from error
