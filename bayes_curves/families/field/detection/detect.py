"""Has a new wave begun? Later reports, held against a fit that ended at the cut-off."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from scipy.cluster import hierarchy
from scipy.sparse.csgraph import shortest_path

from bayes_curves.core.compat import Result, group, groups, to_result
from bayes_curves.core.messages import InputError, listing, notify, require_choice
from bayes_curves.families.field.borders import adjacency_matrix
from bayes_curves.families.field.detection import cusum
from bayes_curves.families.field.predict import predict
from bayes_curves.inputs.periods import period_days
from bayes_curves.inputs.read import CaseSource, read_cases
from bayes_curves.results.observations import days_ahead, reports_of
from bayes_curves.results.predictions import check_horizon, prediction_rng, predictions
from bayes_curves.results.record import check_answerable, record_of
from bayes_curves.results.tables import SAMPLE

RULES = {"cusum": "negative-binomial", "paper": "gaussian"}  # the likelihood that each goes with
FALSE_ALARM_RATE = 0.1
CUT_HEIGHT = 0.6  # of the dendrogram, in z-scores
_YEARS_OF_DAYS = 500
_PAPER_TAIL = 0.01  # a day in this upper tail of the forecast is an outlier
_PAPER_RUN = 3  # outliers in a row that raise the paper's alarm


@dataclass(frozen=True, eq=False)
class Detection:
    alarms: pd.DataFrame  # by region: alarm_date, mean_exceedance, cluster
    days: pd.DataFrame  # by region and date: observed, boundary, outlier, alarm, and for cusum p_value
    linkage: np.ndarray  # the clustering, in SciPy's format; empty for one region
    rule: str
    false_alarm_rate: float | None


def detect(
    result: Result,
    data: CaseSource,
    *,
    rule: str | None = None,
    false_alarm_rate: float | None = None,
    horizon: int = 14,
) -> Detection:
    """Has a new wave begun? Compare the days after a `field` fit's last date with what it expects.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    data
        Cases that go on past the fit's last date.
    rule
        "cusum" needs a negative-binomial fit, and is the default for one. "paper" alarms on the third day
        in a row above the forecast's 99th percentile.
    false_alarm_rate
        The chance that the cusum rule alarms, within the horizon, in a region where nothing new has begun.
    horizon
        How many days to test.

    Returns
    -------
    Detection
        `alarms` has `alarm_date`, `mean_exceedance` and `cluster` by region. `days` has `observed`,
        `boundary`, `outlier`, `alarm` and, for the cusum rule, `p_value`, by region and date. The first
        two are cases a day, or a week or month if the data are by those.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("europe", regions="Austria,Germany", end="2020-04-30")
    >>> result = bc.fit(bc.field(cases), seed=1, progress=False)
    >>> found = bc.detect(result, "europe")
    >>> found.days.shape
    (28, 4)
    """
    record = check_answerable(result, ("field",), "detect")
    counts_fit = record.options["likelihood"] == RULES["cusum"]
    rule = rule or ("cusum" if counts_fit else "paper")
    rate = check_rule(rule, false_alarm_rate)
    check_horizon(horizon)
    if rule == "cusum" and not counts_fit:
        raise InputError("The cusum rule works on counts: fit with --likelihood counts, or use --rule paper.")
    point_to_alerts(reports_of(result).sizes["date"])
    counts, span = later_reports(result, data, horizon)
    daily = predictions(result, horizon, predict)["daily"]
    # A boundary below one case would make every single case an outlier, and exceedance infinite.
    boundary = daily.quantile(1 - _PAPER_TAIL, SAMPLE).drop_vars("quantile").clip(min=1.0)
    observed = boundary.copy(data=counts / np.where(span > 0, span, np.nan))
    days = observed.to_dataset(name="observed").assign(boundary=boundary, outlier=observed > boundary)
    if rate is None:
        alarm = three_in_a_row(days["outlier"].to_numpy(), span)
    else:
        rng = prediction_rng(record.run["seed"])
        p_value = cusum.evidence(cusum.recent_fit(result), counts, span, cusum.Tuning(), rng)
        days["p_value"] = observed.copy(data=p_value)
        alarm = p_value <= rate
    days["alarm"] = observed.copy(data=alarm)
    exceedance = (observed / boundary).mean("date").to_series()
    linkage, cluster = _clusters(result, exceedance)
    first = pd.Series(daily["date"].to_numpy()[alarm.argmax(axis=1)], exceedance.index).where(
        alarm.any(axis=1)
    )
    alarms = pd.DataFrame({"alarm_date": first, "mean_exceedance": exceedance, "cluster": cluster})
    days = _per_period(days, record.period)
    return Detection(alarms, days.to_dataframe(["region", "date"]), linkage, rule, rate)


def _per_period(days: xr.Dataset, period: str | None) -> xr.Dataset:
    """From cases a day to cases a week or month, if the data are by those."""
    if period is None:
        return days
    length = period_days(days["date"].to_index(), period)
    return days.assign(observed=(days["observed"] * length).round(6), boundary=days["boundary"] * length)


def with_detection(result: Result, detection: Detection) -> Result:
    """The result with a `detection` group, so that its file gives the alarms again."""
    alarms = detection.alarms
    days = detection.days
    dataset = (
        days.to_xarray()
        .sel(region=list(alarms.index))
        .assign(
            alarm_date=("region", alarms["alarm_date"].to_numpy()),
            mean_exceedance=("region", alarms["mean_exceedance"].to_numpy()),
            cluster=("region", alarms["cluster"].to_numpy(dtype=np.int64, na_value=0)),
        )
    )
    rule = {"rule": detection.rule, "false_alarm_rate": detection.false_alarm_rate or 0.0, "unit": "period"}
    return to_result(
        groups(result)
        | {"detection": dataset.assign_coords(region=alarms.index.to_numpy(dtype=str)).assign_attrs(rule)}
    )


def stored_detection(result: Result) -> Detection | None:
    if (dataset := groups(result).get("detection")) is None:
        return None
    names = ["alarm_date", "mean_exceedance", "cluster"]
    alarms = dataset[names].to_dataframe()
    linkage, alarms["cluster"] = _clusters(result, alarms["mean_exceedance"])
    if "unit" not in dataset.attrs:  # such a file has cases a day, whatever the period
        dataset = _per_period(dataset.transpose("region", "date"), record_of(result).period)
    days = dataset.drop_vars(names).to_dataframe(["region", "date"])
    return Detection(alarms, days, linkage, dataset.attrs["rule"], dataset.attrs["false_alarm_rate"] or None)


def point_to_alerts(days: int) -> None:
    """For a fit of so many days."""
    if days >= _YEARS_OF_DAYS:
        notify(
            [
                "detect knows no season, so an ordinary winter's rise raises its alarm. With years of data, "
                "run alerts, which tests each period against what is usual for the time of year."
            ]
        )


def check_rule(rule: str, false_alarm_rate: float | None) -> float | None:
    """The false-alarm rate in force; the paper's rule has none."""
    require_choice("--rule", rule, RULES)
    if rule == "paper":
        if false_alarm_rate is not None:
            raise InputError("The paper's rule has no --false-alarm-rate: drop it, or use --rule cusum.")
        return None
    rate = FALSE_ALARM_RATE if false_alarm_rate is None else false_alarm_rate
    if not 0.001 <= rate <= 0.5:
        raise InputError(f"--false-alarm-rate must lie between 0.001 and 0.5, not {rate}.")
    return rate


