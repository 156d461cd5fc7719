"""The rest of a wave as a target: the cases still to come, and the week of the peak."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError
from bayes_curves.inputs.cases import Cases
from bayes_curves.scores.baseline import weekly_counts
from bayes_curves.scores.history import Target

WAVE_TARGETS = ("remaining", "peak")


@dataclass(frozen=True)
class WaveTarget(Target):
    end: pd.Timestamp
    by_period: ClassVar[bool] = False

    @property
    def label(self) -> str:
        return f"{self.name}{self.end.date()}"

    def draws(self, result: Result, ahead: dict[str, xr.DataArray], known: Cases) -> xr.DataArray:
        return wave_target(self.name, ahead, known, self.end)


def without_past_peaks(scores: pd.DataFrame, weeks_known: int) -> pd.DataFrame:
    """Coverage only where the peak was still to come: any interval holds one that the model has already seen."""
    to_come = scores["observed"] > weeks_known
    return scores.assign(**{name: scores[name].where(to_come) for name in ("covered_50", "covered_95")})


def wave_target(target: str, ahead: dict[str, xr.DataArray], known: Cases, end: pd.Timestamp) -> xr.DataArray:
    """One value per region, dated `end`, from what lies ahead of the `known` cases: draws, or the truth.

    The peak is the highest week up to `end`, past weeks included. It counts in weeks from the first date.
    """
    if "weekly" not in ahead:
        raise InputError(
            f"--target {target} needs forecasts of whole weeks: raise --horizon, or change --target."
        )
    weekly = ahead["weekly"].sel(date=slice(end))
    coords = {"region": list(known.regions)}
    if target == "peak":
        past = np.nan_to_num(weekly_counts(known))
        highest, when = (xr.DataArray(each, coords) for each in (past.max(axis=1), past.argmax(axis=1) + 1.0))
        weekly = weekly.sel(region=[name for name in weekly["region"].to_numpy() if name in known.regions])
        later = weekly.fillna(0).argmax("date") + past.shape[1] + 1.0
        value = later.where(weekly.max("date") > highest, when).where(weekly.notnull().any("date"))
    elif "cumulative" in ahead:
        reached = xr.DataArray(pd.DataFrame(known.cumulative).ffill(axis=1).to_numpy()[:, -1], coords)
        value = (ahead["cumulative"].sel(date=end, drop=True) - reached).clip(min=0)
    else:
        value = weekly.sum("date")
    return value.expand_dims(date=[end], axis=-1)
