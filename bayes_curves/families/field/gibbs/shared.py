"""What the regions share: the noise of the rates, or the spatial prior of the counts' waves."""

import math

import numpy as np

from bayes_curves.families.field.gibbs import gmrf
from bayes_curves.families.field.gibbs.gmrf import Band, Graph
from bayes_curves.families.field.gibbs.problem import PER_WAVE, SIZE, Data
from bayes_curves.families.field.gibbs.region import peak_day
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import log_beta_logit

LOG_SIGMA_A, LOG_SIGMA_M, LOG_TAU = range(3)  # their places among the rates' shared parameters


@kernel
def strength_of(data: Data, shared: np.ndarray) -> float:
    """λ, from the logit of its place between its bounds."""
    lower = data.lambda_bounds[0]
    upper = data.lambda_bounds[1]
    return lower + (upper - lower) / (1 + math.exp(-shared[-1]))


@kernel
def shared_log_prior(shared: np.ndarray, prior: np.ndarray) -> float:
    total = log_beta_logit(shared[-1], 1.0, 1.0)
    for j in range(shared.size - 1):
        total -= 0.5 * ((shared[j] - prior[0, j]) / prior[1, j]) ** 2
    return total


@kernel
def residuals(data: Data, r: int, mean: np.ndarray, shared: np.ndarray, out: np.ndarray) -> None:
    """Region r's residuals into out[0, r], and the precisions of their own noise into out[1, r]."""
    additive = math.exp(shared[LOG_SIGMA_A])
    relative = math.exp(shared[LOG_SIGMA_M])
    floor = data.floor[r]
    y = data.y[r]
    span = data.span[r]
    residual = out[0, r]
    weight = out[1, r]
    for t in range(mean.size):
        residual[t] = y[t] - mean[t]
        weight[t] = (1.0 if span[t] > 0.0 else 0.0) / ((additive + relative * mean[t]) ** 2 + floor)


@kernel
def all_residuals(data: Data, means: np.ndarray, shared: np.ndarray, out: np.ndarray) -> None:
    for r in range(len(means)):
        residuals(data, r, means[r], shared, out)


@kernel
def rate_likelihood(
    data: Data, graph: Graph, means: np.ndarray, shared: np.ndarray, band: Band, out: np.ndarray
) -> float:
    """The joint log likelihood. `out` gets the residuals."""
    all_residuals(data, means, shared, out)
    return gmrf.log_likelihood(
        graph, math.exp(shared[LOG_TAU]), strength_of(data, shared), out[0], out[1], band
    )


@kernel
def field_values(data: Data, blocks: np.ndarray) -> np.ndarray:
    """Peak days and log sizes: (field and wave, as in `shared`) by region."""
    values = np.empty((2 * data.waves, len(blocks)))
    for r in range(len(blocks)):
        for w in range(data.waves):
            values[w, r] = peak_day(blocks[r], w)
            values[data.waves + w, r] = blocks[r, PER_WAVE * w + SIZE]
    return values


@kernel
def field_density(data: Data, graph: Graph, values: np.ndarray, shared: np.ndarray) -> float:
    total = 0.0
    strength = strength_of(data, shared)
    rows = len(values)
    for row in range(rows):
        field = row // data.waves
        tau = math.exp(shared[rows + field])
        squares = 0.0
        for r in range(values.shape[1]):
            around = 0.0
            for other in graph.neighbours[graph.offsets[r] : graph.offsets[r + 1]]:
                around += values[row, other] - shared[row]
            own = values[row, r] - shared[row]
            squares += own * (graph.degree[r] * own - strength * around)
        total += 0.5 * (gmrf.log_det_precision(graph, tau, strength) - squares / tau)
    return total


@kernel
def conditional_prior(
    data: Data, graph: Graph, blocks: np.ndarray, shared: np.ndarray, r: int, prior: np.ndarray
) -> None:
    """Write into `prior` what region r's neighbours say of its peak days and log sizes."""
    waves = data.waves
    weight = strength_of(data, shared) / graph.degree[r]
    for row in range(2 * waves):
        w = row % waves
        of_size = row // waves
        column = PER_WAVE * w + SIZE if of_size else PER_WAVE * w
        prior[0, column] = shared[row]
        for other in graph.neighbours[graph.offsets[r] : graph.offsets[r + 1]]:
            prior[0, column] += weight * (
                (blocks[other, column] if of_size else peak_day(blocks[other], w)) - shared[row]
            )
        prior[1, column] = math.sqrt(math.exp(shared[2 * waves + of_size]) / graph.degree[r])


@kernel
def shared_density(
    data: Data,
    graph: Graph,
    given: np.ndarray,
    shared: np.ndarray,
    prior: np.ndarray,
    band: Band,
    out: np.ndarray,
) -> float:
    """`given` holds the regions' curves for rates, and their `field_values` for counts."""
    fit = (
        field_density(data, graph, given, shared)
        if data.counts
        else rate_likelihood(data, graph, given, shared, band, out)
    )
    return fit + shared_log_prior(shared, prior)
