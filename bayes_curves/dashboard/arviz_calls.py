"""Calls of ArviZ's plots, each with the code that a person would type for it."""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core import compat
from bayes_curves.core.compat import Result, group, groups
from bayes_curves.modelling.replicates import REPLICATES_GROUP
from bayes_curves.results.diagnostics import diagnose, quantities, shortfalls

_WORST = 3
_SHARED = 2
_FEW_ELEMENTS = 4  # a variable with more is a path or a list of effects, and no main quantity
_MOST_REPLICATES = 20
_SKEWED = 20  # the largest observation over the median, beyond which a density would be one spike


@dataclass(frozen=True)
class Call:
    view: str  # a key of `compat.ARVIZ_PLOTS`
    data: Result
    subject: str  # how the data are written in code
    selection: dict[str, Any] = field(default_factory=dict)
    setup: str = ""  # lines that come first

    @property
    def function(self) -> str:
        return compat.ARVIZ_PLOTS[self.view][0]

    @property
    def options(self) -> dict[str, Any]:
        return self.selection | compat.ARVIZ_PLOTS[self.view][1]

    @property
    def code(self) -> str:
        return f"{self.setup}az.{self.function}({self.subject}{keywords(self.options)})"


def literal(value: Any) -> str:
    """As Python code. Names from a user's file are quoted and escaped."""
    return repr(value) if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)


def keywords(options: dict[str, Any]) -> str:
    return "".join(f", {name}={literal(value)}" for name, value in options.items())


def coordinates(variable: xr.DataArray) -> dict[str, list[Any]]:
    """Each dimension's labels, as `sel` takes them: dates are text."""
    indexes = {str(dim): variable[dim].to_index() for dim in variable.dims[2:]}
    return {
        dim: (index if index.dtype.kind in "iuf" else index.astype(str)).tolist()
        for dim, index in indexes.items()
    }


def selection(variable: xr.DataArray, element: int) -> dict[str, Any]:
    """The keywords that pick one of a variable's scalars."""
    place = np.unravel_index(element, variable.shape[2:])
    coords = {
        dim: [labels[at]] for (dim, labels), at in zip(coordinates(variable).items(), place, strict=True)
    }
    return {"var_names": variable.name, "coords": coords} if coords else {"var_names": variable.name}


def main_quantities(result: Result) -> dict[str, dict[str, Any]]:
    """By a title, the selections of the worst few quantities, and of some that all regions share."""
    posterior = group(result, "posterior")
    table = diagnose(posterior)
    drawable = table[np.isfinite(table["r_hat"])]  # a constant has no density
    places = {
        name: (variable, element)
        for variable in posterior.data_vars.values()
        for element, name in enumerate(quantities(variable[:, :1])[0])
    }
    # A quantity that only shifts or scales another has the same ranks, and would repeat its figures.
    drawable = drawable.drop_duplicates(["ess_bulk", "ess_tail"])
    ordered = shortfalls(drawable).sort_values(ascending=False, kind="stable").index
    worst_of: dict[Any, str] = {}
    for name in ordered:
        worst_of.setdefault(places[name][0].name, name)

    # The worst of each variable first: neighbours on a path, or regions alike, would show one fault thrice.
    worst = list(dict.fromkeys([*worst_of.values(), *ordered]))[:_WORST]
    others = [each for each in posterior.data_vars if each in worst_of and worst_of[each] not in worst]
    others.sort(
        key=lambda each: ("region" in posterior[each].dims, posterior[each][0, 0].size > _FEW_ELEMENTS)
    )
    reasons = dict.fromkeys(worst, "one of the worst")
    for each in others[:_SHARED]:
        reasons[worst_of[each]] = "a main quantity" if "region" in posterior[each].dims else "shared"
    return {
        f"{name}, {reason}: {_diagnostics(table.loc[name])}": selection(*places[name])
        for name, reason in reasons.items()
    }


def _diagnostics(row: pd.Series) -> str:
    return f"R-hat {row['r_hat']:.3f}, ESS {row['ess_bulk']:,.0f} (bulk) and {row['ess_tail']:,.0f} (tail)"


def predictive_check(result: Result, subject: str) -> Call | None:
    """None for a result that holds no replicates."""
    found = groups(result)
    source = next((name for name in (REPLICATES_GROUP, "posterior_predictive") if name in found), None)
    if source is None:
        return None
    name = next(iter(found[source].data_vars))
    seen = found["observed_data"][name].to_numpy().astype(float)
    if not seen.size:
        return None
    drawn = found[source][name].to_numpy()[:1, :_MOST_REPLICATES].astype(float)
    first = "" if source == REPLICATES_GROUP else f"[:1, :{_MOST_REPLICATES}]"
    seen_code = f"{subject}.observed_data[{literal(name)}].values.astype(float)"
    drawn_code = f"{subject}.{source}[{literal(name)}].values{first}.astype(float)"
    label = str(name)
    if np.abs(drawn).max() > _SKEWED * max(np.median(np.abs(seen)), 1) or seen.max() > 1_000:
        # Like the log, but it takes zeros and negative values.
        seen, drawn = np.arcsinh(seen), np.arcsinh(drawn)
        seen_code = f"np.arcsinh({seen_code})"
        drawn_code = f"np.arcsinh({drawn_code})"
        label = f"arcsinh({name})"
    check = compat.from_arrays({"observed_data": {label: seen}, "posterior_predictive": {label: drawn}})
    setup = (
        f"seen = {{{literal(label)}: {seen_code}}}\n"
        f"drawn = {{{literal(label)}: {drawn_code}}}\n"
        f"check = {compat.from_arrays_code({'observed_data': 'seen', 'posterior_predictive': 'drawn'})}\n"
    )
    return Call("predictive", check, "check", compat.all_replicates(drawn.shape[1]), setup)
