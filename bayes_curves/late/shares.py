"""How much of each newest count has been reported, for a model that lowers what it expects and keeps the counts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.inputs.cases import Cases
from bayes_curves.late.completeness import completeness_of


@dataclass(frozen=True, eq=False)
class ReportedShares:
    """Arrays are region by date, and 0 where a count is complete."""

    log_share: np.ndarray
    log_share_sd: np.ndarray
    notices: tuple[str, ...]


def reported_shares(cases: Cases, dates: pd.DatetimeIndex, *options: Any) -> ReportedShares:
    """`dates` end periods, up to the cases' last. The `options` are those of `completeness_of`."""
    late, notices = completeness_of(cases, *options)
    if late is None:
        complete = np.zeros((len(cases.regions), len(dates)))
        return ReportedShares(complete, complete, notices)
    log_share, sd = (
        pd.DataFrame(each, columns=late.dates).reindex(columns=dates, fill_value=0.0).to_numpy()
        for each in (late.by_date.log_share, late.by_date.sd)
    )
    notice = (
        f"Late reports are allowed for: about {np.exp(log_share[:, -1]).mean():.0%} of the cases of "
        f"{dates[-1].date()} should be in so far, and the expected counts are lowered to match. "
        "--late-reports ignore turns this off."
    )
    return ReportedShares(log_share, sd, (*notices, notice))
