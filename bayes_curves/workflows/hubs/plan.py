"""What a submission will hold. That needs no fit, so a mismatch is found before any time is spent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayes_curves.core.messages import InputError, listing, notify
from bayes_curves.core.names import fold, locate, split_names, words
from bayes_curves.inputs.dates import Day, parse_day
from bayes_curves.inputs.hints import Where, conditions
from bayes_curves.workflows.hubs.changes import Thresholds
from bayes_curves.workflows.hubs.config import Hub, HubTask, Kind
from bayes_curves.workflows.hubs.locations import location_codes, populations
from bayes_curves.workflows.hubs.units import check_unit

WEEK = pd.Timedelta(weeks=1)
PEAKS = (Kind.PEAK_HEIGHT, Kind.PEAK_WEEK)
_MOST_LAG = 4 * WEEK  # from the data to a round that is chosen for them
SILENT_WEEKS = 3  # a region with no report in so many weeks is not submitted
_SEASON_MARGIN = pd.Timedelta(
    weeks=16
)  # how far a round may lie from the weeks that a hub lists for the peak


@dataclass(frozen=True, eq=False)
class Data:
    """What a plan needs to know of the data. Both a table and a result can tell it."""

    regions: Sequence[str]
    names: Mapping[str, str]
    last_reports: Mapping[str, pd.Timestamp]  # by region; NaT if it has none
    rates: bool
    largest: float
    source: str
    measure: str
    cutoff: pd.Timestamp
    as_of: Day | None  # the date of their version


@dataclass(frozen=True, eq=False)
class Request:
    """What the user asked for."""

    targets: str | Sequence[str] | None
    round: Day | None
    thresholds: Thresholds | None
    values: Mapping[str, str]  # what the data are of, by folded column; see `read_task_values`


@dataclass(frozen=True, eq=False)
class Plan:
    """For one of the hub's tasks."""

    task: HubTask
    round: pd.Timestamp
    values: dict[str, Any]  # of the task's further columns
    horizons: dict[int, pd.Timestamp]  # with the last day of each one's week; a peak has none
    baseline: pd.Timestamp  # the week that a change is measured from
    locations: dict[str, str]  # the hub's, by our region
    nation: str | None  # a location that the data lack, but that is the sum of all the others
    silent: tuple[str, ...]  # regions that the hub knows, but that are left out
    thresholds: Thresholds | None
    populations: Mapping[str, float]  # by location, for categories of change


def read_task_values(given: Where | None, hub: Hub | None = None) -> dict[str, str]:
    """With a `hub`, they must be of its further columns. Several values of one column match none of the hub's."""
    values: dict[str, list[str]] = {}
    for column, _, value in (each.partition("=") for each in conditions(given)):
        if hub:
            further = dict.fromkeys(name for task in hub.tasks for name in task.further_columns)
            locate([column], list(further), f"The hub in {hub.folder}", "further task column")
        values.setdefault(fold(column), []).append(value.strip())
    return {column: " and ".join(each) for column, each in values.items()}


def plan_submission(hub: Hub, data: Data, request: Request) -> list[Plan]:
    targets = _chosen_targets(hub, data, request.targets)
    tasks = [task for task in hub.tasks if task.kind and task.target in targets]
    for task in tasks:
        check_unit(task, data.rates, data.largest, data.measure)
    _check_weekday(tasks, data)
    date = _round(tasks, data, request.round)
    codes = location_codes(hub, data.regions, data.names)
    plans = []
    for target in targets:
        in_round = [task for task in tasks if task.target == target and date in task.rounds]
        if not in_round:
            raise InputError(f"The round of {date.date()} does not take '{target}': change --hub-target.")
        found = [
            plan
            for task, values in _with_values(in_round, date, request.values)
            if (plan := _plan(hub, task, values, date, data, codes, request.thresholds))
        ]
        if not found:
            raise InputError(
                f"None of {listing(data.regions, 3)} is among the hub's locations "
                f"{listing(in_round[0].allowed('location'), 3)}: use its codes."
            )
        plans += found
    notify(_left_out(plans, data))
    return plans


