"""Whether the data are in a target's unit."""

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import words
from bayes_curves.inputs.kinds import is_rate
from bayes_curves.workflows.hubs.config import HubTask, Kind

_MOST = {"proportion": 1.0, "percentage": 100.0}
_CURE = "change --value-column, --where or --hub-target"


def _share(name: str) -> str | None:
    """The kind of share that a unit or a column's name states."""
    said = set(words(name).split())
    if said & {"%", "pct", "percent", "percentage"}:
        return "percentage"
    return "proportion" if said & {"prop", "proportion"} else None


def check_unit(task: HubTask, rates: bool, largest: float, measure: str) -> None:
    """`largest` is the data's largest number, and `measure` their own words for it."""
    if task.counts or task.kind is Kind.CHANGE:
        if rates:
            raise InputError(f"'{task.target}' needs counts, and the data are rates: {_CURE}.")
        return
    wanted = f"The unit of '{task.target}' is '{task.unit}'"
    if is_rate(task.unit) and not rates:
        raise InputError(
            f"{wanted}, and the data are counts, up to {largest:g}: {_CURE}. "
            "If they are rates in whole numbers, put 'rate' in their column's name."
        )
    share = _share(task.unit)
    given = _share(measure)
    if given and given != share and is_rate(task.unit):
        raise InputError(f"{wanted}, and '{measure}' is a {given}: convert the data, or {_CURE}.")
    limits = [
        rules["value"].get("maximum") for name, rules in task.outputs.items() if name not in ("pmf", "cdf")
    ]
    most = min((each for each in (*limits, _MOST.get(share or "")) if each is not None), default=None)
    if most is not None and largest > most:
        raise InputError(
            f"{wanted}, which is at most {most:g}, and the data reach {largest:g}: convert them, or {_CURE}."
        )
