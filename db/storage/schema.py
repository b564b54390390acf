"""SQL for the SQLModel tables, compiled once. Rows travel as tuples, never as ORM objects."""

from functools import cache
from typing import Any

from sqlalchemy import Table
from sqlalchemy.dialects import sqlite
from sqlalchemy.schema import CreateTable

from db.tables.metadata import PpcTable

APPLICATION_ID = int.from_bytes(b"ppc ")
FORMAT_VERSION = 3

Model = type[PpcTable]


def table_of(model: Model) -> Table:
    """Give SQLAlchemy's table for a model."""
    return PpcTable.metadata.tables[str(model.__tablename__)]


@cache
def columns_of(model: Model) -> tuple[str, ...]:
    """The columns that a row gives, in order. SQLite numbers `id` by itself."""
    return tuple(column.name for column in table_of(model).columns if column.name != "id")


@cache
def create_statement(model: Model) -> str:
    """Give the SQL that creates a model's table."""
    dialect: Any = sqlite.dialect
    return str(CreateTable(table_of(model)).compile(dialect=dialect()))


@cache
def insert_statement(model: Model, replace: bool, rows: int) -> str:
    """Give the SQL that inserts so many rows. With `replace` it updates those of the same key."""
    table, columns = table_of(model), columns_of(model)
    names = ", ".join(f'"{name}"' for name in columns)
    values = ", ".join([f"({', '.join('?' * len(columns))})"] * rows)
    statement = f"INSERT INTO {table.name} ({names}) VALUES {values}"
    if not replace:
        return statement
    key = [column.name for column in table.primary_key]
    changes = ", ".join(f'"{name}" = excluded."{name}"' for name in columns if name not in key)
    keys = ", ".join(f'"{name}"' for name in key)
    return f"{statement} ON CONFLICT ({keys}) DO UPDATE SET {changes}"


@cache
def select_statement(model: Model) -> str:
    """Give the SQL that reads a whole table, in the order in which it was written."""
    names = ", ".join(f'"{name}"' for name in columns_of(model))
    return f"SELECT {names} FROM {table_of(model).name} ORDER BY rowid"
