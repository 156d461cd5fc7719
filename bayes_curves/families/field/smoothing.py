"""The paper's observations: a centred seven-day mean of the daily counts."""

import numpy as np
import pandas as pd

from bayes_curves.inputs.cases import Cases

WINDOW = 7
# Counts are whole numbers, so each varies by at least this, in cases squared. The mean spreads that
# error over a week without removing it, and the likelihood takes the days as independent: it counts in full.
ROUNDING_VARIANCE = 1 / 12


def smoothed(cases: Cases) -> np.ndarray:
    """Region by day, NaN where there is no report. The window shrinks at both ends of the data.

    A report that covers several days is spread over them for the mean, and is still one observation.
    """
    means = pd.DataFrame(cases.per_day().T).rolling(WINDOW, center=True, min_periods=1).mean().to_numpy().T
    return np.where(cases.span > 0, means, np.nan)
