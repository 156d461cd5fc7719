"""How would a model have done? Fits that end at past cut-offs, scored on what came next."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.html import summary_html
from bayes_curves.core.messages import InputError, listing, notify, require_at_least, require_choice
from bayes_curves.families.seasonal.history import is_of_a_season, season_history
from bayes_curves.inputs.census import label
from bayes_curves.results.files import FilePath
from bayes_curves.results.predictions import check_horizon
from bayes_curves.results.record import convergence
from bayes_curves.results.tables import HUB_QUANTILES
from bayes_curves.scores import scoring
from bayes_curves.scores.baseline import BASELINES
from bayes_curves.scores.case_history import CaseHistory, history_of
from bayes_curves.scores.comparison import compare, missed, shared_levels, usual_levels
from bayes_curves.scores.history import Target
from bayes_curves.scores.intervals import with_interval
from bayes_curves.scores.rival_rounds import about_the_data, digest_round, round_of
from bayes_curves.scores.rivals import read_forecasts
from bayes_curves.scores.wave_targets import WAVE_TARGETS
from bayes_curves.workflows.auto import find_or_auto
from bayes_curves.workflows.fit import sample_and_forecast
from bayes_curves.workflows.forecast import targets_of
from bayes_curves.workflows.jobs import run_and_keep
from bayes_curves.workflows.task import Task, pack, share_options

Model = str | Callable[..., Any]
Key = tuple[str, Any, int]  # model, cut-off, seed


@dataclass(frozen=True, eq=False)
class Backtest:
    scores: pd.DataFrame  # a row per model, cut-off, seed, region and horizon
    forecasts: pd.DataFrame  # the quantiles that were scored
    failures: pd.DataFrame  # model, cutoff, seed, reason
    notices: tuple[str, ...] = ()  # about the data and the comparison
    command: str = ""
    caveats: tuple[str, ...] = ()  # those of the notices that bear on how to read the scores
    set_aside: tuple[str, ...] = ()  # models with too few tasks to be compared
    unconverged: tuple[Key, ...] = ()  # fits, also those with nothing to score

    def summary(self, by: str | Sequence[str] = ()) -> pd.DataFrame:
        """Mean scores on the shared tasks: by model, and by "horizon", "cutoff", "region" or "seed" if asked.

        By model alone, one that was set aside has a row too, with no scores.
        """
        groups = [by] if isinstance(by, str) else list(by)
        table = scoring.summarise(self.scores, ["model", *groups])
        if self.set_aside and not groups:
            table = table.reindex(pd.Index([*table.index, *self.set_aside], name="model"))
            table = table.fillna({"forecasts": 0, "tasks": 0}).astype({"forecasts": int, "tasks": int})
        table.insert(table.columns.get_loc("tasks") + 1, "missed", missed(self.scores, table))
        return table

    def _repr_html_(self) -> str:
        title = f"Backtest at {self.scores['cutoff'].nunique()} cut-off(s); a relative score below 1 beats the baseline"
        table = self.summary()
        ratios = {name: with_interval(table, name) for name in ("relative_wis_log", "relative_wis")}
        shown = pd.DataFrame(ratios).join(
            table[["coverage_50", "coverage_95", "converged", "tasks", "missed"]]
        )
        notes = list(self.caveats)
        if len(self.failures):
            notes.append(f"{len(self.failures)} fit(s) failed.")
        return summary_html(title, shown, notes)


def backtest(
    models: Model | Sequence[Model],
    data: Any,
    *,
    cutoffs: Sequence[Any] | None = None,
    horizon: int | None = None,
    target: str | None = None,
    forecasts: Any = None,
    hub_target: str | None = None,
    hub_lag: int | None = None,
    seeds: int = 1,
    seed: int = 1,
    keep: FilePath | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    cores: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Backtest:
    """Fit models up to past cut-offs, and score them and naive baselines on what came next.

    Parameters
    ----------
    models
        A model's name or function, or "auto", or a list of them.
    data
        Anything that the models take.
    cutoffs
        The last days that the fits see; by default four, a week apart. For a season's peak they are the
        four before the latest one.
    horizon
        How far ahead to score.
    target
        "weekly" (the default for cases), "monthly" (for monthly data), "daily" or "cumulative"; or of a
        wave, the "remaining" cases or the week of the "peak", both by default up to the data's last date.
        With `seasonal`, "peak" is the week of the season's peak. "peak_height" is that peak's height.
    forecasts
        Other forecasts in hub format, to score beside these: files, folders or DataFrames. An earlier
        backtest, or its `forecasts`, will do too. All models are then scored on the quantiles that they share.
    hub_target
        Which of their targets, if they have several.
    hub_lag
        1 if their data end a week before a round's date, or 0 if on it. Needed where their horizons do not tell.
    seeds
        How many times to repeat each fit.
    seed
        The first seed.
    keep
        A folder in which finished fits are kept, so that they are not made again.
    overwrite
        Whether to fit again even what `keep` holds.
    scheduler
        A Dask address or Client. Without it, the fits run in local processes.
    cores
        How many cores to use; by default all.
    progress
        Whether to show a progress bar.
    **options
        Keywords for each model that takes them, and for `fit`.

    Returns
    -------
    Backtest
        `scores` has a row per model, cut-off, seed, region and horizon, with `observed`, `mean`, `median`,
        `squared_error`, `crps`, `wis`, `wis_log`, `covered_50`, `covered_95`, the baseline's scores and the
        ratios to them. ``summary()`` gives means over the tasks that the models share, with intervals and
        how many each `missed`. `forecasts` has the quantiles, and `failures` the fits that failed.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("world", regions="Italy")
    >>> scores = bc.backtest("m1", cases, cutoffs=["2020-04-16"], progress=False)
    >>> list(scores.summary().index)
    ['m1', 'baseline', 'baseline_log']
    """
    given = [models] if isinstance(models, str) or callable(models) else models
    builders = list(dict.fromkeys(find_or_auto(each) for each in given if each not in BASELINES))
    shares = share_options(builders, options)
    if len({each.family.history for each in builders}) > 1 or len(shares) < len(builders):
        raise InputError(
            f"{listing(shares)} share a name, or take different kinds of data: backtest them apart."
        )
    require_at_least("--seeds", seeds, 1)
    require_choice("--hub-lag", hub_lag, (None, 0, 1))
    check_horizon(horizon)
    history = _history(builders, data, cutoffs, horizon, target, options)
    target = target or history.targets[0]
    require_choice("--target", target, history.targets)
    history.check(target)
    others: dict[Key, xr.Dataset] = {}
    rivals: dict[str, list[float]] = {}  # with their quantile levels
    if forecasts is not None:
        theirs = _their_rows(forecasts, hub_target, hub_lag, history, target, shares)
        others, rivals = _rivals(theirs, history, seed)
    jobs = {
        (name, cutoff, each): (
            Task(packed, history.until(cutoff), shared | {"seed": each, "horizon": history.horizon}),
            history.target_at(cutoff, target),
        )
        for (name, shared), packed in zip(shares.items(), map(pack, builders), strict=True)
        for cutoff in history.cutoffs
        for each in range(seed, seed + seeds)
    }
    paths = {key: Path(keep, _kept_name(key, *job)) for key, job in jobs.items()} if keep else None
    done, failed = run_and_keep(_forecast, jobs, paths, scheduler, cores, progress, overwrite)
    made = {key: done[key]["forecast"] for key in done} | others
    failures = [(*key, failed[key]) for key in failed]
    if jobs and not done:
        raise InputError(f"Every fit failed. The first: {failures[0][-1]}")
    for name, cutoff in itertools.product(history.baselines, history.cutoffs):
        draws = history.baseline(name, cutoff, target, np.random.default_rng(seed))
        made[name, cutoff, seed] = scoring.digest(draws).assign_attrs(converged=1)
    scores, quantiles = _tabulate(made, history, target, HUB_QUANTILES)
    comparison = compare(scores, list(shares), list(rivals))
    # A model that is set aside costs the others no quantiles.
    levels, on_levels = shared_levels(
        {name: rivals[name] for name in rivals if name not in comparison.set_aside}
    )
    if on_levels:
        scores, quantiles = _tabulate(made, history, target, levels)
        comparison = compare(scores, list(shares), list(rivals))
    scores["shared"] = comparison.shared
    caveats = (*history.notices, *comparison.notices, *on_levels)
    notify(caveats)
    notify(
        f"{name} failed at the cut-off {label(cutoff)}, seed {each}: {why}"
        for name, cutoff, each, why in failures
    )
    unconverged = tuple(key for key, each in made.items() if not each.attrs["converged"])
    if in_doubt := dict.fromkeys(f"{name} at {label(cutoff)}" for name, cutoff, _ in unconverged):
        notify([f"NOT CONVERGED, so their scores are in doubt: {listing(in_doubt)}."])
    return Backtest(
        scores=scores,
        forecasts=quantiles,
        failures=pd.DataFrame(failures, columns=["model", "cutoff", "seed", "reason"]),
        notices=(*caveats, *history.until(history.cutoffs[-1]).notices),
        caveats=caveats,
        set_aside=comparison.set_aside,
        unconverged=unconverged,
    )


def _history(
    builders: Sequence[Any],
    data: Any,
    cutoffs: Sequence[Any] | None,
    horizon: int | None,
    target: str | None,
    options: Mapping[str, Any],
) -> Any:
    """The data as the models' family sees them. Baselines alone take cases."""
    if builders and (family := builders[0].family).history is not history_of:
        own = {name: options[name] for name in family.history_options if name in options}
        return family.history(data, cutoffs, horizon, **own)
    if is_of_a_season(target, [each.__name__ for each in builders]):
        return season_history(data, cutoffs, horizon, options.get("season_start"))
    history = history_of(data, cutoffs, horizon)
    return history.with_longest_horizon() if target in WAVE_TARGETS and horizon is None else history


