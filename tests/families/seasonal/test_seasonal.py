from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from joint import Joint, geweke_z, step_z
from scipy import special, stats
from support import Z_LIMIT, assert_same_posterior, seasons

import bayes_curves as bc
from bayes_curves.core.compat import group, groups, to_result
from bayes_curves.families.seasonal import predict
from bayes_curves.families.seasonal.constants import CONSTANTS
from bayes_curves.families.seasonal.gibbs import steps
from bayes_curves.families.seasonal.gibbs.density import log_density
from bayes_curves.families.seasonal.gibbs.problem import State
from bayes_curves.modelling.graph import data_of
from bayes_curves.results.record import record_of, with_record


def quick(data, **options):
    return bc.fit(bc.seasonal(data), draws=200, seed=1, progress=False, **options)


def medians(result):
    return bc.forecast(result).query("quantile == 0.5").pivot(index="date", columns="region", values="value")


def priors(problem, state):
    """Each variable's distribution, given those before it."""
    yield "effect", stats.norm(*problem.effect_prior)
    yield "log_noise_level", stats.gamma(problem.level_prior[:1], scale=problem.level_prior[1])
    yield "log_shock_variance", stats.invgamma(problem.shock_prior[:1], scale=problem.shock_prior[1])
    yield (
        "log_noise",
        stats.invgamma(
            np.full(3, CONSTANTS.pooling), scale=CONSTANTS.pooling * np.exp(state["log_noise_level"])
        ),
    )
    yield (
        "shock",
        stats.t(
            CONSTANTS.shock_degrees, scale=np.sqrt(np.exp(state["log_shock_variance"]) * problem.shock_scale)
        ),
    )


def draw_prior(problem, rng):
    state = {}
    for name, prior in priors(problem, state):
        value = prior.ppf(rng.random(prior.support()[0].shape))
        state[name] = np.log(value) if name.startswith("log") else value
    return State(**state)


def residuals(problem, state):
    shared = problem.shared_drivers @ state.effect[~problem.is_own] + state.shock
    return problem.growth - state.effect[problem.is_own] @ problem.own_drivers - shared[problem.week]


def draw_data(problem, state, rng):
    """The drivers stay as they are: given them, the sampler's target is this joint distribution."""
    sd = np.sqrt(np.exp(state.log_noise)[problem.region] * problem.scale)
    problem.growth[:] += sd * rng.standard_t(CONSTANTS.degrees, sd.size) - residuals(problem, state)


def uniforms(problem, state):
    effect = stats.norm.cdf((state.effect - problem.effect_prior[0]) / problem.effect_prior[1])
    level = special.gammainc(problem.level_prior[0], np.exp(state.log_noise_level) / problem.level_prior[1])
    variance = special.gammaincc(
        problem.shock_prior[0], problem.shock_prior[1] * np.exp(-state.log_shock_variance)
    )
    noise = special.gammaincc(
        CONSTANTS.pooling, CONSTANTS.pooling * np.exp(state.log_noise_level - state.log_noise)
    )
    shock = special.stdtr(
        CONSTANTS.shock_degrees, state.shock / np.sqrt(np.exp(state.log_shock_variance) * problem.shock_scale)
    )
    return np.concatenate([effect, level, variance, noise, shock])


JOINT = Joint(draw_prior, draw_data, uniforms, log_density)


def small_steps():
    methods = bc.steps(bc.seasonal(seasons(weeks=12, regions=3).drop(index=[4, 17])))
    methods[0].start_chain(np.random.default_rng(0))
    return methods


def test_the_step_keeps_the_joint_distribution():
    assert geweke_z(JOINT, small_steps(), chains=300, sweeps=10) < Z_LIMIT


def test_the_joint_test_fails_on_a_fault(monkeypatch):
    monkeypatch.setattr(steps, "CONSTANTS", CONSTANTS._replace(pooling=2 * CONSTANTS.pooling))
    assert geweke_z(JOINT, small_steps(), chains=150, sweeps=10) > Z_LIMIT


