"""The `nowcast` model as its kernels see it, and where its chains start."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pymc as pm

from bayes_curves.families.nowcast.constants import CONSTANTS
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import Point, data_of
from bayes_curves.sampling.laplace_slice import Layout, Levels

LEVELS = Levels(
    shared=("log_pace_sd", "log_profile_sd", "log_precision_median", "precision_slope", "common_change"),
    own=("profile", "log_precision"),
    path="pace",
)
_CELLS_PER_SWEEP = 600  # of all regions and cycles: about what outweighs the cost of a call from Python


class DelayData(NamedTuple):
    offsets: np.ndarray  # region r's cells are offsets[r]:offsets[r + 1] of the next seven
    y: np.ndarray
    known: np.ndarray
    usual: np.ndarray
    block: np.ndarray
    group: np.ndarray
    log_odds: np.ndarray  # working space, like the next two
    size: np.ndarray
    odds: np.ndarray
    common: np.ndarray  # working space by block
    shared_prior: np.ndarray  # the (mean, sd) of the shared parameters


@dataclass(frozen=True, eq=False)
class Problem:
    data: DelayData
    layout: Layout


class State(NamedTuple):
    log_pace_sd: np.ndarray
    log_profile_sd: np.ndarray
    log_precision_median: np.ndarray
    precision_slope: np.ndarray
    common_change: np.ndarray
    profile: np.ndarray
    log_precision: np.ndarray
    pace: np.ndarray


def _sizes(model: pm.Model) -> list[int]:
    return [len(model.coords[dim]) for dim in ("region", "block", "delay_group")]


def read_problem(model: pm.Model) -> Problem:
    priors.require_default(model, ("profile", "precision"))
    regions, blocks, groups = _sizes(model)
    scales = [priors.lognormal_prior(model, name) for name in ("pace_sd", "profile_sd", "precision_median")]
    normals = [
        priors.prior_parameters(model, name, {"Normal": None})
        for name in ("precision_slope", "common_change")
    ]
    shared_prior = np.hstack([*scales, *normals])
    y = data_of(model, "y").astype(float)
    data = DelayData(
        offsets=np.searchsorted(data_of(model, "region_index"), np.arange(regions + 1)),
        y=y,
        known=data_of(model, "known").astype(float),
        usual=data_of(model, "usual"),
        block=data_of(model, "block_index"),
        group=data_of(model, "group_index"),
        log_odds=np.zeros(y.size),
        size=np.zeros(y.size),
        odds=np.zeros(y.size),
        common=np.zeros(blocks),
        shared_prior=shared_prior,
    )
    own_scale = np.append(np.full(groups, CONSTANTS.profile_sd[0]), CONSTANTS.precision_sd_between)
    layout = Layout(
        LEVELS,
        offsets=blocks * np.arange(regions + 1),
        shared_scale=shared_prior[1],
        own_scale=np.tile(own_scale, (regions, 1)),
        cycles=int(np.clip(_CELLS_PER_SWEEP // y.size, 1, 3)),
    )
    return Problem(data, layout)


def start(model: pm.Model, rng: np.random.Generator) -> Point:
    regions, blocks, groups = _sizes(model)
    return {
        "pace_sd": np.array(rng.lognormal(np.log(CONSTANTS.pace_sd[0]), 0.4)),
        "profile_sd": np.array(rng.lognormal(np.log(CONSTANTS.profile_sd[0]), 0.4)),
        "precision_median": np.array(rng.lognormal(2, 0.5)),
        "precision_slope": np.array(rng.normal(-0.3, 0.2)),
        "common_change": rng.normal(0, 0.05, blocks),
        "profile": rng.normal(0, 0.2, (regions, groups)),
        "precision": rng.lognormal(2, 0.5, regions),
        "pace": rng.normal(0, 0.1, (regions, blocks)),
    }
