"""A town's fortnightly reports as a backtest sees them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from bayes_curves.families.tsir.fortnights import reported
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.read import as_cases
from bayes_curves.scores.series_history import CensusHistory, choose_cutoffs


@dataclass(frozen=True, eq=False)
class FortnightHistory(CensusHistory):
    cases: Cases
    targets: ClassVar[tuple[str, ...]] = ("fortnightly",)

    def until(self, cutoff: Any) -> Cases:
        """Up to the end of a whole fortnight, so that the fit's fortnights are those that are scored."""
        return self.cases.select(end=self.census.select(end=cutoff).times[-1])


def history_of(data: Any, cutoffs: Sequence[Any] | None, horizon: int | None) -> FortnightHistory:
    cases = as_cases(data)
    series = reported(cases)
    return FortnightHistory(series, choose_cutoffs(series, cutoffs, horizon or 6), horizon or 6, cases)
