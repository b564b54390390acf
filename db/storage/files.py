"""Databases on disk: one writer at a time, any number of readers, and never a half-made file."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from db.errors import DatabaseError, InputError
from db.storage import schema
from db.storage.database import Database, damaged, explain
from db.tables import floor, master_data, plans, results

RUN_TABLES: tuple[schema.Model, ...] = (
    *master_data.TABLES,
    plans.DailyDemand,
    *plans.TABLES,
    *floor.TABLES,
    *results.TABLES,
)

_HEADER = b"SQLite format 3\0"


def move_to_file(database: Database, path: Path, *, force: bool = False) -> Database:
    """Store a database that was prepared in memory, and go on as the file's writer."""
    with ExitStack() as undo, _explained(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file, such as {path / 'run.db'}.")
        path.parent.mkdir(parents=True, exist_ok=True)
        unlock = undo.callback(_lock(path))
        if path.exists() and not force:
            raise InputError(f"{path} exists. Name another file, or replace it with --force.")
        draft = _beside(path, ".new")
        undo.callback(draft.unlink, missing_ok=True)
        draft.unlink(missing_ok=True)
        with database, closing(sqlite3.connect(draft)) as copy:
            copy.execute("PRAGMA journal_mode = OFF")
            database.connection.backup(copy)
        for suffix in ("-wal", "-shm", "-journal"):
            _beside(path, suffix).unlink(missing_ok=True)
        draft.replace(path.resolve())
        writer = _writer(path, unlock)
        undo.pop_all()
        return writer


def open_to_write(path: Path) -> Database:
    open_to_read(path, verify=False).close()
    with ExitStack() as undo, _explained(path):
        writer = _writer(path, undo.callback(_lock(path)))
        undo.pop_all()
    with ExitStack() as undo:
        _verify(undo.enter_context(writer))
        undo.pop_all()
    return writer


def open_to_read(path: Path, *, verify: bool = True) -> Database:
    """Reading never changes the file. `verify` reads every page once, to find damage."""
    if not path.exists():
        raise DatabaseError(f"{path} does not exist. Name a database that ppc wrote.")
    with ExitStack() as undo, _explained(path):
        _check_header(path)
        database = undo.enter_context(Database(_connect(path, "ro"), path))
        version = database.query("PRAGMA user_version")[0][0]
        if version > schema.FORMAT_VERSION:
            raise DatabaseError(
                f"{path} was written by a newer ppc (format {version}; this one reads up to "
                f"{schema.FORMAT_VERSION}). Upgrade ppc."
            )
        if verify:
            _verify(database)
        undo.pop_all()
        return database


def _check_header(path: Path) -> None:
    foreign = DatabaseError(f"{path} is not a ppc database. Name one that ppc wrote.")
    if not path.is_file():
        raise foreign
    # Through SQLite, because closing any other handle on the file would drop this process's locks.
    with closing(_connect(path, "ro")) as connection:
        try:
            application = connection.execute("PRAGMA application_id").fetchone()[0]
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_NOTADB:
                raise
            with path.open("rb") as file:
                if file.read(len(_HEADER)) == _HEADER:
                    raise
            raise foreign from None
    if application != schema.APPLICATION_ID:
        raise foreign


def _verify(database: Database) -> None:
    verdict = database.query("PRAGMA quick_check(1)")[0][0]
    if verdict != "ok":
        raise damaged(database.path, verdict.splitlines()[-1])
    present = {name for (name,) in database.query("SELECT name FROM sqlite_master")}
    kinds = database.query("SELECT kind FROM job") if "job" in present else []
    if len(kinds) != 1:
        raise damaged(database.path, "it does not say what it holds")
    for model in master_data.TABLES if kinds[0][0] == "study" else RUN_TABLES:
        name = schema.table_of(model).name
        columns = {row[1] for row in database.query(f"PRAGMA table_info({name})")}
        if not columns.issuperset(schema.columns_of(model)):
            raise damaged(database.path, f"the table {name} is missing or altered")


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    uri = f"{path.resolve().as_uri()}?mode={mode}"
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)


def _writer(path: Path, unlock: Callable[[], None]) -> Database:
    connection = _connect(path, "rw")
    # With a write-ahead log, readers see the last whole week, even after the writer was killed.
    for pragma in ("journal_mode = WAL", "synchronous = NORMAL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
    connection.execute("PRAGMA cache_size = -32000")
    return Database(connection, path, unlock)


def _lock(path: Path) -> Callable[[], None]:
    """The system frees this lock when its process dies, so a killed run leaves none to clear."""
    lock_file = _beside(path, ".lock")
    lock = FileLock(lock_file, thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise DatabaseError(
            f"{path} is in use: another ppc is writing it. Wait for it to end, or stop it."
        ) from None

    def unlock() -> None:
        with suppress(OSError):
            lock_file.unlink()
        lock.release()

    return unlock


def _beside(path: Path, suffix: str) -> Path:
    real = path.resolve()
    return real.with_name(real.name + suffix)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        raise explain(error, path) from error
    except OSError as error:
        raise DatabaseError(f"{path}: {error.strerror}. Check the path and your rights.") from error
