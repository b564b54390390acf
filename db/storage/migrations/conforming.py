"""Give an old table the columns and constraints of its model, and keep its rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import MISSING, fields
from io import StringIO

from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy import BLOB, Column, MetaData, literal

from db.storage import schema
from db.storage.database import Database, damaged
from db.storage.master_data import RECORDS
from db.storage.schema import Model


def conform(database: Database, model: Model) -> None:
    """Columns, indexes and triggers that a user has added stay."""
    table = schema.table_of(model).to_metadata(MetaData())
    found = database.query("SELECT type, sql FROM sqlite_master WHERE tbl_name = ?", table.name)
    if ("table", schema.create_statement(model).strip()) in found:
        return
    present = [n for (n,) in database.query("SELECT name FROM pragma_table_info(?)", table.name)]
    for name in present:
        if name not in table.columns:
            table.append_column(Column(name, BLOB))  # the one type that converts no value
    with _operations(database) as operations:
        for column in table.columns:
            if column.name in present:
                continue
            default = _default(model, column.name)
            if default is None and not column.nullable:
                raise damaged(database.path, f"the table {table.name} is missing or altered")
            filling = None if default is None else literal(default)
            added = Column(column.name, column.type, server_default=filling)
            operations.add_column(table.name, added)
        with operations.batch_alter_table(
            table.name, copy_from=table, recreate="always", table_kwargs=dict(table.dialect_kwargs)
        ):
            pass
    for kind, sql in found:
        if kind != "table" and sql:
            database.query(sql)


@contextmanager
def _operations(database: Database) -> Iterator[Operations]:
    """Alembic writes the SQL, which then runs on ppc's own connection."""
    script = StringIO()
    options = {"as_sql": True, "output_buffer": script, "literal_binds": True}
    yield Operations(MigrationContext.configure(dialect_name="sqlite", opts=options))
    database.connection.executescript(script.getvalue())


def _default(model: Model, column: str) -> object:
    """That of the plant's record, where the table stores one, else that of the model."""
    if model in RECORDS:
        default = next((f.default for f in fields(RECORDS[model]) if f.name == column), None)
        return None if default is MISSING else default
    field = model.model_fields[column]
    return None if field.is_required() else field.default
