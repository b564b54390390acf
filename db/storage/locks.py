"""Who is using a file: another ppc, any program with SQLite, or a spreadsheet program."""

import os
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from db.errors import DatabaseError, InputError
from db.storage.connections import beside, connect


def try_lock(lock_file: Path) -> Callable[[], None] | None:
    """Gives the function that frees the lock and removes its file, or None if another holds it.

    The system frees a lock when its process dies, so a killed one leaves none to clear.
    """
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


def lock_database(path: Path) -> Callable[[], None]:
    lock_file = beside(path, ".lock")
    if lock_file.is_file() and lock_file.stat().st_size:
        raise InputError(f"{lock_file} is in the way of the lock on {path}. Name another file.")
    if unlock := try_lock(lock_file):
        return unlock
    raise DatabaseError(
        f"{path} is in use: another ppc is writing it. Wait for it to end, or stop it."
    )


def check_not_in_use(path: Path) -> None:
    """For a file that is about to be replaced."""
    lock_file = beside(path, ".lock")
    if lock_file.is_file() and not lock_file.stat().st_size:
        lock_database(path)()
    check_not_open(path)


def check_not_open(path: Path) -> None:
    """The log of a killed run goes into its database, so that no new file can inherit it."""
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
