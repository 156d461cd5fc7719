"""The graph of `field`. Its equations are in models/field.md."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import shapely
import xarray as xr

from bayes_curves.core import limits
from bayes_curves.core.flags import FUTURE
from bayes_curves.core.messages import InputError, require_at_least, require_choice
from bayes_curves.families.field.borders import adjacency_matrix, degrees, spectrum
from bayes_curves.families.field.constants import CONSTANTS
from bayes_curves.families.field.curve import incubation, wave_graph
from bayes_curves.families.field.family import FAMILY
from bayes_curves.families.field.geography import Geography, read_geography
from bayes_curves.families.field.gibbs.problem import FIELDS
from bayes_curves.families.field.smoothing import smoothed
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.kinds import is_rate
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.modelling.observation import (
    WEEKDAYS,
    add_reports,
    observe_counts,
    require_counts,
    usable,
    whole_counts,
    with_new_cases,
)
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

_LEAST_POINTS = 5
_MOST_WAVES = 5
_MOST_LAMBDA = {"auto": CONSTANTS.most_lambda, "paper": CONSTANTS.most_lambda_paper}
_MOST_COVARIANCE_CELLS = 60_000_000  # the graph is dense: days × regions²


@register(family=FAMILY)
def field(
    data: CaseSource,
    population: Any = None,
    adjacency: Any = None,
    *,
    likelihood: str = "gaussian",
    future: str = "continued",
    waves: int = 1,
    independent: bool = False,
    incubation_median: float = 5.1,
    incubation_log_sd: float = 0.418,
    priors: Priors | None = None,
    default_priors: str = "auto",
) -> pm.Model:
    """Gamma-shaped waves of infection, seen through an incubation period, in regions that border each other.

    Parameters
    ----------
    data
        What `read_cases` returned, or anything that it reads.
    population
        A table, Series or dict by region. An example data set brings its own.
    adjacency
        An edge list, a matrix or GeoJSON. An example data set brings its own.
    likelihood
        The paper's "gaussian", on smoothed rates, or "counts" (also called "negative-binomial"), on raw counts.
    future
        Whether the forecast is "continued" from the count reached, or lies on the "curve" as in the paper.
    waves
        The number of waves in each region.
    independent
        Whether to fit each region alone.
    incubation_median
        The median of the lognormal incubation period, in days.
    incubation_log_sd
        The standard deviation of that period's log.
    priors
        Replacements for priors by name, like ``{"theta": pm.LogNormal.dist(2, 0.5)}``.
        The model's card names them.
    default_priors
        The field's spatial dependence λ is at most 0.5, or with "paper" 0.98.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("europe", regions="Austria,Germany", end="2020-04-30")
    >>> model = bc.field(cases)
    >>> model.named_vars_to_dims["t0"]
    ('region',)
    """
    require_choice("--likelihood", likelihood, ("gaussian", "counts", "negative-binomial"))
    likelihood = "negative-binomial" if likelihood == "counts" else likelihood
    require_choice("--future", future, FUTURE["future"]["choices"])
    require_choice("--default-priors", default_priors, _MOST_LAMBDA)
    require_at_least("--waves", waves, 1)
    limits.require_within(waves, _MOST_WAVES, "waves", "fit a shorter window")
    if not (0.5 <= incubation_median <= 60 and 0.1 <= incubation_log_sd <= 1):
        raise InputError(
            "--incubation-median must lie between 0.5 and 60 days, and --incubation-log-sd between 0.1 and 1."
        )
    cases, notices = usable(as_cases(data), _LEAST_POINTS, keep_empty=True)
    limits.require_within(
        waves, len(cases.dates) // _LEAST_POINTS, "waves", "there are too few days for more"
    )
    places = read_geography(cases, population, adjacency, not independent)
    gaussian = likelihood == "gaussian"
    if is_rate(cases.measure):  # averages will do, but rates would be divided by the population again
        require_counts(cases)
    revisions: tuple[str, ...] = ()
    if gaussian:
        values = smoothed(cases)
    else:
        values, revisions = whole_counts(cases)
    if gaussian and not independent:
        advice = "fit fewer regions or days, or use --likelihood counts"
        limits.require_within(values.size * len(values), _MOST_COVARIANCE_CELLS, "days × regions²", advice)
    rates = np.nan_to_num(smoothed(cases)).clip(min=0) / places.population[:, None]
    with pm.Model(coords={"wave": range(1, waves + 1)} if waves > 1 else None) as model:
        add_reports(cases, ~np.isnan(values), _with_rates if gaussian else with_new_cases)
        _add_places(model, places)
        if gaussian and cases.bounds is not None:  # for the fit of counts that `detect` makes from the result
            bounds = np.nan_to_num(cases.bounds[:, cases.first :], nan=-1.0)
            add_constant("suppressed_bounds", bounds, ("region", "date", "bound"))
        add_constant("incubation", np.array([incubation_median, incubation_log_sd]), "incubation_parameter")
        spatial_prior = not (gaussian or independent)
        t0, size, k, theta = _wave_parameters(model, rates, places, waves, spatial_prior, priors)
        shares = wave_graph(t0, k, theta, incubation(incubation_median, incubation_log_sd), len(cases.dates))
        mean = size[..., None] * shares
        mean = mean.sum(axis=1) if waves > 1 else mean
        if not gaussian:
            _observe_counts(model, cases, values, mean, places.population, priors)
        else:
            most_lambda = None if independent else _MOST_LAMBDA[default_priors]
            _observe_rates(model, values / places.population[:, None], mean, places, most_lambda, priors)
    options = {
        "likelihood": likelihood,
        "future": future,
        "waves": waves,
        "independent": bool(independent),
        "default_priors": default_priors,
    }
    return note(model, notices + places.notices + revisions, **options, priors=describe_priors(model, priors))


def _with_rates(reports: xr.Dataset, y: np.ndarray) -> xr.Dataset:
    rows = reports["region_index"]
    days = reports["day_index"]
    exposure = (reports["population"] * reports["days_covered"])[rows, days].to_numpy()
    return with_new_cases(reports, exposure * (y[days, rows] if y.ndim == 2 else y))


def _add_places(model: pm.Model, places: Geography) -> None:
    model.add_coords({"axis": ("lon", "lat"), "incubation_parameter": ("median", "log_sd")})
    add_constant("population", places.population, "region")
    if places.edges.size:
        add_constant("edges", places.edges, ("edge", "edge_end"))
    if places.centroids is not None:
        add_constant("centroid", places.centroids, ("region", "axis"))
    if places.outlines is not None:
        parts, owner = shapely.get_parts(shapely.buffer(places.outlines, 0), return_index=True)
        points, ring = shapely.get_coordinates(shapely.get_exterior_ring(parts), return_index=True)
        add_constant("outline", points, ("vertex", "axis"))
        add_constant("outline_ring", ring, "vertex")
        add_constant("outline_region", owner[ring], "vertex")


def _wave_parameters(
    model: pm.Model, rates: np.ndarray, places: Geography, waves: int, spatial: bool, priors: Priors | None
) -> tuple[Any, Any, Any, Any]:
    """Weak priors, scaled to the window and to each region's cases per head."""
    c = CONSTANTS
    dims = ("region", "wave") if waves > 1 else ("region",)
    length = rates.shape[1] / waves
    begins = (np.arange(waves) * length).squeeze()
    log_size = np.log((rates.sum(axis=1) + 1 / places.population) / waves)
    shapes = {
        "k_excess": pm.LogNormal.dist(c.k_excess_log_mean, c.k_excess_log_sd),
        "theta": lognormal(length / c.window_over_theta, c.theta_log_sd),
    }
    v = add_priors(model, shapes, dict.fromkeys(shapes, dims), priors)
    theta = v["theta"]
    k = pm.Deterministic("k", 2 + v["k_excess"], dims=dims)
    if spatial:
        centre = np.array([begins + length / 2, np.full_like(begins, log_size.mean())])
        t0, size = _spatial_prior(model, (k - 1) * theta, centre, length, places.edges, priors)
    else:
        t0 = add_prior(
            model,
            "t0",
            pm.Normal.dist(begins, max(length / c.window_over_t0_sd, c.least_t0_sd)),
            dims,
            priors,
        )
        log_median = log_size[:, None] if waves > 1 else log_size
        size = add_prior(model, "N", pm.LogNormal.dist(log_median, c.size_log_sd), dims, priors)
    peak = pm.Deterministic("peak_day", t0 + (k - 1) * theta, dims=dims)
    if waves > 1:  # a soft wall keeps the waves in order, so that their labels mean something
        pm.Potential("wave_order", -pt.softplus(peak[:, :-1] - peak[:, 1:]).sum())
    return t0, size, k, theta


