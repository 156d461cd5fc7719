"""From records to a grid of regions by days: repeats, parts of regions, and the kind of count."""

import re
import unicodedata

import numpy as np
import pandas as pd

from bayes_curves.core import limits
from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.dates import Day, parse_day
from bayes_curves.inputs.layouts import Hints, Records, to_records
from bayes_curves.inputs.table import Table

SELDOM = 0.15  # the share of changes that are falls, up to which counts are taken for running totals
_STRAY_DAYS = 180  # a date this far from all the others, and further than they span, is a typing error


def assemble(
    table: Table, hints: Hints, counts: str | None = None, end: Day | None = None, gaps: str | None = None
) -> Cases:
    records = to_records(table, hints)
    notices = [*table.notices, *records.notices]
    frame = _one_spelling(records.frame, notices)
    dates = _calendar(frame, table.name)
    regions = tuple(frame["region"].unique())
    limits.require_within(len(regions), limits.REGIONS, "regions", "check --region-column")
    if records.one_per_case:
        frame = frame.groupby(["region", "date"], sort=False, as_index=False)["value"].sum().assign(part=0)
    else:
        frame = _without_repeats(frame, table.name, notices)
    series = frame.groupby(["region", "part"], sort=False).ngroup().to_numpy()
    size = (series.max() + 1) * len(dates)
    limits.require_within(size, limits.REGION_DAYS, "region-days", "keep fewer regions or days in the file")
    grid = np.full((series.max() + 1, len(dates)), 0.0 if records.one_per_case else np.nan)
    grid[series, (frame["date"] - dates[0]).dt.days] = frame["value"]
    if np.isnan(grid).all():
        raise InputError(f"{table.name} holds no counts: check --value-column.")
    # Days after the cut-off must not reach a fit, not even through this guess.
    known = grid if end is None else grid[:, dates <= parse_day(end, "--end")]
    stated = "new" if records.one_per_case else counts or _kind_by_name(records, known, notices)
    counts = stated or _kind_by_falls(known, table.name, notices)
    if counts == "cumulative" and (negative := frame[frame["value"] < 0]).size:
        row = negative.iloc[0]
        notices.append(
            f"{table.name}, line {row.line}: {row.region} has a negative total ({row.value:g}), read as given; "
            "if it marks a missing value, leave the cell empty."
        )
    owners = pd.Index(regions).get_indexer(frame["region"].iloc[np.unique(series, return_index=True)[1]])
    grid = np.nan_to_num(grid) if gaps == "zero" and counts == "new" else grid
    reported = _sum_parts(grid, owners, regions, counts, notices)
    return Cases(
        regions,
        dates,
        reported,
        counts,
        table.name,
        decimal=hints.decimal,
        reading_notices=tuple(notices),
        counts_guessed=not stated,
    )


