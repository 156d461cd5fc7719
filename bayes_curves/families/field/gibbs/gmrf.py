"""The Gaussian Markov random field in the noise, by banded algebra that runs across all days at once.

On each day the residual is φ + ε, with φ ~ N(0, τP⁻¹), P = D − λW, and ε independent with
precisions w (zero where nothing was reported). Given the residuals, φ has the sparse precision
P/τ + diag(w). `eliminate` factors it from the last region to the first. Going forward again,
`enter` gives each region's φ as seen from all other regions' data, and `leave` takes in that
region's new residuals by a rank-one change of a small window of covariances.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from bayes_curves.families.field.borders import adjacency_matrix, degrees, spectrum
from bayes_curves.families.field.gibbs.marginal import Fill, log_marginal, plan_fill
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel

_VECTOR = 16


class Graph(NamedTuple):
    order: np.ndarray  # the region at each position of the band
    reach: np.ndarray  # position: how many earlier positions it depends on
    borders: np.ndarray  # position, distance back: 1 for a neighbour
    degree: np.ndarray  # region
    eigenvalues: np.ndarray  # of D⁻¹W
    offsets: np.ndarray  # region r's neighbours are neighbours[offsets[r]:offsets[r + 1]]
    neighbours: np.ndarray
    fill: Fill


class Band(NamedTuple):
    factor: np.ndarray  # position, distance back, day; at distance 0, φ's conditional variance
    shift: np.ndarray  # position, day
    mean: np.ndarray  # the window, by position modulo its size
    covariance: np.ndarray  # position modulo the size, distance back, day
    table: np.ndarray  # scratch space for `log_marginal`


def build_graph(count: int, edges: np.ndarray, in_noise: bool = True) -> Graph:
    """Only a field `in_noise` is ever integrated out, and needs the plan for that."""
    matrix = adjacency_matrix(count, edges)
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)[::-1].astype(np.int64)
    low, high = np.sort(np.argsort(order)[edges], axis=1).T
    reach = np.zeros(count, dtype=np.int64)
    np.maximum.at(reach, high, high - low)
    for position in range(count - 2, -1, -1):  # fill-in
        reach[position] = max(reach[position], reach[position + 1] - 1)
    borders = np.zeros((count, reach.max() + 1))
    borders[high, high - low] = 1.0
    eigenvalues, _ = spectrum(count, edges)
    return Graph(
        order=order,
        reach=reach,
        borders=borders,
        degree=degrees(count, edges),
        eigenvalues=eigenvalues,
        offsets=matrix.indptr.astype(np.int64),
        neighbours=matrix.indices.astype(np.int64),
        fill=plan_fill(count, edges) if in_noise else plan_fill(0, edges[:0]),
    )


def new_band(graph: Graph, days: int) -> Band:
    count, size = graph.borders.shape
    padded = (
        math.ceil(days / _VECTOR) * _VECTOR
    )  # the extra days stay zero, and spare each loop its scalar end
    return Band(
        factor=np.zeros((count, size, padded)),
        shift=np.zeros((count, padded)),
        mean=np.zeros((size, padded)),
        covariance=np.zeros((size, size, padded)),
        table=np.zeros((2 * count + graph.fill.other.size, padded)),
    )


@kernel
def log_det_precision(graph: Graph, tau: float, strength: float) -> float:
    """log det (P/τ), less the constant log det D."""
    total = -graph.order.size * math.log(tau)
    for value in graph.eigenvalues:
        total += math.log1p(-strength * value)
    return total


@kernel
def log_likelihood(
    graph: Graph, tau: float, strength: float, residual: np.ndarray, weight: np.ndarray, band: Band
) -> float:
    rest = log_marginal(graph.fill, graph.degree / tau, -strength / tau, residual, weight, band.table)
    return rest + 0.5 * residual.shape[1] * log_det_precision(graph, tau, strength)


@summing_kernel
def eliminate(
    graph: Graph, tau: float, strength: float, residual: np.ndarray, weight: np.ndarray, band: Band
) -> None:
    """Factor every day's precision."""
    factor = band.factor
    shift = band.shift
    days = residual.shape[1]
    for p in range(graph.order.size):
        r = graph.order[p]
        prior = graph.degree[r] / tau
        for t in range(days):
            w = weight[r, t]
            factor[p, 0, t] = prior + w
            shift[p, t] = w * residual[r, t]
        for d in range(1, graph.reach[p] + 1):
            entry = -strength / tau * graph.borders[p, d]
            for t in range(days):
                factor[p, d, t] = entry
    count, size, padded = factor.shape
    entries = factor.reshape(-1, padded)
    scaled = np.zeros((size, padded))
    rows = np.empty(size, np.int64)
    pivots = np.empty((size, days))  # by position modulo the size
    for p in range(count - 1, -1, -1):
        later = 0  # the positions already eliminated that reach back to p
        while p + later + 1 < count and graph.reach[p + later + 1] > later:
            u = p + later + 1
            slot = u % size
            for t in range(days):
                scaled[later, t] = factor[u, later + 1, t] * pivots[slot, t]
            later += 1
        for k in range(later):
            _subtract_product(shift[p], factor[p + k + 1, k + 1], shift[p + k + 1])
        for d in range(graph.reach[p] + 1):
            while later and graph.reach[p + later] < later + d:
                later -= 1
            for k in range(later):
                rows[k] = (p + k + 1) * size + k + 1 + d
            _subtract_products(factor[p, d], scaled, entries, rows, later)
        slot = p % size
        for t in range(days):
            pivots[slot, t] = factor[p, 0, t]
        for t in range(days):
            factor[p, 0, t] = 1 / pivots[slot, t]
        for d in range(1, graph.reach[p] + 1):
            for t in range(days):
                factor[p, d, t] *= factor[p, 0, t]


