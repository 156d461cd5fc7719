"""One model, fitted to many data sets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

import xarray as xr

from bayes_curves.core import compat
from bayes_curves.core.messages import InputError, notify
from bayes_curves.results.files import FilePath
from bayes_curves.results.record import convergence
from bayes_curves.workflows.auto import find_or_auto
from bayes_curves.workflows.jobs import run_and_keep
from bayes_curves.workflows.task import Task, pack, share_options


@dataclass(frozen=True, eq=False)
class Batch:
    results: dict[str, compat.Result]
    failures: dict[str, str]  # why each of the others has no result


def fit_many(
    model: str | Callable[..., Any],
    data: Mapping[str, Any] | Sequence[str],
    *,
    seed: int = 1,
    keep: FilePath | None = None,
    overwrite: bool = False,
    scheduler: Any = None,
    cores: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Batch:
    """Fit one model to many data sets.

    Parameters
    ----------
    model
        The model's name or function, or "auto".
    data
        Names or files, or a dict of anything that the model takes.
    seed
        The random seed.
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
    Batch
        `results` and `failures`, each a dict by data set.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> data = {name: bc.read_cases("world", regions=name) for name in ("Italy", "Spain")}
    >>> list(bc.fit_many("m1", data, cores=1, progress=False).results)
    ['Italy', 'Spain']
    """
    if isinstance(data, str):
        raise InputError(f"fit_many takes several data sets: pass a list, like ['{data}'], or use fit.")
    build = find_or_auto(model)
    tasks = {}
    failures = {}
    shared = share_options([build], options)[build.__name__] | {"seed": seed}
    packed = pack(build)
    for name, source in (data if isinstance(data, Mapping) else {str(each): each for each in data}).items():
        try:
            tasks[name] = Task(packed, _without_table(build.family.read(source)), shared)
        except InputError as error:
            failures[name] = str(error)
    paths = (
        {n: Path(keep, f"{quote(n, safe=' ')[-80:]}-{tasks[n].fingerprint()}.nc") for n in tasks}
        if keep
        else None
    )
    done, failed = run_and_keep(_fit, tasks, paths, scheduler, cores, progress, overwrite)
    results = {name: compat.to_result(groups) for name, groups in done.items()}
    failures = failures | failed
    notify(f"The fit of {name} failed: {reason}" for name, reason in failures.items())
    notify(
        f"{name}: {convergence(result).message}"
        for name, result in results.items()
        if not convergence(result).converged
    )
    return Batch(results, failures)


def _without_table(data: Any) -> Any:
    """Only a backtest goes back to the table's text, and it is large to send to a worker."""
    return replace(data, reading=None) if getattr(data, "reading", None) else data


def _fit(task: Task) -> dict[str, xr.Dataset]:
    return compat.groups(task.run())
