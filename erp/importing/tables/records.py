"""From a table's cells to its records."""

import datetime as dt
import math
from decimal import Decimal
from itertools import product
from typing import Any

from db.limits import MAX_ROWS
from erp.importing.cells import numerals
from erp.importing.cells.columns import column_values, report_column
from erp.importing.cells.grid import (
    MERGED,
    TOO_MANY_ROWS,
    BadValueError,
    Grid,
    Row,
    clean,
    column_letters,
    is_blank,
    name_key,
    quoted,
)
from erp.importing.cells.kinds import Number
from erp.importing.cells.notation import Notation, Reading
from erp.importing.faults import Findings
from erp.importing.origin import Origin
from erp.importing.tables.headers import Header, check_columns, find_header
from erp.importing.tables.namesakes import drop_second_dates, is_own_column, is_own_table
from erp.importing.tables.schema import DATING, Column, Table
from erp.importing.tables.wide_demand import is_wide, lengthen

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "gesamtergebnis")


def read_table(grid: Grid, table: Table, reading: Reading, origin: Origin) -> tuple[Any, ...]:
    """All records. Where a cell is refused, a stand-in takes its place and `origin` notes it."""
    if is_own_table(grid, table, origin.findings):
        return ()
    header = _header_and_body(grid, table, reading, origin)
    if header is None:
        origin.unread.add(table.name)
        return ()
    rows = origin.rows[table.name] = [row.number for row in header.body]
    fields: dict[str, list[object]] = {name: [None] * len(rows) for name in table.left_open}
    for position, column in header.known.items():
        notation = Notation(reading, point_is_usual=grid.from_python or grid.separator == ",")
        cells = [row.cell(position) for row in header.body]
        values = column_values(column.name, column.kind, cells, notation)
        may_be_own = column.field in table.further and column.field not in DATING
        if (
            not may_be_own
            or grid.from_records
            or not (is_own_column(column.name, values, rows, grid, origin.findings))
        ):
            report_column(column.name, cells, values, rows, grid.place, notation, origin.findings)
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
    header = find_header(grid, table, findings)
    if header is None:
        return None
    _check_rows_above(grid, table, header, findings)
    _check_stray_cells(grid, header, findings)
    if not grid.from_python and _ends_in_totals(header):
        message = "is taken for a row of totals, and is not read. Delete it."
        findings.warn(grid.place.at(header.body.pop().number), message)
    if table.name == "demand" and is_wide(header):
        header = lengthen(grid, header, reading, findings)
        if not header.body and findings.faults:
            return None
    else:
        basic = [p for p, column in header.known.items() if column.field in table.basic]
        header.body = [row for row in header.body if not all(is_blank(row.cell(p)) for p in basic)]
        if table.name == "demand" and not grid.from_records:
            drop_second_dates(grid, header, findings)
    check_columns(grid, table, header, findings)
    if len(header.body) > MAX_ROWS:
        findings.refuse(grid.place, TOO_MANY_ROWS)
        return None
    return header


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
            values[index] = float(Decimal(repr(value)) * column.scale)
    return values


def _check_rows_above(grid: Grid, table: Table, header: Header, findings: Findings) -> None:
    """Sorting a sheet with its header leaves data above it, which must not pass for a title."""
    required = [p for p, column in header.known.items() if column.field in table.required]
    numeric = [p for p, column in header.known.items() if isinstance(column.kind, Number)]
    if table.name == "demand":
        numeric += header.unknown
    for row in header.above:
        complete = not any(is_blank(row.cell(position)) for position in required)
        if complete and any(numerals.readings(str(clean(row.cell(p)))) for p in numeric):
            findings.warn(
                grid.place.at(row.number),
                f"looks like data, but is above the header in row {header.row.number} and is "
                "not read. If it is data, move it below the header.",
                "rows above the header",
            )


def _ends_in_totals(header: Header) -> bool:
    """The last row is called so and adds up a column, which an item named SUM would not."""
    if len(header.body) < 3:
        return False
    *rows, last = header.body
    if name_key(next(cell for cell in last.cells if not is_blank(cell))) not in _TOTALS:
        return False
    for position, mark in product(range(len(last.cells)), ("point", "comma")):
        *parts, total = (
            numerals.readings(str(clean(row.cell(position))), money=True).get(mark, 0)
            for row in (*rows, last)
        )
        if total and total not in parts and math.isclose(sum(parts), total, rel_tol=1e-6):
            return True
    return False


def _check_stray_cells(grid: Grid, header: Header, findings: Findings) -> None:
    """Cells under no header. In a text file they show that a row has slipped."""
    names = header.row.cells
    unnamed = [position for position, cell in enumerate(names) if is_blank(cell)]
    last_named = max(set(range(len(names))) - set(unnamed))
    warned = set()
    for row in header.body:
        for position in (*unnamed, *range(len(names), len(row.cells))):
            cell = row.cell(position)
            if is_blank(cell) or cell is MERGED:
                continue
            place, letters = grid.place.at(row.number), column_letters(position)
            split_number = grid.separator == "," and position > last_named and str(cell).isdigit()
            if split_number or (grid.separator and position >= len(names)):
                findings.refuse(
                    place,
                    f"{quoted(cell)} in column {letters} has no header. If a value holds the "
                    f"separator {grid.separator!r}, put it in double quotes; else name the column.",
                )
                break
            if position not in warned:
                warned.add(position)
                message = f"column {letters} has no header, and is not read. Name it, or clear it."
                findings.warn(place, message, "columns without a header")
