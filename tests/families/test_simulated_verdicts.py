"""Data that a model has simulated pass its second verdict at least nine times in ten.

A model with a latent path simulates by forecasting far beyond a short series.
"""

import numpy as np
import pandas as pd
import pytest
from support import richards_table, seasons, wide

import bayes_curves as bc

pytestmark = pytest.mark.slow

SETS = 20


def fitted(model, **options):
    return bc.fit(model, draws=200, tune=200, chains=1, seed=1, progress=False, **options)


def futures(model, target, horizon):
    """Paths far apart in the chain, each as a long table."""
    draws = fitted(model, horizon=horizon)["predictions"][target].isel(chain=0, drop=True)
    for i in np.linspace(0, draws.sizes["draw"] - 1, SETS).astype(int):
        yield draws.isel(draw=i, drop=True).to_series().rename("new").reset_index()


def assert_mostly_passed(models):
    verdicts = [bc.suitability(fitted(model)) for model in models]
    assert len(verdicts) == SETS
    others = [each.message for each in verdicts if not each.suits]
    assert len(others) <= SETS // 10, others


def rising(days):
    mean = np.c_[[30, 100, 900]] * np.exp(-(((np.arange(days) - 45) / 25) ** 2))
    new = np.random.default_rng(0).negative_binomial(20, 20 / (20 + mean))
    return wide(new).rename(columns={"total_cases": "new"})


def test_the_paper_s_curves():
    assert_mostly_passed(bc.m2(richards_table(noise=3.0, seed=seed)[0]) for seed in range(SETS))


@pytest.mark.parametrize("build", [bc.incidence, lambda data: bc.m2(data, likelihood="counts")])
def test_an_outbreak(build):
    past = rising(35)
    assert_mostly_passed(build(pd.concat([past, each])) for each in futures(build(past), "daily", 63))


def test_seasonal():
    paths = futures(bc.seasonal(seasons(130)), "weekly", 7 * 104)
    assert_mostly_passed(bc.seasonal(each) for each in paths)


def test_alerts():
    paths = futures(bc.alerts(seasons(110)), "weekly", 7 * 110)
    assert_mostly_passed(bc.alerts(each) for each in paths)


def test_exponential_growth():
    def census(rng):
        log_abundance = 6 + rng.normal(0.02, 0.1, 40).cumsum() + rng.normal(0, 0.1, 40)
        return pd.DataFrame({"time": range(40), "count": np.exp(log_abundance)})

    assert_mostly_passed(bc.exponential(census(np.random.default_rng(seed))) for seed in range(SETS))


@pytest.mark.parametrize("likelihood", ["binomial", "negative-binomial"])
def test_tsir(likelihood):
    def build(data):
        return bc.tsir(data, 2_000, 105_000, likelihood=likelihood)

    york = bc.read_cases("york", end="1950-12-31")
    paths = futures(build(york), "fortnightly", 130)
    assert_mostly_passed(build(each[["date", "new"]]) for each in paths)