@summing_kernel
def _subtract_product(target: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    for t in range(target.size):
        target[t] -= a[t] * b[t]


@summing_kernel
def _subtract_products(
    target: np.ndarray, a: np.ndarray, b: np.ndarray, rows: np.ndarray, count: int
) -> None:
    """target −= Σ a[k] · b[rows[k]] over k < count. Four at a time, to load and store `target` less often."""
    whole = count - count % 4
    for k in range(0, whole, 4):
        g = rows[k]
        h = rows[k + 1]
        i = rows[k + 2]
        j = rows[k + 3]
        for t in range(target.size):
            target[t] -= (
                a[k, t] * b[g, t] + a[k + 1, t] * b[h, t] + a[k + 2, t] * b[i, t] + a[k + 3, t] * b[j, t]
            )
    for k in range(whole, count):
        g = rows[k]
        for t in range(target.size):
            target[t] -= a[k, t] * b[g, t]


@kernel
def enter(
    graph: Graph, band: Band, p: int, residual: np.ndarray, weight: np.ndarray, others: np.ndarray
) -> None:
    """Bring position p into the window. Writes its φ's mean and variance given the other regions to `others`."""
    factor = band.factor[p]
    mean = band.mean
    covariance = band.covariance
    size = len(mean)
    reach = graph.reach[p]
    own = covariance[p % size]
    own_mean = mean[p % size]
    for t in range(residual.size):
        own[0, t] = factor[0, t]
        own_mean[t] = factor[0, t] * band.shift[p, t]
    entries = covariance.reshape(size * size, -1)
    rows = np.empty(size, np.int64)
    for e in range(1, reach + 1):
        own[e, :] = 0.0
        for d in range(1, reach + 1):
            rows[d - 1] = (p - min(d, e)) % size * size + abs(d - e)
        _subtract_products(own[e], factor[1:], entries, rows, reach)
        _subtract_product(own[0], factor[e], own[e])
        _subtract_product(own_mean, factor[e], mean[(p - e) % size])
    for t in range(residual.size):
        others[1, t] = 1 / (1 / own[0, t] - weight[t])
        others[0, t] = others[1, t] * (own_mean[t] / own[0, t] - weight[t] * residual[t])


@kernel
def leave(
    graph: Graph, band: Band, p: int, residual: np.ndarray, weight: np.ndarray, others: np.ndarray
) -> None:
    """Update the window for position p's new residuals and weights."""
    mean = band.mean
    covariance = band.covariance
    size = len(band.mean)
    own = covariance[p % size]
    own_mean = mean[p % size]
    needed = graph.reach[p + 1] - 1 if p + 1 < graph.reach.size else 0
    work = np.zeros((4, own_mean.size))
    mean_change = work[0]
    variance_loss = work[1]
    variance_ratio = work[2]
    scaled = work[3]
    for t in range(residual.size):
        variance = 1 / (1 / others[1, t] + weight[t])
        centre = variance * (others[0, t] / others[1, t] + weight[t] * residual[t])
        variance_ratio[t] = variance / own[0, t]
        mean_change[t] = (own_mean[t] - centre) / own[0, t]
        variance_loss[t] = (1 - variance_ratio[t]) / own[0, t]
        own[0, t] = variance
        own_mean[t] = centre
    for d in range(1, needed + 1):
        _subtract_product(mean[(p - d) % size], own[d], mean_change)
        for t in range(residual.size):
            scaled[t] = own[d, t] * variance_loss[t]
        for e in range(d, needed + 1):
            _subtract_product(covariance[(p - d) % size, e - d], scaled, own[e])
        for t in range(residual.size):
            own[d, t] *= variance_ratio[t]
