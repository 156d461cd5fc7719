"""How the cost of one `gibbs` sweep grows with ten times the regions or the days, on simulated data.

python benchmarks/scaling.py m3
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
import pymc as pm
from scipy.spatial import Delaunay

import bayes_curves as bc
from bayes_curves.families.field import curve
from bayes_curves.families.field.gibbs.wave import waves
from bayes_curves.families.richards.curve import richards
from bayes_curves.modelling.graph import initial_point
from bayes_curves.sampling.chains import Chain


def as_table(values: np.ndarray) -> pd.DataFrame:
    names = pd.Index([f"R{i}" for i in range(len(values))], name="region")
    return pd.DataFrame(values, names, pd.date_range("2020-01-01", periods=values.shape[1]))


def m3(regions: int, days: int, rng: np.random.Generator) -> pm.Model:
    size, rate, turn = rng.lognormal((10, 2.3, -0.35), (1, 0.3, 0.2), (regions, 3)).T[:, :, None]
    totals = richards(np.arange(1, days + 1), size, rate / days, turn * days, 0.5)
    table = as_table(totals + rng.normal(0, 500, totals.shape))
    covariates = pd.DataFrame(rng.normal(size=(regions, 45)), table.index).add_prefix("x")
    return bc.m3(bc.read_cases(table, counts="cumulative"), covariates)


def field(regions: int, days: int, rng: np.random.Generator) -> pm.Model:
    """Regions scattered over a square, each bordering those of its Delaunay triangles."""
    t0, theta = rng.uniform(-0.2, 0.1, regions) * days, rng.uniform(0.1, 0.2, regions) * days
    shares = waves(t0, np.full(regions, 4.0), theta, curve.incubation(5.1, 0.418), days)
    table = as_table(rng.poisson(rng.gamma(5, 4 * days * shares + 0.1)))
    places = rng.random((regions, 2))
    sides = Delaunay(places).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    short = np.linalg.norm(places[sides[:, 0]] - places[sides[:, 1]], axis=1) < 3 / np.sqrt(regions)
    borders = pd.DataFrame(table.index.to_numpy()[sides[short]], columns=["a", "b"])
    return bc.field(bc.read_cases(table, counts="new"), pd.Series(1e5, table.index), borders)


MODELS = {"m3": (m3, 40, 114), "field": (field, 33, 107)}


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
