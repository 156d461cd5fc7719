"""The graph of `nowcast`. Its equations are in models/nowcast.md."""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from bayes_curves.core.messages import InputError
from bayes_curves.families.nowcast.constants import CONSTANTS
from bayes_curves.families.nowcast.family import FAMILY
from bayes_curves.families.nowcast.predict import from_middle
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.late.constants import CONSTANTS as LATE_CONSTANTS
from bayes_curves.late.pattern import Blocks, Pattern, fit_pattern, in_blocks
from bayes_curves.late.triangle import Triangle, delay_notices, read_triangle
from bayes_curves.modelling.observation import report_grids, require_counts
from bayes_curves.modelling.origin import add_constant, note
from bayes_curves.modelling.priors import (
    Priors,
    add_prior,
    add_priors,
    add_process,
    describe_priors,
    lognormal,
)
from bayes_curves.zoo.register import register


@register(family=FAMILY)
def nowcast(data: CaseSource, *, max_delay: int | None = None, priors: Priors | None = None) -> pm.Model:
    """The final count of each recent date, from how late the reports of earlier dates came.

    Parameters
    ----------
    data
        A line list with report dates, a table of the reports added each day, or snapshots of a table; or what
        `read_cases` made of one.
    max_delay
        Reports that are later than this many days are not waited for. By default it is learnt from the data.
    priors
        Replacements for priors by name, like ``{"pace_sd": pm.LogNormal.dist(-3, 0.5)}``. The model's card names
        them.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`. `forecast` then gives the nowcast.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.nowcast("late-reports"), seed=1, progress=False)
    >>> list(bc.forecast(result)["target"].unique())
    ['daily', 'weekly']
    """
    cases = as_cases(data)
    require_counts(cases)
    triangle = read_triangle(cases, max_delay)
    _require_open_dates(triangle, cases.source)
    pattern = fit_pattern(triangle)
    blocks = in_blocks(triangle, pattern)
    if not blocks.known.any():
        raise InputError(
            f"{cases.source} shows no date's count at two ages, so no delay can be learnt: give more versions."
        )
    _, block_count, group_count = blocks.known.shape
    coords = {
        "region": cases.regions,
        "date": cases.dates,
        "block": np.arange(1 - block_count, 1),  # 0 is the last
        "delay_group": 2 ** np.arange(group_count),  # the shortest delay in it
    }
    with pm.Model(coords=coords) as model:
        for name, grid in report_grids(cases).items():
            add_constant(name, grid, ("region", "date"))
        _add_triangle(model, triangle, pattern)
        _observe(model, blocks, *_effects(model, _common_sds(blocks), priors))
    notices = delay_notices(triangle, is_learnt=max_delay is None)
    return note(
        model, notices, max_delay=max_delay, lag=triangle.ages.lag, priors=describe_priors(model, priors)
    )


def _require_open_dates(triangle: Triangle, source: str) -> None:
    if not triangle.ages.is_open.any():
        raise InputError(
            f"Every date of {source} up to {triangle.ages.dates[-1].date()} is complete, so there is nothing to nowcast. "
            "For a past nowcast use --as-of in place of --end; or raise --max-delay."
        )


def _add_triangle(model: pm.Model, triangle: Triangle, pattern: Pattern) -> None:
    """What the nowcast is drawn from, so that a saved result can draw it again."""
    model.add_coords(
        {"reference": pd.DatetimeIndex(triangle.ages.dates), "age": range(triangle.ages.max_delay + 1)}
    )
    add_constant("so_far", np.nan_to_num(triangle.reported), ("region", "reference"))
    add_constant("is_known", (~np.isnan(triangle.reported)).astype(np.int8), ("region", "reference"))
    add_constant("usual_log_odds", pattern.log_odds, ("region", "reference", "age"))
    add_constant("usual_removed", pattern.removed, "age")


