"""An open SQLite database: bulk reads and writes, and transactions."""

import sqlite3
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any, Self

from db.errors import DatabaseError, PpcError, StorageError, UnmergedLogWarning
from db.storage import schema
from db.storage.schema import Model

Row = tuple[Any, ...]

# Rows in one statement, which takes about half the time of one statement each. The rest of a table
# goes in the next smaller size.
_BATCHES = (64, 16, 4)
_MOST_VALUES = 999  # in one statement, before SQLite 3.32


class _ClosedError(DatabaseError, sqlite3.ProgrammingError):
    """A closed database was read. Programs that catch SQLite's own error for that still do."""


class Database:
    """An open ppc database, with bulk reads and writes, and errors that users can act on.

    Open one on disk with the functions of `db.storage.files`.
    """

    def __init__(
        self,
        connection: sqlite3.Connection,
        path: Path | None = None,
        unlock: Callable[[], None] | None = None,
    ) -> None:
        self.connection = connection
        self.path = path
        self.upgraded_from: int | None = None  # the file's format, if this is an upgraded copy
        self._unlock = unlock  # only the writer of a file has one
        self._refreshed: dict[Model, set[Row]] = {}

    @classmethod
    def in_memory(cls, tables: Iterable[Model], views: Iterable[str] = ()) -> Self:
        """Make an empty database in memory, with these tables and views."""
        connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        connection.execute(f"PRAGMA user_version = {schema.FORMAT_VERSION}")
        connection.execute("PRAGMA foreign_keys = ON")
        for statement in (*map(schema.create_statement, tables), *views):
            connection.execute(statement)
        return cls(connection)

    def copy(self) -> "Database":
        """Copy the database into memory, which is quicker than making its tables anew."""
        connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        self.connection.backup(connection)
        return Database(connection)

    def query(self, sql: str, *parameters: object) -> list[Row]:
        """Run one SQL statement, and give all its rows."""
        try:
            return self.connection.execute(sql, parameters).fetchall()
        except sqlite3.DatabaseError as error:
            raise explain(error, self.path) from error

    def rows(self, model: Model) -> list[Row]:
        """Read a whole table, in the order in which it was written."""
        return self.query(schema.select_statement(model))

    def insert(self, model: Model, rows: Iterable[Sequence[Any]], *, replace: bool = False) -> None:
        """Add rows, each with the table's columns in order. `replace` updates those of one key."""
        self._refreshed.pop(model, None)
        remaining, most = iter(rows), _MOST_VALUES // len(schema.columns_of(model))
        for size in (size for size in _BATCHES if size <= most):
            statement = schema.insert_statement(model, replace, size)
            while len(batch := list(islice(remaining, size))) == size:
                self.connection.execute(statement, list(chain.from_iterable(batch)))
            if not batch:
                return
            remaining = iter(batch)
        self.connection.executemany(schema.insert_statement(model, replace, 1), remaining)

    def refresh(self, model: Model, rows: Iterable[Row]) -> None:
        """Insert or update rows, but leave out those that the last refresh gave just so.

        Most of a week's plan and state is last week's. No other SQL may change such rows.
        """
        rows, known = list(rows), self._refreshed.get(model, ())
        self.insert(model, [row for row in rows if row not in known], replace=True)
        self._refreshed[model] = set(rows)

    def clear(self, *models: Model) -> None:
        """Delete all rows of these tables."""
        for model in models:
            self._refreshed.pop(model, None)
            self.connection.execute(f"DELETE FROM {schema.table_of(model).name}")

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Store all that is written in the block, or nothing. A reader gets one fixed view."""
        try:
            is_nested = self.connection.in_transaction
        except sqlite3.ProgrammingError as error:
            raise explain(error, self.path) from error
        if is_nested:
            yield
            return
        committed = False
        try:
            self.connection.execute("BEGIN")
            yield
            self.connection.execute("COMMIT")
            committed = True
        except sqlite3.DatabaseError as error:
            raise explain(error, self.path) from error
        finally:
            if not committed:
                self._refreshed.clear()
            with suppress(sqlite3.Error):
                self.connection.rollback()

    def roll_back(self) -> None:
        """Undo all that the open transaction has written, and end it."""
        self._refreshed.clear()
        self.connection.rollback()

    @contextmanager
    def keys_unchecked(self) -> Iterator[None]:
        """Skip the checks of foreign keys, which take a third of an insert's time.

        Enter this outside a transaction.
        """
        [(before,)] = self.query("PRAGMA foreign_keys")
        if not before:  # setting it would make SQLite compile every statement again
            yield
            return
        self.query("PRAGMA foreign_keys = OFF")
        try:
            yield
        finally:
            self.query("PRAGMA foreign_keys = ON")

    @contextmanager
    def writable(self) -> Iterator[None]:
        """Allow writes to the upgraded copy of an old file, which is otherwise read-only."""
        self.query("PRAGMA query_only = OFF")
        try:
            yield
        finally:
            self.query("PRAGMA query_only = ON")

    def close(self) -> None:
        """Close the connection. A writer first moves its log into the file, then frees its lock."""
        unlock, self._unlock = self._unlock, None
        if unlock is None:
            self.connection.close()
            return
        try:
            whole = self._empty_log()
        finally:
            self.connection.close()
            unlock()
        if not whole:
            warnings.warn(
                f"the latest results are still in {self.path}-wal, as a program is reading the "
                f"database or the disk is full. A copy of {self.path} alone would lack them: "
                "close that program, and ppc resume moves them in.",
                UnmergedLogWarning,
                stacklevel=2,
            )

    def _empty_log(self) -> bool:
        """Whether the file now holds all by itself. An idle reader only keeps the log beside it."""
        try:
            self.connection.rollback()
            _, logged, moved = self.connection.execute("PRAGMA wal_checkpoint(FULL)").fetchone()
        except sqlite3.Error:
            return False
        with suppress(sqlite3.Error):
            self.connection.execute("PRAGMA busy_timeout = 0")
            self.connection.execute("PRAGMA journal_mode = DELETE")
        return bool(logged == moved)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        self.close()


def explain(error: sqlite3.DatabaseError, path: Path | None) -> Exception:
    """Turn SQLite's error into one for users, if the file or the disk is at fault and not ppc."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    name = path or "the database"
    explained: PpcError
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        explained = damaged(name, str(error))
    elif code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        explained = StorageError(f"{name}: {error}. Is the disk full? Make room on it.")
    elif code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        explained = StorageError(f"{name} is locked by another program. Close it there.")
    elif code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
        explained = DatabaseError(f"{name}: {error}. Check your rights to the file and its folder.")
    elif isinstance(error, sqlite3.ProgrammingError) and "closed database" in str(error):
        explained = _ClosedError(
            f"{name} has been closed. Read what you need before close() or the end of the with "
            "block, or open its file again."
        )
    else:
        return error
    return explained


def damaged(name: object, cause: str) -> DatabaseError:
    """Make the error that says a database is damaged, and what to do."""
    return DatabaseError(f"{name} is damaged ({cause}). Restore a copy, or run the plant again.")
