"""Demand with weeks or dates across the columns, turned into a row for each quantity."""

import datetime as dt
import re

from erp.importing.cells import dates
from erp.importing.cells.columns import read_column
from erp.importing.cells.grid import (
    Grid,
    Row,
    ShownMonth,
    Unreadable,
    clean,
    is_blank,
    is_dash,
    quoted,
    words,
)
from erp.importing.cells.kinds import Date
from erp.importing.cells.locales import LANGUAGES, month_number
from erp.importing.cells.notation import Notation, Reading
from erp.importing.cells.periods import (
    CUT_OCTOBER,
    calendar_week,
    cut_octobers,
    format_week,
    is_whole_month,
    month,
)
from erp.importing.faults import Findings
from erp.importing.tables.headers import Header
from erp.importing.tables.schema import DATING, TABLES, WEEK

_WEEK = re.compile(r"(?:(?:w|wk|week|woche|(?P<iso>kw|cw))[ ._-]*)?(?P<week>\d{1,4})(?:\.0)?")


def is_wide(header: Header) -> bool:
    """Whether a table of demand has its periods across the columns."""
    return bool(period_positions(header))


def period_positions(header: Header) -> list[int]:
    """Give the positions of the headers that name a period, if `item` is the only basic one."""
    if header.fields & TABLES["demand"].basic.keys() != {"item"}:
        return []
    return [position for position, cell in header.unknown.items() if _names_a_period(cell)]


def _names_a_period(cell: object) -> bool:
    """Whether a header names a period or tries to, so that passing it over would lose demand."""
    if isinstance(cell, Unreadable):
        return False
    if any(char.isdigit() for char in str(cell)):
        return True
    # Other languages abbreviate months to such words as "set" and "gen".
    return any(month_number(w, LANGUAGES if len(w) > 3 else ("en", "de")) for w in words(cell))


def lengthen(grid: Grid, header: Header, reading: Reading, findings: Findings) -> Header:
    """Rewrite wide demand with a row for each quantity, as if it had been given so."""
    periods = _periods(grid, header, reading, findings)
    carried = {p: column for p, column in header.known.items() if column.field not in DATING}
    for position in header.known.keys() - carried.keys():
        message = "is not read, as the periods head the columns. Name a column of your own"
        name = quoted(header.row.cells[position])
        findings.warn(grid.place.at(header.row.number or None), f'column {name} {message} "note".')
    body = [
        Row(row.number, (*map(row.cell, carried), cell, *periods[position]))
        for row in header.body
        for position, cell in enumerate(row.cells)
        if position in periods and not is_blank(cell) and not is_dash(cell)
    ]
    columns = TABLES["demand"].columns
    added = (columns[name] for name in ("quantity", "date", "week", "month"))
    known = dict(enumerate([*carried.values(), *added]))
    unknown = {p: cell for p, cell in header.unknown.items() if not _names_a_period(cell)}
    return Header(header.row, [], body, known, unknown)


def _periods(
    grid: Grid, header: Header, reading: Reading, findings: Findings
) -> dict[int, tuple[object, ...]]:
    """The date, week and month, all but one `None`, by the position of the column."""
    place = grid.place.at(header.row.number or None)
    periods: dict[int, tuple[object, ...]] = {}
    dated, short_years = {}, {}
    are_months = all(
        is_whole_month(c) for c in header.unknown.values() if isinstance(c, ShownMonth)
    )
    unclear = cut_octobers(map(clean, header.unknown.values()))
    for position, raw in header.unknown.items():
        cell = clean(raw)
        match = _WEEK.fullmatch(str(cell).lower())
        if match and WEEK.holds(int(match["week"])):
            periods[position] = (None, int(match["week"]), None)
            if match["iso"] and len(periods) == 1:
                findings.warn(
                    place,
                    f"column {quoted(cell)} is read as week {int(match['week'])} from start_date, "
                    "not as a calendar week. For that, add its year, as in 2027-W03.",
                )
        elif monday := calendar_week(cell):
            periods[position] = (None, format_week(monday), None)
        elif are_months and isinstance(cell, ShownMonth):
            periods[position] = (None, None, dt.date(cell.year, cell.month, 1))
        elif cell in unclear:
            findings.refuse(place, f"column {quoted(cell)} {CUT_OCTOBER}")
        # 202702 may as well be a week.
        elif isinstance(cell, str) and not cell.isdigit() and (first_day := month(cell)):
            if not re.search(r"\d{4}", cell):
                short_years[cell] = first_day.year
            periods[position] = (None, None, first_day)
        elif dates.readings(cell):
            dated[position] = cell
        elif _names_a_period(cell):
            findings.refuse(
                place,
                f"column {quoted(cell)} is neither a week nor a day nor a month. Head it with a "
                'week from the start, such as "week 3", or as 2027-W03, 2027-01-31 or 2027-02.',
            )
    years = sorted(set(short_years.values()))
    if years and years[-1] - years[0] >= len(years):
        findings.refuse(
            place,
            f"headers such as {quoted(next(iter(short_years)))} can be months or days. "
            "Write a month as 2027-02, and a day as 2027-02-27.",
        )
    rows = [place.row] * len(dated)
    cells = list(dated.values())
    values = read_column("column", Date(), cells, rows, place, Notation(reading), findings)
    periods |= {
        p: (v, None, None) for p, v in zip(dated, values, strict=True) if isinstance(v, dt.date)
    }

    first: dict[object, int] = {}
    for position, period in periods.items():
        if (other := first.setdefault(period, position)) != position:
            twins = f"{quoted(header.unknown[other])} and {quoted(header.unknown[position])}"
            findings.refuse(place, f"columns {twins} name the same period. Keep one.")
    return periods
