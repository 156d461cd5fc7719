"""The latent-field model as its kernels see it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pymc as pm

from bayes_curves.families.field.constants import CONSTANTS
from bayes_curves.families.field.curve import Incubation, incubation
from bayes_curves.families.field.gibbs.gmrf import Graph, build_graph
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import data_of
from bayes_curves.modelling.observation import count_grids
from bayes_curves.modelling.origin import origin_of

FIELDS = ("peak_day", "log_N")
_WAVE = ("t0", "log_theta", "log_k_excess", "log_N")
# The columns of a region's block, which `Problem` describes.
PER_WAVE = len(_WAVE)
SCALE = _WAVE.index("log_theta")  # these three count from a wave's first column, which is its day
SHAPE = _WAVE.index("log_k_excess")
SIZE = _WAVE.index("log_N")
BACKGROUND = -2  # the last two columns, for counts
DISPERSION = -1
OWN_SIGMA_A = -2  # the same for independent rates
OWN_SIGMA_M = -1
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
    joint: bool  # the regions are joined by a field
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
        regions = len(self.data.y)
        waves = range(self.data.waves)
        columns = [getattr(state, name).reshape(regions, -1)[:, wave] for wave in waves for name in _WAVE]
        if self.data.counts:
            return [*columns, state.log_background, state.log_dispersion]
        return columns if self.data.joint else [*columns, state.log_sigma_a, state.log_sigma_m]

    def _shared(self, state: State) -> list[np.ndarray]:
        names = ("field_mean", "log_tau", "interval_lambda") if self.data.counts else _SHARED_NOISE
        return [getattr(state, name).reshape(-1) for name in names] if self.data.joint else []

    def pack(self, state: State) -> tuple[np.ndarray, np.ndarray]:
        return np.column_stack(self._columns(state)), np.concatenate([_NONE, *self._shared(state)])

    def unpack(self, blocks: np.ndarray, shared: np.ndarray, state: State) -> None:
        for column, values in zip(self._columns(state), blocks.T, strict=True):
            column[:] = values
        for part in self._shared(state):
            part[:] = shared[: part.size]
            shared = shared[part.size :]


def read_problem(model: pm.Model) -> Problem:
    options = origin_of(model).options
    counts = options["likelihood"] != "gaussian"
    joint = not options["independent"]
    waves = options["waves"]
    population = data_of(model, "population")
    field_in_noise = joint and not counts
    if field_in_noise:
        y = np.array(data_of(model, "y").T, order="C")
        width = np.zeros(y.shape)
        span = 1.0 * data_of(model, "days_covered")
    else:
        y, width, span = count_grids(model)
    has_edges = joint and "edges" in model.named_vars
    edges = data_of(model, "edges") if has_edges else np.zeros((0, 2), dtype=np.int64)
    shared_prior = _shared_prior(model, counts) if joint else np.zeros((2, 0))
    weekday_prior = priors.normal_prior(model, "weekday_effect") if counts else np.zeros((2, 0, 7))
    data = Data(
        y=y,
        width=width,
        span=span,
        population=population,
        floor=CONSTANTS.rounding_variance / population**2,
        weekday=np.array(pd.DatetimeIndex(model.coords["date"]).day_of_week, dtype=np.int64),
        incubation=incubation(*data_of(model, "incubation")),
        waves=waves,
        counts=counts,
        joint=joint,
        prior=_block_prior(model, len(population), waves, counts, joint),
        centre=rough_waves(model).centre,
        lambda_bounds=shared_prior[:, -1].copy() if joint else np.zeros(2),
    )
    return Problem(data, build_graph(len(population), edges, field_in_noise), shared_prior, weekday_prior)


def _shared_prior(model: pm.Model, counts: bool) -> np.ndarray:
    if counts:
        parts = [
            priors.normal_prior(model, "field_mean").reshape(2, -1),
            priors.lognormal_prior(model, "tau"),
        ]
    else:
        parts = [priors.lognormal_prior(model, name) for name in ("sigma_a", "sigma_m", "tau")]
    return np.hstack([*parts, priors.prior_parameters(model, "lambda", {"Uniform": None})])


def _block_prior(model: pm.Model, regions: int, waves: int, counts: bool, joint: bool) -> np.ndarray:
    t0 = priors.normal_prior(model, "t0")
    # Under the spatial prior, both are flat here.
    size = t0 if counts and joint else priors.lognormal_prior(model, "N")
    parts = [t0, priors.lognormal_prior(model, "theta"), priors.lognormal_prior(model, "k_excess"), size]
    by_wave = np.stack([part.reshape(2, regions, waves) for part in parts], axis=-1).reshape(2, regions, -1)
    own: tuple[str, ...] = ()
    if counts:
        own = ("background", "dispersion")
    elif not joint:
        own = ("sigma_a", "sigma_m")
    return np.dstack([by_wave, *(priors.lognormal_prior(model, name) for name in own)]).copy()


class Moments(NamedTuple):
    """By region and wave."""

    cases: np.ndarray
    centre: np.ndarray  # the mean day of infection
    sd: np.ndarray  # in days


def rough_waves(model: pm.Model) -> Moments:
    """Of the reported cases, each wave taking its share of the window."""
    totals = np.maximum.accumulate(data_of(model, "total_cases"), axis=1)
    new = np.diff(totals, axis=1, prepend=totals[:, :1]) + 1 / totals.shape[1]
    delay, _ = data_of(model, "incubation")
    moments = []
    for days in np.array_split(np.arange(new.shape[1]), origin_of(model).options["waves"]):
        cases = new[:, days].sum(axis=1)
        centre = new[:, days] @ days / cases
        variance = (new[:, days] * (days - centre[:, None]) ** 2).sum(axis=1) / cases
        moments.append(Moments(cases=cases, centre=centre - delay, sd=np.sqrt(variance + 4)))
    return Moments(*np.stack(moments, axis=-1))
