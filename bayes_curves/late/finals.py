"""Joint draws of the final counts, given draws of how reporting will depart from its usual pattern."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayes_curves.late.constants import Constants
from bayes_curves.late.course import Seen, choose_scales, draw_course, fit_course, prior_covariance
from bayes_curves.late.pattern import Blocks, Pattern
from bayes_curves.late.triangle import Ages


class Departures(NamedTuple):
    log_odds: np.ndarray  # region, draw, coming block, group of ages
    log_removed: np.ndarray  # the same for the share that is revised away


def coming_blocks(ages: Ages) -> int:
    return max(-int(ages.block.min()), 1)


def window(ages: Ages, c: Constants) -> slice:
    """The dates that may still change, and enough before them to learn the course."""
    history = c.course_blocks * (2 if ages.period else 7)
    return slice(-(int(ages.is_open.sum()) + history), None)


def draw_finals(
    ages: Ages,
    reported: np.ndarray,
    pattern: Pattern,
    departures: Departures,
    rng: np.random.Generator,
    c: Constants,
) -> np.ndarray:
    """Over draw, region and the dates of `window`."""
    log_growth, removed = changes_to_come(ages, pattern, departures, c)
    return finals_given_changes(reported[:, window(ages, c)], log_growth, removed, ages.period, rng, c)


def changes_to_come(
    ages: Ages, pattern: Pattern, departures: Departures, c: Constants
) -> tuple[np.ndarray, np.ndarray]:
    """The log of the factor by which each count will change, and the share of it that will be revised away.

    Both are over region, draw and the dates of `window`.
    """
    dates = window(ages, c)
    changes = [_changes_in_region(ages, pattern, departures, r, dates) for r in range(len(pattern.log_odds))]
    log_growth, removed = zip(*changes, strict=True)
    return np.array(log_growth), np.array(removed)


def finals_given_changes(
    reported: np.ndarray,
    log_growth: np.ndarray,
    removed: np.ndarray,
    period: str | None,
    rng: np.random.Generator,
    c: Constants,
) -> np.ndarray:
    """The changes are over region, draw and date, as `changes_to_come` gives them."""
    is_known = ~np.isnan(reported)
    low, usual, high = np.quantile(log_growth, [0.16, 0.5, 0.84], axis=1)
    seen = Seen(np.nan_to_num(reported).clip(min=0), is_known * np.exp(-usual), ((high - low) / 2) ** 2)
    covariance = prior_covariance(reported.shape[1], period, choose_scales(seen, period, c), c)
    finals = []
    for r in range(len(reported)):
        course = fit_course(Seen(*(each[r] for each in seen)), covariance)
        log_mean, errors = draw_course(course, usual[r] - log_growth[r], rng)
        share = is_known[r] * np.exp(errors - usual[r])
        # While few dates are complete, the errors of many ages can multiply without bound.
        most = np.log(c.most_over_reported * (seen.counts[r].max() + 1))
        net = np.exp(log_mean.clip(max=most)) * (1 - share)
        taken = np.maximum(seen.counts[r] * removed[r], -net)
        change = rng.poisson(net + taken) - rng.poisson(taken)
        finals.append((seen.counts[r] + change).clip(min=0))
    return np.stack(finals, axis=1)


def _changes_in_region(
    ages: Ages, pattern: Pattern, departures: Departures, r: int, dates: slice
) -> tuple[np.ndarray, np.ndarray]:
    blocks = ages.block[dates]
    odds_factor = np.exp(departures.log_odds[r])
    removed_factor = np.exp(departures.log_removed[r])
    log_added = np.zeros((len(odds_factor), len(blocks)))
    log_kept = np.zeros_like(log_added)
    for date in np.flatnonzero(ages.is_open[dates]):
        to_come = np.flatnonzero(blocks[date] < 0)
        cells = np.s_[:, -blocks[date, to_come] - 1, ages.group[to_come]]
        odds = np.exp(pattern.log_odds[r, dates][date, to_come]) * odds_factor[cells]
        log_added[:, date] = np.log1p(odds).sum(axis=1)
        log_kept[:, date] = -(removed_factor[cells] @ pattern.removed[to_come])
    return log_added + log_kept, -np.expm1(log_kept)


def usual_departures(
    ages: Ages, pattern: Pattern, blocks: Blocks, draws: int, rng: np.random.Generator, c: Constants
) -> Departures:
    """Without a fitted model: the regions' usual effects, and errors as large as those of the past blocks."""
    assert pattern.region_effect is not None
    hazard = special.expit(special.logit(blocks.hazard) + pattern.region_effect[:, None])
    information = blocks.known * hazard * (1 - hazard)
    squares = (blocks.added - blocks.known * hazard) ** 2
    variance = c.least_error_sd**2
    for _ in range(5):  # a weighted estimate, whose weights depend on it
        expected = information + variance * information**2 + 1
        weight = information**2 / expected**2
        excess = np.minimum(squares, 9 * expected) - information
        variance = max(
            (weight * excess).sum() / max((weight * information**2).sum(), 1e-9), c.least_error_sd**2
        )
    regions, groups = pattern.region_effect.shape
    shape = (regions, draws, coming_blocks(ages), groups)
    pooled_variance = 1 / (1 + information.sum(axis=(0, 1)))
    common = np.sqrt(c.common_share) * rng.standard_normal((draws, 1, 1))
    own = np.sqrt(1 - c.common_share) * rng.standard_normal((regions, draws, 1, 1))
    errors = np.sqrt(variance * c.lasting_share) * (common + own)
    errors = errors + np.sqrt(variance * (1 - c.lasting_share)) * rng.standard_normal(shape)
    errors += np.sqrt(pooled_variance) * rng.standard_normal((draws, 1, groups))
    log_removed = np.sqrt(variance) * rng.standard_normal(shape)
    return Departures(pattern.region_effect[:, None, None] + errors, log_removed)
