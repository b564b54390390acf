"""The kinds of value that a column or a setting takes: how each is read, and what is valid."""

import datetime as dt
import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from db.limits import FIRST_YEAR, LAST_YEAR, MAX_NUMBER, MAX_TEXT_LENGTH
from db.plant import CUSTOM_RULE, DEFAULT_START, DONE, EVERY_DAY
from erp.importing.cells import periods
from erp.importing.cells.dates import DateColumn, readings
from erp.importing.cells.durations import SECONDS_IN, clock_seconds, split_unit
from erp.importing.cells.grid import BadValueError, ShownMonth, Unreadable, clean, is_dash, name_key
from erp.importing.cells.notation import Notation
from erp.importing.cells.numerals import NumberColumn
from erp.importing.cells.workdays import parse_workdays
from erp.wording import did_you_mean

Reader = Callable[[Any], object]

_ERROR_TEXT = re.compile(
    r"#(N/A|NV|(REF|BEZUG|VALUE|WERT|DIV/0|NUM|ZAHL|NULL|SPILL|CALC)!|NAME\?)|Err:5\d\d"
)
_HAS_YEAR = re.compile(r"(?:19|2[01])\d\d(?!\.0$)\D+\d|\d\D+(?:19|2[01])\d\d$")
# As spreadsheets and people write them in English, German, French, Spanish, Italian and Dutch.
_YES = re.compile("yes|y|x|true|t|1|on|✓|✔|ja|j|wahr|oui|vrai|sí|si|verdadero|sì|vero|waar")
_NO = re.compile("no|n|false|f|0|off|-|nein|falsch|non|faux|falso|nee|onwaar")


class Kind:
    """A kind of value that a column or a setting takes. It reads cells, and says what is valid."""

    types: ClassVar[tuple[type, ...]] = (str,)

    @property
    def stand_in(self) -> object:
        """A value to take a faulty cell's place, so that the rest of its row can be checked."""
        return ""

    def reader(self, cells: Collection[object], notation: Notation) -> Reader:
        """A function from any of the column's filled cells to its value."""
        return self.read

    def read(self, cell: object) -> object:
        """Give the value of one filled cell, or raise `BadValueError` with the cause and cure."""
        raise NotImplementedError

    def holds(self, value: Any) -> bool:
        """Whether a value of one of `types` is valid, and just what reading would give."""
        try:
            return bool(value == self.read(clean(value)))
        except BadValueError:
            return False


class Text(Kind):
    """Any text, such as a description."""

    def read(self, cell: object) -> str | None:
        """Give a cell as text, unless it is too long."""
        text = f"{cell:.15g}" if isinstance(cell, float) else "" if cell is None else str(cell)
        if len(text) > MAX_TEXT_LENGTH:
            raise BadValueError(f"is longer than {MAX_TEXT_LENGTH:,} characters. Shorten it.")
        return text


@dataclass(frozen=True)
class Identifier(Text):
    """The name of an item, a machine or the like. It is text, even if it looks like a number."""

    star_is_any: bool = False
    dash_is_empty: bool = False

    def read(self, cell: object) -> str | None:
        """Give the name, or None for a star or a dash where that means none.

        A cell that a spreadsheet has spoilt, as by turning it into a date, is refused.
        """
        as_text = "Format the column as text, and enter the identifier again."
        if isinstance(cell, str):
            if cell[0] == "#" and _ERROR_TEXT.fullmatch(cell):
                raise BadValueError(Unreadable.error(cell).cause)
            if (self.star_is_any and cell == "*") or (self.dash_is_empty and is_dash(cell)):
                return None
            return super().read(cell)
        if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
            stored = "a date or time" if isinstance(cell, dt.date | dt.time) else "no text"
            raise BadValueError(f"is stored as {stored}. {as_text}")
        if isinstance(cell, float) and not abs(cell) < 1e15:
            raise BadValueError(f"is stored as a number, which has lost digits. {as_text}")
        return super().read(cell)


