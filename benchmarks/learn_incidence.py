"""Learn the drift's priors and the bounds on shocks of `incidence` from past outbreaks.

    python benchmarks/learn_incidence.py OUTBREAKS WAVES FITS

It makes short fits with today's constants, which FITS keeps, and minimises the relative scores of
`incidence_trials.py`: on the finished outbreaks, and on the six sets of `outbreaks.py`, which have plateaus and later
waves. It prints the values for `constants.py`, and writes to `incidence_priors.json` those learnt without each disease.
If the values are far from today's, put them in, and run it again with an empty FITS.
"""

import argparse
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from cutoffs import cutoffs, outbreaks, scored_regions
from incidence_trials import LEVELS, Task, forecast, stacked, task_of
from outbreaks import covid, outbreaks as waves
from scipy import optimize

import bayes_curves as bc
from bayes_curves.families.incidence import model
from bayes_curves.families.incidence.constants import CONSTANTS, Constants
from bayes_curves.families.incidence.family import FAMILY
from bayes_curves.families.incidence.gibbs import problem
from bayes_curves.workflows.fit import sample_and_forecast

LEFT_OUT = Path(__file__).with_name("incidence_priors.json")
# By a word of a data set's name. The diseases that come once are left out together.
DISEASES = {"ebola": "ebola", "cholera": "cholera", "dengue": "dengue", "zika": "zika", "measles": "measles"}
DISEASES |= dict.fromkeys(("flu", "h7n9"), "flu") | dict.fromkeys(("covid", "world", "us states"), "covid")
PLATEAU_WEIGHT = 3.0  # of each of the six sets, against one outbreak
SCORE_WEIGHTS = np.array([1.0, 2.0, 0.4])  # on counts, on logs, and of the 95% interval alone on logs
PENALTY = 0.002  # on each squared step from the start
STEPS = 19
# Where the search starts.
CHOSEN = Constants(
    depletion=0.0,
    shock_limit=0.5,
    shock_limit_scarce=1.7,
    shock_limit_young=5.0,
    least_age=4.0,
    pace=1 / 8,
    pace_power=-1.0,
    xi=(-0.73, 0.07),
    effect_means=(0.25, -0.11, -0.05, -0.11),
    rho=(8.0, 13.0),
)
IS_95_BOUND = np.isin(LEVELS, (0.025, 0.975))


def disease_of(name: str) -> str:
    return next((disease for word, disease in DISEASES.items() if word in name.lower()), "others")


def constants_at(steps: np.ndarray) -> Constants:
    """A step of 1 is a moderate change. The bounds start at the priors' medians."""
    c = CHOSEN
    pace, power, least_age, xi, rho, depletion = steps[:6]
    effects, limits, upward, downward = np.split(steps[6:], [4, 7, 10])
    odds = c.rho[0] / c.rho[1] * np.exp(0.4 * rho)
    medians = np.array([c.sigma_fast[0], c.sigma_thin[0], c.sigma_young[0]])
    limit, limit_scarce, limit_young = np.exp(0.8 * limits)
    return c._replace(
        depletion=0.1 * depletion,
        shock_limit=c.shock_limit * limit,
        shock_limit_scarce=c.shock_limit_scarce * limit_scarce,
        shock_limit_young=c.shock_limit_young * limit_young,
        most_upward=tuple(medians * np.exp(0.8 * upward)),
        least_downward=tuple(medians * np.exp(0.8 * downward)),
        least_age=c.least_age * np.exp(0.4 * least_age),
        pace=c.pace * np.exp(0.6 * pace),
        pace_power=c.pace_power + 0.3 * power,
        xi=(c.xi[0] + 0.1 * xi, c.xi[1]),
        effect_means=tuple(c.effect_means + 0.1 * effects),
        rho=(sum(c.rho) * odds / (1 + odds), sum(c.rho) / (1 + odds)),
    )


