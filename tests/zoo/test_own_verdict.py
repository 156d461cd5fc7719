"""The second verdict on a user's model, whose latent path is known only from its graph."""

import numpy as np
import pymc as pm
import pytest
import xarray as xr
from support import wide

import bayes_curves as bc
from bayes_curves.core import compat

DAYS, STEP_SD = 60, 0.1


def walk(cases, kind):
    with pm.Model(coords={"region": cases.regions, "date": cases.dates}) as model:
        if kind == "centred":
            start = pm.Normal.dist(0, STEP_SD)
            path = pm.GaussianRandomWalk("path", sigma=STEP_SD, init_dist=start, dims=("region", "date"))
        elif kind == "learnt sd":
            sd = pm.HalfNormal("sd", 1)
            start = pm.Normal.dist(0, STEP_SD)
            path = pm.GaussianRandomWalk("path", sigma=sd, init_dist=start, dims=("region", "date"))
        elif kind == "steps":
            path = pm.Normal("path", 0, STEP_SD, dims=("region", "date")).cumsum(axis=1)
        else:
            path = pm.Flat("path", dims=("region", "date"))
        bc.observe_cases(cases, 1e4 * pm.math.exp(path), dispersion=1e3)
    return model


def verdict(steps, kind, suppressed_below=0):
    """The true path stands in for the posterior: it is one draw from it."""
    mean = 1e4 * np.exp(steps.cumsum(axis=1))
    new = np.random.default_rng(1).negative_binomial(1e3, 1e3 / (1e3 + mean))
    register = bc.register(predict=lambda result, horizon, rng: np.zeros((1, 100, 2, horizon)))
    table = wide(new).rename(columns={"total_cases": "new_cases"})
    if suppressed_below:
        table["new_cases"] = table["new_cases"].astype(str).mask(table["new_cases"] < suppressed_below, "<5")
    model = register(walk)(table, kind)
    path = steps if kind == "steps" else steps.cumsum(axis=1)
    coords = {
        "chain": [0],
        "draw": range(100),
        "region": ["R0", "R1"],
        "date": np.array(model.coords["date"], "M8[ns]"),
    }
    posterior = xr.Dataset({"path": xr.DataArray(np.tile(path, (1, 100, 1, 1)), coords)})
    posterior["sd"] = xr.full_like(posterior["path"].sum(["region", "date"]), STEP_SD)
    return bc.suitability(
        bc.annotate(
            compat.to_result(
                {
                    "posterior": posterior,
                    "sample_stats": xr.Dataset({"lp": posterior["path"].sum(["region", "date"])}),
                }
            ),
            model,
        )
    )


@pytest.mark.parametrize("kind", ["centred", "learnt sd", "steps"])
def test_a_path_is_held_against_its_prior(kind):
    steps = np.random.default_rng(0).normal(0, STEP_SD, (2, DAYS))
    assert verdict(steps, kind).suits
    wild = verdict(3 * steps, kind)
    assert wild.suits is False
    assert "the steps of 'path' scatter more widely" in wild.message
    assert "long runs" in verdict(steps / 3 + STEP_SD * np.sin(np.arange(DAYS) / 5), kind).message


def test_a_path_that_cannot_be_drawn_is_not_judged():
    found = verdict(np.zeros((2, DAYS)), "flat")
    assert found.suits is None
    assert "'path' could not be drawn" in found.message


def test_many_suppressed_counts_are_not_judged():
    found = verdict(np.zeros((2, DAYS)), "steps", suppressed_below=1e4)
    assert found.suits is None
    assert "suppressed" in found.message
