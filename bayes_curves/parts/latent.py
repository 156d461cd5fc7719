"""The part that every epidemic begins with: its infections."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import require_at_least
from bayes_curves.inputs.cases import Cases
from bayes_curves.modelling.origin import being_built
from bayes_curves.modelling.priors import Priors, add_process, lognormal
from bayes_curves.parts import growth, spline
from bayes_curves.parts.constants import CONSTANTS
from bayes_curves.parts.growth import Dynamics
from bayes_curves.parts.names import add_own_priors, prefixed

_LEAST_WEEKS = 6  # so that a first case is seen against the weeks without any


def infections(
    name: str, cases: Cases, *, history: int = 20, push: Any = None, priors: Priors | None = None
) -> Any:
    """Infections whose growth partly lasts, partly is shared by the regions, and fades when it is fast.

    This adds the coordinates `region`, `day` and `knot`. Its variables are `log_rate`, `common_push`, `sigma` and
    `sigma_median`, and its data are the numbers of `bayes_curves.parts.Dynamics`.

    Parameters
    ----------
    name
        What stands before the names of its variables.
    cases
        What `read_cases` returned. It gives the regions, the last day and the starting level.
    history
        How many weeks the path looks back, at most.
    push
        What is added to each region's weekly growth every half week, such as the effect of covariates.
    priors
        Replacements for priors by name.

    Returns
    -------
    pytensor.tensor.TensorVariable
        The infections that will be reported, by region and day. A forecast runs them on past the last day.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> import pymc as pm
    >>> with pm.Model():
    ...     daily = bc.parts.infections("infections", bc.read_cases("world", regions="Italy"), history=4)
    >>> pm.draw(daily).shape
    (1, 28)
    """
    require_at_least("--history", history, 2)
    weeks = min(_weeks_of(cases), history)
    days = pd.date_range(end=cases.dates[-1], periods=7 * weeks)
    knots = days[0] + pd.to_timedelta(np.ceil(spline.knot_days(weeks)), unit="D")
    pm.modelcontext(None).add_coords({"region": cases.regions, "day": days, "knot": knots, "step": knots[1:]})
    being_built().options.setdefault("infections", name)

    dynamics = [pm.Data(prefixed(name, each), float(value)) for each, value in Dynamics()._asdict().items()]
    start = pm.Data(prefixed(name, "start"), log_start(cases, days), dims="region")
    c = CONSTANTS
    [median] = add_own_priors(
        name, {"sigma_median": lognormal(c.sigma_median, c.sigma_median_log_sd)}, None, priors
    )
    [sigma] = add_own_priors(
        name, {"sigma": pm.LogNormal.dist(pt.log(median), c.sigma_log_sd)}, "region", priors
    )
    steps = len(knots) - 1
    common = add_process(
        prefixed(name, "common_push"),
        ("step",),
        dynamics,
        partial(_log_common, steps),
        partial(_draw_common, steps),
        priors,
    )
    if push is not None:
        common = common + pm.Deterministic(prefixed(name, "push"), push + 0 * start, dims="region")[:, None]
    log_rate = add_process(
        prefixed(name, "log_rate"),
        ("region", "knot"),
        [start, common, sigma, *dynamics],
        partial(_log_knots, len(knots)),
        _draw_knots,
        priors,
    )
    return pt.exp(spline.by_day(log_rate))


def _weeks_of(cases: Cases) -> int:
    """Those that the reports cover, less the empty ones before the first case, which may only be the start of reporting."""

    def weeks_since(report: int) -> int:
        reached_back = int(cases.span[:, report].max(initial=1)) - 1 if cases.period or report else 0
        return -(-(len(cases.dates) - report + reached_back) // 7)

    first_case = int(((cases.new > 0) | (cases.reported[:, cases.first :] > 0)).any(axis=0).argmax())
    return min(weeks_since(0), max(weeks_since(first_case), _LEAST_WEEKS))


def log_start(cases: Cases, days: pd.DatetimeIndex) -> np.ndarray:
    """By region, the log of the cases a day in the first seven of these days that have a report."""
    daily = pd.DataFrame(cases.per_day().T, cases.dates).loc[days[0] :]
    daily = daily.where(daily >= 0)
    first = daily.where(daily.notna().cumsum() <= 7)
    return np.log(first.mean().fillna(0).to_numpy() + 0.5 / 7)


def _log_common(steps: int, push: Any, *dynamics: Any) -> Any:
    d = Dynamics(*dynamics)
    shocks = growth.common_shocks(push, steps, d)
    return (pm.logp(pm.Normal.dist(), shocks) - pt.log(growth.common_sds(steps, d))).sum()


def _draw_common(steps: int, rng: np.random.Generator, *dynamics: np.ndarray) -> np.ndarray:
    d = Dynamics(*dynamics)
    return growth.run_common_on(np.zeros(()), growth.common_sds(steps, d), d, rng)


def _log_knots(knots: int, log_rate: Any, start: Any, push: Any, sigma: Any, *dynamics: Any) -> Any:
    d = Dynamics(*dynamics)
    shock, scale = growth.shocks(log_rate, knots, push, sigma[:, None], d)
    first = pm.logp(pm.Normal.dist(start, CONSTANTS.start_sd), log_rate[:, 0])
    return first.sum() + pm.logp(pm.StudentT.dist(d.tail_degrees, sigma=scale), shock).sum()


def _draw_knots(
    rng: np.random.Generator, start: np.ndarray, push: np.ndarray, sigma: np.ndarray, *dynamics: np.ndarray
) -> np.ndarray:
    first = rng.normal(start, CONSTANTS.start_sd)[:, None]
    return growth.run_on(first, list(push.T), sigma, Dynamics(*dynamics), rng)
