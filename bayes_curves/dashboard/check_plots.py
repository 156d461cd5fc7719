"""Checks that every model gets: the sampler's energy, and the data against their replicates."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bayes_curves.core.compat import Result, group
from bayes_curves.drawing import style
from bayes_curves.drawing.style import Picture
from bayes_curves.zoo.register import family_of

_MOST_POINTS = 1_500


def energy(result: Result, ax: Axes) -> Axes:
    values = group(result, "sample_stats")["energy"].to_numpy()
    ax = style.begin(ax, "Energy: the two should be alike", "energy, centred", "density")
    for draws, label, colour in (
        (values - values.mean(), "marginal", style.BLUE),
        (np.diff(values), "transition", style.VERMILION),
    ):
        ax.hist(draws.ravel(), 40, density=True, alpha=0.55, color=colour, label=label)
    return style.finish(ax, counts=False)


def _ranks(observed: np.ndarray, draws: np.ndarray, ax: Axes) -> Axes:
    # Ties, which counts have many of, are broken at random.
    rng = np.random.default_rng(0)
    rank = (
        (draws < observed).sum(axis=0) + rng.random(observed.size) * ((draws == observed).sum(axis=0) + 1)
    ) / (len(draws) + 1)
    inside = (np.abs(rank - 0.5) < 0.475).mean()
    ax = style.begin(
        ax,
        f"{inside:.0%} of the data lie in their 95% band",
        "rank of an observation among its replicates",
        "density",
    )
    ax.hist(rank, 20, range=(0, 1), density=True, color=style.BLUE)
    ax.axhline(1, color=style.INK, lw=1, label="a model that fits")
    return style.finish(ax, counts=False)


def _against(observed: np.ndarray, draws: np.ndarray, ax: Axes) -> Axes:
    shown = np.s_[:: 1 + observed.size // _MOST_POINTS]
    ax = style.begin(ax, "Observed against replicated", "median replicate", "observed")
    ax.plot(
        np.median(draws, axis=0)[shown],
        observed[shown],
        ".",
        ms=3,
        alpha=0.5,
        color=style.BLUE,
        rasterized=True,
    )
    if np.ptp(observed) > 1_000:
        ax.set(xscale="symlog", yscale="symlog", xlim=(0, None), ylim=(0, None))
    ax.plot(*[[max(observed.min(), 0), observed.max()]] * 2, color=style.INK, lw=1)
    return style.finish(ax, counts=False)


def pictures(result: Result) -> list[Picture]:
    replicate, statistics, found = family_of(result).replicate, group(result, "sample_stats"), []
    if replicate:
        data = replicate(result, np.random.default_rng(0))
        found = [
            Picture("Posterior predictive checks", [partial(_ranks, *data), partial(_against, *data)], 3.0)
        ]
    if "energy" in statistics:
        found.insert(0, Picture("NUTS", [partial(energy, result)]))
    if "elbo" in statistics:
        from bayes_curves.families.field.plots import elbo  # which other families need not wait for

        found.insert(0, Picture("Variational inference", [partial(elbo, result)]))
    return found
