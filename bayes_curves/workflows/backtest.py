"""How would a model have done? Fits that end at past cut-offs, scored on what came next."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.atomic import write_atomically
from bayes_curves.core.compat import group
from bayes_curves.core.messages import InputError, listing, notify, require_at_least, require_choice
from bayes_curves.results.files import FilePath
from bayes_curves.results.record import convergence
from bayes_curves.sampling.run_steps import progress_bar
from bayes_curves.scores import scoring
from bayes_curves.workflows.fit import check_horizon
from bayes_curves.workflows.jobs import Failure, run_jobs
from bayes_curves.workflows.task import Task, share_options
from bayes_curves.zoo import register as zoo

Key = tuple[str, Any, int]  # model, cut-off, seed


@dataclass(frozen=True, eq=False)
class Backtest:
    scores: pd.DataFrame  # a row per model, cut-off, seed, region and horizon
    forecasts: pd.DataFrame  # the quantiles that were scored
    failures: pd.DataFrame  # model, cutoff, seed, reason
    notices: tuple[str, ...] = ()  # about the data
    command: str = ""

    def summary(self, by: str | Sequence[str] = ()) -> pd.DataFrame:
        """Mean scores by model, and by "horizon", "cutoff", "region" or "seed" if asked."""
        return scoring.summarise(self.scores, ["model", *([by] if isinstance(by, str) else by)])


def backtest(
    models: str | Sequence[str],
    data: Any,
    *,
    cutoffs: Sequence[Any] | None = None,
    horizon: int | None = None,
    target: str | None = None,
    seeds: int = 1,
    seed: int = 1,
    keep: FilePath | None = None,
    scheduler: Any = None,
    cores: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Backtest:
    """Fit the named models up to each cut-off, and score them and the naive baseline `horizon` steps on.

    `target` is "weekly" (the default for cases), "daily" or "cumulative". Each fit is repeated with
    `seeds` seeds from `seed` on. `options` go to each model that takes them, and to `fit`. Finished
    fits are kept in the folder `keep`, if given, and not made again. `scheduler` is a Dask address
    or Client; without it, fits run in local processes.
    """
    names = [
        name for name in dict.fromkeys([models] if isinstance(models, str) else models) if name != "baseline"
    ]
    shares = share_options(names, options)
    require_at_least("--seeds", seeds, 1)
    check_horizon(horizon)
    history = zoo.history(names, data, cutoffs, horizon)
    target = target or history.targets[0]
    require_choice("--target", target, history.targets)
    history.check(target)
    tasks = {
        (name, cutoff, each): Task(
            name, history.until(cutoff), shares[name] | {"seed": each, "horizon": history.horizon}
        )
        for name in names
        for cutoff in history.cutoffs
        for each in range(seed, seed + seeds)
    }
    forecasts, failures = _forecast_all(tasks, target, keep, scheduler, cores, progress)
    for cutoff in history.cutoffs:
        draws = history.baseline(cutoff, np.random.default_rng(seed))
        forecasts["baseline", cutoff, seed] = scoring.digest(draws[target]).assign_attrs(converged=1)
    scores, quantiles = _tabulate(forecasts, history, target)
    notify(
        f"{name} failed at the cut-off {_label(cutoff)}, seed {each}: {why}"
        for name, cutoff, each, why in failures
    )
    if doubtful := [
        f"{key[0]} at {_label(key[1])}" for key, made in forecasts.items() if not made.attrs["converged"]
    ]:
        notify([f"NOT CONVERGED, so their scores are in doubt: {listing(dict.fromkeys(doubtful))}."])
    return Backtest(
        scores,
        quantiles,
        pd.DataFrame(failures, columns=["model", "cutoff", "seed", "reason"]),
        history.until(history.cutoffs[-1]).notices,
    )


def _label(cutoff: Any) -> str:
    return str(cutoff.date()) if isinstance(cutoff, pd.Timestamp) else f"{cutoff:g}"


def _forecast(job: tuple[Task, str]) -> xr.Dataset:
    task, target = job
    result = task.run()
    draws = zoo.family(task.model).targets(group(result, "predictions"))[target]
    return scoring.digest(draws).assign_attrs(converged=int(convergence(result).converged))


def _forecast_all(
    tasks: dict[Key, Task],
    target: str,
    keep: FilePath | None,
    scheduler: Any,
    cores: int | None,
    progress: bool,
) -> tuple[dict[Key, xr.Dataset], list[tuple[Any, ...]]]:
    paths = {
        key: Path(keep or "") / f"{key[0]}-{_label(key[1])}-{target}-{task.fingerprint()}.nc"
        for key, task in tasks.items()
    }
    done, failures = {}, []
    for key, path in paths.items() if keep else ():
        with contextlib.suppress(OSError, ValueError):  # absent or damaged: fit it again
            done[key] = xr.load_dataset(path, engine="h5netcdf")
    with progress_bar(progress, "fits") as show:
        show(total=len(tasks), completed=len(done))
        waiting = {key: (task, target) for key, task in tasks.items() if key not in done}
        for key, outcome in run_jobs(_forecast, waiting, scheduler, cores):
            if isinstance(outcome, Failure):
                failures.append((*key, outcome.reason))
            else:
                done[key] = outcome
                if keep:
                    write_atomically(outcome.to_netcdf(engine="h5netcdf"), paths[key])
            show(advance=1)
    if tasks and not done:
        raise InputError(f"Every fit failed. The first: {min(failures)[-1]}")
    return {key: done[key] for key in tasks if key in done}, sorted(failures)


def _tabulate(
    forecasts: dict[Key, xr.Dataset], history: Any, target: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    scores, quantiles = [], []
    for (name, cutoff, seed), forecast in forecasts.items():
        labels = {"model": name, "cutoff": cutoff, "seed": seed, "target": target}
        scored = scoring.score(forecast, history.truth(cutoff, target))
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
