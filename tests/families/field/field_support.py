"""A small simulated country: a chain of three regions, a separate pair, and an island."""

import numpy as np
import pandas as pd
from support import wide

from bayes_curves.families.field import curve
from bayes_curves.families.field.gibbs.wave import waves

NAMES = list("ABCDEF")
BORDERS = pd.DataFrame([("A", "B"), ("B", "C"), ("A", "C"), ("D", "E"), ("F", "")], columns=["a", "b"])
PEOPLE = dict(zip(NAMES, [2e5, 5e4, 1e5, 8e4, 3e4, 1e5], strict=True))


def simulated_cases(regions=6, days=50, seed=0, dispersion=30):
    rng = np.random.default_rng(seed)
    t0, k, theta = (
        rng.uniform(-8, 0, regions),
        rng.uniform(3.5, 5, regions),
        rng.uniform(0.09, 0.12, regions) * days,
    )
    mean = waves(t0, k, theta, curve.incubation(5.1, 0.418), days)
    mean = mean * 0.02 * np.c_[list(PEOPLE.values())[:regions]] + 1
    counts = rng.poisson(rng.gamma(dispersion, mean / dispersion))
    return wide(counts.astype(float), names=NAMES[:regions]).rename(columns={"total_cases": "new_cases"})
