"""Some rows of a table: filtered, sorted and limited. Users' values reach SQL as parameters."""

import datetime as dt
import math
import re
import sqlite3
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from db.errors import InputError
from db.plant import Plant
from db.storage.database import Database
from erp.results.catalog import LIST_TABLES, ResultTable, columns_of, quoted, typed
from erp.results.history import History
from erp.results.stock import MOVEMENT_DAY
from erp.results.stored_tables import StoredTables
from erp.results.timelines import late_condition
from erp.wording import did_you_mean

Condition = tuple[str, Sequence[object]]

_COMPARISON = re.compile(r"\s*([\w. ]+?)\s*(<=|>=|!=|==?|<|>|~)\s*(.*)", re.DOTALL)
_FLAGS = {"true": 1, "yes": 1, "1": 1, "false": 0, "no": 0, "0": 0}
_LARGEST = 2**63 - 1


@dataclass(frozen=True)
class RowChoice:
    """Which rows of a table to show, and in what order.

    `where` holds tests such as "due_day>=10". `sort` holds columns, with "-" before one to descend.
    """

    item: str | None = None
    week: int | None = None
    late: bool = False
    where: Sequence[str] = ()
    sort: Sequence[str] = ()
    limit: int | None = None


class Excerpt(NamedTuple):
    """The chosen rows of a table, and how many more the limit has hidden."""

    table: ResultTable
    hidden: int = 0  # rows that were chosen too, but are past the limit


def is_day(column: str) -> bool:
    """Whether the column holds day numbers, unlike `hours_per_day`."""
    return column == "day" or (column.endswith("_day") and not column.endswith("_per_day"))


def select(stored: StoredTables, name: str, choice: RowChoice) -> Excerpt:
    """The chosen rows of a table."""
    database, plant = stored.database, stored.plant
    computed = stored.read_table(name) if name in ("lateness", *LIST_TABLES) else None
    columns = computed.columns if computed else columns_of(database, name)
    conditions = list(_conditions(database, plant, name, columns, choice))
    keys = [_sort_key(name, columns, key) for keys in choice.sort for key in keys.split(",")]
    if computed:
        database = _as_database(computed)
    database.connection.create_function("folded", 1, _folded, deterministic=True)
    where = " AND ".join(f"({sql})" for sql, _ in conditions) or "1"
    values = [value for _, own in conditions for value in own]
    source = f"FROM {quoted(name)} NOT INDEXED WHERE {where}"
    order = f"ORDER BY {', '.join(keys)}" if keys else ""
    limit = -1 if choice.limit is None else min(choice.limit, _LARGEST)
    names = ", ".join(map(quoted, columns))
    rows = database.query(f"SELECT {names} {source} {order} LIMIT ?", *values, limit)
    total = database.query(f"SELECT count(*) {source}", *values)[0][0]
    return Excerpt(typed(name, columns, rows), total - len(rows))


def _folded(text: str | None) -> str | None:
    """Text without its case, in any script. SQLite's `lower` knows only ASCII."""
    return text and unicodedata.normalize("NFC", text).casefold()


def _as_database(table: ResultTable) -> Database:
    """Put a computed table into a database of its own, as reading never changes a run's."""
    connection = sqlite3.connect(":memory:")
    columns = ", ".join(f"{quoted(name)} {kind}" for name, kind in table.columns.items())
    connection.execute(f"CREATE TABLE {table.name} ({columns})")
    places = ", ".join("?" * len(table.columns))
    connection.executemany(f"INSERT INTO {table.name} VALUES ({places})", table.rows)
    return Database(connection)


def _conditions(
    database: Database, plant: Plant, name: str, columns: dict[str, str], choice: RowChoice
) -> Iterator[Condition]:
    if choice.item is not None:
        yield _of_item(name, columns, choice.item)
    if choice.week is not None:
        yield _in_week(plant, name, columns, choice.week)
    if choice.late and name == "deliveries":
        yield "coalesce(ship_day > due_day, 1)", ()
    elif choice.late and name == "promises":
        yield "limited_by IS NOT NULL", ()
    elif choice.late and name in LIST_TABLES:
        raise InputError(f"--late does not apply to {name}. Try shortage_list, or promises.")
    elif choice.late:
        if "order_id" not in columns:
            raise InputError(f"{name} has no orders, so --late does not apply. Try lateness.")
        late = late_condition(History(database, plant).last_day)
        of_orders = f"order_id IN (SELECT order_id FROM orders WHERE {late})"
        yield "late" if name == "lateness" else of_orders, ()
    for comparison in choice.where:
        yield _compared(plant, name, columns, comparison)


