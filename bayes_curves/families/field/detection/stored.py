"""The alarms that a result keeps in its `detection` group, as tables."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayes_curves.core.compat import Result, groups
from bayes_curves.families.field.detection.clusters import alarm_tree

_BY_REGION = ["alarm_date", "mean_exceedance", "cluster"]


@dataclass(frozen=True, eq=False)
class Detection:
    alarms: pd.DataFrame  # by region: alarm_date, mean_exceedance, cluster
    days: pd.DataFrame  # by region and date: observed, boundary, outlier, alarm, and for cusum p_value
    linkage: np.ndarray  # the tree of the `clustered` regions, in SciPy's format; may be empty
    clustered: tuple[str, ...]
    rule: str
    false_alarm_rate: float | None
    result: Result = field(repr=False)  # the fit that was tested; it holds these alarms too


def stored_detection(result: Result) -> Detection | None:
    if (found := groups(result).get("detection")) is None:
        return None
    alarms = found[_BY_REGION].to_dataframe()
    alarms["cluster"] = alarms["cluster"].astype("Int64").replace(0, pd.NA)
    members, linkage = alarm_tree(result, found)
    return Detection(
        alarms=alarms,
        days=found.drop_vars(_BY_REGION).to_dataframe(["region", "date"]),
        linkage=linkage,
        clustered=tuple(alarms.index[members]),
        rule=found.attrs["rule"],
        false_alarm_rate=found.attrs["false_alarm_rate"] or None,
        result=result,
    )
