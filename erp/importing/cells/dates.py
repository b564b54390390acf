"""Dates as ISO, European and US text, and as a spreadsheet's day numbers."""

import datetime as dt
import re
from collections.abc import Collection
from numbers import Real

from erp.importing.cells.grid import BadValueError
from erp.importing.cells.locales import LANGUAGES, month_number, weekday
from erp.importing.cells.notation import AmbiguousError, Notation, is_ambiguous, proven

_TIME = re.compile(
    r"(?:t|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|[+-][\d:]{2,5})?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY_MONTH = re.compile(
    r"(?P<d>\d\d?)(?:st|nd|rd|th|er|\.)?(?: de |[- /])?"
    r"(?P<m>[^\W\d]{3,})\.?(?: de |[- /,]*)(?P<y>\d{4}|\d\d)"
)
_MONTH_DAY = re.compile(r"(?P<m>[^\W\d]{3,})\.? (?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<y>\d{4})")
_WEEKDAY = re.compile(r"([^\W\d]{2,})\.?,? +")
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?")
_SERIAL_ZERO = dt.date(1899, 12, 30)
_ORDERS = {"dmy": "day first", "mdy": "month first"}


def date_of(year: str, month: str | int, day: str) -> dt.date | None:
    """Make a date from its written parts, or give None. Two-digit years run from 1970 to 2069."""
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return dt.date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def _unambiguous(text: str) -> dt.date | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return date_of(*filter(None, match.groups()))
    if match := _DAY_MONTH.fullmatch(text) or _MONTH_DAY.fullmatch(text):
        return date_of(match["y"], month_number(match["m"]), match["d"])
    if match := _SERIAL.fullmatch(text):
        return _SERIAL_ZERO + dt.timedelta(days=int(match[1]))
    return None


def _bare(cell: object) -> str:
    text = str(cell).removesuffix(".0") if isinstance(cell, Real) else str(cell)
    text = _TIME.sub("", text[:100].lower())
    if (match := _WEEKDAY.match(text)) and _is_weekday(match[1]):
        return text[match.end() :]
    return text


def _is_weekday(word: str) -> bool:
    named = any(weekday(word, language) is not None for language in LANGUAGES)
    return named and not month_number(word, ("en",))


def readings(cell: object) -> dict[str, dt.date]:
    """The date under each order of day and month that fits. A time of day is dropped."""
    date: dt.date | None
    if isinstance(cell, dt.date):
        date = _unambiguous(cell.isoformat()[:10])  # none for pandas' NaT
    elif match := _YEAR_LAST.fullmatch(_bare(cell)):
        first, separator, second, year = match.groups()
        date = date_of(year, second, first)
        if separator != ".":
            ways = {"dmy": date, "mdy": date_of(year, first, second)}
            return {order: date for order, date in ways.items() if date}
    else:
        date = _unambiguous(_bare(cell))
    return dict.fromkeys(_ORDERS, date) if date else {}


def _may_start_with_year(cell: object) -> bool:
    return bool(re.fullmatch(r"\d\d([-/])(0\d|1[012])\1\d\d", _bare(cell)))


class DateColumn:
    """Reads a column's dates.

    The setting, or else its own cells, give the order of day and month.
    """

    def __init__(self, cells: Collection[object], notation: Notation) -> None:
        self._ways = {cell: readings(cell) for cell in cells}
        self._setting = notation.reading.date_order
        orders = proven(w for cell, w in self._ways.items() if not _may_start_with_year(cell))
        self._order = self._setting or (orders[0] if orders else None)

        # A spreadsheet that expects the other order converts what it can, and leaves the rest.
        converted = [cell for cell in cells if isinstance(cell, dt.date)]
        swapped = [date for date in converted if date.day != date.month]
        if orders and swapped and all(date.day <= 12 for date in converted):
            doubt = (
                "may have day and month swapped: the column mixes dates up to the 12th with later "
                "ones stored as text. Compare it with its source, and store all dates alike."
            )
            notation.doubts.append((swapped[0], doubt))

    def read(self, cell: object) -> dt.date:
        """Give the date in one of the column's cells, or raise `BadValueError`."""
        ways = self._ways[cell]
        if not ways:
            raise BadValueError("is not a date. Write it as 2024-01-31.")
        if self._order in ways:
            return ways[self._order]
        if self._order is not None:
            why = "date_order says" if self._setting else "others in its column have it"
            raise BadValueError(
                f"is no date with the {_ORDERS[self._order]}, as {why}. Write it as 2024-01-31."
            )
        if is_ambiguous(ways):
            raise AmbiguousError(
                f"can mean {ways['dmy']} or {ways['mdy']}. Set date_order to dmy for the first "
                "or to mdy for the second, as in --set date_order=dmy."
            )
        if len(ways) == 1:
            raise AmbiguousError(
                "can begin with the day or the year. Set date_order to dmy if it is the day; "
                "otherwise write the years with four digits."
            )
        return ways["dmy"]
