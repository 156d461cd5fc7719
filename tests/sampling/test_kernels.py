"""The model-free kernels, against exact answers."""

import math

import numba
import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import Z_LIMIT

from bayes_curves.results.diagnostics import mcse_mean
from bayes_curves.sampling.kernels import linalg, metropolis as proposals, moves as kernels, vector_math


def z_score(draws, truth):
    return abs(draws.mean() - truth) / mcse_mean(draws.reshape(1, 1, -1))[0]


@numba.njit
def _likelihood(x, args):
    return -0.5 * (x - args[0]) ** 2


@numba.njit
def _at_angle(angle, args):
    return _likelihood(kernels.on_ellipse(angle, 0.0, args[1], args[2]), args)


@numba.njit
def _standard_normal(x, args):
    return -0.5 * (x[0] ** 2 + x[1] ** 2)


@numba.njit
def _log_gamma(x, args):
    return args[0] * x - math.exp(x)


def test_elliptical_slice_is_unbiased():
    """The paper's fixed bracket gives 0.5105 here, which is over 8 standard errors away."""

    @numba.njit
    def chain(rng, n):
        out = np.zeros(n)
        for i in range(1, n):
            args = (1.0, out[i - 1], rng.standard_normal())
            angle, _ = kernels.elliptical_slice(rng, _at_angle, args, _at_angle(0.0, args))
            out[i] = kernels.on_ellipse(angle, 0.0, args[1], args[2])
        return out

    draws = chain(np.random.default_rng(0), 2_000_000)
    assert z_score(draws, 0.5) < Z_LIMIT
    assert z_score((draws - 0.5) ** 2, 0.5) < Z_LIMIT


def test_slice_sampler_on_a_skewed_density():
    @numba.njit
    def chain(rng, n, width):
        out = np.zeros(n)
        for i in range(1, n):
            out[i] = kernels.slice_move(rng, _log_gamma, (2.5,), out[i - 1], width)[0]
        return out

    for width in (0.05, 10.0):  # the narrow one runs out of steps
        assert z_score(np.exp(chain(np.random.default_rng(0), 200_000, width)), 2.5) < Z_LIMIT


@pytest.mark.parametrize("width", [0.07, 0.5, 3.0])  # the narrow one often runs out of steps
def test_slice_reflection_keeps_a_skewed_density(width):
    @numba.njit
    def reflect(rng, start, width):
        return np.array([kernels.slice_reflection(rng, _log_gamma, (2.5,), x, width)[0] for x in start])

    rng = np.random.default_rng(0)
    start = np.log(rng.gamma(2.5, size=200_000))
    end = reflect(rng, start, width)
    assert max(z_score(np.exp(end), 2.5), z_score(np.exp(2 * end), 2.5 * 3.5)) < Z_LIMIT
    assert (end != start).mean() > 0.3
    assert width != 0.5 or np.corrcoef(start, end)[0, 1] < -0.3


def test_shrinking_ends_on_a_density_that_is_nan():
    @numba.njit
    def both(rng):
        sliced = kernels.slice_move(rng, _likelihood, (np.nan,), 0.3, 1.0)[0]
        return sliced, kernels.elliptical_slice(rng, _at_angle, (np.nan, 0.3, 1.0), 0.0)[0]

    assert both(np.random.default_rng(0)) == (0.3, 0.0)


@pytest.mark.parametrize("walk", [True, False])
def test_a_badly_fitted_proposal_still_gives_the_target(walk):
    shape = proposals.new_proposals(np.array([[2.0, 0.8]]))
    shape.centre[0], shape.factor[0, 1, 0] = (0.7, -0.4), 0.5

    @numba.njit
    def chain(rng, shape, walk, n):
        x, current, out = np.zeros(2), 0.0, np.zeros((n, 2))
        for i in range(n):
            _, current = proposals.metropolis(rng, _standard_normal, 0, shape, 0, walk, False, x, current)
            out[i, 0], out[i, 1] = x[0], x[1]
        return out

    x, y = chain(np.random.default_rng(0), shape, walk, 300_000).T
    assert max(z_score(x, 0), z_score(y, 0), z_score(x * y, 0), z_score(x**2, 1), z_score(y**2, 1)) < Z_LIMIT


@given(st.floats(-300, 300))
def test_exp(x):
    assert vector_math.exp(x) == pytest.approx(math.exp(x), rel=2e-15, abs=0)


@given(st.floats(1e-300, 1))
def test_log1p(x):
    assert vector_math.log1p_unit(x) == pytest.approx(math.log1p(x), rel=2e-15, abs=0)


@given(st.floats(1e-300, 1e300))
def test_log(x):
    assert vector_math.log(x) == pytest.approx(math.log(x), rel=2e-15, abs=0)


@pytest.mark.parametrize("size", [1, 2, 7, 39])
def test_dense_algebra(size):
    rng = np.random.default_rng(size)
    root, x = rng.normal(size=(size, size)), rng.normal(size=size)
    matrix = root @ root.T + np.eye(size)
    factor, inverse, solved = matrix.copy(), np.empty_like(matrix), x.copy()
    assert 2 * linalg.cholesky(factor) == pytest.approx(np.linalg.slogdet(matrix)[1])
    linalg.invert(factor, inverse)
    linalg.solve_lower(factor, solved)
    linalg.solve_upper(factor, solved)
    np.testing.assert_allclose(inverse, np.linalg.inv(matrix), atol=1e-10)
    np.testing.assert_allclose(solved, np.linalg.solve(matrix, x), atol=1e-10)
    assert np.isnan(linalg.cholesky(-matrix))
    columns = root.copy()
    linalg.solve_lower_columns(factor, columns)
    np.testing.assert_allclose(np.tril(factor) @ columns, root, atol=1e-10)


@pytest.mark.parametrize("size, rank", [(1, 1), (2, 2), (7, 0), (7, 2), (39, 39)])
def test_three_diagonals_keep_the_eigenvalues_and_the_quadratic_form(size, rank):
    rng = np.random.default_rng(size)
    root, x, bands = rng.normal(size=(size, rank)), rng.normal(size=size), np.empty((3, size))
    matrix = root @ root.T + np.eye(size)
    linalg.tridiagonalise(matrix.copy(), x, bands)
    rotated = np.diag(bands[0]) + np.diag(bands[1, 1:], 1) + np.diag(bands[1, 1:], -1)
    np.testing.assert_allclose(np.linalg.eigvalsh(rotated), np.linalg.eigvalsh(matrix))
    assert bands[2] @ np.linalg.solve(rotated, bands[2]) == pytest.approx(x @ np.linalg.solve(matrix, x))
