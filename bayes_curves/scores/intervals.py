"""Intervals for relative scores, from a circular block bootstrap of the cut-offs.

A cut-off's regions and horizons stay together, since they share its luck. So do neighbouring cut-offs
whose forecasts are of the same weeks.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

HOW_TO_READ = (
    "In brackets are 95% intervals, from resampling the cut-offs. One that holds 1 is no clear win or loss."
)
_LEVEL = 0.95
_RESAMPLES = 1_000
_SEED = 0
_LEAST_CUTOFFS = 5
_LEAST_BLOCKS = 3
_AMPLE_BLOCKS = 6


def overlap(scores: pd.DataFrame) -> int:
    """How many cut-offs lie within the reach of a typical one's forecasts, itself included."""
    reach = scores.groupby("cutoff")["date"].max()
    within = reach.index.searchsorted(reach.to_numpy()) - np.arange(len(reach))
    # The last cut-offs have few others after them, so a median would be too low.
    return max(int(np.quantile(within, 0.75, method="higher")), 1)


def cutoffs_needed(scores: pd.DataFrame) -> int:
    return max(_LEAST_CUTOFFS, _LEAST_BLOCKS * overlap(scores))


def ratio_intervals(scores: pd.DataFrame, by: list[str], names: Sequence[str]) -> dict[str, pd.DataFrame]:
    """By score, each group's `lower` and `upper` bound on its ratio to the baseline; NaN with too few cut-offs."""
    count = scores["cutoff"].nunique()
    needed = cutoffs_needed(scores) if count else _LEAST_CUTOFFS
    if "cutoff" in by or count < needed:
        return {name: pd.DataFrame({"lower": [], "upper": []}) for name in names}
    # Blocks no longer than the overlap lose some of the correlation, so they grow where cut-offs are plenty.
    shortest = overlap(scores)
    block = int(np.clip(count // _AMPLE_BLOCKS, shortest, 2 * shortest))
    weights = _times_drawn(count, block)
    groups = scores.groupby([*by, "cutoff"])
    own_cutoffs = groups.size().unstack("cutoff").count(axis=1)
    blocks = own_cutoffs.where(own_cutoffs >= needed).to_numpy() / block
    # Resamples vary too little, since the blocks are few and their edges part cut-offs that overlap.
    variance_kept = (1 - 1 / blocks) * _kept_within_blocks(shortest, block)
    factor = stdtrit(blocks - 1, (1 + _LEVEL) / 2) / np.sqrt(variance_kept)
    intervals = {}
    for name in names:
        own = groups[name].sum().unstack("cutoff", fill_value=0).to_numpy()
        naive = groups[f"baseline_{name}"].sum().unstack("cutoff", fill_value=0).to_numpy()
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):  # a score can be zero
            ratio = own.sum(axis=1) / naive.sum(axis=1)
            resampled = np.ma.masked_invalid(np.log((own @ weights) / (naive @ weights)))
            width = np.exp(factor * resampled.std(axis=1).filled(np.nan))
            intervals[name] = pd.DataFrame(
                {"lower": ratio / width, "upper": ratio * width}, own_cutoffs.index
            )
    return intervals


def _kept_within_blocks(overlapping: int, block: int) -> float:
    """The share of a mean's variance that blocks keep, if cut-offs correlate as much as their forecasts overlap."""
    return 1 - (overlapping**2 - 1) / (3 * overlapping * block)


def _times_drawn(count: int, block: int) -> np.ndarray:
    """Cut-off by resample: how often it is drawn, in runs of `block` that wrap round from the last to the first."""
    starts = np.random.default_rng(_SEED).integers(count, size=(_RESAMPLES, -(-count // block), 1))
    drawn = (starts + np.arange(block)).reshape(_RESAMPLES, -1)[:, :count] % count
    return np.stack([np.bincount(each, minlength=count) for each in drawn], axis=1).astype(float)


def with_interval(table: pd.DataFrame, column: str) -> pd.Series:
    """A summary's relative score as text, like "0.95 (0.81 to 1.11)"."""

    def text(ratio: float, lower: float, upper: float) -> str:
        if np.isnan(ratio):
            return "-"
        if np.isnan(lower) or lower == upper:
            return f"{ratio:.3g}"
        return f"{ratio:.3g} ({lower:.3g} to {upper:.3g})"

    rows = table[[column, f"{column}_lower", f"{column}_upper"]].to_numpy(dtype=float)
    return pd.Series([text(*row) for row in rows], table.index)