@dataclass(frozen=True)
class Number(Kind):
    """A number within bounds.

    Its `unit` decides whether `5%`, `€ 45` or `15 min` may be written.
    """

    types = (float, int)

    low: float = 0
    high: float = MAX_NUMBER
    above_low: bool = False
    below_high: bool = False
    zero_is_none: bool = False  # as ERP systems export an empty field
    unit: str = ""  # "share", "money" and the units of time have notations of their own
    dash_is_zero: bool = True  # or else empty
    by_the_clock: bool = False  # so that a day is 24 hours

    @property
    def stand_in(self) -> object:
        """A number within the bounds."""
        return self.high if self.above_low else self.low

    def reader(self, cells: Collection[object], notation: Notation) -> Reader:
        """Give a reader that knows the column's decimal mark, and converts units of time."""
        texts = [cell for cell in cells if isinstance(cell, str)]
        is_time = self.unit in SECONDS_IN
        with_unit = {text: split_unit(text) for text in texts if is_time}
        column = NumberColumn(
            [number for number, _ in with_unit.values()] if is_time else texts,
            notation,
            percent=self.unit == "share",
            money=self.unit == "money",
            whole=float not in self.types,
        )
        if self.unit in ("seconds", "minutes"):
            _doubt_hours(cells, notation)

        def read(cell: object) -> object:
            if (seconds := clock_seconds(cell, self.unit)) is not None:
                return self.read(seconds / SECONDS_IN[self.unit])
            if not isinstance(cell, str):
                return self.read(cell)
            if is_dash(cell):
                return self.read(0) if self.dash_is_zero and self.holds(0) else None
            if _ERROR_TEXT.fullmatch(cell):
                raise BadValueError(Unreadable.error(cell).cause)
            text, unit = with_unit.get(cell, (cell, None))
            return self.read(self._converted(column.read(text), unit))

        return read

    def _converted(self, value: float, unit: str | None) -> float:
        if unit is None or unit == self.unit:
            return value
        if "days" in (unit, self.unit) and not self.by_the_clock:
            raise BadValueError(f"is in {unit}, but working days differ. Write it in {self.unit}.")
        return float(Decimal(repr(value)) * SECONDS_IN[unit] / SECONDS_IN[self.unit])

    def read(self, cell: object) -> float | None:
        """Check a cell that is a number already. A 0 that stands for an empty cell gives None."""
        if isinstance(cell, dt.date):
            raise BadValueError("is a date. Format the cell as a number, and enter it again.")
        if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
            raise BadValueError("is not a number. Write a number.")
        try:
            value = float(cell) + 0.0  # adding turns -0.0 into 0.0
        except OverflowError:
            value = math.inf
        if value == 0 and self.zero_is_none:
            return None
        if not self.holds(value):
            raise BadValueError(f"{self._flaw(value)}. Write {self._wanted(value)}.")
        return value

    def holds(self, value: Any) -> bool:
        """Whether a number lies within the bounds."""
        if (self.above_low and value == self.low) or (self.below_high and value == self.high):
            return False
        return bool(self.low <= value <= self.high)

    def _flaw(self, value: float) -> str:
        if math.isnan(value):
            return "is NaN, not a number"
        if math.isinf(value):
            return "is infinity"
        if value < 0 <= self.low:
            return "is negative"
        return "is too small" if value <= self.low else "is too large"

    def _wanted(self, value: float) -> str:
        low, high = f"{self.low:,.15g}", f"{self.high:,.15g}"
        lower = f"above {low}" if self.above_low else f"of at least {low}"
        upper = f"below {high}" if self.below_high else f"at most {high}"
        if self.unit == "share" and 1 < value < 100:
            upper += f", such as {value / 100:g} or {value:g}%"
        if self.high > 1e6 and value <= self.low:
            return f"a number {lower}"
        return f"a number {lower} and {upper}"


