"""What was known at a cut-off: the rows up to it, read as if the table ended there."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.read import from_table
from bayes_curves.inputs.reading import Reading
from bayes_curves.inputs.regions import plain_spelling
from bayes_curves.inputs.roles.layouts import Selection
from bayes_curves.inputs.series.summed import summed


def known_at(cases: Cases, day: pd.Timestamp, version: pd.Timestamp | None = None) -> Cases:
    """No later row has a say in the numbers, or in what the reader takes them for.

    Example data, and `Cases` that the user has built or altered, have no table to go back to and are only cut.
    """
    reading = cases.reading
    if reading is None or not _is_as_read(cases, reading):
        published = cases if version is None else cases.as_of(version)
        return replace(published.select(end=day), reading=None, reported_until=None)
    if reading.sum_to:
        day = cases.select(end=day).dates[-1]
    table, dates = reading.written.until(reading.table, day, version)
    if table.cells.empty:
        raise InputError(f"{table.name} has no row by then: go later.")
    wanted = Selection(reading.regions, reading.start, day, is_cutoff=True, counts=reading.counts)
    known = from_table(table, wanted, reading.gaps, reading.hints)
    known = known.select(_chosen(known, reading), reading.start, day)
    if known.versions:
        withheld = (dates.max() - dates[dates <= day].max()).days
        known = replace(known, versions=replace(known.versions, days_withheld=withheld))
    known = replace(
        known,
        source=cases.source,
        gaps=(reading.gaps or "auto") if reading.sum_to else cases.gaps,
        keep_zeros=cases.keep_zeros,
        companions=cases.companions,
        reading=None,
        reported_until=None,
    )
    return summed(known, reading.sum_to) if reading.sum_to else known


def _chosen(known: Cases, reading: Reading) -> list[str] | None:
    """Those of the user's regions that had appeared, under the spelling that was then the commonest."""
    if reading.regions is None:
        return None
    present = {plain_spelling(region): region for region in known.regions}
    chosen = [present[name] for name in map(plain_spelling, reading.regions) if name in present]
    if not chosen:
        raise InputError("None of the chosen regions has a row by then: go later, or change --regions.")
    return chosen


def _is_as_read(cases: Cases, reading: Reading) -> bool:
    """Whether `cases` are a part of what the table gave. Reading again would undo any other change."""
    whole = reading.outcome
    if whole is None or bool(whole.versions) != bool(cases.versions):
        return False
    if cases.versions:
        whole = whole.as_of(cases.versions.dates[-1])
    if not set(cases.regions) <= set(whole.regions) or whole.all_dates[0] != cases.all_dates[0]:
        return False
    rows = pd.Index(whole.regions).get_indexer(cases.regions)
    return (
        np.array_equal(whole.reported[rows, : len(cases.all_dates)], cases.reported, equal_nan=True)
        and all(
            getattr(whole, name) == getattr(cases, name) for name in ("counts", "period", "breaks", "measure")
        )
        and (cases.total, cases.subtotals) == whole.totals_among(cases.regions)
    )
