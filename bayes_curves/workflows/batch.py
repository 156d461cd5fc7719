"""One model, fitted to many data sets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import xarray as xr

from bayes_curves.core import compat
from bayes_curves.core.messages import InputError, notify
from bayes_curves.results.files import FilePath, load, save
from bayes_curves.results.record import convergence
from bayes_curves.sampling.run_steps import progress_bar
from bayes_curves.workflows.jobs import Failure, run_jobs
from bayes_curves.workflows.task import Task, share_options
from bayes_curves.zoo import register as zoo


@dataclass(frozen=True, eq=False)
class Batch:
    results: dict[str, compat.Result]
    failures: dict[str, str]  # why each of the others has no result


def fit_many(
    model: str,
    data: Mapping[str, Any] | Sequence[str],
    *,
    seed: int = 1,
    keep: FilePath | None = None,
    scheduler: Any = None,
    cores: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Batch:
    """Fit the model named `model` to each data set: names or files, or a dict of anything that it takes.

    `options` go to the model's function and to `fit`. Results are saved in the folder `keep`, if
    given, and found there when the batch is run again. `scheduler` is a Dask address or Client.
    """
    if isinstance(data, str):
        raise InputError(f"fit_many takes several data sets: pass a list, like ['{data}'], or use fit.")
    shared, tasks, results, failures = share_options([model], options)[model], {}, {}, {}
    for name, source in (data if isinstance(data, Mapping) else {str(each): each for each in data}).items():
        try:
            tasks[name] = Task(model, zoo.read_data(model, source), shared | {"seed": seed})
        except InputError as error:
            failures[name] = str(error)
    paths = {
        name: Path(keep or "") / f"{quote(name, safe=' ')[-80:]}-{task.fingerprint()}.nc"
        for name, task in tasks.items()
    }
    results = {name: load(path) for name, path in paths.items() if keep and path.exists()}
    with progress_bar(progress, "fits") as show:
        show(total=len(tasks), completed=len(results))
        for name, outcome in run_jobs(
            _fit, {k: v for k, v in tasks.items() if k not in results}, scheduler, cores
        ):
            if isinstance(outcome, Failure):
                failures[name] = outcome.reason
            else:
                results[name] = compat.to_result(outcome)
                if keep:
                    save(results[name], paths[name], overwrite=True)
            show(advance=1)
    notify(f"The fit of {name} failed: {reason}" for name, reason in failures.items())
    notify(
        f"{name}: {convergence(result).message}"
        for name, result in results.items()
        if not convergence(result).converged
    )
    return Batch({name: results[name] for name in tasks if name in results}, failures)


def _fit(task: Task) -> dict[str, xr.Dataset]:
    return compat.groups(task.run())