def _doubt_hours(cells: Collection[object], notation: Notation) -> None:
    """Warn of times such as 1:30, which a spreadsheet takes for hours in any column."""
    times = {cell: clock_seconds(cell, "hours") or 0 for cell in cells if not isinstance(cell, str)}
    longest = max(times, key=times.__getitem__, default=None)
    if times and times[longest] > 3600 and not any(seconds % 60 for seconds in times.values()):
        doubt = (
            f"is read as {times[longest] / 60:g} minutes. If it means minutes and seconds, "
            "enter it with its hours, as in 0:01:30."
        )
        notation.doubts.append((longest, doubt))


class Whole(Number):
    """A whole number within bounds."""

    types: ClassVar[tuple[type, ...]] = (int,)  # type: ignore[assignment]

    def read(self, cell: object) -> int | None:
        """Check a number as `Number` does, and refuse a fraction."""
        value = super().read(cell)
        if value is None:
            return None
        # A formula's result can miss a whole number by its last bit.
        if abs(value - round(value)) > 1e-9:
            raise BadValueError(f"is not a whole number. Write {math.ceil(value)}, for example.")
        return round(value)


class StepReached(Kind):
    """The number of a step, or the word that all steps are done."""

    types = (int, str)
    _number = Whole(dash_is_zero=False)

    def reader(self, cells: Collection[object], notation: Notation) -> Reader:
        """Give a reader of whole numbers and the word "done"."""
        number = self._number.reader(cells, notation)

        def read(cell: object) -> object:
            if name_key(cell) == DONE:
                return DONE
            if isinstance(cell, str) and cell[0].isalpha():
                raise BadValueError(f'is no step. Write the number of a step, or "{DONE}".')
            return number(cell)

        return read

    def holds(self, value: Any) -> bool:
        """Whether a value is a step's number, or "done"."""
        return value == DONE if isinstance(value, str) else self._number.holds(value)


class Date(Kind):
    """A day, in any of the usual notations."""

    types = (dt.date,)

    @property
    def stand_in(self) -> object:
        """The default start date."""
        return DEFAULT_START

    def reader(self, cells: Collection[object], notation: Notation) -> Reader:
        """Give a reader that knows the column's order of day and month, and refuses a month."""
        column = DateColumn(cells, notation)

        def read(cell: object) -> dt.date | None:
            if isinstance(cell, str) and not cell.isdigit() and periods.month(cell):
                raise BadValueError(
                    "is not a date, but a month. Write a day as 2024-01-31; demand by month "
                    'belongs in the column "month".'
                )
            return None if is_dash(cell) else _in_range(column.read(cell))

        return read

    def holds(self, value: Any) -> bool:
        """Whether a date lies within the years that ppc takes."""
        return bool(FIRST_YEAR <= value.year <= LAST_YEAR)


class ValidityDate(Date):
    """The start or end of a validity. ERP systems write "for ever" as 9999-12-31 or 1900-01-01."""

    def reader(self, cells: Collection[object], notation: Notation) -> Reader:
        """Give a reader that moves far dates into the known years, and takes zeros for none."""
        column = DateColumn(cells, notation)
        first, last = dt.date(FIRST_YEAR, 1, 1), dt.date(LAST_YEAR, 12, 31)

        def read(cell: object) -> dt.date | None:
            unset = not str(cell).strip("0-./")
            return None if unset else min(max(column.read(cell), first), last)

        return read


class Month(Date):
    """A month with its year, which is kept as its first day."""

    def reader(self, cells: Collection[object], notation: Notation) -> Reader:
        """Give a reader of written months, of dates shown as months, and of first days."""
        unclear = periods.cut_octobers(cells)

        def read(cell: object) -> dt.date:
            if cell in unclear:
                raise BadValueError(periods.CUT_OCTOBER)
            # A spreadsheet turns 2027-02 into the date of its first day.
            if isinstance(cell, ShownMonth):
                return _in_range(dt.date(cell.year, cell.month, 1))
            firsts = {date for date in readings(cell).values() if date.day == 1}
            if len(firsts) > 1 or not (first := periods.month(cell) or min(firsts, default=None)):
                raise BadValueError("is not a month with its year. Write it as 2027-02.")
            return _in_range(first)

        return read

    def holds(self, value: Any) -> bool:
        """Whether a date is the first of a month, within the years that ppc takes."""
        return value.day == 1 and super().holds(value)


