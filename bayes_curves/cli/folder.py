"""The folder that a run writes to, checked before any time is spent."""

import itertools
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayes_curves.core.messages import InputError
from bayes_curves.zoo.catalogue import TABLES

_RESULT_FILES = ("posterior.nc", "summary.csv", "forecast.csv", "scores.csv", "batch.csv", "report.html")
# Answers that only some runs write. After --overwrite they would pass for the new run's.
_OTHER_TABLES = (
    *TABLES,
    "members",
    "hub",
    "alarms",
    "alarm_days",
    "scores_by_model",
    "scores_by_horizon",
    "failures",
)


@contextmanager
def output_folder(chosen: str | None, name: str, overwrite: bool | None) -> Iterator[Path]:
    """A writable folder. If the run made it and wrote nothing, it is removed again."""
    existed = bool(chosen) and Path(chosen or "").expanduser().exists()
    try:
        folder = Path(chosen).expanduser() if chosen else _new_folder(name)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            pass
    except OSError as error:
        raise InputError(
            f"Cannot write to {chosen or 'results/'}: {error.strerror}. Choose another --out."
        ) from error
    earlier = [file for file in _RESULT_FILES if (folder / file).exists()]
    if earlier and not overwrite:
        raise InputError(f"{folder} already holds {earlier[0]}: choose another --out, or add --overwrite.")
    names = (*_RESULT_FILES, *(f"{name}.csv" for name in _OTHER_TABLES)) if earlier else ()
    old = {path: path.stat().st_mtime_ns for name in names if (path := folder / name).exists()}
    if earlier and not (folder / "hub-config").exists():  # in a hub's clone, these are past submissions
        old |= {path: path.stat().st_mtime_ns for path in folder.glob("model-output/bayes_curves-*/*.csv")}
    try:
        yield folder
        for path, written in old.items():
            if path.exists() and path.stat().st_mtime_ns == written:
                path.unlink()
        for emptied in {path.parent for path in old} - {folder}:
            with suppress(OSError):
                emptied.rmdir()
    finally:
        if not existed:
            with suppress(OSError):
                folder.rmdir()


def _new_folder(name: str) -> Path:
    stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    Path("results").mkdir(exist_ok=True)
    for suffix in itertools.chain([""], (f"-{n}" for n in itertools.count(2))):
        with suppress(FileExistsError):
            (folder := Path("results") / f"{stem}{suffix}").mkdir()
            break
    return folder
