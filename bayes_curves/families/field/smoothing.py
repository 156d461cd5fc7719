"""The paper's observations: a centred seven-day mean of the daily counts."""

import numpy as np
import pandas as pd

from bayes_curves.families.field.constants import CONSTANTS
from bayes_curves.inputs.cases import Cases


def smoothed(cases: Cases) -> np.ndarray:
    """Region by day, NaN where there is no report. The window shrinks at both ends of the data.

    A report that covers several days is spread over them for the mean, and is still one observation.
    """
    window = pd.DataFrame(cases.per_day().T).rolling(CONSTANTS.smoothing_days, center=True, min_periods=1)
    means = window.mean().to_numpy().T
    return np.where(cases.span > 0, means, np.nan)
