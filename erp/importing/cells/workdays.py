"""A machine's days of the week, as text such as `Mon-Fri` or `Mon, Wed, Sat`."""

import re

from db.plant import EVERY_DAY, WEEKDAY_NAMES
from erp.importing.cells.grid import BadValueError, name_key

_NAMES = (
    "monday montag", "tuesday dienstag", "wednesday mittwoch", "thursday donnerstag",
    "friday freitag", "saturday samstag", "sunday sonntag",
)  # fmt: skip
_NOT_DAYS = "names no days of the week. Write them as Mon-Fri, or as Mon, Wed, Sat."


def _weekday(word: str) -> int:
    for day, names in enumerate(_NAMES):
        if len(word) >= 2 and any(name.startswith(word) for name in names.split()):
            return day
    raise BadValueError(_NOT_DAYS)


def parse_workdays(text: str) -> tuple[int, ...]:
    if name_key(text) in ("daily", "everyday", "all"):
        return EVERY_DAY
    ranges = re.sub(r" ?[-\u2013\u2014] ?| to | bis ", "-", " ".join(text.lower().split()))
    days: set[int] = set()
    for part in re.findall(r"[^ ,;/+&|]+", ranges.replace(".", "")):
        start, dash, end = part.partition("-")
        first, last = _weekday(start), _weekday(end if dash else start)
        days.update((first + offset) % 7 for offset in range((last - first) % 7 + 1))
    if not days:
        raise BadValueError(_NOT_DAYS)
    return tuple(sorted(days))


def format_workdays(days: tuple[int, ...]) -> str:
    names = [WEEKDAY_NAMES[day] for day in days]
    unbroken = len(days) > 1 and days[-1] - days[0] == len(days) - 1
    return f"{names[0]}-{names[-1]}" if unbroken else " ".join(names)
