"""Changes to a plant's cells, given among its settings as `TABLE.KEY.COLUMN`."""

import datetime as dt
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from db.plant import CUSTOM_RULE, WEEKDAY_NAMES, Plant
from erp.importing.cells.columns import read_column
from erp.importing.cells.grid import BadValueError, clean, name_key, quoted
from erp.importing.cells.kinds import Number
from erp.importing.cells.notation import Notation, Reading
from erp.importing.cells.periods import format_week
from erp.importing.cells.workdays import format_workdays
from erp.importing.faults import Findings, Place, PlantError
from erp.importing.origin import Origin
from erp.importing.tables.schema import DATING, TABLES, Column, Table
from erp.importing.tables.settings import SETTING_NAMES
from erp.wording import did_you_mean

ALL_ROWS = "*"
# KEY is looked for in these columns, and the first that holds it picks the rows.
KEY_COLUMNS = {
    "segments": ("segment",),
    "machines": ("machine", "segment"),
    "items": ("item",),
    "bom": ("parent", "component"),
    "routings": ("item", "machine", "segment"),
    "demand": ("item", "customer_order"),
    "calendar": ("machine", "segment"),
    "open_orders": ("item", "order"),
    "changeovers": ("segment",),
    "crews": ("crew",),
    "open_needs": ("order", "component"),
    "machine_setups": ("machine",),
    "pins": ("order", "machine"),
    "given_schedule": ("item",),
}

_PLACE = Place("settings")
_FACTOR = re.compile(r"[xX\u00d7]\s*(\d{1,15}(?:\.\d{0,15})?|\.\d{1,15})")
_WEEKDAY_FIELDS = [f"hours_{name.lower()}" for name in WEEKDAY_NAMES]


@dataclass(frozen=True)
class Change:
    """A change to one column of some rows: a new `value`, a `factor`, or with neither, none."""

    table: Table
    key: str
    column: Column
    value: Any = None  # in the column's own unit
    factor: Decimal | None = None

    @property
    def name(self) -> str:
        """The change's proper name, as `TABLE.KEY.COLUMN`."""
        return f"{self.table.name}.{self.key}.{self.column.name}"

    @property
    def written(self) -> Any:
        """The value in one spelling, which JSON can hold and which reads as this change again."""
        value = self.value
        if self.factor is not None:
            return f"x{self.factor.normalize():f}"
        if isinstance(value, float) and value.is_integer():
            return int(value)
        if isinstance(value, tuple):
            return format_workdays(value)
        if isinstance(value, dt.date):
            return format_week(value) if self.column.field.endswith("week") else value.isoformat()
        return value


def is_setting(name: object) -> bool:
    """Whether a name is that of a setting, however it is spelt."""
    return name_key(name) in SETTING_NAMES


def is_change(name: object) -> bool:
    """Whether a name among the settings stands for cells of the plant."""
    return "." in str(name) and not is_setting(name)


def split_assignment(text: str) -> tuple[str, str, str]:
    """`KEY=VALUE` in its three parts, as `str.partition` gives them. KEY may hold a `=` too."""
    for equals in re.finditer("=", text):
        with suppress(BadValueError):
            _address(text[: equals.start()].strip())
            return text[: equals.start()], "=", text[equals.end() :]
    return text.partition("=")


