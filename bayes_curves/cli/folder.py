"""The folder that a run writes to, checked before any time is spent."""

import argparse
import itertools
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from bayes_curves.cli.contents import earlier_files, list_as_written
from bayes_curves.cli.protected import check_replaceable
from bayes_curves.core.atomic import write_error
from bayes_curves.core.messages import InputError, listing, notify
from bayes_curves.core.names import words


@dataclass(frozen=True)
class Output:
    folder: Path
    staging: Path  # where the run writes. Its files are moved into `folder` together, once all are known


def check_folder(folder: Path, names: Iterable[str], args: argparse.Namespace) -> None:
    """`names` are the files that the run may write."""
    written = [folder / name for name in names if not (args.no_report and name.endswith("report.html"))]
    check_replaceable([*earlier_files(folder), *written], args)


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
    chosen: str | None, name: str, names: Iterable[str], args: argparse.Namespace
) -> Iterator[Output]:
    """The folder of one result, which takes the place of the whole of an earlier one."""
    with shared_folder(chosen, name) as folder:
        check_folder(folder, names, args)
        staging = folder / f"unplaced-{secrets.token_hex(4)}"
        try:
            yield Output(folder, staging)
        except BaseException:
            # A fit is kept whatever failed after it. Backtests and batches have theirs in fits/, and resume.
            if (staging / "posterior.nc").exists():
                _place(staging, folder, args)
            shutil.rmtree(staging, ignore_errors=True)
            raise
        _place(staging, folder, args)


def _place(staging: Path, folder: Path, args: argparse.Namespace) -> None:
    moves = {path: folder / path.relative_to(staging) for path in staging.rglob("*") if path.is_file()}
    earlier = earlier_files(folder)
    try:
        check_replaceable([*earlier, *moves.values()], args)
        stale = set(earlier) - set(moves.values())
        for path in stale:
            path.unlink()
        list_as_written(moves.values(), folder)
        for source, target in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
    except (InputError, OSError) as error:
        cause = write_error(Path(error.filename or folder), error) if isinstance(error, OSError) else error
        raise InputError(f"{cause} This run's files are kept in {staging}.") from error
    shutil.rmtree(staging)
    for emptied in sorted({each for path in stale for each in path.relative_to(folder).parents[:-1]})[::-1]:
        with suppress(OSError):
            (folder / emptied).rmdir()


def mention_older_submissions(folder: Path) -> None:
    """They are never deleted, since they may have been sent. In a hub's clone they are no news."""
    older = sorted(set(folder.glob("model-output/*/*")) - set(earlier_files(folder)))
    if older and not (folder / "hub-config").exists():
        notify([f"An older submission, from an earlier fit, still lies there: {listing(older, 3)}."])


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
