"""How much of each newest count has been reported, for a model that lowers what it expects and keeps the counts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_curves.inputs.cases import Cases
from bayes_curves.late.correction import outstanding_reports


@dataclass(frozen=True, eq=False)
class Shares:
    """Arrays are region by date, and 0 where a count is complete."""

    log_share: np.ndarray
    log_share_sd: np.ndarray
    notices: tuple[str, ...]


def reported_shares(
    cases: Cases,
    dates: pd.DatetimeIndex,
    late_reports: str,
    max_delay: int | None,
    report_delay: float | None,
    report_delay_sd: float | None,
) -> Shares:
    """`dates` end periods, up to the cases' last."""
    rng = np.random.default_rng(0)  # so that the same data give the same model
    late, notices = outstanding_reports(cases, late_reports, max_delay, report_delay, report_delay_sd, rng)
    if late is None:
        complete = np.zeros((len(cases.regions), len(dates)))
        return Shares(complete, complete, notices)
    low, usual, high = np.quantile(late.log_growth, [0.16, 0.5, 0.84], axis=1)
    recent = late.ages.dates[-usual.shape[1] :]
    log_share, sd = (
        pd.DataFrame(each, columns=recent).reindex(columns=dates, fill_value=0.0).to_numpy()
        for each in (-usual, (high - low) / 2)
    )
    notice = (
        f"Late reports are allowed for: about {np.exp(log_share[:, -1]).mean():.0%} of the cases of "
        f"{dates[-1].date()} should be in so far, and the expected counts are lowered to match. "
        "--late-reports ignore turns this off."
    )
    return Shares(log_share, sd, (notice,))
