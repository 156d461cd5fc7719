"""The wave, the density and its gradient, against independent computations."""

import numpy as np
import pandas as pd
import pytensor
import pytensor.tensor as pt
import pytest
from field_support import BORDERS, PEOPLE, simulated_cases
from scipy import integrate, special, stats

import bayes_curves as bc
from bayes_curves.families.field import advi, curve
from bayes_curves.families.field.gibbs import gmrf, tempering
from bayes_curves.families.field.gibbs.problem import State, read_problem
from bayes_curves.families.field.gibbs.wave import waves
from bayes_curves.families.field.smoothing import smoothed
from bayes_curves.modelling import graph
from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.step import to_state
from bayes_curves.sampling.step_list import start_values

SHAPES = [(2.0, 0.5), (2.0, 3.0), (2.3, 1.0), (3.0, 10.0), (2.0, 60.0), (12.0, 2.0), (60.0, 0.3)]


def by_quadrature(day, t0, k, theta, median, log_sd):
    def integrand(u):
        onset = special.ndtr(np.log(np.maximum([day - u, day - 1 - u], 1e-300) / median) / log_sd)
        return np.exp(
            (k - 1) * np.log(u - t0) - (u - t0) / theta - k * np.log(theta) - special.gammaln(k)
        ) * (onset[0] - onset[1])

    breaks = [u for u in (t0 + k * theta, day - median, day - 1) if t0 < u < day]
    return integrate.quad(integrand, t0, day, points=breaks, limit=200)[0] if day > t0 else 0.0


@pytest.mark.parametrize(("k", "theta"), SHAPES)
@pytest.mark.parametrize("period", [(5.1, 0.418), (2.0, 0.4), (12.0, 0.25)])
def test_the_wave_matches_adaptive_quadrature(k, theta, period):
    for t0 in (-3.37, 11.81):
        exact = np.array([by_quadrature(day, t0, k, theta, *period) for day in range(60)])
        ours = waves(np.array([t0]), np.array([k]), np.array([theta]), curve.incubation(*period), 60)[0]
        assert np.abs(ours - exact).max() < 1e-3 * exact.max()


@pytest.mark.parametrize("median", [5.1, 3.0])
def test_the_wave_is_smooth_in_t0_and_equals_the_graph_s(median):
    period, t0 = curve.incubation(median, 0.418), np.linspace(2.5, 4.5, 201)
    k, theta = np.full(201, 2.0), np.full(201, 4.0)
    values = waves(t0, k, theta, period, 30)
    # A kink at a whole day would show as a spike in the third differences.
    assert np.abs(np.diff(values, 3, axis=0)).max() < 1e-6 * values.max()
    symbolic = curve.wave_graph(*map(pt.as_tensor, (t0, k, theta)), period, 30)
    np.testing.assert_allclose(graph.interpret([], symbolic)(), values, atol=1e-8)


def test_log_gamma():
    for x in np.geomspace(1e-6, 1e9, 200):
        assert vector_math.log_gamma(x) == pytest.approx(special.gammaln(x), rel=1e-12, abs=1e-10)


def gappy_cases():
    table = simulated_cases(days=30)
    table.loc[[5, 6, 40, 130], "new_cases"] = np.nan
    return table


def test_the_likelihood_is_scipy_s_dense_multivariate_normal():
    cases = bc.read_cases(gappy_cases())
    model = bc.field(cases, PEOPLE, BORDERS)
    w = np.zeros((6, 6))
    w[[0, 1, 0, 3], [1, 2, 2, 4]] = 1
    w, people = w + w.T, np.array(list(PEOPLE.values()))
    y = smoothed(cases) / people[:, None]
    in_graph = graph.interpret(model.value_vars, model.observedlogp)
    for seed in range(3):
        v = start_values(model, np.random.default_rng(seed))
        mean = v["N"][:, None] * waves(
            v["t0"], v["k_excess"] + 2, v["theta"], curve.incubation(5.1, 0.418), 30
        )
        own = (v["sigma_a"] + v["sigma_m"] * mean) ** 2 + 1 / 12 / people[:, None] ** 2
        field = v["tau"] * np.linalg.inv(np.diag(np.maximum(w.sum(axis=1), 1)) - v["lambda"] * w)
        exact = 0
        for day, seen in enumerate(~np.isnan(y.T)):
            covariance = (field + np.diag(own[:, day]))[seen][:, seen]
            exact += stats.multivariate_normal(mean[seen, day], covariance).logpdf(y[seen, day])
        constant = 0.5 * np.log(2 * np.pi)
        point = graph.initial_point(model, v)
        assert in_graph(*(point[each.name] for each in model.value_vars)) + 4 * constant == pytest.approx(
            exact, abs=1e-4
        )
        layout = gmrf.build_graph(6, np.argwhere(np.triu(w)))
        residual, weight = np.nan_to_num(y - mean).copy(), (~np.isnan(y) / own).copy()
        sparse = gmrf.log_likelihood(
            layout, float(v["tau"]), float(v["lambda"]), residual, weight, gmrf.new_band(layout, 30)
        )
        assert sparse + 15 * np.log(layout.degree).sum() - 176 * constant == pytest.approx(exact, abs=1e-6)


