"""A machine's days of the week, as text such as `Mon-Fri` or `Mon, Wed, Sat`."""

import re

from db.plant import EVERY_DAY, WEEKDAY_NAMES
from erp.importing.cells.grid import BadValueError, name_key
from erp.importing.cells.locales import LANGUAGES, weekday

_NOT_DAYS = "names no days of the week. Write them as Mon-Fri, or as Mon, Wed, Sat."
_OWN = {name.lower(): day for day, name in enumerate(WEEKDAY_NAMES)}
_TO = re.compile(r" ?[-\u2013\u2014] ?| (?:to|through|thru|bis|à|au|a|al|t/m|tot) ")


def _weekdays(names: list[str]) -> list[int]:
    """Read the names of days in one language. English and German come first; others must agree."""
    if all(name in _OWN for name in names):
        return [_OWN[name] for name in names]
    found = set()
    for language in LANGUAGES:
        days = [_OWN.get(name, weekday(name, language)) for name in names]
        known = [day for day in days if day is not None]
        if len(known) == len(names):
            if language in ("en", "de"):
                return known
            found.add(tuple(known))
    # One letter alone is too little: S is Saturday in Spanish, but Sunday to others.
    if len(found) != 1 or (min(map(len, names)) == 1 and len(set(names)) != 2):
        raise BadValueError(_NOT_DAYS)
    return list(found.pop())


def parse_workdays(text: str) -> tuple[int, ...]:
    """Read lists and ranges of weekdays as numbers from 0, or raise `BadValueError`."""
    if name_key(text) in ("daily", "everyday", "all", "täglich"):
        return EVERY_DAY
    if name_key(text) == "weekdays":
        return EVERY_DAY[:5]
    ranges = _TO.sub("-", " ".join(text.lower().split())).replace(".", "")
    parts = [part.partition("-") for part in re.findall(r"[^ ,;/+&|]+", ranges)]
    ends = _weekdays(
        [name for start, dash, end in parts for name in (start, end if dash else start)]
    )
    days: set[int] = set()
    for first, last in zip(ends[::2], ends[1::2], strict=True):
        days.update((first + offset) % 7 for offset in range((last - first) % 7 + 1))
    if not days:
        raise BadValueError(_NOT_DAYS)
    return tuple(sorted(days))


def format_workdays(days: tuple[int, ...]) -> str:
    """Write weekdays as a range such as `Mon-Fri`, or else one by one."""
    names = [WEEKDAY_NAMES[day] for day in days]
    unbroken = len(days) > 1 and days[-1] - days[0] == len(days) - 1
    return f"{names[0]}-{names[-1]}" if unbroken else " ".join(names)