def _spatial_prior(
    model: pm.Model, rise: Any, centre: np.ndarray, length: float, edges: np.ndarray, priors: Priors | None
) -> tuple[Any, Any]:
    """t0 and N, under a GMRF prior on each wave's peak day, which is t0 + `rise`, and on its log size."""
    c = CONSTANTS
    model.add_coord("field", FIELDS)
    count = len(model.coords["region"])
    waves = centre[0].size
    scale = np.array([length / 2, c.size_log_sd])
    dims = ("field", "wave") if waves > 1 else ("field",)
    mean = add_prior(
        model, "field_mean", pm.Normal.dist(centre, scale[:, None] if waves > 1 else scale), dims, priors
    )
    tau = add_prior(
        model,
        "tau",
        pm.LogNormal.dist(2 * np.log(scale * c.spatial_sd_share), c.spatial_tau_log_sd),
        "field",
        priors,
    )
    strength = add_prior(model, "lambda", pm.Uniform.dist(0.0, c.most_lambda_paper), None, priors)
    values, vectors = spectrum(count, edges)
    shape = (count, waves) if waves > 1 else (count,)

    def log_density(x: Any, mean: Any, tau: Any, strength: Any) -> Any:
        gap = x - mean
        neighbours_gap = adjacency_matrix(count, edges).toarray() @ gap
        precision_gap = np.diag(degrees(count, edges)) @ gap - strength * neighbours_gap
        return 0.5 * (pt.log1p(-strength * values).mean() - pt.log(tau) - gap * precision_gap / tau)

    def draw(rng: np.random.Generator, mean: Any, tau: Any, strength: Any) -> np.ndarray:
        return mean + vectors * np.sqrt(tau / (1 - strength * values)) @ rng.standard_normal(shape)

    def size_log_density(size: Any, mean: Any, tau: Any, strength: Any) -> Any:
        return log_density(pt.log(size), mean, tau, strength) - pt.log(size)

    def draw_size(rng: np.random.Generator, mean: Any, tau: Any, strength: Any) -> np.ndarray:
        return np.exp(draw(rng, mean, tau, strength))

    own = ("region", *dims[1:])
    peak = FIELDS.index("peak_day")
    log_size = FIELDS.index("log_N")
    t0 = add_process("t0", own, [mean[peak] - rise, tau[peak], strength], log_density, draw, priors)
    size = add_process(
        "N",
        own,
        [mean[log_size], tau[log_size], strength],
        size_log_density,
        draw_size,
        priors,
        start=1.0,
        default_transform=pm.distributions.transforms.log,
    )
    return t0, size


