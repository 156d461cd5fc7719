"""What a backtest asks of any kind of data, and the answers that most kinds share."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, listing


@dataclass(frozen=True)
class Target:
    """What is wanted of one fit. It travels to the worker with the fit, and holds nothing of the outcome."""

    name: str
    by_period: ClassVar[bool] = True  # whether it needs the forecasts summed to the data's weeks or months

    @property
    def label(self) -> str:
        """For the name of a kept file. Targets that differ in their draws differ in this."""
        return self.name

    def draws(self, result: Result, ahead: dict[str, xr.DataArray], known: Any) -> xr.DataArray:
        """From a fit to the `known` data, and its forecasts by name."""
        if self.name not in ahead:
            raise InputError(
                f"This model has no {self.name} forecast: set --target to one of {listing(ahead)}."
            )
        return ahead[self.name]


class History:
    """A subclass adds its `cutoffs` and `targets`, the data `until` each cut-off, the `baseline` and the `truth`."""

    def check(self, target: str) -> None:
        """Refuse, before any fit, a target that could not be scored."""

    def target_at(self, cutoff: Any, target: str) -> Target:
        return Target(target)

    def adjusted(self, scores: pd.DataFrame, cutoff: Any, target: str) -> pd.DataFrame:
        """One forecast's scores, with any change that its target calls for."""
        return scores
