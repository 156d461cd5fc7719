"""The front door for case counts."""

import re
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from bayes_curves.core.messages import InputError, notify, require_choice
from bayes_curves.core.names import suggestion
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.inputs.dates import ORDERS, Day
from bayes_curves.inputs.examples import example_window, load_example
from bayes_curves.inputs.hints import Hints, Unclear, Where, conditions, with_a_command
from bayes_curves.inputs.periods import named_week, week_system, window_day
from bayes_curves.inputs.regions import examine_regions
from bayes_curves.inputs.roles.layouts import Selection
from bayes_curves.inputs.roles.places import without
from bayes_curves.inputs.series.assemble import assemble
from bayes_curves.inputs.series.reports import GAPS
from bayes_curves.inputs.series.summed import summed
from bayes_curves.inputs.table import Source, Table, read_table

CaseSource: TypeAlias = Cases | Source
Regions: TypeAlias = str | Sequence[str] | None


def read_cases(
    data: CaseSource,
    *,
    regions: str | Sequence[str] | None = None,
    start: Day | None = None,
    end: Day | None = None,
    date_column: str | None = None,
    region_column: str | None = None,
    value_column: str | None = None,
    counts: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    gaps: str | None = None,
    keep_zeros: bool = False,
    where: Where | None = None,
    as_of: Day | None = None,
    weeks: str | None = None,
    dated: str | None = None,
    report_column: str | None = None,
    versions: str | None = None,
    line_list: bool = False,
    sum_to: str | None = None,
    exclude: str | Sequence[str] | None = None,
) -> Cases:
    """Read case counts or rates. The layout is recognised, and each decision is issued as a `Notice` warning.

    Parameters
    ----------
    data
        A DataFrame, a file, or an example data set's name.
    regions
        The regions to keep; "all" lifts a data set's default.
    start
        The first day. Cases are counted from here.
    end
        The last day, which is the cut-off.
    date_column
        The column of dates, where the file does not make it clear.
    region_column
        The column that names the region.
    value_column
        The column of counts.
    counts
        "cumulative" for running totals, or "new".
    date_order
        "dmy", "mdy" or "ymd", for dates like 01/02/2020.
    decimal
        The decimal mark, "." or ",".
    encoding
        The file's encoding, if it is neither Unicode nor Windows-1252.
    gaps
        What a day without a count of new cases means: "missing", "zero" or "accumulated".
    keep_zeros
        Whether zeros between weekly reports, or on weekdays without reports, are observations.
    where
        The rows to keep, as ``{"indicator": "cases"}``, or as texts like "indicator=cases".
    as_of
        Of a table with several versions, the data as they were known on this date; by default the latest.
    weeks
        How week numbers are counted, "iso" or "mmwr", where the table does not settle it.
    dated
        Whether a week or month is dated by its "start" or its "end", where the table does not settle it.
    report_column
        The column of the dates on which cases or counts became known.
    versions
        Whether a later row for a date replaces the earlier one, "snapshots", or adds to it, "increments".
    line_list
        Whether every row is one case, whatever numbers it holds.
    sum_to
        "week" for totals of weeks, counted back from the last day, or "month" for those of calendar months.
    exclude
        The regions to leave out.

    Returns
    -------
    Cases
        The numbers by region and day. `to_frame()` gives `region`, `date`, `cumulative` and `new`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> bc.read_cases("world", regions="Italy,Spain", end="2020-03-31")
    <Cases from world: 2 region(s), 2020-01-22 to 2020-03-31>
    """
    options = dict(locals())
    require_choice("--counts", counts, (None, "cumulative", "new"))
    require_choice("--date-order", date_order, (None, *ORDERS))
    require_choice("--decimal", decimal, (None, ".", ","))
    require_choice("--gaps", gaps, (None, *GAPS))
    require_choice("--weeks", weeks, (None, "iso", "mmwr"))
    require_choice("--dated", dated, (None, "start", "end"))
    require_choice("--versions", versions, (None, "snapshots", "increments"))
    require_choice("--sum-to", sum_to, (None, "week", "month"))
    if line_list and value_column:
        raise InputError("A line list has no column of counts: drop --line-list or --value-column.")
    options["where"] = conditions(where)
    for key in ("regions", "exclude"):
        if not isinstance(options[key], str | None):
            options[key] = tuple(map(str, options[key]))
    hints = Hints(**{each.name: options[each.name] for each in fields(Hints)})
    if isinstance(data, Cases) or (isinstance(data, str) and data in EXAMPLES):
        if hints != Hints(exclude=hints.exclude) or encoding:
            raise InputError(
                "Column, count and encoding options describe a file: set --data FILE or drop them."
            )
        if isinstance(data, str):
            start, end = example_window(data, start, end)
            regions = EXAMPLES[data].regions if regions is None else regions
        cases = data if isinstance(data, Cases) else load_example(data)
        if hints.exclude:
            kept = without(hints.exclude, list(cases.regions), dict(cases.names), cases.source, strict=True)
            regions = [each for each in cases.select(regions).regions if each in kept]
    else:
        require_file(data)
        read = partial(_read_window, read_table(data, encoding), regions, start, end, gaps)
        try:
            cases = read(hints)
        except Unclear as error:
            raise with_a_command(error, hints, options, read) from None
    if as_of is not None:
        cases = cases.as_of(as_of)
    cases = replace(cases, gaps=gaps or cases.gaps, keep_zeros=keep_zeros or cases.keep_zeros)
    wanted = _window(regions, start, end, weeks or week_system(cases.period, cases.all_dates[0]))
    cases = cases.select(regions, wanted.start, wanted.end)
    if sum_to:
        cases = summed(cases, sum_to)
    notify(cases.notices)
    return cases


