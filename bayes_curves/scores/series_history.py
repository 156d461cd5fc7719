"""A single series as a backtest sees it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.messages import InputError
from bayes_curves.inputs import timeline
from bayes_curves.inputs.census import Census, label, read_census
from bayes_curves.results.tables import one_series
from bayes_curves.scores.baseline import BASELINES, rules
from bayes_curves.scores.cutoffs import read_at_each, several
from bayes_curves.scores.history import History
from bayes_curves.scores.offset import log_offsets


@dataclass(frozen=True, eq=False)
class CensusHistory(History):
    census: Census
    known: dict[Any, Census]  # by cut-off: the series as it was then
    horizon: int
    notices: tuple[str, ...]
    targets: ClassVar[tuple[str, ...]] = ("census",)
    baselines: ClassVar[tuple[str, ...]] = BASELINES[:2]

    @property
    def cutoffs(self) -> list[Any]:
        return list(self.known)

    def until(self, cutoff: Any) -> Any:
        return self.known[cutoff]

    def _ahead(self, cutoff: Any) -> np.ndarray:
        return timeline.future(self.known[cutoff].times, self.horizon)

    def baseline(self, name: str, cutoff: Any, target: str, rng: np.random.Generator) -> xr.DataArray:
        values = self.known[cutoff].values
        (offset,) = log_offsets(values[None])
        draws = offset * rules(26.09)[name](values / offset, self.horizon, rng)
        return one_series(draws[None], self.known[cutoff].name, self._ahead(cutoff))

    def log_offset(self, cutoff: Any, target: str) -> xr.DataArray:
        offsets = log_offsets(self.census.select(end=cutoff).values[None])
        return xr.DataArray(offsets, {"region": [self.census.name]})

    def truth(self, cutoff: Any, target: str) -> xr.DataArray:
        """The census, if any, within a fifth of a step of each forecast."""
        ahead = self._ahead(cutoff)
        series = pd.Series(self.census.values, self.census.times)
        tolerance = (ahead[0] - self.known[cutoff].times[-1]) / 5
        values = series.reindex(ahead, method="nearest", tolerance=tolerance).to_numpy()
        return xr.DataArray(values[None], {"region": [self.census.name], "date": ahead}, ("region", "date"))

    def steps_ahead(self, cutoff: Any, dates: pd.Series) -> np.ndarray:
        return 1 + pd.Index(self._ahead(cutoff)).get_indexer(dates, method="nearest")


def choose_cutoffs(census: Census, cutoffs: Sequence[Any] | None, horizon: int) -> list[Any]:
    """By default the last four times that leave the whole horizon to score."""
    if cutoffs is None:
        chosen = list(pd.Index(census.times[4:-horizon][-4:]))
        if not chosen:
            raise InputError(f"{census} leave nothing to score {horizon} steps ahead: lower --horizon.")
        return chosen
    chosen = sorted({census.time_of(each, "--cutoffs") for each in several(cutoffs)})
    if outside := [
        each for each in chosen if not census.times[min(1, census.times.size - 1)] <= each < census.times[-1]
    ]:
        raise InputError(f"The cut-off {label(outside[0])} leaves nothing to fit or to score in {census}.")
    return chosen


def history_of(data: Any, cutoffs: Sequence[Any] | None, horizon: int | None) -> CensusHistory:
    census = read_census(data)
    horizon = horizon or 3
    known, notices = read_at_each(choose_cutoffs(census, cutoffs, horizon), census.known_at)
    return CensusHistory(census, known, horizon, tuple(notices))