def _chosen_targets(hub: Hub, data: Data, wanted: str | Sequence[str] | None) -> list[str]:
    """Unless some are `wanted`: the weekly one in the data's unit, or else the one that their name suggests."""
    known = list(dict.fromkeys(task.target for task in hub.tasks if task.kind))
    if wanted:
        names = split_names(wanted, known) if isinstance(wanted, str) else list(wanted)
        places = locate(names or [str(wanted)], known, f"The hub in {hub.folder}", "supported target")
        return [known[place] for place in dict.fromkeys(places)]
    weekly = {task.target: task for task in hub.tasks if task.kind is Kind.WEEKLY}
    fitting = [name for name, task in weekly.items() if task.counts != data.rates] or list(weekly)
    said = set(words(f"{data.source} {data.measure}").split())
    named = []
    for name in fitting:
        others = (words(other).split() for other in fitting if other != name)
        if said & set(words(name).split()).difference(*others):
            named.append(name)
    if len(named or fitting) != 1:
        raise InputError(
            f"The hub's weekly targets are {listing(weekly) or 'none'}: choose with --hub-target."
        )
    return named or fitting


def _check_weekday(tasks: Sequence[HubTask], data: Data) -> None:
    for task in tasks:
        listed = task.output_ids("pmf") if task.kind is Kind.PEAK_WEEK else task.allowed(task.end_column)
        ends = pd.to_datetime(listed)
        if len(ends) and data.cutoff.day_of_week not in ends.day_of_week:
            raise InputError(
                f"The hub's weeks end on {ends[0].day_name()}s, and the data end on a {data.cutoff.day_name()}: "
                "set --end to such a day, or check --weeks and --dated."
            )


def next_round(
    rounds: Sequence[pd.Timestamp], cutoff: pd.Timestamp, as_of: Day | None
) -> pd.Timestamp | None:
    """Hubs publish a week's data some days after it, so its round is the first that is at least a week later."""
    earliest = max(cutoff + WEEK, pd.Timestamp(as_of or cutoff))
    if earliest > cutoff + _MOST_LAG:  # as when --end cuts today's version back to an earlier season
        return None
    return next((each for each in sorted(rounds) if earliest <= each < earliest + WEEK), None)


def _round(tasks: Sequence[HubTask], data: Data, chosen: Day | None) -> pd.Timestamp:
    rounds = sorted({date for task in tasks for date in task.rounds})
    found = parse_day(chosen, "--hub-round") if chosen else next_round(rounds, data.cutoff, data.as_of)
    if found is not None and found in rounds:
        return found
    which = f"on {chosen}" if chosen else f"that follows data to {data.cutoff.date()}"
    cure = "Update the data or the clone, or set --hub-round."
    if data.as_of and not chosen:
        which += f" in their version of {pd.Timestamp(data.as_of).date()}"
        cure = f"For a past round, set --as-of to the day on which it was due. {cure}"
    span = f"; its rounds run from {rounds[0].date()} to {rounds[-1].date()}" if rounds else ""
    raise InputError(f"The hub has no round {which}{span}. {cure}")


def _plan(
    hub: Hub,
    task: HubTask,
    values: dict[str, Any],
    date: pd.Timestamp,
    data: Data,
    codes: Mapping[str, str],
    thresholds: Thresholds | None,
) -> Plan | None:
    """None if the task has none of the data's regions."""
    locations, nation = _locations(task, codes, data)
    if not locations:
        return None
    silent = tuple(region for region in locations if _is_silent(region, data))
    if len(silent) == len(locations):
        raise InputError(
            f"None of the hub's locations has a report in the {SILENT_WEEKS} weeks to {data.cutoff.date()}: "
            "update the data."
        )
    locations = {region: code for region, code in locations.items() if region not in silent}
    # Horizon 0 ends on the round's date, if that ends a week. If not, horizon 1 is the first week not yet published.
    lag = (date - data.cutoff).days % 7
    zero = date - pd.Timedelta(days=lag)
    if lag >= 3:
        zero -= WEEK
    horizons = {} if task.kind in PEAKS else _horizons(task, date, zero, data)
    people = {}
    if task.kind is Kind.CHANGE:
        _check_changes(task, horizons, thresholds)
        people = populations(hub, [*locations.values(), *filter(None, [nation])], f"'{task.target}'")
    if task.kind is Kind.PEAK_WEEK:
        _check_season(task, date)
    return Plan(
        task=task,
        round=date,
        values=values,
        horizons=horizons,
        baseline=zero - WEEK,
        locations=locations,
        nation=nation,
        silent=silent,
        thresholds=thresholds,
        populations=people,
    )


