"""Times written by the clock, as `0:15:00`, or with their unit, as `15 min`."""

import datetime as dt
import re

from erp.importing.cells.grid import BadValueError

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
_SPELLINGS = {
    "seconds": "s sec secs second seconds sek sekunde sekunden",
    "minutes": "min mins minute minutes minuten",
    "hours": "h hr hrs hour hours std stunde stunden",
    "days": "d day days tag tage",
}
_UNITS = {name: unit for unit, names in _SPELLINGS.items() for name in names.split()}
_WITH_UNIT = re.compile(r"(.{0,30}?\d) ?([a-z]+)\.?")
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?")


def split_unit(text: str) -> tuple[str, str | None]:
    """The number's text, and the unit of time that follows it."""
    match = _WITH_UNIT.fullmatch(text.lower()) if text[-1:] > "9" or text[-1:] == "." else None
    return (match[1], _UNITS[match[2]]) if match and match[2] in _UNITS else (text, None)


def clock_seconds(cell: object, unit: str) -> float | None:
    """The length of a time of the clock in a column of this unit, or `None` if it is not one."""
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell.replace(tzinfo=None)) - dt.datetime.min
    match = _CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    if not match and not isinstance(cell, dt.timedelta):
        return None
    if unit not in ("seconds", "minutes", "hours"):
        raise BadValueError("is a time of the clock. Write a plain number.")
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds()
    assert match
    hours, minutes, seconds = (float(part.replace(",", ".")) for part in match.groups("0"))
    if match[3] is None and unit != "hours" and hours + minutes:
        raise BadValueError(
            "is a time of the clock that can mean hours and minutes, or minutes and seconds. "
            "Write all three, as in 0:15:00, or a plain number."
        )
    return 3600 * hours + 60 * minutes + seconds