def split_changes(values: Mapping[str, Any] | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """Split the values that a user gave into settings proper and changes to cells."""
    values = values or {}
    changes = {name: value for name, value in values.items() if is_change(name)}
    return {name: value for name, value in values.items() if name not in changes}, changes


def parse_change(name: str, cell: object) -> Change:
    """Read one change, and check it as far as that can be done without a plant."""
    findings = Findings()
    change = _read(name, cell, findings)
    if change is None:
        raise PlantError(findings.faults)
    return change


def changed_cells(plant: Plant, changes: Mapping[str, object]) -> Plant:
    """Give the plant with these changes, or raise `PlantError`.

    Each cell is checked, but unlike in `load_plant` not whether they fit together.
    """
    origin = Origin()
    plant = _all_applied(plant, changes, origin)
    if faults := origin.findings.faults:
        raise PlantError(faults)
    return plant


def apply_changes(plant: Plant, changes: Mapping[str, object], origin: Origin) -> Plant:
    """Make the changes in the order given. One that is refused is noted, and not made."""
    changed = _all_applied(plant, changes, origin)
    if changed.machines is not plant.machines:
        _check_overtime_has_a_price(plant, changed, origin)
    return changed


def _check_overtime_has_a_price(plant: Plant, changed: Plant, origin: Origin) -> None:
    """Refuse new overtime in a segment that had none, and so has no `overtime_cost`."""
    had_overtime = {m.segment for m in plant.machines if m.max_overtime_hours_per_day}
    unpriced = {s.segment for s in changed.segments if not s.overtime_cost} - had_overtime
    for machine in changed.machines:
        if machine.max_overtime_hours_per_day and machine.segment in unpriced:
            origin.findings.refuse(
                _PLACE,
                f"machine {quoted(machine.machine)} would work overtime at no cost. Give the cost "
                f"of a machine hour as segments.{machine.segment}.overtime_cost.",
            )


def _all_applied(plant: Plant, changes: Mapping[str, object], origin: Origin) -> Plant:
    for name, cell in changes.items():
        change = _read(name, cell, origin.findings)
        if change and change.table.name not in origin.unread:
            try:
                plant = _applied(plant, change, origin)
            except BadValueError as error:
                origin.findings.refuse(_PLACE, f"{change.name}: {error}")
    return plant


def _read(name: str, cell: object, findings: Findings) -> Change | None:
    try:
        change = _address(str(name))
    except BadValueError as error:
        findings.refuse(_PLACE, f"{quoted(name)} {error}")
        return None
    table, column, cell = change.table, change.column, clean(cell)
    if isinstance(cell, str):
        if isinstance(column.kind, Number) and (factor := _FACTOR.fullmatch(cell)):
            return replace(change, factor=Decimal(factor[1]))
        if table.defaults.get(column.field, ...) is None and cell.lower() in ("auto", "none"):
            cell = None
    notation = Notation(Reading(), point_is_usual=True)
    [value] = read_column(change.name, column.kind, [cell], [None], _PLACE, notation, findings)
    if isinstance(value, BadValueError):
        return None
    if value is None and (column.field not in table.defaults or _is_filled_in(change)):
        findings.refuse(_PLACE, f"{change.name} has no value, and cannot be empty. Give one.")
    elif column.field == "lot_rule" and value == CUSTOM_RULE:
        cause = f'"{CUSTOM_RULE}" stands for a Python function.'
        findings.refuse(_PLACE, f"{change.name} {cause} Name a built-in rule.")
    else:
        return replace(change, value=value)
    return None


def _is_filled_in(change: Change) -> bool:
    """Whether loading has filled in such a cell, so that a change may not empty it."""
    return change.column.field in set(change.table.left_open) - {"holding_cost"}


def _address(name: str) -> Change:
    """Read `TABLE.KEY.COLUMN`, whose key lies between the first dot and the last."""
    table_name, _, rest = name.partition(".")
    written_key, _, column_name = rest.rpartition(".")
    if not (key := clean(written_key)):
        raise BadValueError(
            "is not a setting. To change a cell write TABLE.KEY.COLUMN, such as machines.saw.count."
        )
    table = {name_key(name): table for name, table in TABLES.items()}.get(name_key(table_name))
    if table is None:
        hint = did_you_mean(table_name, TABLES) or f" Choose from {', '.join(TABLES)}."
        raise BadValueError(f"names no table of a plant.{hint}")
    column = table.columns.get(name_key(column_name))
    if column is None:
        known = [column.name for column in table.columns.values()]
        hint = did_you_mean(column_name, known) or f" Choose from {', '.join(known)}."
        raise BadValueError(f"names no column of {table.name}.{hint}")
    return Change(table, str(key), column)


def _applied(plant: Plant, change: Change, origin: Origin) -> Plant:
    table, column = change.table, change.column
    records = list(getattr(plant, table.name))
    places = _rows(records, change)
    if change.factor is None:
        value = table.defaults.get(column.field) if change.value is None else change.value
        if column.scale != 1 and value:
            value = float(Decimal(repr(value)) * column.scale)
        values = dict.fromkeys(places, value)
    else:
        values = _multiplied(plant, change, places, origin)
    for place, value in values.items():
        records[place] = _with_cell(records[place], change, value)
    tables: dict[str, Any] = {table.name: tuple(records)}
    return replace(plant, **tables)


def _rows(records: list[Any], change: Change) -> list[int]:
    if not records:
        raise BadValueError(f"the plant has no {change.table.name}. Add rows to its files first.")
    if change.key == ALL_ROWS:
        return list(range(len(records)))
    columns = KEY_COLUMNS[change.table.name]
    for name in columns:
        if places := [n for n, row in enumerate(records) if getattr(row, name) == change.key]:
            return places
    known = {getattr(row, name) for row in records for name in columns} - {None}
    hint = did_you_mean(change.key, sorted(known)) or " Name one, or write * for all rows."
    raise BadValueError(
        f"no row of {change.table.name} has the {' or '.join(columns)} {quoted(change.key)}.{hint}"
    )


def _multiplied(plant: Plant, change: Change, places: list[int], origin: Origin) -> dict[int, Any]:
    table, column = change.table, change.column
    records = getattr(plant, table.name)
    before = {place: _in_force(plant, records[place], column.field) for place in places}
    if change.factor is None or change.factor == 1:
        return {}
    if not any(before.values()):
        raise BadValueError(
            f"it is 0 or empty in {'each row' if len(places) > 1 else 'that row'}, so "
            f"{change.written} would change nothing. Give a value."
        )
    values = {}
    for place, old in before.items():
        if old:
            new = float(Decimal(repr(old)) * change.factor)
            try:
                checked = column.kind.read(new / column.scale)
            except BadValueError as error:
                row = origin.place(table.name, place)
                raise BadValueError(
                    f"{change.written} makes {new / column.scale:g} of {old / column.scale:g} in "
                    f"{row.title}, row {row.row}, which {error}"
                ) from None
            values[place] = checked if column.scale == 1 else new
    return values


def _in_force(plant: Plant, record: Any, field: str) -> Any:
    """A cell's value, or what stands in for it while it is empty."""
    value = getattr(record, field)
    if value is not None:
        return value
    if field in ("lead_time_days", "lot_days", "holding_cost"):
        return getattr(plant, field)(record)
    if field in _WEEKDAY_FIELDS:
        return record.weekday_hours[_WEEKDAY_FIELDS.index(field)]
    return getattr(plant.settings, field, None)


def _with_cell(record: Any, change: Change, value: object) -> Any:
    field = change.column.field
    if change.table.name == "demand" and field in DATING and value is not None:
        dating = "calendar_week" if field == "week" and isinstance(value, dt.date) else field
        return replace(record, **dict.fromkeys(DATING) | {dating: value})
    changed = replace(record, **{field: value})
    # An empty holding_cost is kept as 0 while there is no unit_cost to reckon it from.
    emptied = field == "holding_cost" and change.value is None and change.factor is None
    was_empty = field == "unit_cost" and not (
        record.holding_cost if record.unit_cost is None else record.holding_cost is not None
    )
    if emptied or was_empty:
        return replace(changed, holding_cost=0.0 if changed.unit_cost is None else None)
    return changed
