"""A town's fortnightly reports as a backtest sees them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.families.tsir.fortnights import DAYS, SEASONS, births_beside, reported
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.known import known_at
from bayes_curves.inputs.read import as_cases
from bayes_curves.results.tables import one_series
from bayes_curves.scores.baseline import BASELINES, carry_forward
from bayes_curves.scores.cutoffs import read_at_each
from bayes_curves.scores.series_history import CensusHistory, choose_cutoffs


@dataclass(frozen=True, eq=False)
class FortnightHistory(CensusHistory):
    cases: Cases
    known_cases: dict[Any, Cases]  # by cut-off
    births: pd.DataFrame | None  # where the table of cases has them
    baselines: ClassVar[tuple[str, ...]] = BASELINES
    targets: ClassVar[tuple[str, ...]] = ("fortnightly",)

    def until(self, cutoff: Any) -> Cases:
        """Up to the end of a whole fortnight, so that the fit's fortnights are those that are scored."""
        known = self.known_cases[cutoff].select(end=self.known[cutoff].times[-1])
        births = None if self.births is None else self.births[: known.dates[-1]]
        return replace(known, companions={**known.companions, "demography": births, "in_backtest": True})

    def truth(self, cutoff: Any, target: str) -> xr.DataArray:
        """Shorter reports are summed to the cut-off's own fortnights, which need not end with the table's."""
        nearest = super().truth(cutoff, target)
        if np.median(self.cases.span[self.cases.span > 0]) >= DAYS - 1:
            return nearest
        totals = pd.Series(self.cases.totals_over(DAYS)[0], self.cases.dates)
        return nearest.copy(data=totals.reindex(self._ahead(cutoff)).to_numpy()[None])

    def baseline(self, name: str, cutoff: Any, target: str, rng: np.random.Generator) -> xr.DataArray:
        """The one to beat knows the season, and that measles comes every other year."""
        if name != "baseline":
            return super().baseline(name, cutoff, target, rng)
        draws = _years_before(self.known[cutoff].values, self.horizon, rng)
        return one_series(draws[None], self.census.name, self._ahead(cutoff))


def _years_before(values: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
    """The same fortnight two years before, or with less history one, and that rule's past errors on logs."""
    lag = next((each for each in (2 * SEASONS, SEASONS) if values.size > each + 5), None)
    if lag is None:
        return carry_forward(values, steps, rng)
    logs = np.log1p(pd.Series(values).interpolate(limit_direction="both").to_numpy())
    errors = logs[lag:] - logs[:-lag]
    return np.expm1(np.resize(logs[-lag:], steps) + rng.choice([*errors, *-errors], (4_000, steps))).clip(
        min=0
    )


def history_of(data: Any, cutoffs: Sequence[Any] | None, horizon: int | None) -> FortnightHistory:
    cases = as_cases(data)
    series = reported(cases)
    horizon = horizon or 6
    chosen = choose_cutoffs(series, cutoffs, horizon)
    known_cases, notices = read_at_each(chosen, lambda cutoff: known_at(cases, pd.Timestamp(cutoff)))
    # Fortnights are counted back from each cut-off: the table's last row must not decide where they end.
    known = {cutoff: reported(each) for cutoff, each in known_cases.items()}
    return FortnightHistory(series, known, horizon, tuple(notices), cases, known_cases, births_beside(cases))