def test_a_pass_gives_each_region_the_dense_conditional_while_the_others_change():
    rng = np.random.default_rng(0)
    count, days = 25, 3
    w = np.triu(rng.random((count, count)) < 0.12, 1)
    layout, w = gmrf.build_graph(count, np.argwhere(w)), 1.0 * (w + w.T)
    field = 0.7 * np.linalg.inv(np.diag(layout.degree) - 0.9 * w)
    residual, weight = rng.normal(size=(count, days)), rng.lognormal(0, 2, (count, days))
    band, others = gmrf.new_band(layout, days), np.empty((2, days))
    dense = [
        stats.multivariate_normal.logpdf(e, cov=field + np.diag(1 / w))
        for e, w in zip(residual.T, weight.T, strict=True)
    ]
    constant = days / 2 * np.log(layout.degree / (2 * np.pi)).sum()
    assert layout.fill.border.mean() < 1  # the elimination fills in
    assert gmrf.log_likelihood(layout, 0.7, 0.9, residual, weight, band) + constant == pytest.approx(
        sum(dense)
    )
    gmrf.eliminate(layout, 0.7, 0.9, residual, weight, band)
    for p, r in enumerate(layout.order):
        gmrf.enter(layout, band, p, residual[r], weight[r], others)
        rest = np.arange(count) != r
        gain = np.linalg.solve(field[rest][:, rest] + np.diag(1 / weight[rest, 1]), field[rest, r])
        np.testing.assert_allclose(
            others[:, 1], [gain @ residual[rest, 1], field[r, r] - gain @ field[rest, r]], atol=1e-9
        )
        residual[r], weight[r] = rng.normal(size=days), rng.lognormal(0, 2, days)
        gmrf.leave(layout, band, p, residual[r], weight[r], others)


@pytest.mark.parametrize("independent", [False, True])
def test_gradients_match_finite_differences_and_each_other(independent):
    model = bc.field(gappy_cases(), PEOPLE, BORDERS, independent=independent)
    problem, rng = bc.steps(model)[0].problem, np.random.default_rng(0)
    point, target = graph.initial_point(model, start_values(model, rng)), advi.Target.of(problem)
    z = np.append(*problem.pack(to_state(model, State, point)))
    x = target.from_kernel(z)
    differences = [(target.value(x + step) - target.value(x - step)) / 2e-4 for step in 1e-4 * np.eye(x.size)]
    np.testing.assert_allclose(target.gradient(x), differences, rtol=1e-4, atol=1e-4)

    symbolic = graph.interpret(model.value_vars, pytensor.grad(model.logp(), model.value_vars))
    slopes = dict(
        zip(
            (each.name for each in model.value_vars),
            symbolic(*(point[each.name] for each in model.value_vars)),
            strict=True,
        )
    )
    plain = advi.Target(problem, target.band, target.is_softplus & False)
    np.testing.assert_allclose(
        np.append(*problem.pack(to_state(model, State, slopes))), plain.gradient(z), rtol=1e-4, atol=1e-3
    )


@pytest.mark.parametrize("likelihood", ["gaussian", "negative-binomial"])
@pytest.mark.parametrize("chart", range(tempering.CHARTS))
def test_a_chart_leads_back_and_states_its_jacobian(likelihood, chart):
    data = read_problem(bc.field(gappy_cases(), PEOPLE, BORDERS, likelihood=likelihood, waves=2)).data

    def change(x, into):
        x = x.copy()
        return x, tempering._change_chart(data, 0, chart, x, into)

    errors = []
    for x in np.random.default_rng(0).normal(1, 1, (4, data.prior.shape[2])):
        inside, volume = change(x, True)
        back, volume_back = change(inside, False)
        np.testing.assert_allclose([*back, volume_back], [*x, volume], atol=1e-9)
        slopes = [change(inside + h, False)[0] - change(inside - h, False)[0] for h in 1e-6 * np.eye(x.size)]
        errors.append(np.linalg.slogdet(np.array(slopes) / 2e-6)[1] - volume)
    assert np.ptp(errors) < 1e-5  # a constant cancels


def test_smoothing_shrinks_at_the_ends_and_keeps_gaps():
    totals = pd.DataFrame(
        {
            "date": pd.date_range("2020-03-01", periods=11),
            "total": np.cumsum([0, 7, 0, 0, 0, 0, 0, 0, 0, 0, 14.0]),
        }
    )
    np.testing.assert_allclose(
        smoothed(bc.read_cases(totals))[0], [7 / 4, 7 / 5, 7 / 6, 1, 1, 0, 0, 2, 14 / 6, 14 / 5, 14 / 4]
    )
    np.testing.assert_allclose(smoothed(bc.read_cases(totals, end="2020-03-10"))[0, 5:], 0)
    assert np.isnan(smoothed(bc.read_cases(totals.drop(index=9)))[0, 9])
