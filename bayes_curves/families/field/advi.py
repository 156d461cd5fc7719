"""The paper's mean-field variational inference: independent Gaussians, fitted by Adam.

Its coordinates are the paper's: t0, log N, the inverse softplus of θ and of k − 2, the logs of τ,
σa and σm, and the logit of λ.
"""

from dataclasses import dataclass

import numpy as np
import pymc as pm
import xarray as xr
from scipy import optimize, special

from bayes_curves.families.field.gibbs import gmrf
from bayes_curves.families.field.gibbs.gradient import gradient
from bayes_curves.families.field.gibbs.problem import PER_WAVE, SCALE, SHAPE, Problem, State
from bayes_curves.families.field.gibbs.sweeps import total_density
from bayes_curves.modelling import graph
from bayes_curves.results.diagnostics import Convergence
from bayes_curves.sampling.run_steps import progress_bar
from bayes_curves.sampling.settings import Sampled, Settings
from bayes_curves.sampling.step import to_state
from bayes_curves.sampling.step_list import start_values, steps

TOO_NARROW = (
    "Variational inference ignores the correlations between parameters, so its spreads are too narrow."
)
_SAMPLES = {"reparametrised": 4, "score": 200}  # per step; the score function's gradient is far noisier
_FIRST_RATE = 0.1
_LAST_RATE = 0.005
_FIRST_MOMENT_RATE = 0.1  # the newest gradient's weight in Adam's moving averages
_SECOND_MOMENT_RATE = 0.01


