"""The record of how a result was made, kept in the attributes of its posterior group."""

import json
import platform
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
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

FORMAT_VERSION = 2  # migrations.py brings earlier files up to it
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
    period: str | None = None  # these five are from `Cases`
    total: str | None = None  # left out of the fit: its forecast is the sum of the others'
    subtotals: dict[str, tuple[str, ...]] = field(default_factory=dict)  # likewise, the sums of these parts
    as_of: str | None = None  # the date of the data's version
    names: dict[str, str] = field(default_factory=dict)
    suitability: Suitability | None = None
    constants: dict[str, Any] = field(default_factory=dict)  # the model's fixed numbers
    newest: tuple[Finding, ...] = ()  # doubts about the newest reports, which are among `notices` too
    members: tuple[Member, ...] = ()  # of an ensemble
    choice: tuple[str, ...] = ()  # what `auto` did, and why
    earlier_model: bool = False  # the model has changed since, so nothing is computed anew from this fit

    @property
    def totals(self) -> list[str]:
        return [*self.subtotals, *filter(None, [self.total])]

    def sums_of(self, regions: Iterable[str]) -> dict[str, list[str]]:
        """Each of the `totals`, with its parts among these regions."""
        fitted = list(regions)
        return {
            name: [region for region in fitted if region in self.subtotals.get(name, (region,))]
            for name in self.totals
        }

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
    if format_version < FORMAT_VERSION:
        raise InputError(f"{name} was saved by an earlier release: open its file with bc.load.")
    stored |= {name: tuple(stored[name]) for name in ("notices", "findings", "choice")}
    stored |= {"subtotals": {name: tuple(parts) for name, parts in stored["subtotals"].items()}}
    stored |= {"convergence": Convergence(**stored["convergence"])}
    stored |= {"suitability": stored["suitability"] and Suitability(**stored["suitability"])}
    newest = [each | {"regions": tuple(each["regions"])} for each in stored["newest"]]
    stored |= {"newest": tuple(Finding(**each) for each in newest)}
    stored |= {"members": tuple(Member(**each) for each in stored["members"])}
    return Record(**stored)


def earlier_model_error(record: Record) -> InputError:
    return InputError(
        f"This fit is of an earlier form of {record.model}, so it gives only its stored forecast, its "
        "summary and its report: for anything else, fit it again."
    )


def constants_of(result: Result, kind: type[Constants]) -> Constants:
    """The fixed numbers that it was fitted with, as a family's named tuple.

    A number that was added since takes today's value. Where that would be wrong, a migration must say so.
    """
    record = record_of(result)
    if record.earlier_model:
        raise earlier_model_error(record)
    stored = {name: value for name, value in record.constants.items() if name in kind._fields}  # type: ignore[attr-defined]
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
    if models and record.earlier_model:
        raise earlier_model_error(record)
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
