"""Writing files so that a kill or a full disk never damages one."""

import os
import secrets
from pathlib import Path

from bayes_curves.core.messages import InputError


def write_atomically(content: bytes | memoryview, path: Path) -> None:
    """Write beside `path`, and move the file into place only once it is whole and on the disk."""
    scratch = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise write_error(path, error) from error


def write_error(path: Path, error: OSError) -> InputError:
    remedy = "Free some space or choose another folder."
    if isinstance(error, PermissionError):  # on Windows, also for a file that is open in a spreadsheet
        remedy = "Close any program that has it open, or choose another folder."
    return InputError(f"Cannot write {path}: {error.strerror or error}. {remedy}")
