"""The tables that users see, and their rows."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from db.errors import InputError
from db.plant import Plant
from db.storage.database import Database, Row
from db.storage.master_data import read_job
from erp.results.history import LATENESS_COLUMNS, History
from erp.wording import did_you_mean

if TYPE_CHECKING:
    import pandas as pd

MASTER_DATA = (
    "settings", "segments", "machines", "items", "bom", "routings", "demand", "calendar",
    "open_orders", "changeovers", "crews", "open_needs", "machine_setups", "pins", "given_schedule",
)  # fmt: skip
SCHEDULE_TABLES = ("schedule", "pegging", "overtime_days")
LIST_TABLES = ("release_list", "dispatch_list", "purchase_list", "shortage_list")
PLAN_TABLES = ("master_schedule", "overtime", "mps_solves", "planned_orders", "daily_demand")
PLAN_ONLY_TABLES = (
    "promises",
    *LIST_TABLES,
    "changes",
    "exceptions",
    "plan_load",
    "chains",
    "plan_cost",
    *SCHEDULE_TABLES,
)
RUN_TABLES = (
    "deliveries", "product_service", *PLAN_TABLES, "orders", "production_orders", "purchase_orders",
    "lateness", "shortages", "work_log", "waits", "crew_log", "breakdowns", "stock_movements",
    "daily_kpis", "figures", "scores", "iterations", "load_trace", "load_factors",
    "mean_load_factors", "forecasts", "nervousness",
)  # fmt: skip

_FINITE_TABLES = ("promises", "chains", "plan_cost", *SCHEDULE_TABLES)
_INTERNAL_COLUMNS = ("id", "row", "grains")


@dataclass(frozen=True)
class ResultTable:
    """A table's name and rows as plain values. `columns` gives each column's SQL type."""

    name: str
    columns: dict[str, str]
    rows: list[Row]

    def as_dicts(self) -> list[dict[str, Any]]:
        """Give each row as a dict by column."""
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


def result_tables(database: Database) -> tuple[str, ...]:
    """Name the result tables of a run or a plan, without those that its model does not fill."""
    if read_job(database).kind != "plan":
        scheduled = database.query("SELECT 1 FROM pegging LIMIT 1")
        return RUN_TABLES + (SCHEDULE_TABLES if scheduled else ())
    lacking = () if database.query("SELECT 1 FROM promises LIMIT 1") else _FINITE_TABLES
    return tuple(name for name in (*PLAN_ONLY_TABLES, *PLAN_TABLES) if name not in lacking)


def check_table(name: str, known: tuple[str, ...]) -> str:
    """Give a table's name in lower case, or refuse one that is not among the `known`."""
    if name.lower() not in known:
        hint = did_you_mean(name, known)
        raise InputError(f'there is no table "{name}".{hint} The tables are: {", ".join(known)}.')
    return name.lower()


def check_item(plant: Plant, item: str) -> str:
    """Give an item's identifier back, or refuse it and name the nearest that the plant has."""
    if item not in plant.item_rows:
        # A spreadsheet may have dropped the zeros of 007.
        same = [name for name in plant.item_rows if name.lstrip("0") == item.lstrip("0")]
        hint = did_you_mean(same[0] if same else item, plant.item_rows)
        raise InputError(f'there is no item "{item}".{hint} The table items lists them all.')
    return item


def columns_of(database: Database, name: str) -> dict[str, str]:
    """Give the SQL type of each column of a table that users see, without the internal ones."""
    if name == "lateness":
        return LATENESS_COLUMNS
    found = database.query("SELECT name, upper(type) FROM pragma_table_info(?)", name)
    return {column: kind for column, kind in found if column not in _INTERNAL_COLUMNS}


def count_rows(database: Database, name: str) -> int:
    """Count a table's rows without reading them."""
    stored = "orders" if name == "lateness" else name
    return int(database.query(f"SELECT count(*) FROM {quoted(stored)}")[0][0])


def read_table(database: Database, plant: Plant, name: str) -> ResultTable:
    """Read a whole table as users see it. `lateness` is not stored, so it is worked out here."""
    columns = columns_of(database, name)
    if name == "lateness":
        with database.transaction():
            history = History(database, plant)
            rows = [tuple(history.lateness(order).values()) for order in history.timelines]
        return ResultTable(name, columns, rows)
    names = ", ".join(map(quoted, columns))
    # Without NOT INDEXED, SQLite may read a narrow table in the order of an index, not as written.
    return typed(name, columns, database.query(f"SELECT {names} FROM {quoted(name)} NOT INDEXED"))


def typed(name: str, columns: dict[str, str], rows: list[Row]) -> ResultTable:
    """Make a table of rows from SQLite, whose flags it turns from numbers back into booleans."""
    flags = [kind == "BOOLEAN" for kind in columns.values()]
    if any(flags):
        rows = [
            tuple(
                bool(value) if flag and value is not None else value
                for value, flag in zip(row, flags, strict=True)
            )
            for row in rows
        ]
    return ResultTable(name, columns, rows)


def quoted(name: str) -> str:
    """Quote the name of a table or a column for SQL."""
    return '"' + name.replace('"', '""') + '"'


def unchecked_weeks(database: Database) -> list[int]:
    """The last weeks of the latest plan, which have no capacity rows.

    A given schedule and a user's own have none in any week, so no week is singled out.
    """
    if database.query("SELECT 1 FROM mps_solves WHERE status IN ('given', 'custom') LIMIT 1"):
        return []
    sql = "SELECT DISTINCT week FROM master_schedule WHERE NOT capacity_checked ORDER BY week"
    return [week for (week,) in database.query(sql)]


def data_frame(table: ResultTable) -> "pd.DataFrame":
    """Turn a table into a DataFrame. Identifiers stay text, and whole numbers stay whole."""
    import pandas as pd

    cells = zip(*table.rows, strict=True) if table.rows else [()] * len(table.columns)
    return pd.DataFrame(
        {
            column: pd.Series(values, dtype=_dtype(kind, None in values))
            for (column, kind), values in zip(table.columns.items(), cells, strict=True)
        }
    )


def _dtype(kind: str, has_gaps: bool) -> str | None:
    if has_gaps:
        return {"INTEGER": "Int64", "BOOLEAN": "boolean", "FLOAT": "float64"}.get(kind)
    return {"INTEGER": "int64", "BOOLEAN": "bool", "FLOAT": "float64"}.get(kind)
