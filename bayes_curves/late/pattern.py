"""The usual pattern of delays: a chain ladder that weights recent reports most, and pools regions and weekdays.

A cell's hazard is the share of a date's count, as known at that age, that came at that age.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bayes_curves.late.constants import CONSTANTS, Constants
from bayes_curves.late.triangle import Triangle

_ROUNDS = 4
_MOST_HAZARD = 0.999
_PRIOR_CASES = 0.2  # in all, so that no age is certain to bring nothing


@dataclass(frozen=True, eq=False)
class Pattern:
    log_odds: np.ndarray  # region by date by age: of the hazard of additions
    removed: np.ndarray  # by age: the share of a count that is revised away


@dataclass(frozen=True, eq=False)
class Blocks:
    """The usable cells, summed by region, block and group of ages."""

    added: np.ndarray  # not counting revisions down
    known: np.ndarray  # the counts to which they were added, additions included
    hazard: np.ndarray  # their usual one


def _known(triangle: Triangle) -> np.ndarray:
    """Each cell's count before anything is revised away."""
    return (triangle.added.cumsum(axis=2) - triangle.added.clip(max=0)).clip(min=0) * triangle.is_usable


def fit_pattern(triangle: Triangle) -> Pattern:
    c = CONSTANTS
    half_life = c.other_half_life if triangle.ages.period else c.daily_half_life
    recency = 0.5 ** (triangle.ages.periods_ago.clip(min=0) / triangle.ages.per_block / half_life)
    known = _known(triangle)
    added = np.minimum(triangle.added.clip(min=0), known)
    hazard = _by_age(added * recency, known * recency, c).clip(max=_MOST_HAZARD)
    removed = _by_age(-triangle.added.clip(max=0) * triangle.is_usable * recency, known * recency, c)

    region, date, age = np.indices(known.shape)
    groups = triangle.ages.group[-1] + 1
    factors = {
        "group": (triangle.ages.group[age], c.group_sd),
        "region": (groups * region + triangle.ages.group[age], c.region_sd),
    }
    if not triangle.ages.period:
        weekday = (date + age) % 7
        factors |= {
            "weekday": (weekday, c.report_weekday_sd),
            "weekday_by_delay": (7 * age.clip(max=8) + weekday, c.weekday_by_delay_sd),
            "weekday_by_region": (7 * region + weekday, c.weekday_by_region_sd),
        }
    log_odds = np.broadcast_to(special.logit(hazard), known.shape).copy()
    effects = {name: np.zeros(level.max() + 1) for name, (level, _) in factors.items()}
    for _ in range(_ROUNDS):
        for name, (level, sd) in factors.items():
            score, information = _score_and_information(added, known, log_odds, c)
            precision = 1 / sd**2
            slope = np.bincount(level.ravel(), (recency * score).ravel()) - precision * effects[name]
            curvature = np.bincount(level.ravel(), (recency * information).ravel()) + precision
            step = (slope / curvature).clip(-1.5, 1.5)
            effects[name] += step
            log_odds += step[level]
    log_odds[:, :, 0] = 0.0  # the first reports add to nothing
    return Pattern(log_odds, removed.clip(max=0.5) * (np.arange(removed.size) > 0))


def _by_age(part: np.ndarray, whole: np.ndarray, c: Constants) -> np.ndarray:
    """Their ratio over all regions and dates, smoothed across the longer delays."""
    age = np.arange(part.shape[2]).clip(min=1)
    kernel = np.exp(-0.5 * ((age - age[:, None]) / (c.delay_smoothing * age[:, None])) ** 2)
    prior = _PRIOR_CASES / age**2
    return (kernel @ part.sum(axis=(0, 1)) + prior) / (kernel @ whole.sum(axis=(0, 1)) + 10 * _PRIOR_CASES)


def _score_and_information(
    added: np.ndarray, known: np.ndarray, log_odds: np.ndarray, c: Constants
) -> tuple[np.ndarray, np.ndarray]:
    """Of a binomial's log odds, tempered so that neither a large region nor one wild cell decides."""
    hazard = special.expit(log_odds)
    information = known * hazard * (1 - hazard)
    inflation = 1 + c.cell_sd**2 * information
    gap = added - known * hazard
    limit = c.cell_outlier_sds * np.sqrt(information * inflation + 4)
    return gap.clip(-limit, limit) / inflation, information / inflation


def _in_blocks(triangle: Triangle, pattern: Pattern) -> Blocks:
    known = _known(triangle)
    block = triangle.ages.block.clip(min=0)
    shape = (
        len(known),
        block[triangle.is_usable.any(axis=0)].max(initial=0) + 1,
        triangle.ages.group[-1] + 1,
    )
    region, date, age = np.nonzero(triangle.is_usable)
    place = np.ravel_multi_index((region, block[date, age], triangle.ages.group[age]), shape)

    def summed(cells: np.ndarray) -> np.ndarray:
        return np.bincount(place, cells[triangle.is_usable], np.prod(shape)).reshape(shape)

    total = summed(known)
    return Blocks(
        added=summed(np.minimum(triangle.added.clip(min=0), known)),
        known=total,
        hazard=(summed(known * special.expit(pattern.log_odds)) / total.clip(min=1e-9)).clip(1e-6, 1 - 1e-6),
    )


def error_sds(triangle: Triangle, pattern: Pattern) -> np.ndarray:
    """By region: of the log odds to come, at all ages together and then in each group of ages.

    They are as large as the pattern's errors in the past blocks.
    """
    c = CONSTANTS
    blocks = _in_blocks(triangle, pattern)
    information = blocks.known * blocks.hazard * (1 - blocks.hazard)
    squares = (blocks.added - blocks.known * blocks.hazard) ** 2
    variance = np.full(information.shape, c.error_sd**2)
    for axes in ((0, 1, 2),) * 3 + ((0, 1), (1, 2)):  # all together, and then each group and each region
        expected = information + variance * information**2 + 1
        explained = variance * information**2 / expected  # by these errors, and not by counting
        excess = np.minimum(squares / expected, c.most_squared_error) - 1
        change = (explained * excess).sum(axes, keepdims=True)
        variance = variance * (1 + change / ((explained**2).sum(axes, keepdims=True) + c.error_cells)).clip(
            min=0.3
        )
    lasting = c.lasting_sd**2 + (c.young_sd / information.shape[1]) ** 2
    changed = np.bincount(triangle.ages.group, (np.abs(triangle.added) * triangle.is_usable).sum(axis=(0, 1)))
    by_group = variance[:, 0] + c.unseen_sd**2 + 1 / (1 + changed)
    return np.sqrt(np.column_stack([np.full(len(by_group), lasting), by_group]))
