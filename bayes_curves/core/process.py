"""Making the most of a process that is ours alone: the command line's, or a worker's."""

import gc
import multiprocessing
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

T = TypeVar("T")


def collect_seldom() -> None:
    """Imports and graphs make millions of objects that live long, and need no collecting."""
    gc.set_threshold(100_000, 20, 20)


@contextmanager
def run_in_fork(work: Callable[[], T], wanted: bool = True) -> Iterator[Callable[[], T]]:
    """Start `work` on another core, in a copy of this process, and yield a function that waits for its outcome.

    Forking is safe only on Linux and without other threads. Elsewhere, or if the copy fails, that
    function does the work itself, so any error is raised here.
    """
    if not wanted or sys.platform != "linux" or threading.active_count() > 1:
        yield work
        return
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def send() -> None:
        receiver.close()  # or it would wait for ever on a parent that was killed
        with suppress(BaseException):
            sender.send(work())

    def outcome() -> T:
        with suppress(EOFError, OSError):
            return receiver.recv()
        return work()

    child = context.Process(target=send, daemon=True)
    with receiver:
        # Out of memory, or in a daemonic process, which may have no children.
        with sender, suppress(OSError, AssertionError):
            child.start()
        try:
            yield outcome
        finally:
            if child.pid:
                child.kill()
                child.join()