def _losses(quantiles: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """By task, the three scores of SCORE_WEIGHTS."""
    gaps = [quantiles - truth[:, None], np.log1p(quantiles) - np.log1p(truth[:, None])]
    counts, logs = (np.nansum(((gap > 0) - LEVELS[:, None, None]) * gap, axis=(2, 3)) for gap in gaps)
    return np.column_stack([counts.sum(axis=1), logs.sum(axis=1), logs[:, IS_95_BOUND].sum(axis=1)])


def by_data_set(groups: list[Task], quantiles: list[np.ndarray]) -> pd.DataFrame:
    tables = [
        pd.DataFrame(_losses(each, tasks["truth"]), tasks["name"])
        for tasks, each in zip(groups, quantiles, strict=True)
    ]
    return pd.concat(tables).groupby(level=0).sum()


def learn(tasks: list[Task], weights: pd.Series) -> Constants:
    groups = stacked(tasks)
    baseline = by_data_set(groups, [each["baseline"] for each in groups])

    def loss(steps: np.ndarray) -> float:
        c = constants_at(steps)
        relative = by_data_set(groups, [forecast(each, c) for each in groups]) / baseline
        scores = np.average(np.log(relative), axis=0, weights=weights[relative.index])
        return scores @ SCORE_WEIGHTS + PENALTY * steps @ steps

    found = optimize.minimize(loss, np.zeros(STEPS), method="L-BFGS-B", options={"eps": 0.03, "maxfun": 300})
    return constants_at(found.x)


def changed(c: Constants) -> dict[str, object]:
    return {
        name: np.round(value, 3).tolist()
        for name, value in c._asdict().items()
        if value != getattr(CHOSEN, name)
    }


@contextmanager
def without_disease_of(name: str) -> Iterator[None]:
    """Within this, `incidence` has the constants that were learnt without this data set's disease."""
    c = CONSTANTS._replace(**json.loads(LEFT_OUT.read_text())[disease_of(name)])
    with (
        mock.patch.object(model, "CONSTANTS", c),
        mock.patch.object(problem, "CONSTANTS", c),
        mock.patch.dict(FAMILY.constants, c._asdict()),
    ):
        yield


def short_fit(name: str, whole: bc.Cases, cutoff: pd.Timestamp, fits: Path) -> object:
    path = fits / f"{name}.{cutoff.date()}.nc"
    if not path.exists():
        graph = bc.incidence(whole.select(end=cutoff))
        bc.save(sample_and_forecast(graph, chains=1, tune=60, draws=400, seed=1, progress=False), path)
    return bc.load(path)


def all_tasks(finished: Path, others: Path, fits: Path) -> tuple[list[Task], pd.Series]:
    """With the weight of each data set."""
    fits.mkdir(exist_ok=True)
    tasks = []
    weights = {}
    for name, whole in outbreaks(finished):
        weights[name] = 1.0
        for cutoff in cutoffs(whole):
            tasks.append(task_of(name, short_fit(name, whole, cutoff, fits), whole, scored_regions(whole)))
    for name, whole, dates in chain(waves(others), covid(others)):
        weights[name] = PLATEAU_WEIGHT
        for cutoff in dates:
            tasks.append(task_of(name, short_fit(name, whole, cutoff, fits), whole, whole.regions))
    return tasks, pd.Series(weights)


def main(finished: Path, others: Path, fits: Path) -> None:
    tasks, weights = all_tasks(finished, others, fits)
    print(changed(learn(tasks, weights)), flush=True)
    left_out = {}
    for disease in sorted(set(map(disease_of, weights.index))):
        kept = [task for task in tasks if disease_of(task["name"].item()) != disease]
        left_out[disease] = changed(learn(kept, weights))
    LEFT_OUT.write_text(json.dumps(left_out, indent=1) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("outbreaks", type=Path)
    parser.add_argument("waves", type=Path)
    parser.add_argument("fits", type=Path)
    given = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    main(given.outbreaks, given.waves, given.fits)