def _horizons(task: HubTask, date: pd.Timestamp, zero: pd.Timestamp, data: Data) -> dict[int, pd.Timestamp]:
    ends = pd.to_datetime(task.allowed(task.end_column))
    weeks = {horizon: zero + horizon * WEEK for horizon in sorted(task.allowed("horizon"))}
    if len(ends):
        weeks = {horizon: end for horizon, end in weeks.items() if end in ends}
    if task.kind is Kind.CHANGE:  # horizon -1 is what the others are compared with
        weeks = {horizon: end for horizon, end in weeks.items() if horizon >= 0}
    if not any(end > data.cutoff for end in weeks.values()):
        flag = "--as-of" if data.as_of else "--end"
        raise InputError(
            f"The round of {date.date()} asks for no week after {data.cutoff.date()}: set --hub-round or {flag}."
        )
    return weeks


def _check_changes(task: HubTask, horizons: Mapping[int, object], thresholds: Thresholds | None) -> None:
    needed = max(horizons) + 1
    if thresholds is None or len(thresholds.stable_rates) < needed:
        raise InputError(
            f"'{task.target}' needs the hub's thresholds for the horizons 0 to {needed - 1}: set --hub-stable-rate "
            f"and --hub-large-rate to {needed} numbers each. models/flusight.toml has FluSight's."
        )


def _check_season(task: HubTask, date: pd.Timestamp) -> None:
    weeks = pd.to_datetime(task.output_ids("pmf"))
    if abs(weeks - date).min() > _SEASON_MARGIN:
        raise InputError(
            f"'{task.target}' is for a peak between {weeks.min().date()} and {weeks.max().date()}, and the round "
            f"of {date.date()} is of another season: leave it out of --hub-target, or use that season's clone."
        )


def _with_values(
    tasks: Sequence[HubTask], date: pd.Timestamp, given: Mapping[str, str]
) -> list[tuple[HubTask, dict[str, Any]]]:
    """Those of one target's tasks that the data are of, each with the values of its further columns."""
    chosen = {}
    for column in dict.fromkeys(column for task in tasks for column in task.further_columns):
        allowed = {str(each): each for task in tasks for each in task.allowed(column)}
        default = next(iter(allowed)) if len(allowed) == 1 else str(date.date())  # as of an origin date
        wanted = given.get(fold(column), default)
        if wanted not in allowed:
            cause = f"has no '{wanted}'" if fold(column) in given else "must be told which the data are of"
            raise InputError(
                f"The hub splits '{tasks[0].target}' by {column} ({listing(allowed)}), and {cause}: "
                f"set --hub-task to one, like {column}={next(iter(allowed))}."
            )
        chosen[column] = allowed[wanted]
    found = [
        (task, {column: chosen[column] for column in task.further_columns})
        for task in tasks
        if all(chosen[column] in task.allowed(column) for column in task.further_columns)
    ]
    if not found:
        raise InputError(f"The hub does not take '{tasks[0].target}' for {chosen}: change --hub-task.")
    return found


def _locations(task: HubTask, known: Mapping[str, str], data: Data) -> tuple[dict[str, str], str | None]:
    codes = task.allowed("location")
    found = {region: code for region, code in known.items() if code in codes}
    rest = [code for code in codes if code not in found.values()]
    is_nation = len(rest) == 1 and not data.rates and [code for code in codes if not code.isdigit()] == rest
    return found, rest[0] if is_nation else None


def _is_silent(region: str, data: Data) -> bool:
    last = data.last_reports.get(region, data.cutoff)  # a total that was not fitted has no reports of its own
    return pd.isna(last) or last <= data.cutoff - SILENT_WEEKS * WEEK


def _left_out(plans: Sequence[Plan], data: Data) -> list[str]:
    notices = []
    silent = list(dict.fromkeys(region for plan in plans for region in plan.silent))
    known = {*silent, *(region for plan in plans for region in plan.locations)}
    if unknown := [region for region in data.regions if region not in known]:
        notices.append(f"Left out of the submission, as the hub does not know them: {listing(unknown)}.")
    if silent:
        named = []
        for region in silent:
            last = data.last_reports[region]
            since = "no report" if pd.isna(last) else f"last on {last.date()}"
            named.append(f"{data.names.get(region, region)} ({since})")
        notices.append(
            f"Left out of the submission, with no report in the last {SILENT_WEEKS} weeks: {', '.join(named)}."
        )
    return notices
