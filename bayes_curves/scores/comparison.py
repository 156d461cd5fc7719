"""Which models are compared, and on which tasks. A task is a cut-off, a region and a horizon."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from bayes_curves.core.messages import InputError, listing
from bayes_curves.results.tables import HUB_QUANTILES
from bayes_curves.scores.baseline import BASELINES
from bayes_curves.scores.intervals import cutoffs_needed
from bayes_curves.scores.scoring import KEY

# Of the cut-offs, of the regions and of the horizons: what a model must leave to the others.
_LEAST_SHARE = 0.5
_LEAST_TASK_SHARE = 0.4  # a model can have every cut-off and every region, but few of their pairs


@dataclass(frozen=True, eq=False)
class Comparison:
    shared: pd.Series  # by row of the scores: whether it counts in the means
    set_aside: tuple[str, ...]
    notices: tuple[str, ...]


def compare(scores: pd.DataFrame, fitted: Sequence[str], rivals: Sequence[str]) -> Comparison:
    """Start from the fitted model with most tasks, and admit each other one that does not cost too many."""
    row_tasks = pd.MultiIndex.from_frame(scores[KEY])
    names = [*fitted, *rivals, *BASELINES]
    tasks = {name: row_tasks[scores["model"] == name].unique() for name in names}
    candidates = [
        name for group in (fitted, rivals) for name in sorted(group, key=lambda each: -len(tasks[each]))
    ]
    widest = tasks["baseline"]
    if fitted and len(both := widest.intersection(tasks[candidates[0]])):
        widest = both
    shared = widest
    set_aside = []
    for name in candidates:
        left = shared.intersection(tasks[name])
        if _is_enough(left, widest):
            shared = left
        else:
            set_aside.append(name)
    # A baseline never costs a task. The seasonal one has no forecast in the data's first year.
    set_aside += [name for name in BASELINES if len(tasks[name]) and not shared.isin(tasks[name]).all()]
    counted = ~scores["model"].isin(set_aside) & row_tasks.isin(shared)
    total = row_tasks.nunique()
    notices = [_why_set_aside(scores, name, len(tasks[name]), total) for name in set_aside]
    if len(shared) < total:
        notices.append(
            f"The means are over the {len(shared)} of {total} tasks that every compared model has."
        )
    return Comparison(counted, tuple(set_aside), (*notices, *_too_few_cutoffs(scores[counted])))


def usual_levels(quantiles: Sequence[xr.DataArray]) -> list[float]:
    """Those that most of a model's forecasts have, so that one short forecast does not cost every model its levels."""
    is_given = pd.concat(
        [each.to_series().unstack("quantile").dropna(how="all") for each in quantiles]
    ).notna()
    return list(is_given.columns[is_given.mean() > 0.5])


def shared_levels(levels: Mapping[str, Sequence[float]]) -> tuple[list[float], list[str]]:
    """The quantile levels that all of these models have, with a notice if they are not all of the hubs' 23."""
    shared = [level for level in HUB_QUANTILES if all(level in each for each in levels.values())]
    fewer = [name for name, each in levels.items() if len(each) < len(HUB_QUANTILES)]
    if not shared:
        raise InputError(
            f"{listing(fewer)} share no quantile, so no score compares them: backtest them apart."
        )
    notice = (
        f"Every model's WIS rests on the quantiles {', '.join(f'{level:g}' for level in shared)} alone, "
        f"since those are all that it shares with {listing(fewer)}."
    )
    return shared, [notice] if fewer else []


def missed(scores: pd.DataFrame, table: pd.DataFrame) -> list[int]:
    """For each row of a summary, the tasks for which some model was scored and its own was not."""
    by = list(table.index.names)
    made = scores.drop_duplicates(list({*by, *KEY})).groupby(by).size().reindex(table.index, fill_value=0)
    within = [column for column in by[1:] if column != "seed"]  # every seed has the same tasks to do
    everything = scores.drop_duplicates(list({*within, *KEY}))
    if not within:
        return list(len(everything) - made)
    wanted = everything.groupby(within).size().rename("wanted")
    return list(table.index.to_frame(index=False).join(wanted, on=within)["wanted"] - made.to_numpy())


def _is_enough(left: pd.MultiIndex, widest: pd.MultiIndex) -> bool:
    if left.empty or len(left) < _LEAST_TASK_SHARE * len(widest):
        return False
    return all(len(left.unique(level)) >= _LEAST_SHARE * len(widest.unique(level)) for level in KEY)


def _why_set_aside(scores: pd.DataFrame, name: str, made: int, total: int) -> str:
    if not made:
        return f"{name} was set aside: it has no forecast for any of these cut-offs, regions and dates."
    text = (
        f"{name} was set aside: it has only {made} of the {total} tasks, and the others would lose too many."
    )
    own = scores[scores["model"] == name].dropna(subset=["wis_log", "baseline_wis_log"])
    if (naive := own["baseline_wis_log"].sum()) > 0:
        text += f" On its own tasks its log WIS is {own['wis_log'].sum() / naive:.2f} of the baseline's."
    return text


def _too_few_cutoffs(shared: pd.DataFrame) -> list[str]:
    if shared.empty:
        return []
    count = shared["cutoff"].nunique()
    needed = cutoffs_needed(shared)
    if count >= needed:
        return []
    return [
        f"{count} cut-off(s) are too few for intervals on the relative scores, so a difference may be chance. "
        f"At least {needed} are needed, and more where their forecasts overlap."
    ]
