"""Whatever the data, no model's default answer is one that cannot be."""

import numpy as np
import pandas as pd
import pytest
from support import late_reports, wide

import bayes_curves as bc
from bayes_curves.zoo.catalogue import MODELS

REGIONS = ["R0", "R1", "R2"]
STEPS = 84
MANY = 20  # a count that is expected to be this large is uncertain


def epidemic(rng):
    """New cases of unlike sizes, in a wave at any stage, that wander and may end on a plateau."""
    turn, width = rng.uniform(25, 95, (3, 1)), rng.uniform(8, 20, (3, 1))
    wave = 1 / np.cosh((np.arange(STEPS) - turn) / width) ** 2 + rng.choice([0.001, 0.1], (3, 1))
    wandering = np.exp(rng.normal(0, 0.05, (3, STEPS)).cumsum(axis=1))
    return rng.poisson(rng.permutation([[8], [100], [3_000]]) * wave * wandering * rng.gamma(20, 0.05, STEPS))


def build(name, rng):
    new = epidemic(rng)
    table = wide(new.cumsum(axis=1))
    weekly = table.assign(date=table["date"] + 6 * (table["date"] - table["date"].min()))
    borders = np.eye(3, k=1) + np.eye(3, k=-1)
    census = pd.DataFrame({"time": np.arange(30), "count": new.max(axis=0)[:30] + 1})
    arguments = {
        "m3": (table, pd.DataFrame({"region": REGIONS, "x": rng.normal(size=3)})),
        "field": (table, pd.Series(1e6, REGIONS), borders),
        "seasonal": (weekly,),
        "alerts": (weekly,),
        "nowcast": (late_reports(level=rng.uniform(2, 50), seed=rng)[0],),
        "tsir": (bc.read_cases("york", end=f"{rng.integers(1947, 1950)}-{rng.integers(1, 13):02}-01"),),
        **dict.fromkeys(("exponential", "ricker", "lagged"), (census,)),
    }
    return getattr(bc, name)(*arguments.get(name, (table,)))


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 8))])
@pytest.mark.parametrize("name", MODELS)
def test_no_default_answer_is_impossible(name, seed):
    model = build(name, np.random.default_rng([seed, *name.encode()]))
    result = bc.fit(model, draws=100, tune=100, chains=2, seed=seed, progress=False)
    table = bc.forecast(result).pivot(index=["target", "region", "date"], columns="quantile", values="value")
    assert (table >= 0).all(axis=None)
    has_width = table[0.975] > table[0.025]
    if name == "nowcast":  # whose older counts are complete
        assert has_width.groupby("region").last().all()
        return
    assert has_width[table[0.5] >= MANY].drop("cumulative", errors="ignore").all()
    if "total_cases" not in result.constant_data:
        return

    so_far = result.constant_data["total_cases"].max("date").to_series()
    last_step = result.constant_data["new_cases"].isel(date=-1).to_series()
    own = table.drop("cumulative", errors="ignore")
    assert (own[0.025] < own[0.975]).groupby("region").first()[last_step >= MANY].all()
    if "cumulative" in table.index:
        assert (table.loc["cumulative", 0.01].groupby("region").min() >= so_far).all()
    if name in ("m1", "m2", "m3"):
        sizes, peak = bc.final_size(result), bc.wave_peak(result)
        assert (sizes["lower"] >= so_far).all()
        assert (sizes["upper"] > sizes["lower"])[last_step > 0].all()
        last_week = result.constant_data["new_cases"].isel(date=slice(-7, None)).sum("date").to_series()
        assert (peak["height_lower"] >= last_week).all()
        is_growing = last_step > 0.001 * so_far
        assert (bc.flat_dates(result, 0.999).droplevel("gamma")["lower"] >= "2020-05-23")[is_growing].all()
