"""Learn the priors and the limits on shocks of `incidence` from past outbreaks.

    python benchmarks/learn_incidence.py OUTBREAKS WAVES

It prints the values for `constants.py`, and writes to `incidence_priors.json` those learnt without each disease.
It minimises the relative scores of `incidence_emulator.py`, on the finished outbreaks and on the six sets of
`outbreaks.py`, which have plateaus and later waves.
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
from cutoffs import cutoffs, outbreaks
from incidence_emulator import LEVELS, Tasks, forecast, stacked, tasks_of
from outbreaks import covid, outbreaks as waves
from scipy import optimize

import bayes_curves as bc
from bayes_curves.families.incidence import model
from bayes_curves.families.incidence.constants import CONSTANTS, Constants
from bayes_curves.families.incidence.family import FAMILY
from bayes_curves.families.incidence.gibbs import problem

LEFT_OUT = Path(__file__).with_name("incidence_priors.json")
# By a word of a data set's name. The diseases that come once are left out together.
DISEASES = {"ebola": "ebola", "cholera": "cholera", "dengue": "dengue", "zika": "zika", "measles": "measles"}
DISEASES |= dict.fromkeys(("flu", "h7n9"), "flu") | dict.fromkeys(("covid", "world", "us states"), "covid")
START = Constants()  # the defaults, which results keep that were saved without their constants
PLATEAU_WEIGHT = 3.0  # of each of the six sets, against one outbreak
LOG_WEIGHT = 2.0  # of the score on logs, against that on counts
PENALTY = 0.002  # on each squared step from the start


def disease_of(name: str) -> str:
    return next((disease for word, disease in DISEASES.items() if word in name.lower()), "others")


def constants_at(steps: np.ndarray) -> Constants:
    """A step of 1 is a moderate change."""
    pace, power, least_age, xi, rho = steps[:5]
    effects, scales, limits = np.split(steps[5:], [4, 8])
    limit_names = ("shock_limit", "shock_limit_scarce", "shock_limit_young")
    odds = START.rho[0] / START.rho[1] * np.exp(0.4 * rho)
    names = ("sigma_median", "sigma_fast", "sigma_thin", "sigma_young")
    medians = {
        name: (getattr(START, name)[0] * np.exp(0.4 * step), getattr(START, name)[1])
        for name, step in zip(names, scales, strict=True)
    }
    return START._replace(
        pace=START.pace * np.exp(0.4 * pace),
        pace_power=START.pace_power + 0.3 * power,
        least_age=START.least_age * np.exp(0.4 * least_age),
        xi=(START.xi[0] + 0.1 * xi, START.xi[1]),
        rho=(sum(START.rho) * odds / (1 + odds), sum(START.rho) / (1 + odds)),
        effect_means=tuple(START.effect_means + 0.1 * effects),
        **medians,
        **{
            name: getattr(START, name) * np.exp(0.8 * step)
            for name, step in zip(limit_names, limits, strict=True)
        },
    )


def relative_scores(tasks: Tasks, c: Constants) -> np.ndarray:
    """On counts and on logs, by data set."""
    data_set = np.unique(tasks["name"], return_inverse=True)[1]
    ours = forecast(tasks, c)

    def total(quantiles: np.ndarray, scale: np.ufunc) -> np.ndarray:
        gap = scale(quantiles) - scale(tasks["truth"][:, None])
        return np.bincount(data_set, np.nansum(((gap > 0) - LEVELS[:, None]) * gap, axis=(1, 2)))

    return np.array(
        [total(ours, scale) / total(tasks["baseline"], scale) for scale in (np.positive, np.log1p)]
    )


def learn(tasks: Tasks, weights: dict[str, float]) -> Constants:
    weight = np.array([weights[name] for name in np.unique(tasks["name"])])

    def loss(steps: np.ndarray) -> float:
        counts, logs = np.average(np.log(relative_scores(tasks, constants_at(steps))), axis=1, weights=weight)
        return counts + LOG_WEIGHT * logs + PENALTY * steps @ steps

    found = optimize.minimize(loss, np.zeros(16), method="L-BFGS-B", options={"eps": 0.05, "maxfun": 110})
    return constants_at(found.x)


def changed(c: Constants) -> dict[str, object]:
    return {
        name: np.round(value, 3).tolist()
        for name, value in c._asdict().items()
        if value != getattr(START, name)
    }


@contextmanager
def without_disease_of(name: str) -> Iterator[None]:
    """Within this, `incidence` has the constants that were learnt without this data set's disease."""
    learnt = json.loads(LEFT_OUT.read_text())[disease_of(name)]
    learnt["sigma_young"][1] = CONSTANTS.sigma_young[1]  # the search leaves the priors' widths alone
    c = CONSTANTS._replace(**learnt)
    with (
        mock.patch.object(model, "CONSTANTS", c),
        mock.patch.object(problem, "CONSTANTS", c),
        mock.patch.dict(FAMILY.constants, c._asdict()),
    ):
        yield


def main(finished: Path, others: Path) -> None:
    rows, weights = [], {}
    for name, whole in outbreaks(finished):
        rows += tasks_of(name, whole, cutoffs(whole))
        weights[name] = 1.0
    for name, whole, dates in chain(waves(others), covid(others)):
        rows += tasks_of(name, whole, dates[:: 1 + len(dates) // 8])
        weights[name] = PLATEAU_WEIGHT
    everything = stacked(rows)
    best = learn(everything, weights)
    print(changed(best))
    is_finished = np.array([weights[name] == 1 for name in np.unique(everything["name"])])
    for c in (START, best):
        scores = relative_scores(everything, c)
        print(
            np.exp(np.log(scores[:, is_finished]).mean(axis=1)).round(2),
            scores[:, ~is_finished].round(2).tolist(),
            flush=True,
        )
    left_out = {}
    for disease in sorted({disease_of(name) for name in weights}):
        left_out[disease] = changed(
            learn(stacked([row for row in rows if disease_of(row["name"]) != disease]), weights)
        )
    LEFT_OUT.write_text(json.dumps(left_out, indent=1) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("outbreaks", type=Path)
    parser.add_argument("waves", type=Path)
    given = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    main(given.outbreaks, given.waves)