def _observe_rates(
    model: pm.Model,
    y: np.ndarray,
    mean: Any,
    places: Geography,
    most_lambda: float | None,
    priors: Priors | None,
) -> None:
    """`most_lambda` bounds λ. Without it there is no field."""
    c = CONSTANTS
    seen = ~np.isnan(y)
    independent = most_lambda is None
    level = np.nansum(np.abs(y), axis=1) / seen.sum(axis=1) + 1 / (y.shape[1] * places.population)
    dims = "region" if independent else None
    if not independent:
        level = np.median(level)
    additive = add_prior(model, "sigma_a", lognormal(c.sigma_a_share * level, c.sigma_a_log_sd), dims, priors)
    relative = add_prior(model, "sigma_m", lognormal(c.sigma_m_median, c.sigma_m_log_sd), dims, priors)
    rounding = c.rounding_variance / places.population[:, None] ** 2
    variance = (additive[..., None] + relative[..., None] * mean) ** 2 + rounding
    if independent:
        rows, days = np.nonzero(seen)
        pm.Normal("y", mean[rows, days], pt.sqrt(variance[rows, days]), observed=y[seen], dims="observation")
        return
    tau = add_prior(
        model, "tau", pm.LogNormal.dist(2 * np.log(c.field_share * level), c.tau_log_sd), None, priors
    )
    strength = add_prior(model, "lambda", pm.Uniform.dist(0.0, most_lambda), None, priors)
    count = len(y)
    values, vectors = spectrum(count, places.edges)
    shared = tau * (vectors / (1 - strength * values)) @ vectors.T
    # An unobserved cell is cut loose from the others and held at its mean, so it adds only a constant.
    mask = seen.T.astype(np.float64)
    diagonal = (variance.T * mask + (1 - mask))[:, :, None] * np.eye(count)
    covariance = shared * (mask[:, :, None] * mask[:, None, :] if not seen.all() else 1.0) + diagonal
    pm.MvNormal("y", mean.T * mask, covariance, observed=np.nan_to_num(y.T), dims=("date", "region"))


def _observe_counts(
    model: pm.Model,
    cases: Cases,
    counts: np.ndarray,
    mean: Any,
    population: np.ndarray,
    priors: Priors | None,
) -> None:
    c = CONSTANTS
    model.add_coord("weekday", WEEKDAYS)
    daily = np.nansum(counts, axis=1) / counts.shape[1]
    defaults = {
        "background": pm.LogNormal.dist(
            np.log(c.background_share * daily + c.least_background), c.background_log_sd
        ),
        "dispersion": lognormal(c.dispersion_median, c.dispersion_log_sd),
        "weekday_effect": pm.Normal.dist(0.0, c.weekday_sd),
    }
    dims = {"background": "region", "dispersion": "region", "weekday_effect": ("region", "weekday")}
    v = add_priors(model, defaults, dims, priors)
    expected = population[:, None] * mean + v["background"][:, None]
    observe_counts(cases, counts, expected, v["dispersion"], v["weekday_effect"])
