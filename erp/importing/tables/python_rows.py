"""Tables that come from Python: data frames, lists of dicts, and a plant's own records."""

from collections.abc import Iterable, Mapping
from operator import attrgetter
from types import NoneType
from typing import Any

from db.limits import MAX_ROWS
from erp.importing.cells.grid import Grid, Row, is_blank
from erp.importing.faults import Place, UnusableError
from erp.importing.tables.schema import Table


def python_grid(table: Table, data: Any) -> Grid:
    """Turn a DataFrame, or a list of dicts or records, into a grid like that of a file."""
    names, rows = _frame_rows(data) if hasattr(data, "notna") else _listed_rows(table, data)
    body = [Row(number, row) for number, row in enumerate(rows, 1) if not all(map(is_blank, row))]
    header = Row(0, names if body else list(table.kinds))
    return Grid(Place(table.name), [header, *body], None, True, are_records(table, data))


def are_records(table: Table, data: object) -> bool:
    """Whether the data is a list or a tuple of the table's own records."""
    return isinstance(data, list | tuple) and all(isinstance(row, table.record) for row in data)


def _frame_rows(frame: Any) -> tuple[list[object], list[list[object]]]:
    if frame.ndim != 2:
        raise UnusableError("is a Series. Give a DataFrame or a list of dicts.")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    # NaN is how pandas writes an empty cell.
    return list(frame.columns), frame.astype(object).where(frame.notna(), None).values.tolist()


def _listed_rows(table: Table, data: object) -> tuple[list[object], list[list[object]]]:
    if isinstance(data, str | bytes | Mapping) or not isinstance(data, Iterable):
        raise UnusableError(f"is a {type(data).__name__}. Give a DataFrame or a list of dicts.")
    rows = []
    for number, row in enumerate(data, 1):
        if not isinstance(row, Mapping | table.record):
            wanted = f"a dict or a db.plant.{table.record.__name__}"
            raise UnusableError(f"is a {type(row).__name__}. Give {wanted}.", number)
        rows.append(row if isinstance(row, Mapping) else vars(row))
    names = list(dict.fromkeys(name for row in rows for name in row))
    return names, [[row.get(name) for name in names] for row in rows]


def is_as_read(table: Table, records: object) -> bool:
    """Whether reading these records would give them back with no fault. This is far quicker."""
    if type(records) is not tuple or len(records) > MAX_ROWS:
        return False
    if set(map(type, records)) - {table.record}:
        return False
    return all(_is_sound(table, name, list(map(attrgetter(name), records))) for name in table.kinds)


def _is_sound(table: Table, name: str, values: list[object]) -> bool:
    kind, types = table.kinds[name], set(map(type, values))
    if table.defaults.get(name, ...) is None:
        types.discard(NoneType)
    return not types or (types <= set(kind.types) and all(map(kind.holds, set(values) - {None})))
