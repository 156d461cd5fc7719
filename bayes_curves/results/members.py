"""The members of an ensemble, which it keeps whole, in groups of their own."""

from collections.abc import Sequence

import xarray as xr

from bayes_curves.core.compat import Result, groups, to_result
from bayes_curves.results.record import record_of

_COMPANION = "companion_"


def members(result: Result) -> dict[str, Result]:
    """The results that an ensemble was made from, also those that were left out of its forecast.

    Parameters
    ----------
    result
        A result of `ensemble`, `auto` or `load`. That of a single model is its own only member.

    Returns
    -------
    dict
        By name, each member's result, with its own verdicts, diagnostics and answers.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.auto(bc.read_cases("world", regions="Italy"), seed=1, progress=False)
    >>> list(bc.members(result))
    ['incidence', 'm1']
    """
    record = record_of(result)
    if not record.members:
        return {record.model: result}
    stored = groups(result)
    found = {}
    for place, member in enumerate(record.members):
        prefix = _prefix(place)
        own = {name.removeprefix(prefix): data for name, data in stored.items() if name.startswith(prefix)}
        found[member.name] = to_result(own)
    return found


def used_members(result: Result) -> dict[str, Result]:
    """Those that have a weight in the forecast."""
    left_out = {each.name for each in record_of(result).members if not each.weight}
    return {name: member for name, member in members(result).items() if name not in left_out}


def member_groups(results: Sequence[Result]) -> dict[str, xr.Dataset]:
    return {
        _prefix(place) + name: data
        for place, result in enumerate(results)
        for name, data in groups(result).items()
    }


def _prefix(place: int) -> str:
    return f"member{place + 1}_"


def with_companion(result: Result, other: Result) -> Result:
    """With a fit of the same cases that has no part in its forecast, and is kept to answer another question."""
    return to_result(groups(result) | {_COMPANION + name: data for name, data in groups(other).items()})


def companion(result: Result) -> Result | None:
    found = {
        name.removeprefix(_COMPANION): data
        for name, data in groups(result).items()
        if name.startswith(_COMPANION)
    }
    return to_result(found) if found else None
