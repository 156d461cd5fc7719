"""The front door for case counts."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from bayes_curves.core.messages import InputError, notify, require_choice
from bayes_curves.core.names import suggestion
from bayes_curves.inputs.assemble import assemble
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.inputs.dates import ORDERS, Day
from bayes_curves.inputs.examples import example_window, load_example
from bayes_curves.inputs.layouts import Hints
from bayes_curves.inputs.reports import GAPS
from bayes_curves.inputs.table import Source, read_table

CaseSource: TypeAlias = Cases | Source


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
) -> Cases:
    """Read case counts. The layout is recognised, and each decision is issued as a `Notice` warning.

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
        Whether zeros between weekly reports are observations.

    Returns
    -------
    Cases
        The counts by region and day. `to_frame()` gives `region`, `date`, `cumulative` and `new`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> bc.read_cases("world", regions="Italy,Spain", end="2020-03-31")
    <Cases from world: 2 region(s), 2020-01-22 to 2020-03-31>
    """
    require_choice("--counts", counts, (None, "cumulative", "new"))
    require_choice("--date-order", date_order, (None, *ORDERS))
    require_choice("--decimal", decimal, (None, ".", ","))
    require_choice("--gaps", gaps, (None, *GAPS))
    hints = Hints(date_column, region_column, value_column, date_order, decimal)
    if isinstance(data, Cases) or (isinstance(data, str) and data in EXAMPLES):
        if hints != Hints() or counts or encoding:
            raise InputError(
                "Column, count and encoding options describe a file: set --data FILE or drop them."
            )
        if isinstance(data, str):
            start, end = example_window(data, start, end)
            regions = EXAMPLES[data].regions if regions is None else regions
        cases = data if isinstance(data, Cases) else load_example(data)
    else:
        require_file(data)
        cases = assemble(read_table(data, encoding), hints, counts, end, gaps)
    cases = replace(cases, gaps=gaps or cases.gaps, keep_zeros=keep_zeros or cases.keep_zeros)
    cases = cases.select(regions, start, end)
    notify(cases.notices)
    return cases


def as_cases(data: CaseSource) -> Cases:
    return data if isinstance(data, Cases) else read_cases(data)


def require_file(data: Source) -> None:
    if isinstance(data, str) and not Path(data).suffix and not Path(data).expanduser().exists():
        raise InputError(f"There is no file or data set '{data}'; {suggestion(data, EXAMPLES)}.")
