"""Learns the dynamics of `incidence` and the median of its σ, from the sets that are not for judging.

    python benchmarks/learn_incidence.py DATA [--generations 4]

Each trial of the constants scores short runs of the model's own steps. An evolution strategy, which does not mind
their noise, searches from the constants in use.
"""

import argparse
import copy
import warnings
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from outbreak_sets import WEEKS, Task, baseline_scores, relative_scores, scores_of, steady_growth, task_sets
from scipy import special

import bayes_curves as bc
from bayes_curves.core.process import collect_seldom
from bayes_curves.families.incidence.gibbs.problem import Problem, State, read_problem
from bayes_curves.families.incidence.gibbs.steps import step_types
from bayes_curves.parts import growth, spline
from bayes_curves.parts.constants import CONSTANTS
from bayes_curves.parts.growth import Dynamics
from bayes_curves.parts.start import start
from bayes_curves.results.tables import HUB_QUANTILES

# How far a trial goes in each: on the log scale, but for the two that lie between 0 and 1.
STEPS = {
    "persistence": 0.6,
    "common_persistence": 0.4,
    "saturation": 0.25,
    "memory": 0.2,
    "drift": 0.35,
    "level_rate": 0.25,
    "depletion": 0.25,
    "young_depletion": 0.25,
    "young_cases": 0.6,
    "most_depleted": 0.25,
    "fast_sd": 0.2,
    "small_sd": 0.15,
    "few_cases": 0.25,
    "common_sd": 0.25,
    "sigma_median": 0.2,
}
WEIGHTS = {"outbreaks": 2.0, "any-week": 2.0, "rising": 1.5, "Europe's cases": 1.0, "Europe's deaths": 0.7}
OTHER_WEIGHT = 0.4
LEAST_COVERAGE = 0.92
MOST_TASKS = 120
MOST_REGIONS = 20
TUNE, BURN, DRAWS, FUTURES = 30, 8, 50, 8  # the last is for each draw
PAIRS = 6  # of opposite trials in a generation


class Prepared(NamedTuple):
    task: Task
    baseline: np.ndarray
    problem: Problem
    steps: list[Any]
    state: State


def prepare(task: Task) -> Prepared:
    regions = list(task.cases.regions[:: -(-len(task.cases.regions) // MOST_REGIONS)])
    task = Task(task.group, task.cases.select(regions), task.truth.reindex(region=regions))
    model = bc.incidence(task.cases, late_reports="ignore")
    problem = read_problem(model)
    rng = np.random.default_rng(0)
    values = {name: np.atleast_1d(value) for name, value in start(model, rng).items()}
    scales = {f"log_{name}": np.log(values.pop(name)) for name in ("sigma", "sigma_median", "dispersion")}
    state = State(**values, **scales)
    steps = [kind(model, problem, State, lambda: None) for kind in step_types(problem, "gibbs")]
    for step in steps:
        step.start_chain(rng)
    for _ in range(TUNE):
        for step in steps:
            step.move(state)
            step.sweeps += 1
    for step in steps:
        step.stop_tuning()
    return Prepared(task, baseline_scores(task), problem, steps[:2], state)  # the weekdays stay as they are


def forecast(prepared: Prepared, d: Dynamics, sigma_median: float, seed: int) -> np.ndarray:
    """Quantiles by region and week."""
    data = prepared.problem.data
    shared_prior = np.array([[np.log(sigma_median)], data.shared_prior[1]])
    data = data._replace(
        dynamics=d, common_sds=growth.common_sds(data.common_sds.size, d), shared_prior=shared_prior
    )
    rng = np.random.default_rng(seed)
    for step in prepared.steps:
        step.problem = replace(prepared.problem, data=data)
        step.rng = rng
    state = copy.deepcopy(prepared.state)
    kept = []
    for _ in range(BURN + DRAWS):
        for step in prepared.steps:
            step.move(state)
        kept.append(
            (
                state.log_rate.copy(),
                state.common_push[-1:].copy(),
                *np.exp([state.log_sigma, state.log_dispersion]),
            )
        )
    knots, common, sigma, dispersion = (np.array(FUTURES * each) for each in zip(*kept[BURN:], strict=True))

    rng = np.random.default_rng(seed)
    pushes = growth.run_common_on(common, np.full(growth.KNOTS_A_WEEK * WEEKS, d.common_sd), d, rng)
    ahead = growth.run_on(knots, list(pushes), sigma, d, rng)[..., -spline.knots_for(WEEKS) :]
    mean = np.exp(spline.by_day(ahead)).reshape(*sigma.shape, WEEKS, 7).sum(axis=-1)
    size = 7 * dispersion[..., None]
    return np.moveaxis(np.quantile(rng.poisson(rng.gamma(size, mean / size)), HUB_QUANTILES, axis=0), 0, -1)


def constants_at(z: np.ndarray) -> dict[str, float]:
    values = Dynamics()._asdict() | {"sigma_median": CONSTANTS.sigma_median}
    for (name, step), distance in zip(STEPS.items(), z, strict=True):
        if name.endswith("persistence"):
            values[name] = special.expit(special.logit(values[name]) + step * distance)
        else:
            values[name] *= np.exp(step * distance)
    return values


def scores_at(z: np.ndarray, sets: dict[str, list[Prepared]]) -> pd.DataFrame:
    *dynamics, sigma_median = constants_at(z).values()
    d = Dynamics(*dynamics)
    rows = {
        name: relative_scores(
            (each.task.group, scores_of(each.task, forecast(each, d, sigma_median, seed)), each.baseline)
            for seed, each in enumerate(tasks)
        )
        for name, tasks in sets.items()
    }
    return pd.DataFrame(rows).T


def loss(table: pd.DataFrame) -> float:
    each = np.log(table["counts"] * table["logs"]) / 2 + 1.5 * (LEAST_COVERAGE - table["coverage"]).clip(
        lower=0
    )
    return np.average(each, weights=[WEIGHTS.get(name, OTHER_WEIGHT) for name in table.index])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--generations", type=int, default=4)
    args = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    collect_seldom()
    tasks = task_sets(args.data, judged=False) | {"steady growth": steady_growth(25)}
    sets = {name: list(map(prepare, islice(each, MOST_TASKS))) for name, each in tasks.items()}
    rng = np.random.default_rng(0)
    centre = np.zeros(len(STEPS))
    for generation in range(args.generations + 1):
        table = scores_at(centre, sets)
        constants = {name: round(float(value), 3) for name, value in constants_at(centre).items()}
        print(f"Loss {loss(table):.4f} with {constants}", table.round(3), sep="\n", flush=True)
        if generation < args.generations:
            directions = np.linalg.qr(rng.standard_normal((len(STEPS), PAIRS)))[0].T * 2.5
            trials = centre + np.vstack([directions, -directions])
            best = np.argsort([loss(scores_at(each, sets)) for each in trials])[: PAIRS - 1]
            centre = np.average(trials[best], axis=0, weights=np.log(PAIRS / np.arange(1, PAIRS)))


if __name__ == "__main__":
    main()
