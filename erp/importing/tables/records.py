"""From a table's cells to its records."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from itertools import product
from typing import Any

from db.limits import MAX_ROWS
from erp.importing.cells.columns import column_values, report_column
from erp.importing.cells.grid import (
    TOO_MANY_ROWS,
    BadValueError,
    Grid,
    Row,
    ShownMonth,
    is_blank,
)
from erp.importing.cells.notation import AmbiguousError, Hint, Notation, Reading
from erp.importing.cells.periods import is_whole_month
from erp.importing.origin import Origin
from erp.importing.tables.headers import Header, check_columns, find_header
from erp.importing.tables.layout import check_layout, continue_rows
from erp.importing.tables.namesakes import drop_second_dates, passed_columns
from erp.importing.tables.schema import DATING, Column, Table
from erp.importing.tables.wide_demand import is_wide, lengthen


def read_table(
    grid: Grid,
    table: Table,
    reading: Reading,
    origin: Origin,
    hint: Callable[[], Hint | None] = lambda: None,
) -> tuple[Any, ...]:
    """Read a table's records.

    For a cell that is refused, `origin` notes it and a stand-in serves.
    """
    header = _header_and_body(grid, table, reading, origin)
    if header is None:
        origin.unread.add(table.name)
        return ()
    rows = origin.rows[table.name] = [row.number for row in header.body]
    fields: dict[str, list[object]] = {name: [None] * len(rows) for name in table.left_open}
    for position, column in header.known.items():
        notation = Notation(reading, grid.from_python or grid.separator == ",", hint=hint)
        cells = [row.cell(position) for row in header.body]
        values = column_values(column.name, column.kind, cells, notation)
        name = f"{table.name}.{column.field}"
        report_column(column.name, cells, values, rows, grid.place, notation, origin.findings, name)
        if all(_is_unfit(value) for value in values if value is not None):
            origin.wholly_unfit.add(name)
        fields[column.field] = _completed(values, table, column, origin)
    # A column that is missing is refused already.
    lacking = set(table.required) - set(fields)
    for name in lacking:
        fields[name] = [table.kinds[name].stand_in] * len(rows)
    if table.name == "routings" and header.fields.isdisjoint(("segment", "machine")):
        lacking.add("segment")
    if table.name == "demand":
        lacking |= {"date"} if header.fields.isdisjoint(DATING) else set()
        _part_weeks(fields, origin)
    origin.faulty_cells.update(product([table.name], range(len(rows)), lacking))
    return tuple(
        table.record(**dict(zip(fields, values, strict=True)))
        for values in zip(*fields.values(), strict=True)
    )


def _is_unfit(value: object) -> bool:
    return isinstance(value, BadValueError) and not isinstance(value, AmbiguousError)


def _part_weeks(fields: dict[str, list[object]], origin: Origin) -> None:
    """Move the calendar weeks in the column `week` to their own field."""
    weeks = fields.get("week", [])
    mondays = fields.setdefault("calendar_week", [None] * len(fields["item"]))
    for index, week in enumerate(weeks):
        if isinstance(week, dt.date):
            if mondays[index] not in (None, week):
                origin.refuse("demand", index, "week and calendar_week differ. Give one of them.")
            weeks[index], mondays[index] = None, week


def _header_and_body(grid: Grid, table: Table, reading: Reading, origin: Origin) -> Header | None:
    findings = origin.findings
    if not grid.rows and table.optional:
        findings.warn(grid.place, "is empty, without even a header. Fill it, or delete it.")
        return Header(Row(0, ()), [], [])
    header = find_header(grid, table, findings, passed_columns(table.name, origin))
    if header is None:
        return None
    if not grid.from_records:
        origin.columns[table.name] = [column.field for column in header.known.values()]
    check_layout(grid, table, header, findings)
    if table.name == "demand" and is_wide(header):
        header = lengthen(grid, header, reading, findings)
        if not header.body and findings.faults:
            return None
    else:
        basic = [p for p, column in header.known.items() if column.field in table.basic]
        header.body = [row for row in header.body if not all(map(is_blank, map(row.cell, basic)))]
        if table.name == "demand" and not grid.from_records:
            if not reading.strict:
                drop_second_dates(grid, header, findings)
            _move_months(header, table)
        if not grid.from_records:
            continue_rows(table, header)
    check_columns(grid, table, header, findings)
    if len(header.body) > MAX_ROWS:
        findings.refuse(grid.place, TOO_MANY_ROWS)
        return None
    return header


def _move_months(header: Header, table: Table) -> None:
    """Move the dates of demand that a workbook shows as months into a column `month`."""
    position = next((p for p, column in header.known.items() if column.field == "date"), None)
    if position is None or "month" in header.fields:
        return
    shown = [cell for row in header.body if isinstance(cell := row.cell(position), ShownMonth)]
    if shown and all(map(is_whole_month, shown)):
        added = max(header.known) + 1
        header.known[added] = table.columns["month"]
        for index, row in enumerate(header.body):
            cells = [*map(row.cell, range(added)), None]
            if isinstance(cells[position], ShownMonth):
                cells[position], cells[added] = None, cells[position]
            header.body[index] = Row(row.number, cells)


def _completed(values: list[object], table: Table, column: Column, origin: Origin) -> list[object]:
    """The values in the record's unit, with defaults for empty cells and stand-ins for bad ones."""
    required = column.field not in table.defaults
    default = table.defaults.get(column.field, column.kind.stand_in)
    for index, value in enumerate(values):
        if value is None and required:
            origin.refuse(
                table.name, index, f"{column.name} is empty. Fill it in, or delete the row."
            )
        if isinstance(value, BadValueError) or (value is None and required):
            origin.faulty_cells.add((table.name, index, column.field))
            values[index] = default
        elif value is None:
            values[index] = default
        elif column.scale != 1:
            # 20 minutes in a column of hours are 1,200 seconds, not a hair less.
            scaled = Decimal(repr(value)) * column.scale
            values[index] = float(
                round(scaled) if 0 < abs(scaled - round(scaled)) < 1e-11 * float(scaled) else scaled
            )
    return values
