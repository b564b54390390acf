"""Databases on disk: one writer at a time, any number of readers, and never a half-made file."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from db.errors import DatabaseError
from db.storage import schema
from db.storage.connections import beside, connect, is_on_network
from db.storage.database import Database, damaged, explain
from db.storage.drafts import check_free, draft_folder, remove_side_files
from db.storage.layout import RUN_TABLES as RUN_TABLES
from db.storage.layout import kind_of, tables_of
from db.storage.locks import check_not_open, lock_database, try_lock

_HEADER = b"SQLite format 3\0"


def move_to_file(database: Database, path: Path, *, force: bool = False) -> Database:
    """Store a database that was prepared in memory, and go on as the file's writer.

    An old file stays until the new one has been opened in the same way beside it.
    """
    with ExitStack() as undo, _explained(path):
        check_free(path, force=True)
        real = path.resolve()
        real.parent.mkdir(parents=True, exist_ok=True)
        unlock = undo.callback(lock_database(path))
        check_free(path, force=force)
        with database, draft_folder(real.parent) as folder:
            draft = folder / "draft.db"
            with closing(connect(draft, "rwc")) as copy:
                copy.execute("PRAGMA journal_mode = OFF")
                database.connection.backup(copy)
            with closing(_connect_to_write(draft)) as trial:
                _verify(Database(trial, path))
            check_not_open(path)
            remove_side_files(path)
            draft.replace(real)
        writer = Database(_connect_to_write(path), path, unlock)
        undo.pop_all()
        return writer


def open_to_write(path: Path, catch_up: Callable[[Database], None] | None = None) -> Database:
    """Open a database as its only writer. An older format is upgraded in place, all or nothing.

    `catch_up` gets the upgraded copy first. The file stays as it is until that has ended well.
    """
    with _open_as_it_is(path) as stored:
        if _format_of(stored) < schema.FORMAT_VERSION and (batch := _batch_in(stored)):
            raise DatabaseError(
                f"{path} was begun by an older ppc, whose results may differ. Go on with that "
                f"version, or start the {batch} again."
            )
    with ExitStack() as undo, _explained(path):
        unlock = undo.callback(lock_database(path))
        with open_to_read(path) as checked:
            if checked.upgraded_from:
                if catch_up:
                    with checked.writable():
                        catch_up(checked)
                with closing(connect(path, "rw")) as file:
                    checked.connection.backup(file, progress=_give_up_if_busy)
        writer = Database(_connect_to_write(path), path, unlock)
        undo.pop_all()
        return writer


def open_to_read(path: Path, *, verify: bool = True) -> Database:
    """Open a database without ever changing it. An older format is read from an upgraded copy.

    `verify` reads every page once, to find damage.
    """
    with ExitStack() as undo, _explained(path):
        database = undo.enter_context(_open_as_it_is(path))
        if _format_of(database) < schema.FORMAT_VERSION:
            _verify_pages(database)
            with database:
                database = undo.enter_context(_upgraded_copy(database))
        elif verify:
            _verify(database)
        undo.pop_all()
        return database


def merge_log(path: Path) -> None:
    """Move into a finished file what a reader kept its writer from moving."""
    log = beside(path, "-wal")
    with _explained(path):
        if log.is_file() and log.stat().st_size and (unlock := try_lock(beside(path, ".lock"))):
            Database(connect(path, "rw"), path, unlock).close()


def _open_as_it_is(path: Path) -> Database:
    if not path.exists():
        raise DatabaseError(f"{path} does not exist. Name a database that ppc wrote.")
    with ExitStack() as undo, _explained(path):
        _check_header(path)
        database = undo.enter_context(Database(connect(path, "ro"), path))
        if (version := _format_of(database)) > schema.FORMAT_VERSION:
            raise DatabaseError(
                f"{path} was written by a newer ppc (format {version}; this one reads up to "
                f"{schema.FORMAT_VERSION}). Upgrade ppc."
            )
        undo.pop_all()
        return database


def _format_of(database: Database) -> int:
    return int(database.query("PRAGMA user_version")[0][0])


def _batch_in(database: Database) -> str | None:
    """`study` or `tuning`, if the file holds many runs."""
    present = {name for (name,) in database.query("SELECT name FROM sqlite_master")}
    return "study" if "study_design" in present else "tuning" if "tuning_aim" in present else None


def _upgraded_copy(old: Database) -> Database:
    from db.storage.migrations import upgrade

    # With no name, SQLite keeps it in a temporary file that goes when the process ends.
    connection = sqlite3.connect("", isolation_level=None, check_same_thread=False)
    copy = Database(connection, old.path)
    old.connection.backup(connection, progress=_give_up_if_busy)
    copy.upgraded_from = _format_of(old)
    upgrade(copy, copy.upgraded_from)
    connection.execute("PRAGMA query_only = ON")
    return copy


def _give_up_if_busy(status: int, remaining: int, pages: int) -> None:
    """Stop a backup whose file is locked, as Python would try again for ever."""
    if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        error = sqlite3.OperationalError("database is locked")
        error.sqlite_errorcode = status
        raise error


def _check_header(path: Path) -> None:
    foreign = DatabaseError(f"{path} is not a ppc database. Name one that ppc wrote.")
    if not path.is_file():
        raise foreign
    try:
        application = _application_of(path, "ro")
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_READONLY_ROLLBACK:
            # A writer on a share was killed within a week. Taking that back needs write access.
            application = _application_of(path, "rw")
        elif error.sqlite_errorcode != sqlite3.SQLITE_NOTADB:
            raise
        else:
            with path.open("rb") as file:
                if file.read(len(_HEADER)) == _HEADER:
                    raise
            raise foreign from None
    if application != schema.APPLICATION_ID:
        raise foreign


def _application_of(path: Path, mode: str) -> int:
    # Through SQLite, because closing any other handle on the file would drop this process's locks.
    with closing(connect(path, mode)) as connection:
        return int(connection.execute("PRAGMA application_id").fetchone()[0])


def _verify_pages(database: Database) -> None:
    verdict = database.query("PRAGMA quick_check(1)")[0][0]
    if verdict != "ok":
        raise damaged(database.path, verdict.splitlines()[-1])
    present = {name for (name,) in database.query("SELECT name FROM sqlite_master")}
    if "job" not in present or len(database.query("SELECT kind FROM job")) != 1:
        raise damaged(database.path, "it does not say what it holds")


def _verify(database: Database) -> None:
    _verify_pages(database)
    for model in tables_of(kind_of(database)):
        name = schema.table_of(model).name
        columns = {row[1] for row in database.query(f"PRAGMA table_info({name})")}
        if not columns.issuperset(schema.columns_of(model)):
            raise damaged(database.path, f"the table {name} is missing or altered")


def _connect_to_write(path: Path) -> sqlite3.Connection:
    """Connect as the writer, with a write-ahead log so that readers never hold it up.

    The log needs memory that all users of the file share, which a network does not give. There the
    writer keeps a rollback journal, and waits for readers.
    """
    if is_on_network(path.resolve()):
        journal, synchronous, wait_seconds = "DELETE", "FULL", 120
    else:
        journal, synchronous, wait_seconds = "WAL", "NORMAL", 5
    with ExitStack() as undo:
        connection = undo.enter_context(closing(connect(path, "rw", wait_seconds)))
        connection.execute(f"PRAGMA journal_mode = {journal}")
        connection.execute(f"PRAGMA synchronous = {synchronous}")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA cache_size = -32000")
        undo.pop_all()
        return connection


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        raise explain(error, path) from error
    except OSError as error:
        raise DatabaseError(f"{path}: {error.strerror}. Check the path and your rights.") from error
