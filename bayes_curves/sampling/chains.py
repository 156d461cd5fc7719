"""Running step lists in threads, so that a run can pause, be judged, and go on.

The kernels release the GIL. Chains get their generators as in `pm.sample`, so both give the same
draws for the same seed, on any number of cores.
"""

import copy
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

import loky
import numpy as np
from pymc.step_methods.compound import CompoundStep

from bayes_curves.core import compat
from bayes_curves.modelling.graph import Point
from bayes_curves.sampling.step import KernelStep

_TURN = 20  # sweeps that a chain makes before the next one gets the core


def available_cores() -> int:
    return loky.cpu_count()  # which knows a container's quota


class Chain:
    def __init__(
        self, steps: Sequence[KernelStep], point: Point, rng: np.random.Generator, tune: int
    ) -> None:
        self.step = CompoundStep([copy.copy(step) for step in steps])
        compat.begin_chain(self.step, rng, tune, 0)
        self.point = point
        self.tune = tune
        self.sweeps = 0
        self.thin = 1
        self.kept: list[np.ndarray] = []  # each: the point, flattened, then the statistics

    def sweep(self) -> None:
        if self.sweeps == self.tune:
            self.step.stop_tuning()
        self.point, statistics = self.step.step(self.point)
        self.sweeps += 1
        if self.sweeps > self.tune and (self.sweeps - self.tune) % self.thin == 0:
            numbers = [number for each in statistics for number in each.values()]
            self.kept.append(np.concatenate([*self.point.values(), numbers], axis=None))

    def keep_every_other(self) -> None:
        self.kept = self.kept[1::2]
        self.thin = self.thin * 2


def advance(chains: Sequence[Chain], sweeps: int, cores: int, tick: Callable[[int], None]) -> None:
    """Run each chain until it has made `sweeps` sweeps. They take turns, so an interrupt finds them level."""
    waiting = deque(chain for chain in chains if chain.sweeps < sweeps)
    stop = threading.Event()

    def work() -> None:
        while not stop.is_set():
            try:
                chain = waiting.popleft()
            except IndexError:
                return
            turn = min(_TURN, sweeps - chain.sweeps)
            for _ in range(turn):
                chain.sweep()
            tick(turn)
            if chain.sweeps < sweeps:
                waiting.append(chain)

    with ThreadPoolExecutor(cores) as pool:
        try:
            running = {pool.submit(work) for _ in range(cores)}
            while running:  # on Windows, a wait without a timeout does not hear Ctrl-C
                done, running = wait(running, 0.2, FIRST_EXCEPTION)
                for worker in done:
                    worker.result()
        finally:
            stop.set()


def collect(chains: Sequence[Chain]) -> tuple[Point, Point]:
    """The draws and the sampler statistics that all chains have reached, as arrays over chain and draw."""
    length = min(len(chain.kept) for chain in chains)
    table = np.array([chain.kept[:length] for chain in chains])
    draws = {}
    at = 0
    for name, value in chains[0].point.items():
        columns = table[:, :, at : at + value.size]
        draws[name] = columns.reshape(len(chains), length, *value.shape).astype(value.dtype)
        at += value.size
    names = [name for step in chains[0].step.methods for name in step.stats_dtypes_shapes]
    return draws, {name: table[:, :, at + i].copy() for i, name in enumerate(names)}
