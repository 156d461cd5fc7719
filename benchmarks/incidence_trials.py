"""What `incidence` would forecast under other constants, without fitting it again. For `learn_incidence.py`.

The priors of the drift are narrow, so a change to a prior's centre is taken to move each draw by as much.
The forecast goes by whole weeks, with the same normal draws in every trial, so that scores are smooth.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import bayes_curves as bc
from bayes_curves.core.compat import group
from bayes_curves.families.incidence import drift
from bayes_curves.families.incidence.constants import WEEK, Constants
from bayes_curves.families.incidence.model import epidemic_age, usual_pace
from bayes_curves.results.record import constants_of
from bayes_curves.results.tables import HUB_QUANTILES
from bayes_curves.scores.baseline import weekly_baseline

AHEAD = 4  # weeks
DRAWS = 200
LEVELS = np.array(HUB_QUANTILES)
# A task is one fit, and what followed it. Most of its arrays are by draw and region.
Task = dict[str, np.ndarray]


def _centres(age: Any, c: Constants) -> dict[str, Any]:
    return {
        "theta2": usual_pace(age, c),
        "xi": c.xi[0],
        "rho": c.rho[0] / sum(c.rho),
        "effect": np.array(c.effect_means),
    }


def task_of(name: str, result: Any, whole: bc.Cases, scored: Sequence[str]) -> Task:
    """Of a result with one chain. The parameters that have `_centres` are kept as distances from those."""
    constant = group(result, "constant_data")
    draws = group(result, "posterior").isel(chain=0)
    draws = draws.isel(draw=np.linspace(0, draws.sizes["draw"] - 1, DRAWS).astype(int))
    regions = draws["region"].to_index()
    names = [each for each in (*drift.PARAMETERS, "dispersion") if each != "effect"]
    task = {each: draws[each].broadcast_like(draws["theta2"]).to_numpy() for each in names}
    task["effect"] = draws["effect"].to_numpy()[:, None]
    c = constants_of(result, Constants)
    age = epidemic_age(constant["week_total"].to_numpy())
    for each, centre in _centres(age, c).items():
        task[each] = task[each] - centre

    cutoff = constant["date"].to_index()[-1]
    baseline = weekly_baseline(whole.select(end=cutoff), WEEK * AHEAD, np.random.default_rng(0), "baseline")
    truth = pd.DataFrame(whole.totals_over(WEEK), whole.regions, whole.dates).loc[list(scored)]
    grid = special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    normals = np.tile(grid[:, None], (AHEAD, 3, 1, len(regions)))
    return task | {
        "name": np.array(name),
        "age": np.full((1, 1), age),
        "level": draws["log_rate"].to_numpy()[..., -1],
        "before": draws["log_rate"].to_numpy()[..., -2],
        "memory": constant["memory"].to_numpy()[:, -2:, None],
        "was_persistent": drift.last_week(constant, c).persistence[None],
        "normals": np.random.default_rng(cutoff.toordinal()).permuted(normals, axis=2),
        "truth": truth.reindex(index=regions, columns=baseline["date"].to_index()).to_numpy().clip(min=0),
        "baseline": np.quantile(baseline.sel(region=regions).to_numpy()[0], LEVELS, axis=0),
    }


def stacked(tasks: list[Task]) -> list[Task]:
    """Those with as many regions become one, with a first axis of tasks."""
    by_size: dict[int, list[Task]] = {}
    for task in tasks:
        by_size.setdefault(len(task["truth"]), []).append(task)
    return [{key: np.stack([each[key] for each in same]) for key in same[0]} for same in by_size.values()]


def _counts(mean: np.ndarray, size: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Nearly negative binomial, from two normal draws: Wilson and Hilferty's gamma, and a skewed Poisson."""
    root = np.maximum(1 - 1 / (9 * size) + first / np.sqrt(9 * size), 0)
    mean = mean * root * root * root
    skew = (second**2 - 1) * np.minimum(mean / 2, 1 / 6)
    return np.maximum(mean + np.sqrt(mean) * second + skew, 0)


def forecast(tasks: Task, c: Constants) -> np.ndarray:
    """By task, level, region and week ahead."""
    v = {name: tasks[name] for name in drift.PARAMETERS}
    for name, centre in _centres(tasks["age"], c).items():
        v[name] = v[name] + centre
    earlier, memory = (drift.Memory(*each) for each in tasks["memory"].transpose(2, 1, 0, 3, 4))
    week = drift.read_week(earlier, c)
    level = tasks["level"]
    error = level - drift.expected_knot(tasks["before"], week, v["theta2"], v["xi"], v["effect"])
    persistence = tasks["was_persistent"]
    ordered = []
    for normal, *noise in tasks["normals"].transpose(1, 2, 0, 3, 4):
        inherited = v["rho"] * persistence * error
        week = drift.read_week(memory, c)
        persistence = week.persistence
        sd = np.sqrt(np.where(normal > 0, *drift.forecast_variances(week, v, c)))
        error = drift.next_error(inherited, sd * normal, week.shock_limit)
        following = drift.expected_knot(level, week, v["theta2"], v["xi"], v["effect"]) + error
        following = following.clip(max=c.most_log_rate)
        mean = WEEK / 6 * (np.exp(level) + 4 * np.exp((level + following) / 2) + np.exp(following))
        cases = _counts(mean, WEEK * tasks["dispersion"], *noise)
        memory = drift.remember(memory, cases, c)
        level = following
        ordered.append(np.sort(cases, axis=1))
    return np.stack(ordered, axis=-1)[:, (LEVELS * (DRAWS - 1)).round().astype(int)]
