"""The door through which every model joins the zoo, and finding a model again."""

import inspect
import os
import re
import runpy
import sys
from collections.abc import Callable, Mapping
from functools import wraps
from importlib import import_module
from pathlib import Path
from typing import Any, ParamSpec

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, notify
from bayes_curves.core.names import suggestion
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.census import Census
from bayes_curves.modelling.family import Family
from bayes_curves.modelling.graph import data_of
from bayes_curves.modelling.observation import report_grids
from bayes_curves.modelling.origin import being_built, graph_terms
from bayes_curves.parts.graph_futures import require_parts
from bayes_curves.results.newest import check_newest
from bayes_curves.results.record import record_of
from bayes_curves.scores.baseline import BASELINES
from bayes_curves.zoo.catalogue import IN_A_FILE, PACKAGES
from bayes_curves.zoo.earlier_family import earlier_family
from bayes_curves.zoo.ensemble_family import ensemble_family
from bayes_curves.zoo.user_family import user_family

Arguments = ParamSpec("Arguments")
REGISTERED: dict[str, Any] = {}  # by name: a model's function, which has its `family` as an attribute


def register(
    *,
    predict: Callable[[Result, int, np.random.Generator], ArrayLike] | None = None,
    steps: Callable[[pm.Model], list[Any]] | None = None,
    tables: Mapping[str, Callable[[Result], pd.DataFrame]] | None = None,
    plots: Mapping[str, Callable[[Result, Axes], object]] | None = None,
    family: Family | None = None,
) -> Callable[[Callable[Arguments, pm.Model]], Callable[Arguments, pm.Model]]:
    """Make a function from `Cases` to a `pm.Model` a model of the zoo, under the function's name.

    `fit`, `forecast`, `save`, `report`, `backtest` and `fit_many` then take it, and the command line does
    as FILE.py:NAME.

    Parameters
    ----------
    predict
        ``predict(result, horizon, rng)`` gives new cases a day after the last date, as an array over
        (chain, draw, region, horizon). A model that is made of `parts` needs none.
    steps
        ``steps(model)`` gives step methods, such as `SliceStep`. NUTS samples whatever they leave.
    tables
        By name, functions of a result that give tables for the command line to write.
    plots
        By title, functions ``draw(result, ax)`` for the report.
    family
        In place of all those, a whole family with compiled steps, as the zoo's own models have.

    Returns
    -------
    callable
        The decorator. The function that it gives also takes anything that `read_cases` reads.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> import pymc as pm
    >>> cases = bc.read_cases("world", regions="Italy,Spain", start="2020-05-01")
    >>> def next_days(result, horizon, rng):
    ...     return rng.poisson(result.posterior["level"].values[..., None].repeat(horizon, axis=-1))
    >>> @bc.register(predict=next_days)
    ... def steady(cases):
    ...     with pm.Model(coords={"region": cases.regions}) as model:
    ...         level = pm.LogNormal("level", 7, 1, dims="region")
    ...         bc.observe_cases(cases, level[:, None], dispersion=10)
    ...     return model
    >>> result = bc.fit(steady(cases), seed=1, progress=False)
    >>> len(bc.forecast(result).query("target == 'weekly' and quantile == 0.5"))
    8
    """
    chosen = family or user_family(predict, steps, tables or {}, plots or {})

    def decorate(build: Callable[Arguments, pm.Model]) -> Callable[Arguments, pm.Model]:
        name = build.__name__
        taken = name in PACKAGES and not build.__module__.startswith(PACKAGES[name])
        if taken or name in BASELINES or not name.isidentifier():
            raise InputError(f"A model cannot be named '{name}': give its function a name of its own.")

        @wraps(build)
        def registered(*args: Arguments.args, **kwargs: Arguments.kwargs) -> pm.Model:
            return _build(build, chosen, inspect.signature(build).bind(*args, **kwargs))

        vars(registered)["family"] = chosen
        REGISTERED[name] = registered
        return registered

    return decorate


def _build(build: Callable[..., pm.Model], family: Family, call: inspect.BoundArguments) -> pm.Model:
    first, data = next(iter(call.arguments.items()))
    data = data if isinstance(data, Cases | Census) else family.read(data)
    about: dict[str, Any] = {}
    if isinstance(data, Cases):
        names = {region: name for region, name in data.names.items() if region in data.regions}
        about = {"period": data.period, "names": names}
        about["as_of"] = str(data.versions.dates[-1].date()) if data.versions else None
        if family.pools:
            about |= {"total": data.total, "subtotals": dict(data.subtotals)}
            data = data.without_totals()
    call.arguments[first] = data
    model = build(*call.args, **call.kwargs)
    if not (isinstance(model, pm.Model) and model.free_RVs):
        raise InputError(f"{build.__name__} must return its pm.Model, with at least one free variable.")
    origin = being_built(model)
    if family.run_on:
        require_parts(model, origin.options)
    origin.name = build.__name__
    origin.family = family.given(origin.options)
    origin.source = data.source
    if isinstance(data, Cases) and family.looks_ahead and "newest" not in origin.about:
        about["newest"] = check_newest(origin.correction.cases if origin.correction else data)
    origin.about = about | origin.about
    origin.terms = graph_terms(model)
    origin.notices = (*data.notices, *origin.notices)
    origin.notices += tuple(each.message for each in origin.about.get("newest", ()))
    if "total_cases" in origin.constants:
        origin.observed = data_of(model, "y")
    elif isinstance(data, Cases) and not origin.constants:
        named = [region for region in model.coords.get("region") or () if region in data.regions]
        cases = data.select(named or None)
        grids = {name: (("region", "date"), grid) for name, grid in report_grids(cases).items()}
        origin.reports = xr.Dataset(grids, {"region": list(cases.regions), "date": cases.dates.as_unit("ns")})
    for variable in model.named_vars.values():
        variable.tag.origin = origin
    notify(origin.notices)
    return model


def find(model: Any) -> Any:
    """A model's function, from itself, its name, or FILE.py:NAME."""
    if isinstance(model, str) and (place := re.fullmatch(IN_A_FILE, model)):
        model = _from_file(Path(place[1]).expanduser(), place[2])
    elif isinstance(model, str):
        if model in PACKAGES:
            import_module(f"{PACKAGES[model]}.model")
        if model not in REGISTERED:
            raise InputError(f"There is no model '{model}'; {suggestion(model, [*PACKAGES, *REGISTERED])}.")
        model = REGISTERED[model]
    if not isinstance(getattr(model, "family", None), Family):
        raise InputError(
            f"{getattr(model, '__name__', model)} is not in the zoo: put @bc.register(predict=...) above its function."
        )
    return model


def _from_file(path: Path, name: str) -> Any:
    if not path.is_file():
        raise InputError(f"There is no file {path}: check the part before the colon.")
    sys.path.append(os.fspath(path.resolve().parent))  # it may import its neighbours
    defined = runpy.run_path(os.fspath(path))
    if name not in defined:
        models = [
            key for key, value in defined.items() if inspect.isfunction(value) and hasattr(value, "family")
        ]
        raise InputError(f"{path} defines no '{name}'; {suggestion(name, models)}.")
    return defined[name]


def family_of(result: Result) -> Family:
    """Never runs code that a result names: for a model that is not known, what was stored must do."""
    record = record_of(result)
    if record.members:
        return ensemble_family(family_of, record.options)
    known = record.model in PACKAGES or record.model in REGISTERED
    family = find(record.model).family.given(record.options) if known else user_family(None, None, {}, {})
    return earlier_family(family) if record.earlier_model else family
