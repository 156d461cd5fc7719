"""The pointwise log likelihood on the scale of the counts, and where `az.loo` and `az.compare` mislead."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pymc as pm
import xarray as xr

from bayes_curves.core.compat import Result, group, groups, to_result
from bayes_curves.core.messages import notify


@dataclass(frozen=True)
class Pointwise:
    """What the terms of a family's likelihood are of."""

    # Added to each term of `y`, where that is not the count itself: log |dy / d count|.
    log_jacobian: Callable[[Result], xr.DataArray] | None = None
    caveat: str = ""


def with_log_likelihood(result: Result, model: pm.Model, pointwise: Pointwise) -> Result:
    pm.compute_log_likelihood(result, model=model, progressbar=False, extend_inferencedata=True)
    terms = group(result, "log_likelihood")
    if pointwise.log_jacobian:
        terms = terms.assign(y=terms["y"] + pointwise.log_jacobian(result))
    if pointwise.caveat:
        notify([pointwise.caveat])
        terms = terms.assign_attrs(caveat=pointwise.caveat)
    return to_result(groups(result) | {"log_likelihood": terms})


def _at_observations(grid: xr.DataArray, constant: xr.Dataset) -> xr.DataArray:
    found = grid.isel(region=constant["region_index"], date=constant["day_index"])
    return found.reset_coords(drop=True)


def _of_logs(result: Result) -> xr.DataArray:
    return -group(result, "observed_data")["y"]


def _of_rates(result: Result) -> xr.DataArray:
    """`y` is per head and day. In the joint model, a term holds all regions on one date."""
    constant = group(result, "constant_data")
    exposure = constant["population"] * constant["days_covered"]
    log_jacobian = -xr.ufuncs.log(exposure.where(exposure > 0))
    if "observation" in group(result, "observed_data")["y"].dims:
        return _at_observations(log_jacobian, constant)
    # A cell without a report is a standard normal at its mean, whose density is taken out again.
    return log_jacobian.fillna(0.5 * np.log(2 * np.pi)).sum("region")


def _not_left_out(reason: str) -> str:
    return (
        f"az.loo and az.compare mislead for this model: {reason}, so leaving out its term does not leave it "
        "out of the fit. Compare models with backtest."
    )


PLAIN_COUNTS = Pointwise()
LOG_CENSUSES = Pointwise(_of_logs)
AUTOREGRESSIVE_LOGS = Pointwise(caveat=_not_left_out("each count enters the means of later weeks"))
SMOOTHED_RATES = Pointwise(
    _of_rates, _not_left_out("it observes seven-day means, and each count is in several")
)
# Summing counts to totals has a Jacobian of one.
RUNNING_TOTALS = Pointwise(caveat=_not_left_out("it observes totals, and each count is in every later one"))
WEEKLY_SUMS = Pointwise(
    caveat="This log likelihood is of weekly sums from each wave's onset on, so az.compare can set it only "
    "against other fits of the count model to the same weeks. Compare it with other models by backtest."
)
UNKNOWN = Pointwise(
    caveat="This log likelihood is of the model's observed variables as they stand. az.loo and az.compare are "
    "right only if those are the counts themselves, and no count enters the mean of a later one. Otherwise, "
    "compare models with backtest."
)