@dataclass(frozen=True, eq=False)
class Target:
    """The log posterior as a function of one vector in the paper's coordinates."""

    problem: Problem
    band: gmrf.Band
    is_softplus: np.ndarray  # which entries are inverse softplus, where the kernels have logs

    @classmethod
    def of(cls, problem: Problem) -> "Target":
        is_softplus = np.zeros(problem.data.prior.shape[1:], dtype=bool)
        for column in (SCALE, SHAPE):
            is_softplus[:, column : PER_WAVE * problem.data.waves : PER_WAVE] = True
        band = gmrf.new_band(problem.graph, problem.data.y.shape[1])
        return cls(problem, band, np.append(is_softplus, np.zeros(problem.shared_prior.shape[1], dtype=bool)))

    def from_kernel(self, z: np.ndarray) -> np.ndarray:
        x = z.copy()
        value = np.exp(z[self.is_softplus])
        x[self.is_softplus] = value + np.log(-np.expm1(-value))
        return x

    def to_kernel(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z = x.copy()
        shape = self.problem.data.prior.shape[1:]
        z[self.is_softplus] = np.log(np.logaddexp(0, x[self.is_softplus]))
        return z[: shape[0] * shape[1]].reshape(shape), z[shape[0] * shape[1] :]

    def _arguments(self, x: np.ndarray) -> tuple[object, ...]:
        problem = self.problem
        return (
            problem.data,
            problem.graph,
            *self.to_kernel(x),
            np.zeros((0, 7)),
            problem.shared_prior,
            self.band,
        )

    def _slope(self, x: np.ndarray) -> np.ndarray:
        return special.expit(x[self.is_softplus]) / np.logaddexp(0, x[self.is_softplus])

    def value(self, x: np.ndarray) -> float:
        return total_density(*self._arguments(x)) + np.log(self._slope(x)).sum()

    def gradient(self, x: np.ndarray) -> np.ndarray:
        result = gradient(*self._arguments(x))
        slope = self._slope(x)
        result[self.is_softplus] = (
            result[self.is_softplus] * slope + special.expit(-x[self.is_softplus]) - slope
        )
        return result


def _first_mean(problem: Problem, z: np.ndarray) -> np.ndarray:
    """The maximum of the likelihood, moved along its ridges to the maximum of the posterior.

    Adam's steps follow the coordinates, and would take very long over that last part.
    """
    flat = problem.data.prior.copy()
    shared = problem.shared_prior.copy()
    flat[1] = shared[1, :-1] = np.inf
    likelihood = Problem(problem.data._replace(prior=flat), problem.graph, shared, problem.weekday_prior)
    mean, sd = np.hstack([problem.data.prior.reshape(2, -1), problem.shared_prior])
    if problem.data.joint:
        mean[-1] = 0.0
        sd[-1] = 1.5
    # First the waves alone, under the start's generous noise: noise that adapts to bad waves traps the search.
    own = np.arange(z.size) < problem.data.prior[0].size
    z = _maximise(problem, z, np.where(own, mean, z), np.where(own, sd, 0) + 1e-9)
    return _maximise(problem, _maximise(likelihood, z, mean, sd), mean, sd)


def _maximise(problem: Problem, z: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """Within three prior sds, since the likelihood of a wave that is half seen has no maximum."""
    target = Target.of(problem)
    plain = Target(problem, target.band, np.zeros_like(target.is_softplus))
    scale = np.minimum(sd, 10.0) / 10
    bounds = optimize.Bounds(
        np.minimum(mean - 3 * sd - z, 0) / scale, np.maximum(mean + 3 * sd - z, 0) / scale
    )

    def loss(u: np.ndarray) -> tuple[float, np.ndarray]:
        return -plain.value(z + scale * u), -scale * plain.gradient(z + scale * u)

    best = optimize.minimize(
        loss, np.zeros(z.size), jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": 1000}
    )
    return z + scale * best.x


def _first_sd(target: Target, x: np.ndarray) -> np.ndarray:
    """From the curvature along each coordinate, which is where mean-field sds end up for a Gaussian."""
    centre = target.value(x)
    step = 1e-2
    curvature = [
        (2 * centre - target.value(x + each) - target.value(x - each)) / step**2
        for each in step * np.eye(x.size)
    ]
    return np.fmax(curvature, 1.0) ** -0.5


def _estimate(
    target: Target, mean: np.ndarray, sd: np.ndarray, kind: str, rng: np.random.Generator
) -> tuple[float, np.ndarray]:
    """The ELBO, up to a constant, and its gradient with respect to the means and the log sds."""
    noise = rng.standard_normal((_SAMPLES[kind] // 2, mean.size))
    noise = np.vstack([noise, -noise])
    points = mean + sd * noise
    values = np.array([target.value(point) for point in points])
    if kind == "score":
        advantage = values + 0.5 * (noise**2).sum(axis=1)
        advantage = (advantage - advantage.mean())[:, None]
        slopes = [(advantage * noise / sd).mean(axis=0), (advantage * (noise**2 - 1)).mean(axis=0)]
    else:
        gradients = np.array([target.gradient(point) for point in points])
        slopes = [gradients.mean(axis=0), (gradients * noise).mean(axis=0) * sd + 1]
    return values.mean() + np.log(sd).sum(), np.nan_to_num(slopes, posinf=0, neginf=0)


def run_advi(model: pm.Model, settings: Settings, progress: bool) -> Sampled:
    rng = np.random.default_rng(settings.seed)
    count = max(settings.tune, 1)
    with progress_bar(progress, "maximum likelihood") as show:
        problem = steps(model)[0].problem  # which checks the kernels against the graph
        target = Target.of(problem)
        point = graph.initial_point(model, start_values(model, rng))
        state = to_state(model, State, point)
        mean = target.from_kernel(_first_mean(problem, np.append(*problem.pack(state))))
        sd = _first_sd(target, mean)
        elbo = np.empty(count)
        first_moment, second_moment = np.zeros((2, 2, mean.size))
        for i, rate in enumerate(np.geomspace(_FIRST_RATE, _LAST_RATE, count)):
            elbo[i], slopes = _estimate(target, mean, sd, settings.gradient or "reparametrised", rng)
            first_moment += _FIRST_MOMENT_RATE * (slopes - first_moment)
            second_moment += _SECOND_MOMENT_RATE * (slopes**2 - second_moment)
            # Both moments start at zero, so each is divided by the weight that it has gathered.
            first_weight = 1 - (1 - _FIRST_MOMENT_RATE) ** (i + 1)
            second_weight = 1 - (1 - _SECOND_MOMENT_RATE) ** (i + 1)
            root = np.sqrt(second_moment / second_weight + 1e-16)
            mean_change, log_sd_change = rate * first_moment / first_weight / root
            mean = mean + 5 * sd * mean_change  # means move in units of their sds
            sd = sd * np.exp(log_sd_change)
            show(advance=1, description="Adam", total=count)
    draws: dict[str, list[np.ndarray]] = {name: [] for name in point}
    for x in mean + sd * rng.standard_normal((settings.chains * settings.draws, mean.size)):
        problem.unpack(*target.to_kernel(x), state)  # the state is a view of the point
        for name, value in point.items():
            draws[name].append(value.copy())
    shaped = {k: np.reshape(v, (settings.chains, settings.draws, *point[k].shape)) for k, v in draws.items()}
    statistics = xr.Dataset({"elbo": ("step", elbo)}, {"step": np.arange(count)})
    return Sampled(graph.posterior_from(model, shaped), statistics, verdict=_verdict(elbo, mean.size))


def _verdict(elbo: np.ndarray, parameters: int) -> Convergence:
    """Settled if the last fifth of the steps gained next to nothing over the fifth before."""
    settled = False
    if elbo.size >= 100:
        before, last = np.array_split(elbo, 5)[-2:]
        error = 1.5 * np.median(np.abs(last - np.median(last))) * np.sqrt(3 / last.size)
        settled = bool(abs(np.median(last) - np.median(before)) < 0.5 + 0.02 * parameters + 2 * error)
    status = (
        "Approximate: the ELBO has settled."
        if settled
        else "NOT CONVERGED, do not use these answers: the ELBO has not settled."
    )
    return Convergence(settled, f"{status} {TOO_NARROW}", np.nan, np.nan, np.nan)
