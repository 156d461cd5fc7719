"""Whether a later row for a date adds to the earlier ones or replaces them, and which rows can be added."""

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.hints import Hints
from bayes_curves.inputs.periods import period_days
from bayes_curves.inputs.roles.layouts import Records
from bayes_curves.inputs.roles.time_columns import is_named_as_snapshots

_CELL = ["series", "date"]


def are_increments(rows: pd.DataFrame, records: Records, hints: Hints, notices: list[str]) -> bool:
    """`rows` have a series, a date, a version and a number, `low`."""
    if hints.versions == "increments" and hints.counts == "cumulative":
        raise InputError("Increments add up to new cases: drop --counts cumulative or --versions increments.")
    if hints.versions:
        return hints.versions == "increments"
    if records.taken.one_per_case:
        return True
    rows = rows.dropna(subset="low").drop_duplicates([*_CELL, "version"])
    if hints.counts == "cumulative" or not rows.duplicated(_CELL).any():
        return False
    named_as_snapshots = is_named_as_snapshots(records.taken.version)
    kind = _kind(rows.sort_values([*_CELL, "version"]), named_as_snapshots)
    if kind is None:
        raise InputError(
            f"{records.name} has several rows for one date, and their numbers do not show whether a later row adds "
            "to the earlier ones or replaces them: set --versions increments or --versions snapshots."
        )
    if kind == "increments":
        notices.append(
            "A date's later rows are often smaller than its earlier ones, so they were added up as late "
            "reports (--versions snapshots overrules this)."
        )
    elif not named_as_snapshots:
        notices.append(
            "A date's later rows are seldom much smaller than its earlier ones, so each replaces the one "
            "before (--versions increments overrules this)."
        )
    return kind == "increments"


def _kind(rows: pd.DataFrame, named_as_snapshots: bool) -> str | None:
    """A date's snapshots end near their highest value, whereas its increments die away. None if unclear."""
    cells = rows.groupby(_CELL)["low"]
    earlier = cells.shift().dropna()
    later = rows["low"][earlier.index]
    fell = later < earlier
    if fell.sum() > max(0.25 * len(later), 10) and later.sum() < 0.9 * earlier.sum():
        return "increments"
    ends = cells.agg(["last", "max", "size"]).query("size > 1 and max > 0")
    if ends.empty:
        return "snapshots"
    halved = ends["last"] <= 0.5 * ends["max"]
    kept = ends["last"].sum() / ends["max"].sum()
    often_falls = fell[earlier > 0].mean() > 0.1
    died_away = often_falls and kept < 0.75 and halved.mean() > 0.25
    if named_as_snapshots:
        return None if died_away and halved.sum() > 10 else "snapshots"
    if died_away and halved.sum() >= 5:
        return "increments"
    shrinks = often_falls and kept < 0.9 and halved.mean() > 0.15
    jumps_about = fell.mean() > 0.25 and later[fell].sum() < 0.9 * earlier[fell].sum()
    # Single cases that trickle in never fall. But no snapshot skips a date only to repeat its number later.
    places = rows.groupby("series")["version"].rank(method="dense")
    skipped = places.diff()[earlier.index] > 1
    trickles = (skipped & (later == earlier) & later.between(1, 2)).mean() > 0.2
    return None if shrinks or jumps_about or trickles else "snapshots"


def with_usable_reports(
    frame: pd.DataFrame, period: str | None, increments: bool, notices: list[str]
) -> pd.DataFrame:
    """Say which rows lack a report date or were reported too early. Increments keep them as `undated`."""
    undated = frame["undated"]
    length = period_days(pd.DatetimeIndex(frame["date"]), period) if period else 1
    delays = (frame["version"] - frame["date"]).dt.days
    early = delays <= -length  # a week may be reported while it is under way
    wrong = early & (frame["low"].fillna(0) != 0)  # a filled table has empty cells there
    when = "after the shortest delay in the table" if increments else "from their own date"
    if undated.any():
        notices.append(f"{_rows(frame[undated])} have no report date: taken as known {when}.")
    if not increments:
        if wrong.any():
            notices.append(f"{_rows(frame[wrong])} were reported before they happened: read as given.")
        return frame
    if wrong.sum() > (delays > 0).sum() and wrong.mean() > 0.5:
        raise InputError(
            "Most rows were reported before they happened: swap --date-column and --report-column."
        )
    sound = ~undated & ~early
    soonest = frame["date"] + np.timedelta64(delays[sound].min() if sound.any() else 0, "D")
    future = wrong & (soonest > frame["version"].max())
    if (kept := wrong & ~future).any():
        notices.append(f"{_rows(frame[kept])} were reported before they happened: taken as known {when}.")
    if future.any():
        notices.append(
            f"{_rows(frame[future])} were reported before they happened, and are dated later than any report reaches: left out."
        )
    if (blank := frame["low"].isna() & ~early).any():
        lines = frame["line"][blank].unique()
        notices.append(f"{len(lines):,} row(s) without a count add nothing (line {listing(lines, 4)}).")
    frame = frame.assign(version=frame["version"].where(sound, soonest), undated=~sound)
    return frame[(~early | kept) & ~blank]


def _rows(frame: pd.DataFrame) -> str:
    lines = frame["line"].unique()
    return f"{len(lines):,} row(s) with {frame['low'].sum():,.12g} case(s) (line {listing(lines, 4)})"