class CalendarWeek(Date):
    """An ISO week with its year, which is kept as its Monday."""

    def reader(self, cells: Collection[object], notation: Notation) -> Reader:
        """Give a reader of weeks such as `2027-W03`, and of dates that are Mondays."""

        def read(cell: object) -> dt.date:
            monday = cell if type(cell) is dt.date else periods.calendar_week(cell)
            if not isinstance(monday, dt.date) or monday.weekday():
                raise BadValueError("is no week of the calendar. Write it as 2027-W03.")
            return _in_range(monday)

        return read

    def holds(self, value: Any) -> bool:
        """Whether a date is a Monday, within the years that ppc takes."""
        return not value.weekday() and super().holds(value)


class WeekNumber(Whole):
    """The number of a week of the run, or the Monday of a calendar week."""

    def reader(self, cells: Collection[object], notation: Notation) -> Reader:
        """Give a reader that takes a cell with a year for a calendar week."""
        of_run, of_calendar = (
            super().reader(cells, notation),
            CalendarWeek().reader(cells, notation),
        )

        def read(cell: object) -> object:
            return (of_calendar if _HAS_YEAR.search(str(cell)) else of_run)(cell)

        return read


def _in_range(date: dt.date) -> dt.date:
    if not FIRST_YEAR <= date.year <= LAST_YEAR:
        raise BadValueError(
            f"lies in the year {date.year}. Write a date from {FIRST_YEAR} to {LAST_YEAR}."
        )
    return date


@dataclass(frozen=True)
class Flag(Kind):
    """Yes or no, in several languages."""

    types = (bool,)

    dash_is_no: bool = True  # or else empty, where an empty cell does not mean no

    def read(self, cell: object) -> bool | None:
        """Give True or False, or None for a dash where that does not mean no."""
        if is_dash(cell) and not self.dash_is_no:
            return None
        word = str(cell).lower().removesuffix(".0")
        if _YES.fullmatch(word):
            return True
        if _NO.fullmatch(word):
            return False
        raise BadValueError("is neither yes nor no. Write yes or no.")


@dataclass(frozen=True)
class Choice(Kind):
    """One of a few names, such as those of the lot rules."""

    names: tuple[str, ...]
    may_be_custom: bool = False

    def read(self, cell: object) -> str:
        """Give the name that a cell spells, whatever its case and punctuation."""
        if self.may_be_custom and isinstance(cell, str) and cell == CUSTOM_RULE:
            return CUSTOM_RULE
        key = name_key(cell)
        for name in self.names:
            if name.replace("_", "") == key:
                return name
        hint = did_you_mean(str(cell), self.names)
        raise BadValueError(f"is not known.{hint} Choose from {', '.join(self.names)}.")

    def holds(self, value: Any) -> bool:
        """Whether a value is one of the names, or stands for a user's function where it may."""
        return value in self.names or (self.may_be_custom and value == CUSTOM_RULE)


class Workdays(Kind):
    """Some days of the week, which are kept as numbers from 0 for Monday."""

    types = (tuple,)

    def read(self, cell: object) -> tuple[int, ...]:
        """Give the days from text such as `Mon-Fri`, or from a tuple of names or numbers."""
        if not isinstance(cell, tuple):
            return parse_workdays(str(cell))
        if cell and all(isinstance(day, str) for day in cell):
            return parse_workdays(", ".join(cell))
        if not cell or not all(isinstance(d, int | np.integer) and d in EVERY_DAY for d in cell):
            raise BadValueError("names no days of the week. Give 0 for Monday up to 6 for Sunday.")
        return tuple(sorted(set(map(int, cell))))


class Encoding(Kind):
    """The name of a text encoding, such as `cp1250`."""

    def read(self, cell: object) -> str:
        """Give the name, if Python knows such an encoding."""
        name = str(Text().read(cell))
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise BadValueError("is no known encoding. Write cp1250 or gbk, for example.") from None
        return name
