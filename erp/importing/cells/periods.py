"""Months and calendar weeks, each known by its first day."""

import datetime as dt
import re
from collections.abc import Iterable

from erp.importing.cells import dates
from erp.importing.cells.grid import ShownMonth
from erp.importing.cells.locales import month_number

_WEEK_MARK = r"(?:w|wk|week|kw|cw)[ .-]?"
_WEEKS = (
    re.compile(rf"(?P<y>\d{{4}})[-/ _.]?{_WEEK_MARK}(?P<w>\d\d?)"),
    re.compile(rf"{_WEEK_MARK}(?P<w>\d\d?)[-/ .,]+(?P<y>\d{{4}})"),
)
_MONTHS = (
    re.compile(r"(?P<y>\d{4})(?:[-/. ]|[- ]?m)(?P<m>\d\d?)"),
    re.compile(r"(?P<y>\d{4})(?P<m>\d\d)"),
    re.compile(r"(?P<m>\d\d?)[-/.](?P<y>\d{4})"),
    re.compile(r"(?P<m>[^\W\d]{3,})\.?(?: de |[-/ ',]*)(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<y>\d{4})[-/ ](?P<m>[^\W\d]{3,})\.?"),
)
_DOTTED = re.compile(r"\d{4}\.(\d\d?)")
CUT_OCTOBER = (
    "can be January, or October that a spreadsheet took for a number. "
    "Write months as 2027-01 and 2027-10."
)


def calendar_week(cell: object) -> dt.date | None:
    """The Monday of an ISO week such as `2027-W03` or `KW 3/2027`."""
    text = cell[:40].lower() if isinstance(cell, str) else ""
    for pattern in _WEEKS:
        if match := pattern.fullmatch(text):
            try:
                return dt.date.fromisocalendar(int(match["y"]), int(match["w"]), 1)
            except ValueError:
                return None
    return None


def month(cell: object) -> dt.date | None:
    """The first day of a month such as `2027-02`, `02/2027` or `Feb-27`."""
    # As a number, 2027.1 may have been 2027.10.
    text = str(cell)[:40].lower().removesuffix(".0")
    if isinstance(cell, float) and not text.isdigit():
        return None
    for pattern in _MONTHS:
        if match := pattern.fullmatch(text):
            number = match["m"] if match["m"].isdigit() else month_number(match["m"])
            return dates.date_of(match["y"], number, "1")
    return None


def cut_octobers(cells: Iterable[object]) -> set[str]:
    """The cells such as `2027.1` that may be October, from which a spreadsheet dropped the 0.

    They are January if a cell such as `2027.10` shows that no 0 was dropped, or if the other cells
    count on from them, as `2027.2` does, and stop short of the autumn.
    """
    months = {
        cell: m[1] for cell in cells if isinstance(cell, str) if (m := _DOTTED.fullmatch(cell))
    }
    written = set(months.values())
    if "10" in written or ("2" in written and written <= set("12345678")):
        return set()
    return {cell for cell, number in months.items() if number == "1"}


def is_whole_month(cell: object) -> bool:
    """Whether a date is shown as a month, and is its first or last day."""
    return isinstance(cell, ShownMonth) and 1 in (cell.day, (cell + dt.timedelta(days=1)).day)


def format_week(monday: dt.date) -> str:
    """Write the ISO week that begins on this Monday, such as `2027-W03`."""
    year, week, _ = monday.isocalendar()
    return f"{year}-W{week:02}"
