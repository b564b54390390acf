"""Demand with weeks or dates across the columns, turned into a row for each quantity."""

import datetime as dt
import re

from erp.importing.cells import dates
from erp.importing.cells.columns import read_column
from erp.importing.cells.grid import Grid, Row, Unreadable, clean, is_blank, quoted, words
from erp.importing.cells.kinds import Date
from erp.importing.cells.notation import Notation, Reading
from erp.importing.faults import Findings
from erp.importing.tables.headers import Header
from erp.importing.tables.schema import TABLES, WEEK

_WEEK = re.compile(r"(?:(?:w|wk|week|woche|(?P<iso>kw|cw))[ ._-]*)?(?P<week>\d{1,4})(?:\.0)?")


def is_wide(header: Header) -> bool:
    periods = any(_names_a_period(cell) for cell in header.unknown.values())
    return header.fields == {"item"} and periods


def _names_a_period(cell: object) -> bool:
    """Or tries to. Such a column holds demand, so passing over it would lose some."""
    if isinstance(cell, Unreadable):
        return False
    return any(char.isdigit() for char in str(cell)) or any(map(dates.month_number, words(cell)))


def lengthen(grid: Grid, header: Header, reading: Reading, findings: Findings) -> Header:
    periods = _periods(grid, header, reading, findings)
    [item] = header.known
    body = [
        Row(row.number, (row.cell(item), *periods[position], cell))
        for row in header.body
        for position, cell in enumerate(row.cells)
        if position in periods and not is_blank(cell)
    ]
    known = dict(enumerate(TABLES["demand"].columns.values()))
    unknown = {p: cell for p, cell in header.unknown.items() if not _names_a_period(cell)}
    return Header(header.row, [], body, known, unknown)


def _periods(
    grid: Grid, header: Header, reading: Reading, findings: Findings
) -> dict[int, tuple[object, object]]:
    """The date and the week, one of them `None`, by the position of the column."""
    place = grid.place.at(header.row.number or None)
    periods: dict[int, tuple[object, object]] = {}
    dated = {}
    for position, raw in header.unknown.items():
        cell = clean(raw)
        match = _WEEK.fullmatch(str(cell).lower())
        if match and WEEK.holds(int(match["week"])):
            periods[position] = (None, int(match["week"]))
            if match["iso"] and len(periods) == 1:
                findings.warn(
                    place,
                    f"column {quoted(cell)} is read as week {int(match['week'])} from start_date, "
                    "not as a calendar week. Let start_date be the Monday of week 1, or use dates.",
                )
        elif dates.readings(cell):
            dated[position] = cell
        elif _names_a_period(cell):
            findings.refuse(
                place,
                f"column {quoted(cell)} is neither a week nor a day. Head it with a week counted "
                'from the start, such as "week 3", or a date, such as 2024-01-31.',
            )
    rows = [place.row] * len(dated)
    cells = list(dated.values())
    values = read_column("column", Date(), cells, rows, place, Notation(reading), findings)
    periods |= {p: (v, None) for p, v in zip(dated, values, strict=True) if isinstance(v, dt.date)}

    first: dict[object, int] = {}
    for position, period in periods.items():
        if (other := first.setdefault(period, position)) != position:
            twins = f"{quoted(header.unknown[other])} and {quoted(header.unknown[position])}"
            findings.refuse(place, f"columns {twins} name the same period. Keep one.")
    return periods