def _kept_name(key: Key, task: Task, target: Target) -> str:
    model, cutoff, _ = key
    return f"{model}-{label(cutoff)}-{target.label}-{task.fingerprint()}.nc"


def _rivals(
    table: pd.DataFrame, history: CaseHistory, seed: int
) -> tuple[dict[Key, xr.Dataset], dict[str, list[float]]]:
    """Their forecasts, and each model's quantile levels. A forecast that lacks one of those is left out."""
    found = {}
    levels = {}
    for name, rows in table.groupby(table["model"].astype(str), sort=False):
        rounds = {
            cutoff: digest
            for cutoff in history.cutoffs
            if (
                digest := digest_round(
                    round_of(rows, cutoff, history.as_of.get(cutoff)), history.until(cutoff).regions
                )
            )
        }
        own = levels[str(name)] = (
            usual_levels([each["quantiles"] for each in rounds.values()]) if rounds else []
        )
        if rounds and not own:
            raise InputError(
                f"{name} has none of the hubs' 23 quantiles, such as 0.5: leave it out of --forecasts."
            )
        for cutoff, digest in rounds.items():
            is_whole = digest["quantiles"].sel(quantile=own).notnull().all("quantile")
            digest = digest.where(is_whole & digest["quantile"].isin(own))
            found[str(name), cutoff, seed] = digest.assign_attrs(converged=1)
    return found, levels


