"""What a table's layout means or betrays: rows above its header, totals, and slipped cells."""

import math
import re
from bisect import bisect_left
from itertools import pairwise, product

from erp.importing.cells import numerals
from erp.importing.cells.grid import (
    MERGED,
    Grid,
    Row,
    clean,
    column_letters,
    is_blank,
    name_key,
    quoted,
)
from erp.importing.cells.kinds import Number
from erp.importing.faults import Findings
from erp.importing.tables.headers import Header
from erp.importing.tables.schema import Table

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "gesamtergebnis")
_SPLIT_NUMBER = re.compile(r"[-+$€£]? ?[\d.]*\d,\d+(?:\.\d+)? ?[%€]?")


def check_layout(grid: Grid, table: Table, header: Header, findings: Findings) -> None:
    """Report data above the header and cells that have slipped, and drop a last row of totals."""
    _check_rows_above(grid, table, header, findings)
    _check_stray_cells(grid, header, findings)
    if grid.separator == ",":
        _check_long_rows(grid, header, findings)
    if not grid.from_python and _ends_in_totals(header):
        message = "is taken for a row of totals, and is not read. Delete it."
        findings.warn(grid.place.at(header.body.pop().number), message)


def continue_rows(table: Table, header: Header) -> None:
    """Fill a row's empty cells of `table.continued` from the row above, if the first is empty."""
    position_of = {column.field: position for position, column in header.known.items()}
    if not table.continued or table.continued[0] not in position_of:
        return
    positions = [position_of[name] for name in table.continued if name in position_of]
    for index, row in enumerate(header.body):
        if index and _is_open(row.cell(positions[0])):
            cells = [*row.cells, *[None] * (max(positions) + 1 - len(row.cells))]
            for position in positions:
                if _is_open(cells[position]):
                    cells[position] = header.body[index - 1].cell(position)
            header.body[index] = Row(row.number, cells)


def _is_open(cell: object) -> bool:
    return cell is MERGED or is_blank(cell)


def _check_long_rows(grid: Grid, header: Header, findings: Findings) -> None:
    """Report rows that an unquoted decimal comma seems to have lengthened.

    An unquoted 0,3 moves the cells after it. If the last is empty, only their count shows it.
    """
    width = len(header.row.cells)
    lengths = {len(row.cells) for row in header.body}
    # Some programs end every row but the header with a comma.
    is_habit = len(header.body) > 1 and len(lengths) == 1
    for row in header.body:
        if len(row.cells) <= width or not all(map(is_blank, row.cells[width:])):
            continue
        pairs = (f"{left},{right}" for left, right in pairwise(row.cells))
        if numbers := list(filter(_SPLIT_NUMBER.fullmatch, pairs)):
            message = (
                f"the row has more cells than the header, {len(row.cells)} against {width}. If "
                f"{' or '.join(numbers[:3])} is one number, put it in double quotes; else delete "
                "the extra commas at the row's end."
            )
            if is_habit:
                findings.warn(grid.place.at(row.number), message)
                return
            findings.refuse(grid.place.at(row.number), message)


def _check_rows_above(grid: Grid, table: Table, header: Header, findings: Findings) -> None:
    """Warn of data above the header, as sorting a sheet with its header leaves it."""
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
    """Whether the last row is called a total and adds up a column, as an item SUM would not."""
    if len(header.body) < 3:
        return False
    *rows, last = header.body
    if name_key(next(cell for cell in last.cells if not is_blank(cell))) not in _TOTALS:
        return False
    filled = [position for position, cell in enumerate(last.cells) if not is_blank(cell)]
    for position, mark in product(filled, ("point", "comma")):
        *parts, total = (
            numerals.readings(str(clean(row.cell(position))), money=True).get(mark, 0)
            for row in (*rows, last)
        )
        if total and total not in parts and math.isclose(sum(parts), total, rel_tol=1e-6):
            return True
    return False


def _check_stray_cells(grid: Grid, header: Header, findings: Findings) -> None:
    """Report cells under no header. In a text file they show that a row has slipped."""
    names = header.row.cells
    unnamed = [position for position, cell in enumerate(names) if is_blank(cell)]
    last_named = max(set(range(len(names))) - set(unnamed))
    warned = set()
    for row in header.body:
        if not unnamed and len(row.cells) <= len(names):
            continue
        within = unnamed[: bisect_left(unnamed, len(row.cells))]
        for position in (*within, *range(len(names), len(row.cells))):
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
