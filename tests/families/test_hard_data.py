"""On awkward data each model has the outcome that is named here, and never gives NaN."""

import numpy as np
import pandas as pd
import pytest
from support import posterior, wide

import bayes_curves as bc
from bayes_curves.families.richards.curve import richards
from bayes_curves.results.record import record_of
from bayes_curves.zoo.register import family_of

T = np.arange(70)


def reported(mean_totals):
    daily = np.diff(np.atleast_2d(mean_totals), prepend=0)
    return np.random.default_rng(0).poisson(daily.clip(min=0)).cumsum(axis=1).astype(float)


def wave(sizes=(3000, 5000, 8000), turn=35, rate=0.15):
    return richards(T, np.c_[list(sizes)], rate, turn + 2 * np.c_[: len(sizes)], 0.7)


HARD = {
    "one region": reported(wave([4000])),
    "two regions": reported(wave([4000, 900])),
    "ten days": reported(wave())[:, 20:30],
    "exponential growth": reported(np.exp(0.15 * T + np.c_[[0, 0.5, 1]])),
    "a finished wave": reported(wave(turn=12, rate=0.5)),
    "two waves": reported(wave(turn=12, rate=0.4) + wave(turn=55, rate=0.4)),
    "a region of zeros": reported(wave([3000, 0, 8000])),
    "a three-week gap": np.where((T > 24) & (T < 46), np.nan, reported(wave())),
    "a backlog": reported(wave()) + 4000 * (T >= 50) * np.c_[[1, 0, 0]],
    "a million times apart": reported(wave([30, 5000, 3e7])),
}
# These must say that they have not converged within MOST_DRAWS. All others must converge.
UNCONVERGED = {
    "m2": ["exponential growth", "two waves"],
    "field": ["exponential growth", "two waves", "a backlog"],
    "field of counts": ["exponential growth"],
    "tsir": ["exponential growth", "a three-week gap", "a million times apart"],
    "binomial tsir": list(
        HARD
    ),  # thousands of cases in a town that they cannot come from, under binomial noise
}
SHOULD_CONVERGE_BUT_DO_NOT = {
    ("incidence", "a backlog"): "a spike in the path and noisy reports are rival fits",
    ("incidence", "a million times apart"): "without noise, weekdays and half-weekly knots trade off slowly",
}
# Slow to converge, so that MOST_DRAWS would leave the outcome to the seed.
MORE_DRAWS = {("m2", "ten days"): 12_000}
MOST_DRAWS = {
    "binomial tsir": 300,
    "m1": 3_000,
    "m2": 3_000,
    "m3": 3_000,
    "field": 2_000,
    "field of counts": 2_000,
}


def build(name, totals):
    table, names = wide(totals), [f"R{i}" for i in range(len(totals))]
    if name == "m3":
        return bc.m3(table, pd.DataFrame({"region": names, "x": np.arange(len(names))}))
    if name.startswith("field"):
        people, chain = pd.Series(1e4 + 50 * np.nanmax(totals, axis=1), names), np.eye(len(names), k=1)
        return bc.field(
            table, people, chain + chain.T, likelihood="gaussian" if name == "field" else "negative-binomial"
        )
    if name.endswith("tsir"):  # which counts in fortnights, so each day stands for a week
        table["date"] += 6 * (table["date"] - table["date"].min())
        return bc.tsir(
            bc.read_cases(table, regions=names[-1]),
            2e3 + np.nanmax(totals),
            1e5 + 50 * np.nanmax(totals),
            likelihood="negative-binomial" if name == "tsir" else "binomial",
        )
    if name == "m2 of counts":
        return bc.m2(table, likelihood="counts")
    if name == "seasonal":  # likewise
        table["date"] += 6 * (table["date"] - table["date"].min())
        return bc.seasonal(table)
    if name in ("exponential", "ricker", "lagged"):
        return getattr(bc, name)(pd.DataFrame({"time": np.arange(totals.shape[1]), "count": totals[-1] + 1}))
    return getattr(bc, name)(table)


@pytest.mark.slow
@pytest.mark.parametrize("case", HARD)
@pytest.mark.parametrize(
    "name",
    [
        "m1",
        "m2",
        "m3",
        "m2 of counts",
        "field",
        "field of counts",
        "incidence",
        "seasonal",
        "alerts",
        "exponential",
        "ricker",
        "lagged",
        "tsir",
        "binomial tsir",
    ],
)
def test_hard_data(name, case, request):
    if reason := SHOULD_CONVERGE_BUT_DO_NOT.get((name, case)):
        request.applymarker(pytest.mark.xfail(reason=reason))
    if (name, case) == ("m3", "one region"):
        with pytest.raises(bc.InputError, match="use m1"):
            build(name, HARD[case])
        return
    model = build(name, HARD[case])
    max_draws = MORE_DRAWS.get((name, case), MOST_DRAWS.get(name))
    result = bc.fit(model, max_draws=max_draws, seed=1, progress=False)
    assert all(np.isfinite(values).all() for values in posterior(result).values())
    assert np.isfinite(bc.forecast(result)["value"]).all()
    assert len(family_of(result).headline(result))
    record = record_of(result)
    assert record.convergence.converged == (case not in UNCONVERGED.get(name, ())), record.convergence.message
    if case == "two waves" and name in ("m1", "m2", "m3", "field", "field of counts"):
        assert "--start" in " ".join(record.findings)
