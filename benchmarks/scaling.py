"""How the cost of one `gibbs` sweep grows with ten times the regions or the days, on simulated data.

python benchmarks/scaling.py m3
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
import pymc as pm

import bayes_curves as bc
from bayes_curves.richards.curve import richards
from bayes_curves.sampling.chains import Chain
from bayes_curves.sampling.graph import initial_point


def as_table(values: np.ndarray) -> pd.DataFrame:
    names = pd.Index([f"R{i}" for i in range(len(values))], name="region")
    return pd.DataFrame(values, names, pd.date_range("2020-01-01", periods=values.shape[1]))


def m3(regions: int, days: int, rng: np.random.Generator) -> pm.Model:
    size, rate, turn = rng.lognormal((10, 2.3, -0.35), (1, 0.3, 0.2), (regions, 3)).T[:, :, None]
    totals = richards(np.arange(1, days + 1), size, rate / days, turn * days, 0.5)
    table = as_table(totals + rng.normal(0, 500, totals.shape))
    covariates = pd.DataFrame(rng.normal(size=(regions, 45)), table.index).add_prefix("x")
    return bc.m3(bc.read_cases(table, counts="cumulative"), covariates)


MODELS = {"m3": (m3, 40, 114)}


def sweep_seconds(model: pm.Model, tune: int = 100, sweeps: int = 50) -> float:
    chain = Chain(bc.steps(model), initial_point(model), np.random.default_rng(1), tune)
    for _ in range(tune + 1):
        chain.sweep()
    began = time.process_time()
    for _ in range(sweeps):
        chain.sweep()
    return (time.process_time() - began) / sweeps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=MODELS)
    build, regions, days = MODELS[parser.parse_args().model]
    warnings.simplefilter("ignore", bc.Notice)
    sizes = [(regions, days), (10 * regions, days), (regions, 10 * days)]
    costs = [sweep_seconds(build(*size, np.random.default_rng(0))) for size in sizes]
    for size, cost in zip(sizes, costs, strict=True):
        print(
            f"{size[0]:5} regions {size[1]:5} days  {1000 * cost:8.2f} ms a sweep  {cost / costs[0]:5.1f} times"
        )


if __name__ == "__main__":
    main()