def later_reports(result: Result, data: CaseSource, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """New cases and the days that they cover, by region and day after the cut-off."""
    dates = days_ahead(result, horizon)["date"].to_index()
    regions = list(group(result, "posterior")["region"].to_numpy())
    cases = read_cases(data, regions=regions, start=dates[0], end=dates[-1])
    counts, span = (
        pd.DataFrame(each, columns=cases.dates).reindex(columns=dates[-horizon:])
        for each in (cases.new, cases.span)
    )
    silent = ~(span > 0).any(axis=1).to_numpy()
    if silent.all():
        raise InputError(
            f"{cases.source} has no report after {dates[-horizon - 1].date()}: set an earlier --end."
        )
    if silent.any():
        notify(
            [
                f"No report after the cut-off, so no alarm is possible, in {listing(np.array(regions)[silent])}."
            ]
        )
    return counts.to_numpy(), span.fillna(0).to_numpy(dtype=np.int64)


def three_in_a_row(outlier: np.ndarray, span: np.ndarray) -> np.ndarray:
    """An outlying report that covers several days counts for each of them; a day without one breaks a run."""
    alarm = np.zeros_like(outlier)
    days = outlier.copy()
    for row, day in np.argwhere(outlier & (span > 1)):
        days[row, max(day + 1 - span[row, day], 0) : day] = True
    if days.shape[1] >= _PAPER_RUN:
        alarm[:, _PAPER_RUN - 1 :] = sliding_window_view(days, _PAPER_RUN, axis=1).all(axis=2)
    return alarm & outlier


def positions(result: Result) -> np.ndarray:
    """Centroids, or without them a layout that keeps the distances along borders."""
    constant = group(result, "constant_data")
    if "centroid" in constant:
        return constant["centroid"].to_numpy()
    count = constant.sizes["region"]
    edges = constant["edges"].to_numpy() if "edges" in constant else np.zeros((0, 2), dtype=np.int64)
    steps = shortest_path(adjacency_matrix(count, edges), unweighted=True)
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() + 2
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-0.5 * centring @ steps**2 @ centring)
    layout = (vectors * np.sqrt(values.clip(min=0)))[:, ::-1][:, :2]
    return np.pad(layout, ((0, 0), (0, 2 - layout.shape[1])))


def _clusters(result: Result, by_region: pd.Series) -> tuple[np.ndarray, pd.api.extensions.ExtensionArray]:
    """Complete linkage of z-scored position and exceedance. Cluster 1 exceeds most; lone regions have none."""
    exceedance = by_region.fillna(by_region.mean()).to_numpy()
    cluster = pd.array([None] * exceedance.size, dtype="Int64")
    if exceedance.size < 2:
        return np.zeros((0, 4)), cluster
    features = np.column_stack([positions(result), exceedance])
    sd = features.std(axis=0, ddof=1)
    linkage = hierarchy.linkage((features - features.mean(axis=0)) / np.where(sd > 1e-9, sd, 1), "complete")
    labels = hierarchy.fcluster(linkage, CUT_HEIGHT, "distance")
    members = pd.Series(exceedance).groupby(labels).agg(["size", "mean"]).query("size > 1")
    for number, label in enumerate(members.sort_values("mean", ascending=False).index, start=1):
        cluster[labels == label] = number
    return linkage, cluster
