"""Running many fits: in local processes, or on a Dask cluster. One that fails does not stop the rest."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import loky
import xarray as xr

from bayes_curves.core.messages import (
    InputError,
    flags_as_keywords,
    missing_extra,
    notify,
    quietly,
    require_at_least,
)
from bayes_curves.core.process import collect_seldom
from bayes_curves.results.files import read_groups, write_groups
from bayes_curves.sampling.chains import available_cores
from bayes_curves.sampling.run_steps import progress_bar

# Each worker has one core, and idle BLAS threads would spin on the others'.
_WORKER_ENVIRONMENT = {"PYTHONWARNINGS": "ignore", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Failure:
    reason: str


def run_jobs(
    work: Callable[[Any], Any], jobs: Mapping[Any, Any], scheduler: Any, cores: int | None
) -> Iterator[tuple[Any, Any]]:
    """Yield each job's key with its outcome or a `Failure`, as they finish. `scheduler` is an address or a Client."""
    require_at_least("--cores", cores, 1)
    workers = min(cores or available_cores(), len(jobs))
    if scheduler is not None:
        yield from _on_cluster(work, jobs, scheduler)
    elif workers <= 1:
        yield from ((key, _attempt(work, job)) for key, job in jobs.items())
    else:
        yield from _in_processes(work, jobs, workers)


def _attempt(work: Callable[[Any], Any], job: Any) -> Any:
    try:
        with quietly():  # results keep their own notices
            return work(job)
    except Exception as error:
        return Failure(
            error.with_flags if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        )


def _in_processes(
    work: Callable[[Any], Any], jobs: Mapping[Any, Any], workers: int
) -> Iterator[tuple[Any, Any]]:
    pool = loky.ProcessPoolExecutor(workers, initializer=collect_seldom, env=_WORKER_ENVIRONMENT)
    lost = []
    try:
        # A backtest's last fits have the most data, and should not be left to run alone at the end.
        futures = {pool.submit(_attempt, work, jobs[key]): key for key in reversed(list(jobs))}
        while futures:  # on Windows, a wait without a timeout does not hear Ctrl-C
            for future in wait(futures, 0.2, FIRST_COMPLETED).done:
                key = futures.pop(future)
                try:
                    yield key, future.result()
                except loky.BrokenProcessPool:
                    lost.append(key)
    finally:
        pool.shutdown(wait=False, kill_workers=True)
    # A process that dies takes the pool with it. Halving what was lost finds the job to blame.
    if len(jobs) == 1 and lost:
        yield lost[0], Failure("its process was killed, perhaps for lack of memory")
    else:
        for half in filter(None, (lost[: len(lost) // 2], lost[len(lost) // 2 :])):
            yield from _in_processes(work, {key: jobs[key] for key in half}, min(workers, len(half)))


def _on_cluster(
    work: Callable[[Any], Any], jobs: Mapping[Any, Any], scheduler: Any
) -> Iterator[tuple[Any, Any]]:
    try:
        import distributed
    except ImportError as error:
        raise missing_extra("--scheduler", "distributed", "dask") from error
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            try:
                client = stack.enter_context(distributed.Client(scheduler, timeout=10, set_as_default=False))
            except (OSError, ValueError, TypeError) as error:
                raise InputError(
                    f"No Dask scheduler answers at {scheduler}: start one, or drop --scheduler."
                ) from error
        if not any(client.nthreads().values()):
            notify(["The Dask cluster has no worker yet: waiting for one."])
        if (threads := max(client.nthreads().values(), default=1)) > 1:
            notify(
                [
                    f"A Dask worker runs one fit at a time, and one here has {threads} threads. To use every core, start `dask worker` with '--nworkers={threads}' '--nthreads=1'."
                ]
            )
        futures = {client.submit(_attempt, work, job, pure=False): key for key, job in jobs.items()}
        stack.callback(lambda: client.cancel(list(futures)))
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # Dask gives up on a job that has killed several workers
                outcome = Failure(f"{type(error).__name__}: {error}")
            yield futures.pop(future), outcome


def run_and_keep(
    work: Callable[[Any], Mapping[str, xr.Dataset]],
    jobs: Mapping[Any, Any],
    paths: Mapping[Any, Path] | None,
    scheduler: Any,
    cores: int | None,
    progress: bool,
    overwrite: bool = False,
) -> tuple[dict[Any, Any], dict[Any, str]]:
    """The outcomes in the jobs' order, and why the others failed. What `paths` already hold is not done again."""
    done = {}
    failures = {}
    for key, path in (paths or {}).items():
        if overwrite:  # now, so that an old fit cannot pass for a new one after an interruption
            path.unlink(missing_ok=True)
        with suppress(OSError, ValueError, KeyError, RuntimeError):  # absent or damaged: do it again
            done[key] = read_groups(path)
    with progress_bar(progress, "fits") as show:
        show(total=len(jobs), completed=len(done))
        for key, outcome in run_jobs(
            work, {k: v for k, v in jobs.items() if k not in done}, scheduler, cores
        ):
            if isinstance(outcome, Failure):
                failures[key] = flags_as_keywords(outcome.reason)
            else:
                done[key] = outcome
                if paths:
                    write_groups(outcome, paths[key])
            show(advance=1)
    outcomes = {key: done[key] for key in jobs if key in done}
    reasons = {key: failures[key] for key in jobs if key in failures}
    return outcomes, reasons
