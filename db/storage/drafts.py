"""Outputs are written beside their place and then renamed, so none is ever half-made."""

import errno
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from db.errors import InputError, StorageError
from db.storage.connections import SIDE_FILES, beside
from db.storage.locks import MARK, check_not_in_use, try_lock

_PREFIX = ".ppc-"
_LOCK = "draft.lock"
_IDLE_SECONDS = 600


def check_free(path: Path, *, force: bool) -> None:
    """Refuse what is no plain file, a part of a database, and without `force` any file."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file. Name one.")
    real = path.resolve()
    for suffix in (*SIDE_FILES, ".lock", f".lock{MARK}"):
        owner = real.parent / real.name.removesuffix(suffix)
        if owner != real and owner.is_file():
            raise InputError(f"{path} is a part of the database {owner.name}. Name another file.")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists. Name another file, or replace it with --force.")


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """Give a file to write, which takes the place of `path` if the block ends well."""
    with writing(path), draft_folder(path.parent) as folder:
        draft = folder / f"draft{path.suffix}"
        yield draft
        check_not_in_use(path)
        draft.replace(path)


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """Give a hidden folder in `parent`, from which a rename is enough, and then remove it."""
    parent.mkdir(parents=True, exist_ok=True)
    clear_abandoned(parent)
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=parent) as name:
        folder = Path(name)
        unlock = try_lock(folder / _LOCK)
        try:
            (folder / "work").mkdir()
            yield folder / "work"
        finally:
            if unlock:
                unlock()


def clear_abandoned(parent: Path) -> None:
    """Remove the drafts of commands that were killed. One that is at work holds its lock."""
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if re.fullmatch(r"\w{8}", folder.name.removeprefix(_PREFIX)) and _is_abandoned(folder):
                shutil.rmtree(folder)


def _is_abandoned(folder: Path) -> bool:
    names = {path.name for path in folder.iterdir()}
    if names in ({_LOCK, "work"}, {_LOCK + MARK, "work"}):
        if unlock := try_lock(folder / _LOCK):
            unlock()
        return unlock is not None
    # Release 0.1 took no lock, and a folder that was made just now has none yet.
    changed = max(path.lstat().st_mtime for path in (folder, *folder.rglob("*")))
    ours = all(name.startswith(("draft", "tmp", "work")) for name in names)
    return ours and time.time() - changed > _IDLE_SECONDS


def remove_side_files(path: Path) -> None:
    """Remove an old database's logs, which SQLite would take for those of its successor."""
    for suffix in SIDE_FILES:
        beside(path, suffix).unlink(missing_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an `OSError` in the block into an error that says why `path` could not be written."""
    try:
        yield
    except OSError as error:
        cause = f"{path} cannot be written ({error.strerror})."
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
            raise StorageError(f"{cause} Make room on the disk.") from error
        raise InputError(f"{cause} Check the path, your rights, and that it is closed.") from error
