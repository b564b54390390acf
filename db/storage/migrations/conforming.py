"""Give an old table the columns and constraints of its model, and keep its rows."""

from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from io import StringIO

from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy import BLOB, Column, MetaData, literal

from db.storage import schema
from db.storage.database import Database, damaged
from db.storage.schema import Model


def conform(database: Database, model: Model, released: Sequence[str]) -> None:
    """Rebuild an old table to match its model. A user's columns, indexes and triggers stay.

    `released` are the columns that the old ppc wrote.
    """
    table = schema.table_of(model).to_metadata(MetaData())
    present = _columns(database, table.name)
    if not set(released) <= set(present):
        raise damaged(database.path, f"the table {table.name} is missing or altered")
    for name in present:
        if name not in released and name.lower() in table.columns:
            own = free_name(name, [other.lower() for other in present])
            database.query(f'ALTER TABLE {table.name} RENAME COLUMN "{name}" TO "{own}"')
    found = database.query("SELECT type, sql FROM sqlite_master WHERE tbl_name = ?", table.name)
    wanted = schema.create_statement(model).strip()
    if any(kind == "table" and sql.strip() == wanted for kind, sql in found):
        return
    added = [column for column in table.columns if column.name not in released]
    for name in _columns(database, table.name):
        if name not in released:
            table.append_column(Column(name, BLOB))  # the one type that converts no value
    with _operations(database) as operations:
        for column in added:
            default = _default(model, column.name)
            filling = None if default is None else literal(default)
            operations.add_column(
                table.name, Column(column.name, column.type, server_default=filling)
            )
        with operations.batch_alter_table(
            table.name, copy_from=table, recreate="always", table_kwargs=dict(table.dialect_kwargs)
        ):
            pass
    for kind, sql in found:
        if kind != "table" and sql:
            database.query(sql)


def free_name(name: str, taken: Container[str]) -> str:
    """What a user's table or column is called once ppc needs its name."""
    own = f"own_{name}"
    return free_name(own, taken) if own.lower() in taken else own


def _columns(database: Database, table: str) -> list[str]:
    return [name for (name,) in database.query("SELECT name FROM pragma_table_info(?)", table)]


@contextmanager
def _operations(database: Database) -> Iterator[Operations]:
    """Give Alembic's operations, whose SQL is then run on ppc's own connection."""
    script = StringIO()
    options = {"as_sql": True, "output_buffer": script, "literal_binds": True}
    yield Operations(MigrationContext.configure(dialect_name="sqlite", opts=options))
    database.connection.executescript(script.getvalue())


def _default(model: Model, column: str) -> object:
    """What a new column holds in old rows."""
    field, table = model.model_fields[column], schema.table_of(model)
    if not field.is_required():
        return field.default
    if table.columns[column].nullable:
        return None
    if table.name.startswith("state_"):
        return 0  # never read: a run of an older format goes on only once it is simulated again
    raise TypeError(f"{table.name}.{column} is new, so it needs a default or must allow None")
