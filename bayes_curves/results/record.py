"""The record of how a result was made, kept in the attributes of its posterior group."""

import json
import platform
from dataclasses import asdict, dataclass, field, fields
from importlib.metadata import version
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group, groups, to_result
from bayes_curves.core.messages import InputError, in_a_shell, notify
from bayes_curves.results.diagnostics import Convergence
from bayes_curves.results.newest import Finding
from bayes_curves.results.suitability import Suitability
from bayes_curves.version import __version__

FORMAT_VERSION = 1
Constants = TypeVar("Constants")


@dataclass(frozen=True)
class Member:
    """Of an ensemble."""

    name: str
    weight: float  # 0 if it was left out


@dataclass(frozen=True)
class Record:
    model: str
    data: str
    options: dict[str, Any]
    run: dict[str, Any]
    versions: dict[str, str]
    notices: tuple[str, ...]
    convergence: Convergence
    findings: tuple[str, ...] = ()  # what the fit should not be trusted for; `notices` are about the data
    command: str = ""
    period: str | None = None  # these four are from `Cases`
    total: str | None = None  # left out of the fit: its forecast is the sum of the others'
    as_of: str | None = None  # the date of the data's version
    names: dict[str, str] = field(default_factory=dict)
    suitability: Suitability | None = None
    constants: dict[str, Any] = field(default_factory=dict)  # the model's fixed numbers
    newest: tuple[Finding, ...] = ()  # doubts about the newest reports, which are among `notices` too
    members: tuple[Member, ...] = ()  # of an ensemble
    choice: tuple[str, ...] = ()  # what `auto` did, and why

    @property
    def used_models(self) -> list[str]:
        """Those behind its forecast: an ensemble's members that were not left out, or else its own model."""
        return [each.name for each in self.members if each.weight] or [self.model]


def software_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pymc", "arviz", "numba", "numpy")}
    return {"bayes_curves": __version__, "python": platform.python_version(), **libraries}


def with_record(posterior: xr.Dataset, record: Record) -> xr.Dataset:
    return posterior.assign_attrs(format_version=FORMAT_VERSION, bayes_curves=json.dumps(asdict(record)))


def replace_record(result: Result, record: Record) -> Result:
    found = groups(result)
    return to_result(found | {"posterior": with_record(found["posterior"], record)})


def record_of(result: Result, name: str = "This result") -> Record:
    try:
        attrs = group(result, "posterior").attrs
        stored = json.loads(attrs["bayes_curves"])
        format_version = int(attrs["format_version"])
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise InputError(
            f"{name} was not made by bayes_curves: use a result of bc.fit, or pass that of pm.sample "
            "through bc.annotate(trace, model)."
        ) from error
    if format_version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {format_version}, and this bayes_curves reads up to "
            f"{FORMAT_VERSION}: upgrade bayes_curves."
        )
    stored |= {name: tuple(stored[name]) for name in ("notices", "findings")}
    stored |= {"convergence": Convergence(**stored["convergence"])}
    stored |= {"suitability": stored.get("suitability") and Suitability(**stored["suitability"])}
    newest = [each | {"regions": tuple(each["regions"])} for each in stored.get("newest", ())]
    stored |= {"newest": tuple(Finding(**each) for each in newest)}
    stored |= {"members": tuple(Member(**each) for each in stored.get("members", ()))}
    stored |= {"choice": tuple(stored.get("choice", ()))}
    return Record(**{each.name: stored[each.name] for each in fields(Record) if each.name in stored})


def constants_of(result: Result, kind: type[Constants]) -> Constants:
    """The fixed numbers that it was fitted with, as a family's named tuple.

    Numbers that a result does not hold take the tuple's defaults. So a default must never change:
    a family sets new values on the instance that it fits with.
    """
    stored = {name: value for name, value in record_of(result).constants.items() if name in kind._fields}  # type: ignore[attr-defined]
    return kind(
        **{name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()}
    )


def convergence(result: Result) -> Convergence:
    """The verdict that was reached when the result was made.

    Parameters
    ----------
    result
        A result of `fit` or `load`.

    Returns
    -------
    Convergence
        `converged`, a `message`, `max_rhat`, `min_ess_bulk`, `min_ess_tail` and `complete`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.convergence(result).complete
    True
    """
    return record_of(result).convergence


def check_answerable(result: Result, models: tuple[str, ...] | None = None, question: str = "") -> Record:
    """Every function that answers from a result calls this, so that an unconverged fit never goes unremarked."""
    record = record_of(result)
    if models and (inside := [each.name for each in record.members if each.name in models]):
        raise InputError(
            f"{question} needs one member of this ensemble: pass bc.members(result)['{inside[0]}']."
        )
    if models and record.model not in models:
        raise InputError(
            f"{question} needs a fit of {' or '.join(models)}, and this is one of {record.model}."
        )
    if not record.convergence.converged and not in_a_shell():  # each command states the verdict itself
        notify([record.convergence.message])
    return record


def with_names(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    """For people to read: regions by their names, where the data gave codes."""
    return (
        table.rename(index=record_of(result).names, level="region")
        if "region" in table.index.names
        else table
    )
