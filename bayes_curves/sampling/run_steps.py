"""Sampling with a step list, for longer if that is what convergence takes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pymc as pm
from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from threadpoolctl import threadpool_limits

from bayes_curves.core import limits
from bayes_curves.modelling import graph
from bayes_curves.modelling.origin import origin_of
from bayes_curves.results.diagnostics import diagnose, shortfall
from bayes_curves.sampling.chains import Chain, advance, collect
from bayes_curves.sampling.settings import Sampled, Settings
from bayes_curves.sampling.step_list import steps
from bayes_curves.sampling.trapped import trapped

COMPILING = "compiling the sampler: up to a minute, and only this once"
_KEPT_BYTES = 120_000_000  # a run that extends itself past this is thinned
_FAR_OFF = 8.0  # a shortfall that more draws alone will hardly mend
_MARGIN = 1.15  # go somewhat past the thresholds: stopping at the first pass would favour lucky estimates


def run_steps(model: pm.Model, settings: Settings, progress: bool) -> Sampled:
    with threadpool_limits(1), progress_bar(progress, "preparing") as show, _announce_compiling(show):
        methods = steps(model, settings.sampler)
        point = graph.initial_point(model)
        sweep_bytes = 8 * settings.chains * sum(value.size for value in point.values())
        remedy = "lower --draws or --chains, or fit fewer regions"
        limits.require_within(sweep_bytes * settings.draws, limits.RESULT_BYTES, "bytes of draws", remedy)
        gibbs = origin_of(model).family.gibbs
        rngs = np.random.default_rng(settings.seed).spawn(settings.chains)
        chains = [Chain(methods, point, rng, settings.tune) for rng in rngs]
        draws = settings.draws
        label = "sampling"
        restarts = 0
        try:
            while True:
                total = (settings.tune + draws) * len(chains)

                def tick(sweeps: int, label: str = label, total: int = total) -> None:
                    show(advance=sweeps, description=label, total=total)

                advance(chains, settings.tune + draws, settings.cores, tick)
                sampled = _gather(model, chains, restarts, complete=True)
                if draws >= settings.max_draws or len(chains) < 2:
                    return sampled
                times_short = _MARGIN * shortfall(diagnose(sampled.posterior, settings.cores))
                if times_short <= 1:
                    return sampled
                del sampled
                may_restart = times_short > _FAR_OFF and restarts < len(chains) and chains[0].thin == 1
                stuck = trapped(model, gibbs, chains) if gibbs and may_restart else []
                for i in stuck:
                    show(advance=-chains[i].sweeps)
                    chains[i] = Chain(methods, point, rngs[i], settings.tune)
                if stuck:
                    restarts = restarts + len(stuck)
                    label = "restarting a trapped chain"
                    continue
                draws = min(int(draws * np.clip(times_short, 1.25, 2.0)), settings.max_draws)
                label = f"not converged yet: extending to {draws:,} draws"
                kept = draws // chains[0].thin
                if kept * sweep_bytes > _KEPT_BYTES and kept >= 2 * settings.draws:
                    for chain in chains:
                        chain.keep_every_other()
        except KeyboardInterrupt:
            if min(len(chain.kept) for chain in chains) < 4:
                raise
            return _gather(model, chains, restarts, complete=False)


@contextmanager
def _announce_compiling(show: Any) -> Iterator[None]:
    """Numba compiles a kernel when a step first calls it, and the bar should not then say "sampling"."""

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            show(description=COMPILING)

        def on_end(self, _: Any) -> None:
            """The next sweep puts the bar's own words back."""

    with event.install_listener("numba:compile", Listener()):
        yield


def _gather(model: pm.Model, chains: list[Chain], restarts: int, *, complete: bool) -> Sampled:
    draws, statistics = collect(chains)
    return Sampled(
        graph.posterior_from(model, draws),
        graph.labelled(model, statistics, sampled=True),
        complete=complete,
        thin=chains[0].thin,
        restarts=restarts,
    )


@contextmanager
def progress_bar(enabled: bool, label: str) -> Iterator[Any]:
    """A bar on stderr. Yields a function that takes rich's `advance`, `description` and `total`."""
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), disable=not enabled, refresh_per_second=4) as bar:
        task = bar.add_task(label, total=None)
        yield lambda **change: bar.update(task, **change)
