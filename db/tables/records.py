"""Tables that are derived from records, so that each record is declared once.

A record is a dataclass or a `NamedTuple`. Its fields may be text, numbers, flags, dates and
weekdays, each with or without `None`.
"""

import dataclasses
import datetime as dt
import types
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, Literal, NamedTuple, Optional, Union, get_args, get_origin, get_type_hints

from sqlmodel import Field

from db.plant import WEEKDAY_NAMES
from db.tables.metadata import PpcTable

ITEM = {"item": "items.item"}


class StoredField(NamedTuple):
    """How one field is kept in a column. `store` and `load` are never given `None`."""

    kind: type
    optional: bool = False
    default: Any = None  # as stored; it fills the column in a file of an older format
    store: Callable[[Any], Any] | None = None
    load: Callable[[Any], Any] | None = None

    def stored(self, value: Any) -> Any:
        """Turn a field's value into what its column holds."""
        return value if value is None or self.store is None else self.store(value)

    def loaded(self, value: Any) -> Any:
        """Turn what the column holds back into the field's value."""
        return value if value is None or self.load is None else self.load(value)


def _weekday_names(days: Sequence[int]) -> str:
    return ",".join(WEEKDAY_NAMES[day] for day in days)


def _weekdays(names: str) -> tuple[int, ...]:
    return tuple(WEEKDAY_NAMES.index(name) for name in names.split(",") if name)


def _number_or_word(text: str) -> int | str:
    return int(text) if text.removeprefix("-").isdecimal() else text


_CELLS: dict[frozenset[Any], StoredField] = {
    frozenset([str]): StoredField(str),
    frozenset([int]): StoredField(int),
    frozenset([float]): StoredField(float),
    frozenset([bool]): StoredField(bool, load=bool),
    frozenset([dt.date]): StoredField(str, store=dt.date.isoformat, load=dt.date.fromisoformat),
    frozenset([tuple[int, ...]]): StoredField(str, store=_weekday_names, load=_weekdays),
    frozenset([int, str]): StoredField(str, store=str, load=_number_or_word),
}


def _cell(hint: Any, default: Any = None) -> StoredField:
    options = get_args(hint) if get_origin(hint) in (Union, types.UnionType) else (hint,)
    kinds = {type(get_args(o)[0]) if get_origin(o) is Literal else o for o in options}
    cell = _CELLS.get(frozenset(kinds - {types.NoneType}))
    if cell is None:
        raise TypeError(f"no column holds {hint}. Add it to _CELLS in {__name__}.")
    return cell._replace(optional=types.NoneType in kinds, default=cell.stored(default))


@cache
def cells_of(record: Any) -> dict[str, StoredField]:
    """Say how each of a record's fields is stored, in their order."""
    hints = get_type_hints(record)
    if not dataclasses.is_dataclass(record):
        return {n: _cell(hints[n], record._field_defaults.get(n)) for n in record._fields}
    return {
        f.name: _cell(hints[f.name], None if f.default is dataclasses.MISSING else f.default)
        for f in dataclasses.fields(record)
    }


def prefixed(prefix: str, record: type) -> dict[str, StoredField]:
    """A record's fields as a part of a wider table, such as `cost_total`."""
    return {prefix + name: cell for name, cell in cells_of(record).items()}


def or_null(cells: Mapping[str, StoredField]) -> dict[str, StoredField]:
    """Make each of these columns optional, for rows that may lack them all."""
    return {name: cell._replace(optional=True) for name, cell in cells.items()}


def derived_table(
    name: str,
    *parts: type | Mapping[str, Any],
    key: Sequence[str],
    unique: Sequence[str] = (),
    refers: Mapping[str, str] | None = None,
    by_key: bool = False,
) -> type[PpcTable]:
    """The table whose columns are those of `parts`: records, or names with their types.

    A column stands where it is first named. `refers` gives foreign keys. With `by_key`, rows lie in
    the order of their keys, whatever the order in which they were written.
    """
    cells: dict[str, StoredField] = {}
    for part in parts:
        for column, kind in (part if isinstance(part, Mapping) else cells_of(part)).items():
            cells[column] = kind if isinstance(kind, StoredField) else _cell(kind)
    body: dict[str, Any] = {"__module__": __name__, "__tablename__": name, "__annotations__": {}}
    if by_key:
        body["__table_args__"] = {"sqlite_with_rowid": False}
    for column, cell in cells.items():
        options: dict[str, Any] = {"primary_key": column in key, "unique": column in unique}
        if refers and column in refers:
            options["foreign_key"] = refers[column]
        if cell.default is not None:
            options["default"] = cell.default
        body[column] = Field(**options)
        body["__annotations__"][column] = Optional[cell.kind] if cell.optional else cell.kind  # noqa: UP045
    return types.new_class(name, (PpcTable,), {"table": True}, lambda space: space.update(body))
