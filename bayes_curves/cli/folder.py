"""The folder that a run writes to, checked before any time is spent."""

import itertools
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import words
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


def holds_a_result(folder: Path) -> bool:
    return any((folder / file).exists() for file in _RESULT_FILES)


def check_unused(folder: Path, overwrite: bool | None) -> None:
    earlier = [file for file in _RESULT_FILES if (folder / file).exists()]
    if earlier and not overwrite:
        raise InputError(f"{folder} already holds {earlier[0]}: choose another --out, or add --overwrite.")


def free_subfolder(folder: Path, name: str) -> Path:
    stem = "-".join(words(name).split()) or "fit"
    return next(path for suffix in _suffixes() if not (path := folder / f"{stem}{suffix}").exists())


@contextmanager
def shared_folder(chosen: str | None, name: str) -> Iterator[Path]:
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
    try:
        yield folder
    finally:
        if not existed:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def output_folder(
    chosen: str | None, name: str, overwrite: bool | None, submits: bool = False
) -> Iterator[Path]:
    """The folder of one result. What an earlier result leaves over is removed once the run has succeeded."""
    with shared_folder(chosen, name) as folder:
        check_unused(folder, overwrite)
        old = {path: path.stat().st_mtime_ns for path in _earlier_files(folder, submits)}
        yield folder
        for path, written in old.items():
            if path.exists() and path.stat().st_mtime_ns == written:
                path.unlink()
        for emptied in {path.parent for path in old} - {folder}:
            with suppress(OSError):
                emptied.rmdir()


def _earlier_files(folder: Path, submits: bool) -> list[Path]:
    if not holds_a_result(folder):
        return []
    names = (*_RESULT_FILES, *(f"{name}.csv" for name in _OTHER_TABLES))
    files = [folder / name for name in names if (folder / name).exists()]
    # Past submissions stay in a hub's clone, and where a run adds to them: they may hold other targets.
    is_clone = (folder / "hub-config").exists()
    is_added_to = submits and not (folder / "scores.csv").exists()
    if not (is_clone or is_added_to):
        files += folder.glob("model-output/bayes_curves-*/*.csv")
    return files


def _suffixes() -> Iterator[str]:
    return itertools.chain([""], (f"-{n}" for n in itertools.count(2)))


def _new_folder(name: str) -> Path:
    stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    Path("results").mkdir(exist_ok=True)
    for suffix in _suffixes():
        with suppress(FileExistsError):
            (folder := Path("results") / f"{stem}{suffix}").mkdir()
            break
    return folder
