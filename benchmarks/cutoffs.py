"""Finished outbreaks, and the dates at which the benchmarks cut each one short."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_curves as bc

CUTOFFS = 5
FIRST_SHARE = 0.02  # of the outbreak's cases
LAST_SHARE = 0.95
LEAST_CASES = 20
LEAST_DAYS = {None: 14, "week": 29}  # from the first report to the first cut-off, both included
SCORED_REGIONS = 8


def outbreaks(folder: Path) -> Iterator[tuple[str, bc.Cases]]:
    """Each table of date, region and new cases in the folder, by name."""
    for path in sorted(folder.glob("*.csv.gz")):
        yield path.name.removesuffix(".csv.gz"), bc.read_cases(path, counts="new")


def cutoffs(cases: bc.Cases) -> pd.DatetimeIndex:
    """Evenly spread from the outbreak's start to its end, and at least a week before the data end."""
    total = pd.Series(np.nansum(cases.new, axis=0).cumsum(), cases.dates)[cases.period_ends]
    begun = total >= max(FIRST_SHARE * total.iloc[-1], LEAST_CASES)
    begun &= total.index >= cases.dates[LEAST_DAYS[cases.period] - 1]
    first = begun.idxmax()
    last = min((total >= LAST_SHARE * total.iloc[-1]).idxmax(), cases.dates[-1] - pd.Timedelta(weeks=1))
    allowed = total[first : max(first, last)].index
    return allowed[np.linspace(0, len(allowed) - 1, CUTOFFS).round().astype(int)].unique()


def scored_regions(cases: bc.Cases) -> list[str]:
    return list(pd.Series(np.nansum(cases.new, axis=1), cases.regions).nlargest(SCORED_REGIONS).index)