def _their_rows(
    forecasts: Any,
    hub_target: str | None,
    hub_lag: int | None,
    history: Any,
    target: str,
    ours: Mapping[str, Any],
) -> pd.DataFrame:
    if not isinstance(history, CaseHistory):
        raise InputError("--forecasts applies to models of daily or weekly cases: drop it.")
    table = about_the_data(read_forecasts(forecasts, target, ours, hub_lag), history.cases, hub_target)
    if taken := {*ours, *BASELINES} & set(table["model"]):
        raise InputError(f"The forecasts name a model {listing(taken)}, as this backtest does: rename it.")
    return table


def _forecast(job: tuple[Task, Target]) -> dict[str, xr.Dataset]:
    task, target = job
    result = task.run(sample_and_forecast)
    draws = target.draws(result, targets_of(result, by_period=target.by_period), task.data)
    return {"forecast": scoring.digest(draws).assign_attrs(converged=int(convergence(result).converged))}


def _tabulate(
    forecasts: dict[Key, xr.Dataset], history: Any, target: str, levels: Sequence[float]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    scores = []
    quantiles = []
    truth = cache(history.truth)
    log_offset = cache(history.log_offset)
    for (name, cutoff, seed), forecast in forecasts.items():
        labels = {"model": name, "cutoff": cutoff, "seed": seed, "target": target}
        scored = scoring.score(forecast, truth(cutoff, target), log_offset(cutoff, target), levels)
        scored = history.adjusted(scored, cutoff, target)
        ahead = history.steps_ahead(cutoff, scored["date"])
        scores.append(scored.assign(**labels, horizon=ahead, converged=bool(forecast.attrs["converged"])))
        quantiles.append(
            forecast["quantiles"].to_series().dropna().rename("value").reset_index().assign(**labels)
        )
    table = pd.concat(scores, ignore_index=True)
    if table.empty:
        raise InputError(
            f"No {target} value is known after any cut-off, so nothing can be scored: choose earlier cut-offs."
        )
    front = ["model", "cutoff", "seed", "region", "horizon", "date", "target"]
    table = scoring.relative(table[front + [column for column in table if column not in front]])
    return table, pd.concat(quantiles, ignore_index=True)[[*front[:4], "date", "target", "quantile", "value"]]
