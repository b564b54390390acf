"""Outputs are written beside their place and then renamed, so none is ever half-made."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from db.errors import InputError, StorageError
from db.storage.database import Database

_SQLITE_FILES = ("", "-wal", "-shm", "-journal", ".lock")


def check_file(path: Path, database: Database, *, force: bool) -> None:
    """Refuse a file that may not be written."""
    if database.path and any(
        _same(path, Path(f"{database.path.resolve()}{suffix}")) for suffix in _SQLITE_FILES
    ):
        raise InputError(f"{path} is the database itself. Name another file.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file. Name one.")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists. Name another file, or replace it with --force.")


def _same(path: Path, other: Path) -> bool:
    return path.samefile(other) if path.exists() and other.exists() else path.resolve() == other


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """A hidden folder in `parent`, from which a rename is enough. It is removed afterwards."""
    parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".ppc-", dir=parent) as folder:
        yield Path(folder)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Say why an output could not be written."""
    try:
        yield
    except OSError as error:
        cause = f"{path} cannot be written ({error.strerror})."
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
            raise StorageError(f"{cause} Make room on the disk.") from error
        raise InputError(f"{cause} Check the path, your rights, and that it is closed.") from error
