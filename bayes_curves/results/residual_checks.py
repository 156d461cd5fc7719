"""Two-sided tests of residuals, for all regions together and for each one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayes_curves.results.residuals import REPLICATES, Residuals, clipped

LEVEL = 0.01  # of each test; the regions' own tests share it
_LEAST_PAIRS = 6  # for a correlation


@dataclass(frozen=True)
class Misfit:
    """Something in the data that the model does not allow."""

    seen: str
    regions: tuple[int, ...] = ()  # where it was seen
    overall: bool = False  # whether it was also seen in all regions taken together
    instead: str = ""  # what to run, if the family's usual advice does not apply


@dataclass(frozen=True)
class _Check:
    """A statistic that is a ratio of two sums over residuals, so that it can be had for any set of regions."""

    terms: Callable[[np.ndarray, Residuals], tuple[np.ndarray, np.ndarray]]
    # How far the statistic must lie from the model's own to matter: for all regions, and for one.
    # Without such a margin, any model would fail on enough data.
    margins: tuple[float, float]
    too_high: str
    too_low: str
    transform: Callable[[np.ndarray], np.ndarray] = lambda ratio: ratio  # makes it nearly normal


def _squares(z: np.ndarray, residuals: Residuals) -> tuple[np.ndarray, np.ndarray]:
    return z**2, np.ones((1, z.shape[1]))


def _lagged_products(z: np.ndarray, residuals: Residuals) -> tuple[np.ndarray, np.ndarray]:
    region = residuals.region
    lag = residuals.lag
    paired = np.zeros(region.size, dtype=bool)
    paired[lag:] = region[lag:] == region[:-lag]
    paired &= np.bincount(region, paired)[region] >= _LEAST_PAIRS
    earlier = np.roll(z, lag, axis=1)
    return z * earlier * paired, (z**2 + earlier**2) / 2 * paired


def _newest(z: np.ndarray, residuals: Residuals) -> tuple[np.ndarray, np.ndarray]:
    """The last eighth of each region's residuals: at least 2, and at most 14."""
    region = residuals.region
    lengths = np.bincount(region)
    from_end = lengths.cumsum()[region] - np.arange(region.size)
    newest = from_end <= (lengths // 8).clip(2, 14)[region]
    weight = np.ones((len(z), 1))
    weight[: len(residuals.scores)] = 1 / np.sqrt(
        residuals.lag
    )  # smoothed errors have a mean that varies more
    return z * newest * weight, 1.0 * newest[None]


_CHECKS = {
    "runs": _Check(
        _lagged_products,
        (0.2, 0.4),
        "{} come in long runs above or below what it expects",
        "{} alternate between above and below what it expects",
    ),
    # The cube root of a mean square is nearly normal. These margins are factors of about 1.25 and 1.6 in the sd.
    "spread": _Check(
        _squares,
        (0.15, 0.33),
        "{} scatter more widely than it allows",
        "{} scatter much less than it assumes",
        np.cbrt,
    ),
    "last_weeks": _Check(
        _newest,
        (0.6, 1.0),
        "of late {} lie above what it expects",
        "of late {} lie below what it expects",
    ),
}
_SIZE_MARGIN = np.log(1.4)  # between the sds of the largest and the smallest third of the regions


def check_residuals(
    residuals: Residuals, region_cases: np.ndarray, rng: np.random.Generator
) -> tuple[dict[str, float], list[Misfit]]:
    """The p-value of each check over all regions, and what failed."""
    replicated = residuals.replicated
    if replicated is None:
        replicated = rng.standard_normal((REPLICATES, residuals.region.size))
    z = clipped(np.vstack([residuals.scores, replicated]))
    draws = len(residuals.scores)
    regions, starts = np.unique(residuals.region, return_index=True)
    subject = subject_of(residuals)
    p_values = {}
    misfits = []
    for name, check in _CHECKS.items():
        above, below = (np.add.reduceat(each, starts, axis=1) for each in check.terms(z, residuals))
        if not below.any():
            continue
        gap, p_value = _compare(check.transform(above.sum(axis=1) / below.sum(axis=1)), draws)
        own_gap, own_p_value = _compare(check.transform(above / below.clip(min=1e-12)), draws)
        p_values[name] = float(p_value)
        for sign, text in ((1, check.too_high), (-1, check.too_low)):
            overall = bool(p_value <= LEVEL and sign * gap > check.margins[0])
            # Once the fault is established, a region needs less evidence to be named.
            own_level = LEVEL if overall else LEVEL / regions.size
            where = (own_p_value <= own_level) & (sign * own_gap > check.margins[1])
            if residuals.shared:
                where[:] = False
            if overall or where.any():
                misfits.append(Misfit(text.format(subject), tuple(regions[where].tolist()), overall))
    if regions.size >= 3:
        gap, p_value = _compare(_log_sd_ratio(z, residuals.region, region_cases), draws)
        p_values["spread_by_size"] = float(p_value)
        if p_value <= LEVEL and abs(gap) > _SIZE_MARGIN:
            wider, narrower = ("large", "small") if gap > 0 else ("small", "large")
            seen = f"{subject} scatter more in {wider} regions, and less in {narrower} ones, than it allows"
            misfits.append(Misfit(seen, overall=True))
    return p_values, misfits


def subject_of(residuals: Residuals) -> str:
    known = {"reports": "the reports", "innovations": "the changes in the hidden trend"}
    return known.get(residuals.name, f"the steps of '{residuals.name.removeprefix('path_')}'")


def _compare(statistic: np.ndarray, draws: int) -> tuple[np.ndarray, np.ndarray]:
    """The gap between the data's statistic (the first rows) and the model's own, and its two-sided p-value.

    Under the model each posterior draw's statistic is like a replicate's, so their mean errs toward passing.
    """
    replicated = statistic[draws:]
    gap = statistic[:draws].mean(axis=0) - replicated.mean(axis=0)
    return gap, 2 * special.ndtr(-np.abs(gap) / replicated.std(axis=0).clip(min=1e-12))


def _log_sd_ratio(z: np.ndarray, region: np.ndarray, region_cases: np.ndarray) -> np.ndarray:
    """The log of the residuals' sd in the largest third of the regions over that in the smallest."""
    present = np.unique(region)
    ascending = present[np.argsort(region_cases[present], kind="stable")]
    third = ascending.size // 3
    small = (z[:, np.isin(region, ascending[:third])] ** 2).mean(axis=1)
    large = (z[:, np.isin(region, ascending[-third:])] ** 2).mean(axis=1)
    return np.log((large + 1e-12) / (small + 1e-12)) / 2