def _of_item(name: str, columns: dict[str, str], item: str) -> Condition:
    tests = [f"{c} = ?" for c in ("item", "parent", "component", "end_item") if c in columns]
    if "order_id" in columns and "item" not in columns:
        tests.append("order_id IN (SELECT order_id FROM orders WHERE item = ?)")
    if not tests:
        raise InputError(f"{name} has no items, so --item does not apply. Leave it out.")
    return " OR ".join(tests), [item] * len(tests)


def _in_week(plant: Plant, name: str, columns: dict[str, str], week: int) -> Condition:
    days = 7 * week - 6, 7 * week
    dates = [plant.date_of(day).isoformat() for day in days]
    hours = 168 * (week - 1), 168 * week
    if "week" in columns and "date" in columns:
        return "week = ? OR date BETWEEN ? AND ?", [week, *dates]
    tests: dict[str, Condition] = {
        "week": ("week = ?", [week]),
        "work_week": ("work_week = ?", [week]),
        "day": ("day BETWEEN ? AND ?", days),
        "due_day": ("due_day BETWEEN ? AND ?", days),
        "date": ("date BETWEEN ? AND ?", dates),
        "start_hour": ("start_hour >= ? AND start_hour < ?", hours),
        "hour": (f"{MOVEMENT_DAY} BETWEEN ? AND ?", days),
        "due_date": ("due_date BETWEEN ? AND ?", dates),
    }
    for column, condition in tests.items():
        if column in columns:
            return condition
    raise InputError(f"{name} has no weeks or days, so --week does not apply. Leave it out.")


def _compared(plant: Plant, name: str, columns: dict[str, str], comparison: str) -> Condition:
    match = _COMPARISON.fullmatch(comparison)
    if not match:
        raise InputError(
            f'--where "{comparison}": write a column, one of = != < <= > >= ~, and a value, '
            'such as "week>=10".'
        )
    column, sign, text = _column(name, columns, match[1]), match[2], match[3]
    if sign == "~":
        return f"instr(folded(CAST({quoted(column)} AS TEXT)), ?)", [_folded(text)]
    if not text and sign in ("=", "==", "!="):
        return f"coalesce({quoted(column)}, '') {sign} ''", ()
    value = _value(plant, column, columns[column], text)
    return f"{quoted(column)} {'IS NOT' if sign == '!=' else sign} ?", [value]


def _value(plant: Plant, column: str, kind: str, text: str) -> object:
    try:
        if kind == "BOOLEAN":
            return _FLAGS[text.strip().lower()]
        if is_day(column) and re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return plant.day_of(dt.date.fromisoformat(text))
        if kind in ("VARCHAR", "TEXT"):
            return text
        if math.isfinite(value := float(text)):
            return value
    except (KeyError, ValueError):
        if not kind:  # a view's computed column, which may hold anything
            return text
    number = "a day's number, or a date such as 2024-01-31" if is_day(column) else "a number"
    wanted = "yes or no" if kind == "BOOLEAN" else number
    raise InputError(f'--where: {column} cannot be compared with "{text}". Give {wanted}.')


def _sort_key(name: str, columns: dict[str, str], key: str) -> str:
    descending = key.strip().startswith("-")
    column = _column(name, columns, key.strip().removeprefix("-"))
    return f"{quoted(column)} {'DESC' if descending else 'ASC'} NULLS LAST"


def _column(name: str, columns: dict[str, str], given: str) -> str:
    column = given.lower().replace(" ", "_")
    if column not in columns:
        raise InputError(
            f'{name} has no column "{given}".{did_you_mean(given, columns)} '
            f"Its columns are: {', '.join(columns)}."
        )
    return column
