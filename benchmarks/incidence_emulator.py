"""A quick stand-in for fitting `incidence` and forecasting by it, for `learn_incidence.py`.

Each region at each cut-off is one task. Its reports are replaced by a Gaussian likelihood of the knots, the shared
parameters stay at their priors' centres, and the other regions are taken to grow as this one does.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from cutoffs import scored_regions
from scipy import special

import bayes_curves as bc
from bayes_curves.families.incidence import drift
from bayes_curves.families.incidence.constants import CONSTANTS, WEEK, Constants
from bayes_curves.families.incidence.known import known_at
from bayes_curves.families.incidence.model import epidemic_age, usual_pace
from bayes_curves.modelling.observation import whole_counts
from bayes_curves.results.tables import HUB_QUANTILES
from bayes_curves.scores.baseline import weekly_baseline

HISTORY = 12  # weeks
AHEAD = 4
DRAWS = 100
LEVELS = np.array(HUB_QUANTILES)
# The true fit also doubts its shared parameters and its dispersion. With these, the tails are about as long.
_WIDER = 1.3
_LOG_SCALE_SD = 0.35
_LESS_INFORMATION = 0.6
Tasks = dict[str, np.ndarray]


def _likelihood(
    counts: np.ndarray, span: np.ndarray, knots: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """The precision and linear term of the knots around a smooth path, and the dispersion a day."""
    days = np.flatnonzero(np.isfinite(counts) & (np.arange(counts.size) + 1 - span >= knots[0]))
    y, span = counts[days], span[days]
    design = drift.interpolation(knots, days - (span - 1) / 2).T
    growth = np.diff(np.eye(knots.size), axis=0)
    turns = growth[1:] - 0.6 * growth[:-1]
    roughness = turns.T @ turns / 0.45**2 + np.outer(growth[0], growth[0]) / 2 + 1e-3 * np.eye(knots.size)
    path = np.linalg.solve(design.T @ design + 0.3 * roughness, design.T @ np.log((y + 0.3) / span))
    dispersion = 10.0
    for step in range(12):
        mean = span * np.exp(design @ path)
        gain = dispersion * span / (dispersion * span + mean)
        precision = design.T @ ((gain * mean)[:, None] * design)
        score = design.T @ (gain * (y - mean))
        linear = precision @ path + score
        path = path + np.linalg.solve(precision + roughness, score - roughness @ path).clip(-1, 1)
        if step % 4 == 3:
            excess = (((y - mean) ** 2 - mean) * span / (mean + 2) ** 2).sum() / (
                (mean / (mean + 2)) ** 2
            ).sum()
            dispersion = 1 / np.clip(excess * y.size / max(y.size - knots.size / 2, 1), 0.01, 2)
    return _LESS_INFORMATION * precision, _LESS_INFORMATION * linear, dispersion


def _padded(values: np.ndarray, size: int, axes: int = 1) -> np.ndarray:
    """With zeros before the first knot."""
    return np.pad(values, [(size - len(values), 0)] * axes + [(0, 0)] * (values.ndim - axes))


def tasks_of(name: str, whole: bc.Cases, cutoffs: Any) -> Iterator[dict[str, Any]]:
    truth = pd.DataFrame(whole.totals_over(WEEK).T, whole.dates, whole.regions)
    for cutoff in cutoffs:
        cases = whole.select(end=cutoff)
        counts, _ = whole_counts(cases)
        knots = drift.knot_days(len(cases.dates))[-HISTORY - 1 :]
        known = known_at(cases, knots)
        weeks = drift.fitted_weeks(known.memory, CONSTANTS)
        now = drift.read_week(drift.Memory(*known.memory[:, -1]), CONSTANTS)
        age = epidemic_age(known_at(cases, drift.knot_days(len(cases.dates))[-21:]).totals)
        baseline = weekly_baseline(cases, WEEK * AHEAD, np.random.default_rng(0), "baseline").to_numpy()[0]
        ahead = truth.reindex(pd.date_range(cases.dates[-1], periods=AHEAD + 1, freq="7D")[1:])
        for region in scored_regions(whole):
            r = cases.regions.index(region)
            if ahead[region].isna().all() or np.isnan(counts[r]).all():
                continue
            precision, linear, dispersion = _likelihood(counts[r], cases.span[r], knots)
            yield {
                "name": name,
                "age": age,
                "regions": len(cases.regions),
                "truth": ahead[region].to_numpy(),
                "baseline": np.quantile(baseline[:, r], LEVELS, axis=0),
                "precision": _padded(precision, HISTORY + 1, axes=2),
                "linear": _padded(linear, HISTORY + 1),
                "dispersion": dispersion,
                "is_fitted": _padded(np.ones(knots.size - 1), HISTORY),
                "memory": known.memory[:, -1, r],
                "own_excess": now.drivers[r, 1],
                **{field: _padded(values[r], HISTORY) for field, values in weeks._asdict().items()},
            }


def stacked(rows: list[dict[str, Any]]) -> Tasks:
    """With the same normal draws for every evaluation, so that the score is smooth in the constants."""
    grid = special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    normals = np.random.default_rng(0).permuted(np.tile(grid, (len(rows), 4 + 2 * AHEAD, 1)), axis=2)
    return {key: np.array([row[key] for row in rows]) for key in rows[0]} | {"normals": normals}


def _parameters(c: Constants) -> dict[str, Any]:
    scales = {name: _WIDER * getattr(c, name)[0] for name in ("sigma_fast", "sigma_thin", "sigma_young")}
    return scales | {
        "sigma": _WIDER * c.sigma_median[0],
        "rho": c.rho[0] / sum(c.rho),
        "xi": c.xi[0],
        "effect": np.array(c.effect_means),
    }


def _posterior(tasks: Tasks, weeks: drift.Week, c: Constants) -> np.ndarray:
    """Draws of the last two knots and of θ2, by task."""
    v = _parameters(c)
    count = len(tasks["age"])
    w = np.arange(HISTORY)
    # Each week's error is design · (knots, θ2) − target.
    design = np.zeros((count, HISTORY, HISTORY + 2))
    design[:, w, w + 1] = 1
    design[:, w, w] = weeks.scarcity - 1
    design[:, :, -1] = WEEK
    target = drift.expected_knot(0.0, weeks, 0.0, v["xi"], v["effect"])
    inherited = v["rho"] * weeks.persistence[:, :-1]
    design[:, 1:] -= inherited[..., None] * design[:, :-1]
    target[:, 1:] -= inherited * target[:, :-1]
    is_first = np.diff(tasks["is_fitted"], axis=1, prepend=0)
    weight = tasks["is_fitted"] / (
        drift.error_variance(weeks, v, v["sigma"]) + c.first_error_sd**2 * is_first
    )
    precision = design.mT @ (weight[..., None] * design) + 1e-4 * np.eye(HISTORY + 2)
    linear = np.einsum("twk,tw->tk", design, weight * target)
    precision[:, :-1, :-1] += tasks["precision"]
    linear[:, :-1] += tasks["linear"]
    pace = usual_pace(tasks["age"], c)
    variance = (c.alpha_relative_sd * pace + c.alpha_least_sd) ** 2 + c.theta2_sd[0] ** 2
    precision[:, -1, -1] += 1 / variance
    linear[:, -1] += pace / variance
    last = np.linalg.solve(precision, np.eye(HISTORY + 2)[:, -3:])
    mean = np.einsum("tki,tk->ti", last, linear)
    return mean[..., None] + np.linalg.cholesky(last[:, -3:]) @ tasks["normals"][:, :3]


def forecast(tasks: Tasks, c: Constants) -> np.ndarray:
    """By task, level and week ahead."""
    v = _parameters(c)
    weeks = drift.Week(*(tasks[field] for field in drift.Week._fields))
    before, level, theta2 = _posterior(tasks, weeks, c).swapaxes(0, 1)[
        ..., None
    ]  # with an axis of one region
    week = drift.Week(*(each[:, -1, None, None] for each in weeks))
    memory = drift.Memory(*tasks["memory"].T[..., None, None])
    error = level - drift.expected_knot(before, week, theta2, v["xi"], v["effect"])
    as_among_regions = tasks["own_excess"][:, None, None, None] * np.array([0, 1, -1, 0])
    scale = np.exp(_LOG_SCALE_SD * tasks["normals"][:, 3, :, None])
    quantiles = []
    for shock, noise in tasks["normals"][:, 4:].reshape(-1, AHEAD, 2, DRAWS, 1).transpose(1, 2, 0, 3, 4):
        inherited = v["rho"] * week.persistence * error
        week = drift.read_week(memory, c)
        week = week._replace(drivers=week.drivers + as_among_regions)
        error = drift.next_error(
            inherited, np.sqrt(drift.error_variance(week, v, v["sigma"])) * scale * shock, week.shock_limit
        )
        following = (drift.expected_knot(level, week, theta2, v["xi"], v["effect"]) + error).clip(
            max=c.most_log_rate
        )
        mean = WEEK / 6 * (np.exp(level) + 4 * np.exp((level + following) / 2) + np.exp(following))
        # The root of a negative binomial count is nearly normal.
        root_sd = np.sqrt(1 + mean / (WEEK * tasks["dispersion"][:, None, None])) / 2
        cases = (np.maximum(np.sqrt(mean + 0.25) + root_sd * noise, 0) ** 2 - 0.4).clip(min=0)
        memory = drift.remember(memory, cases, c)
        level = following
        quantiles.append(np.sort(cases[..., 0], axis=1)[:, (DRAWS * LEVELS - 0.4).astype(int)])
    return np.stack(quantiles, axis=2).round(1)
