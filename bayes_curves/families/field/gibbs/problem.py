"""The latent-field model as its kernels see it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pymc as pm

from bayes_curves.families.field.curve import Incubation, incubation
from bayes_curves.families.field.gibbs.gmrf import Graph, build_graph
from bayes_curves.families.field.smoothing import ROUNDING_VARIANCE
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import data_of
from bayes_curves.modelling.observation import count_grids
from bayes_curves.modelling.origin import origin_of

FIELDS = ("peak_day", "log_N")
_WAVE = ("t0", "log_theta", "log_k_excess", "log_N")
SCALE, SHAPE, SIZE = 1, 2, 3  # places within a wave's four columns; the first is its day
BACKGROUND, DISPERSION = -2, -1  # places of the last columns, for counts
_SHARED_NOISE = ("log_sigma_a", "log_sigma_m", "log_tau", "interval_lambda")
_NONE = np.zeros(0)


class Data(NamedTuple):
    y: np.ndarray  # region, day: rates or counts, 0 where unobserved
    width: np.ndarray  # how much more than y a suppressed count may be
    span: np.ndarray  # days that each observation covers, 0 where unobserved
    population: np.ndarray
    floor: np.ndarray  # region: the variance of rounding
    weekday: np.ndarray  # day
    incubation: Incubation
    waves: int
    counts: bool  # the likelihood is negative binomial
    joint: bool
    prior: np.ndarray  # (mean, sd), region, column of the blocks
    centre: np.ndarray  # region, wave: roughly when it peaks
    lambda_bounds: np.ndarray


class State(NamedTuple):
    t0: np.ndarray
    log_theta: np.ndarray
    log_k_excess: np.ndarray
    log_N: np.ndarray
    log_sigma_a: np.ndarray = _NONE
    log_sigma_m: np.ndarray = _NONE
    log_tau: np.ndarray = _NONE
    interval_lambda: np.ndarray = _NONE
    log_background: np.ndarray = _NONE
    log_dispersion: np.ndarray = _NONE
    weekday_effect: np.ndarray = np.zeros((0, 7))
    field_mean: np.ndarray = _NONE


@dataclass(frozen=True, eq=False)
class Problem:
    """Kernels take each region's own parameters as one row of `blocks`, and the rest as `shared`.

    A row holds (t0, log θ, log(k − 2), log N) for each wave. Then come log background and log
    dispersion for counts, or log σa and log σm for independent rates.

    `shared` is (log σa, log σm, log τ, logit λ) for rates. For counts it is the fields' means by
    field and wave, log τ by field, and logit λ. Independent fits have none.
    """

    data: Data
    graph: Graph
    shared_prior: np.ndarray  # (mean, sd) by entry of `shared`; for λ, its bounds
    weekday_prior: np.ndarray

    def _columns(self, state: State) -> list[np.ndarray]:
        regions, waves = len(self.data.y), range(self.data.waves)
        columns = [getattr(state, name).reshape(regions, -1)[:, wave] for wave in waves for name in _WAVE]
        if self.data.counts:
            return [*columns, state.log_background, state.log_dispersion]
        return columns if self.data.joint else [*columns, state.log_sigma_a, state.log_sigma_m]

    def _shared(self, state: State) -> list[np.ndarray]:
        names = ("field_mean", *_SHARED_NOISE[2:]) if self.data.counts else _SHARED_NOISE
        return [getattr(state, name).reshape(-1) for name in names] if self.data.joint else []

    def pack(self, state: State) -> tuple[np.ndarray, np.ndarray]:
        return np.column_stack(self._columns(state)), np.concatenate([_NONE, *self._shared(state)])

    def unpack(self, blocks: np.ndarray, shared: np.ndarray, state: State) -> None:
        for column, values in zip(self._columns(state), blocks.T, strict=True):
            column[:] = values
        for part in self._shared(state):
            part[:], shared = shared[: part.size], shared[part.size :]


def read_problem(model: pm.Model) -> Problem:
    options = origin_of(model).options
    counts, joint, waves = options["likelihood"] != "gaussian", not options["independent"], options["waves"]
    population = data_of(model, "population")
    if joint and not counts:
        y, span = np.array(data_of(model, "y").T, order="C"), 1.0 * data_of(model, "days_covered")
        reports = y, np.zeros(y.shape), span
    else:
        reports = count_grids(model)
    weekday = np.array(pd.DatetimeIndex(model.coords["date"]).day_of_week, dtype=np.int64)
    edges = (
        data_of(model, "edges") if joint and "edges" in model.named_vars else np.zeros((0, 2), dtype=np.int64)
    )
    shared = [np.zeros((2, 0))]
    if joint:
        names = ("tau",) if counts else ("sigma_a", "sigma_m", "tau")
        shared += [priors.normal_prior(model, "field_mean").reshape(2, -1)] if counts else []
        shared += [
            *(priors.lognormal_prior(model, name) for name in names),
            priors.prior_parameters(model, "lambda", {"Uniform": None}),
        ]
    bounds = shared[-1][:, 0].copy() if joint else np.zeros(2)
    weekday_prior = priors.normal_prior(model, "weekday_effect") if counts else np.zeros((2, 0, 7))
    data = Data(
        *reports,
        population,
        ROUNDING_VARIANCE / population**2,
        weekday,
        incubation(*data_of(model, "incubation")),
        waves,
        counts,
        joint,
        _block_prior(model, len(population), waves, counts, joint),
        rough_waves(model)[1],
        bounds,
    )
    return Problem(
        data, build_graph(len(population), edges, joint and not counts), np.hstack(shared), weekday_prior
    )


def _block_prior(model: pm.Model, regions: int, waves: int, counts: bool, joint: bool) -> np.ndarray:
    t0 = priors.normal_prior(model, "t0")
    size = (
        t0 if counts and joint else priors.lognormal_prior(model, "N")
    )  # under the field, both are flat here
    parts = [t0, priors.lognormal_prior(model, "theta"), priors.lognormal_prior(model, "k_excess"), size]
    by_wave = np.stack([part.reshape(2, regions, waves) for part in parts], axis=-1).reshape(2, regions, -1)
    own = ("background", "dispersion") if counts else () if joint else ("sigma_a", "sigma_m")
    return np.dstack([by_wave, *(priors.lognormal_prior(model, name) for name in own)]).copy()


def rough_waves(model: pm.Model) -> np.ndarray:
    """(cases, mean day of infection, sd in days) by region and wave, each wave taking its share of the window."""
    totals = np.maximum.accumulate(data_of(model, "total_cases"), axis=1)
    new = np.diff(totals, axis=1, prepend=totals[:, :1]) + 1 / totals.shape[1]
    moments = []
    for days in np.array_split(np.arange(new.shape[1]), origin_of(model).options["waves"]):
        cases = new[:, days].sum(axis=1)
        centre = new[:, days] @ days / cases
        variance = (new[:, days] * (days - centre[:, None]) ** 2).sum(axis=1) / cases
        moments.append((cases, centre - data_of(model, "incubation")[0], np.sqrt(variance + 4)))
    return np.stack(moments, axis=-1)