def _common_sds(blocks: Blocks) -> np.ndarray:
    """By block, oldest first: the prior sd of the change in all regions' pace, which is wider where they all moved.

    A holiday is far beyond the usual change. A Student-t prior would allow that too, but gives the posterior two modes.
    """
    c = CONSTANTS
    added, expected = (each.sum(axis=2)[:, ::-1] + 1 for each in (blocks.added, blocks.known * blocks.hazard))
    weight = 1 / (1 / np.maximum(added, expected) + LATE_CONSTANTS.cell_sd**2)
    pace = np.average(np.log(added / expected), axis=0, weights=weight)
    change = pace - c.common_kept * np.append(0, pace[:-1])
    beyond_noise = np.maximum(change**2 - (1 + c.common_kept**2) / weight.sum(axis=0), 0)
    return np.sqrt((c.common_degrees * c.common_sd**2 + beyond_noise) / (c.common_degrees + 1))


def _effects(model: pm.Model, common_sds: np.ndarray, priors: Priors | None) -> tuple[Any, Any]:
    """By region, block and group of delays: the departure from the usual log odds, and the cell's precision."""
    c = CONSTANTS
    defaults = {
        "pace_sd": lognormal(*c.pace_sd),
        "profile_sd": lognormal(*c.profile_sd),
        "precision_median": lognormal(*c.precision_median),
        "precision_slope": pm.Normal.dist(*c.precision_slope),
        "common_change": pm.Normal.dist(0, common_sds),
    }
    v = add_priors(model, defaults, {"common_change": "block"}, priors)
    profile = add_prior(
        model, "profile", pm.Normal.dist(0, v["profile_sd"]), ("region", "delay_group"), priors
    )
    precision_prior = pm.LogNormal.dist(pt.log(v["precision_median"]), c.precision_sd_between)
    precision = add_prior(model, "precision", precision_prior, "region", priors)
    shape = tuple(len(model.coords[dim]) for dim in ("region", "block"))
    pace = add_process(
        "pace",
        ("region", "block"),
        [v["pace_sd"]],
        _log_pace,
        lambda rng, sd: draw_pace(rng, sd, shape),
        priors,
    )
    blocks_since = np.subtract.outer(np.arange(shape[1]), np.arange(shape[1]))
    common = np.tril(c.common_kept ** blocks_since.clip(min=0)) @ v["common_change"]
    departure = profile[:, None] + (pace + common)[:, :, None]
    by_group = pt.exp(v["precision_slope"] * from_middle(len(model.coords["delay_group"])))
    return departure, precision[:, None] * by_group


def _observe(model: pm.Model, blocks: Blocks, departure: Any, precision: Any) -> None:
    """Of the cases known at some age, how many came at that age."""
    oldest_first = Blocks(**{name: cells[:, ::-1] for name, cells in vars(blocks).items()})
    seen = oldest_first.known.round() > 0
    region, block, group = np.nonzero(seen)
    model.add_coord("observation", range(region.size))
    for name, index in (("region", region), ("block", block), ("group", group)):
        add_constant(f"{name}_index", index, "observation")
    known = add_constant("known", oldest_first.known[seen].round().astype(np.int64), "observation")
    usual = add_constant("usual", special.logit(oldest_first.hazard[seen]), "observation")
    odds = pt.exp(usual + departure[region, block, group])
    size = precision[region, group]  # so scaled that the log odds have a variance near 1 / size
    y = oldest_first.added[seen].round().astype(np.int64)
    pm.BetaBinomial(
        "y", alpha=size * (1 + odds), beta=size * (1 + 1 / odds), n=known, observed=y, dims="observation"
    )


def _log_pace(pace: Any, sd: Any) -> Any:
    first = pm.logp(pm.Normal.dist(0, sd / np.sqrt(1 - CONSTANTS.pace_kept**2)), pace[:, 0])
    later = pm.logp(pm.Normal.dist(CONSTANTS.pace_kept * pace[:, :-1], sd), pace[:, 1:])
    return first.sum() + later.sum()


def draw_pace(rng: np.random.Generator, sd: Any, shape: tuple[int, ...]) -> np.ndarray:
    pace = sd * rng.standard_normal(shape)
    pace[:, 0] /= np.sqrt(1 - CONSTANTS.pace_kept**2)
    for block in range(1, shape[1]):
        pace[:, block] += CONSTANTS.pace_kept * pace[:, block - 1]
    return pace