def _one_spelling(frame: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """Names that differ only in case, spacing, letter width or a last full stop are one, spelt the commonest way."""
    first: dict[str, str] = {}
    spelling = {
        name: first.setdefault(
            " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split()), name
        )
        for name in frame["region"].value_counts(sort=False).sort_values(ascending=False, kind="stable").index
    }
    merged = [f"'{name}' as '{kept}'" for name, kept in spelling.items() if name != kept]
    if not merged:
        return frame
    notices.append(f"Read {listing(merged)}.")
    return frame.assign(region=frame["region"].map(spelling))


def _calendar(frame: pd.DataFrame, name: str) -> pd.DatetimeIndex:
    days = np.unique(frame["date"].to_numpy().astype("datetime64[D]"))
    waits = np.diff(days).astype(np.int64)
    if len(days) > 3:
        for stray, wait in ((days[0], waits[0]), (days[-1], waits[-1])):
            if wait > max(_STRAY_DAYS, waits.sum() - wait):
                line = frame["line"][frame["date"] == stray].iloc[0]
                raise InputError(
                    f"{name}, line {line}: {stray} lies {wait:,} days from all other dates: "
                    "correct its year, or remove the row."
                )
    cure = f"check the years of {days[0]} and {days[-1]} in {name}"
    limits.require_within(waits.sum() + 1, limits.DAYS, "days", cure)
    return pd.date_range(days[0], days[-1], name="date")


def _without_repeats(frame: pd.DataFrame, name: str, notices: list[str]) -> pd.DataFrame:
    key = ["region", "part", "date"]
    if not frame.duplicated(key).any():
        return frame
    distinct = frame.drop_duplicates([*key, "value"])
    clashes = distinct[distinct.duplicated(key, keep=False)].sort_values(key, kind="stable")
    if clashes.size:
        a, b = clashes.iloc[0], clashes.iloc[1]
        raise InputError(
            f"{name} has two values for {a.region} on {a.date.date()}: {a.value:g} on line {a.line} and "
            f"{b.value:g} on line {b.line}. Remove one, or set --region-column if they are different places."
        )
    repeated = frame["line"].drop(distinct.index).unique()
    notices.append(f"Rows that repeat an earlier row of {name} were counted once (line {listing(repeated)}).")
    return distinct


def share_of_falls(grid: np.ndarray) -> float:
    changes = np.concatenate([np.diff(row[~np.isnan(row)]) for row in grid])
    return float((changes < 0).sum() / max((changes != 0).sum(), 1))


def _kind_by_name(records: Records, grid: np.ndarray, notices: list[str]) -> str | None:
    falls, words = share_of_falls(grid), re.sub("(?<=[a-z])(?=[A-Z])|_", " ", records.value_name).casefold()
    if re.search(r"\b(total|cum|cumul\w*)(cases)?\b", words):
        if falls > 0.3:
            notices.append(
                f"'{records.value_name}' often falls: if it is no running total, set --counts new."
            )
        return "cumulative"
    if re.search(
        r"\b(new(?! (york|mexico|jersey|hampshire|zealand|south))|daily|weekly|inciden\w+)(cases)?\b", words
    ):
        if falls == 0:
            notices.append(
                f"'{records.value_name}' never falls: if it is a running total, set --counts cumulative."
            )
        return "new"
    return None


def _kind_by_falls(grid: np.ndarray, name: str, notices: list[str]) -> str:
    falls = share_of_falls(grid)
    if SELDOM < falls < 0.25:
        raise InputError(
            f"{name}: {falls:.0%} of the changes are falls, so these could be running totals or new cases: "
            "set --counts cumulative or --counts new."
        )
    kind, other, how = ("cumulative", "new", "seldom") if falls <= SELDOM else ("new", "cumulative", "often")
    notices.append(f"The counts {how} fall, so they were read as {kind} (--counts {other} overrules this).")
    return kind


def _sum_parts(
    grid: np.ndarray, owners: np.ndarray, regions: tuple[str, ...], counts: str, notices: list[str]
) -> np.ndarray:
    """A day on which one part is silent has no total, but a part adds nothing before its first report."""
    if len(grid) == len(regions):
        return grid[np.argsort(owners)]
    started = np.maximum.accumulate(~np.isnan(grid), axis=1)
    totals, any_started, reporting = np.zeros((3, len(regions), grid.shape[1]))
    np.add.at(totals, owners, np.where(started, grid, 0.0))
    np.add.at(any_started, owners, started)
    np.add.at(reporting, owners, ~np.isnan(grid))
    summed = [regions[i] for i in np.flatnonzero(np.bincount(owners) > 1)]
    notices.append(f"The {counts} counts of the parts of {listing(summed)} were summed.")
    if (partial := (np.isnan(totals) & (reporting > 0)).sum(axis=1)).any():
        lost = listing(f"{regions[i]} ({partial[i]} days)" for i in np.flatnonzero(partial))
        notices.append(
            f"On days when only some of its parts report, a region is unobserved: {lost}. Fill in or drop those parts."
        )
    return np.where(any_started > 0, totals, np.nan)
