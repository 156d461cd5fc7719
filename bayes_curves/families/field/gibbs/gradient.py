"""The log posterior's gradient, for variational inference.

Given its context, a region's density costs about a microsecond, so central differences of it are
many times faster than differentiating the dense graph. A test holds the two equal.
"""

import numpy as np

from bayes_curves.families.field.gibbs.gmrf import Band, Graph
from bayes_curves.families.field.gibbs.problem import Data
from bayes_curves.families.field.gibbs.region import (
    all_means,
    convert,
    log_likelihood,
    log_prior,
    new_context,
    new_work,
)
from bayes_curves.families.field.gibbs.shared import shared_density
from bayes_curves.families.field.gibbs.sweeps import begin_pass, fill_context
from bayes_curves.sampling.kernels.borrow import borrowed
from bayes_curves.sampling.kernels.jit import kernel

_STEP = 1e-5


@kernel
def gradient(
    data: Data,
    graph: Graph,
    blocks: np.ndarray,
    shared: np.ndarray,
    weekday: np.ndarray,
    shared_prior: np.ndarray,
    band: Band,
) -> np.ndarray:
    """For the Gaussian likelihood, by the entries of `blocks` and then of `shared`."""
    data = borrowed(data)
    graph = borrowed(graph)
    band = borrowed(band)
    size = blocks.shape[1]
    out = np.zeros(blocks.size + shared.size)
    work = new_work(data)
    x = np.empty(size)
    context = new_context(data)
    noise = begin_pass(data, graph, blocks, shared, band, context)
    for p in range(len(blocks)):
        r = graph.order[p]
        fill_context(data, graph, p, blocks, shared, weekday, band, noise, context)
        for j in range(size):
            for sign in (-1.0, 1.0):
                block = blocks[r].copy()
                block[j] += sign * _STEP
                convert(data, block, x, np.bool_(False), work)
                density = log_likelihood(data, r, block, context, work) + log_prior(
                    data, block, context.prior
                )
                out[r * size + j] += sign * density / (2 * _STEP)
    means = all_means(data, blocks)
    for j in range(shared.size):
        for sign in (-1.0, 1.0):
            moved = shared.copy()
            moved[j] += sign * _STEP
            out[blocks.size + j] += (
                sign * shared_density(data, graph, means, moved, shared_prior, band, noise) / (2 * _STEP)
            )
    return out
