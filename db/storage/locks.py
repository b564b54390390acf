"""Who is using a file: another ppc, any program with SQLite, or a spreadsheet program."""

import errno
import os
import sqlite3
import sys
import tempfile
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

from db.errors import DatabaseError, InputError
from db.storage.connections import beside, connect

# After a lock file's name, that of the file whose mere presence is the lock where flock is missing.
MARK = "-holder"
_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)


def try_lock(lock_file: Path) -> Callable[[], None] | None:
    """Take a lock, and give the function that frees it, or None if another holds it.

    Freeing it removes its file. The system frees a lock when its process dies, so a killed one
    leaves none to clear.
    """
    if not _has_flock(lock_file.parent):
        return _try_mark(_mark_of(lock_file))
    lock = FileLock(lock_file, thread_local=False)
    while not lock.is_locked:
        # The last holder may remove the file while we reach for it. A lock on a removed file keeps
        # nobody out, so it counts only if the name meant the same file before and after.
        with lock_file.open("ab") as before:
            try:
                lock.acquire(blocking=False)
            except Timeout:
                return None
            try:
                same = os.path.samestat(os.fstat(before.fileno()), lock_file.stat())
            except FileNotFoundError:
                same = False
        if not same:
            lock.release()

    def unlock() -> None:
        with suppress(OSError):  # Windows removes no open file; there, `release` does it
            lock_file.unlink()
        lock.release()

    return unlock


def _has_flock(folder: Path) -> bool:
    """Say whether files in this folder can be locked with `flock`.

    Some shares and cluster file systems lack it.

    filelock would then fall back to a mark under the lock's own name, which our file would block.
    """
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _NO_FLOCK
    return True


def _mark_of(lock_file: Path) -> Path:
    return lock_file.with_name(lock_file.name + MARK)


def _try_mark(mark: Path) -> Callable[[], None] | None:
    """Lock by a marker file, where there is no `flock`.

    filelock removes the mark of a process that has died on this computer, and then gives up.
    """
    lock = SoftFileLock(mark, thread_local=False)
    for _ in range(2):
        with suppress(Timeout):
            lock.acquire(blocking=False)
            return lock.release
    return None


def lock_database(path: Path) -> Callable[[], None]:
    """Take the writer's lock on a database, or refuse. Gives the function that frees it."""
    lock_file = beside(path, ".lock")
    if lock_file.is_file() and lock_file.stat().st_size:
        raise InputError(f"{lock_file} is in the way of the lock on {path}. Name another file.")
    if unlock := try_lock(lock_file):
        return unlock
    cure = "Wait for it to end, or stop it."
    if _mark_of(lock_file).exists():
        cure += f" If it has crashed, delete {_mark_of(lock_file)}."
    raise DatabaseError(f"{path} is in use: another ppc is writing it. {cure}")


def check_not_in_use(path: Path) -> None:
    """Refuse to replace a file that another ppc is writing, or that any program has open."""
    lock_file = beside(path, ".lock")
    if _mark_of(lock_file).exists() or (lock_file.is_file() and not lock_file.stat().st_size):
        lock_database(path)()
    check_not_open(path)


def check_not_open(path: Path) -> None:
    """Refuse a file that a spreadsheet program or a user of SQLite has open.

    This also moves the log of a killed run into its database, so that no new file can inherit it.
    """
    real = path.resolve()
    if not real.is_file():
        return
    for mark in (real.with_name(f"~${real.name}"), real.with_name(f".~lock.{real.name}#")):
        if os.path.lexists(mark):
            raise InputError(
                f"{path} is in use: a spreadsheet program has it open. Close it there, or, if "
                f"that program has crashed, delete {mark.name}."
            )
    try:
        with closing(connect(real, "rw", wait_seconds=0.5)) as connection:
            connection.execute("PRAGMA journal_mode = DELETE")
            connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise DatabaseError(
                f"{path} is in use: a program is reading or writing it. Close it there."
            ) from None