def _window(regions: Regions, start: Day | None, end: Day | None, system: str) -> Selection:
    first = None if start is None else window_day(start, "--start", system)
    last = None if end is None else window_day(end, "--end", system)
    return Selection(regions, first, last)


def _near(day: Day | None) -> Day | None:
    """Week 52 stands in for a week 53, which ISO's year may lack."""
    return re.sub(r"(?<!\d)53(?!\d)", "52", day) if isinstance(day, str) and named_week(day) else day


def _read_window(
    table: Table, regions: Regions, start: Day | None, end: Day | None, gaps: str | None, hints: Hints
) -> Cases:
    system = hints.weeks or "iso"
    # Only the table tells how it counts weeks.
    if not hints.weeks and (named_week(start) or named_week(end)):
        cases = from_table(table, _window(regions, _near(start), _near(end), system), gaps, hints)
        system = week_system(cases.period, cases.all_dates[0])
    return from_table(table, _window(regions, start, end, system), gaps, hints)


def from_table(table: Table, wanted: Selection, gaps: str | None, hints: Hints) -> Cases:
    """The whole table tells the most. If it cannot be read, the fault may lie in rows that are not wanted."""
    every_row = replace(wanted, regions=None, start=None) if wanted.is_cutoff else Selection()
    try:
        cases = assemble(table, hints, wanted.end, gaps, every_row)
    except InputError:
        if wanted.regions is wanted.start is wanted.end is None:
            raise
        cases = assemble(table, hints, wanted.end, gaps, wanted)
        if cases.counts == "cumulative" and wanted.start is not None:  # an increase needs the total before
            earlier = wanted.start - pd.Timedelta(days={None: 1, "week": 7, "month": 31}[cases.period])
            cases = assemble(table, hints, wanted.end, gaps, replace(wanted, start=earlier))
        assert cases.reading
        if (last_row := cases.reading.written.dates.max()) > cases.all_dates[-1]:
            cases = replace(cases, reported_until=last_row)
    cases = examine_regions(cases, wanted.end)
    if cases.versions:
        cases = cases.as_of(cases.versions.dates[-1])
    assert cases.reading
    return replace(cases, reading=replace(cases.reading, hints=hints, outcome=replace(cases, reading=None)))


def as_cases(data: CaseSource) -> Cases:
    return data if isinstance(data, Cases) else read_cases(data)


def require_file(data: Source) -> None:
    if isinstance(data, str) and not Path(data).suffix and not Path(data).expanduser().exists():
        raise InputError(f"There is no file or data set '{data}'; {suggestion(data, EXAMPLES)}.")