@pytest.mark.parametrize("fault", [1.0, 2.0])
def test_the_kernel_keeps_the_graph_s_own_joint_distribution_unless_it_is_faulty(fault):
    """Parameters and data are drawn from the graph, so nothing here restates the model."""
    model = bc.seasonal(seasons(weeks=12, regions=3).drop(index=[4, 17]))
    step = bc.steps(model)[0]
    step.start_chain(np.random.default_rng(0))
    step.problem.scale[:] *= fault
    order = np.argsort(data_of(model, "day_index"), kind="stable")
    level = data_of(model, "level")
    names = ("effect", "shock", "noise", "noise_level", "shock_variance", "y")
    draws = pm.draw([model[name] for name in names], draws=1_000, random_seed=0, mode="FAST_COMPILE")

    def statistics(state):
        values = np.concatenate(state)
        return np.concatenate([values, np.abs(values), [log_density(step.problem, state)]])

    changes = []
    for effect, shock, noise, noise_level, shock_variance, y in zip(*draws, strict=True):
        step.problem.growth[:] = (y - level)[order]
        state = State(
            effect=effect,
            shock=shock,
            log_noise=np.log(noise),
            log_noise_level=np.log([noise_level]),
            log_shock_variance=np.log([shock_variance]),
        )
        before = statistics(state)
        for _ in range(5):
            step.move(state)
        changes.append(statistics(state) - before)
    z = np.abs(np.mean(changes, axis=0)) / stats.sem(changes)
    assert (z.max() > Z_LIMIT) == (fault != 1)


def test_a_result_forecasts_by_its_own_constants():
    result = quick(seasons(weeks=30))
    record = record_of(result)
    assert record.constants["step_sd"] == CONSTANTS.step_sd
    record = replace(record, constants=record.constants | {"step_sd": 1.0})
    other = to_result(groups(result) | {"posterior": with_record(group(result, "posterior"), record)})

    def log_sd(result):
        return float(
            np.log1p(predict.predict(result, 7, np.random.default_rng(0))["weekly"]).std("draw").mean()
        )

    assert log_sd(other) > 2 * log_sd(result)


@pytest.mark.slow
@pytest.mark.nuts
def test_nuts_agrees():
    assert max(step_z(JOINT, small_steps(), 3_000).values()) < Z_LIMIT
    model = bc.seasonal(seasons(weeks=70, regions=3))
    fits = [bc.fit(model, sampler, draws=1_500, seed=1, progress=False) for sampler in ("gibbs", "nuts")]
    assert_same_posterior(*fits, ["effect", "shock", "noise", "noise_level", "shock_variance"])


def test_forecasts_follow_the_season_and_find_its_peak():
    table = seasons(weeks=200)
    cutoff = pd.Timestamp("2023-12-09")  # the fourth rise; each wave peaks in mid-January
    result, truth = (
        quick(bc.read_cases(table, end=cutoff)),
        table.pivot(index="date", columns="region", values="new"),
    )
    ahead = medians(result)
    assert set(bc.forecast(result)["target"]) == {"weekly"}
    assert np.abs(np.log(ahead / truth.loc[ahead.index])).mean(axis=None) < 0.6 * np.abs(
        np.log(truth.loc[cutoff] / truth.loc[ahead.index])
    ).mean(axis=None)
    assert (bc.rise_probability(result).groupby("region")["p_rise"].last() > 0.8).all()
    peak, last = bc.season_peak(result), truth["2023-08":]
    assert (
        (peak["week_lower"] <= last.idxmax())
        & (last.idxmax() <= peak["week_upper"])
        & (peak["p_passed"] < 0.2)
    ).all()
    assert ((peak["height_lower"] < last.max()) & (last.max() < peak["height_upper"])).all()


def test_it_learns_how_the_newest_week_is_revised():
    final = seasons(weeks=60)
    versions = pd.concat(
        final[final["date"] <= day].assign(
            as_of=day + pd.Timedelta(days=4),
            new=lambda t, day=day: (t["new"] * np.where(t["date"] == day, 0.7, 1)).round(),
        )
        for day in final["date"].unique()[-15:]
    )
    unaware = versions[versions["as_of"] == versions["as_of"].max()].drop(columns="as_of")
    wanted, corrected, naive = (medians(quick(each)).iloc[0].sum() for each in (final, versions, unaware))
    assert corrected == pytest.approx(wanted, rel=0.1)
    assert naive < 0.75 * wanted


def test_rates_gaps_late_regions_and_daily_data():
    table = seasons(weeks=30)
    late = table[(table["region"] != "R1") | (table["date"] < table["date"].max())].drop(index=[5, 6])
    rates = medians(quick(late.assign(new=late["new"] / 7.3)))
    np.testing.assert_allclose(rates * 7.3, medians(quick(table)), rtol=0.3)
    days = pd.concat(
        table.assign(date=table["date"] - pd.Timedelta(days=k), new=(table["new"] + k) // 7) for k in range(7)
    )
    assert medians(quick(bc.read_cases(days, counts="new"))).equals(medians(quick(table)))
