"""Work laid on a machine's shifts, and the plant's working and office days.

`hours` has each calendar's ticks by day, then one regular week, and last that week's sum. The
regular week also stands for all days before and after. The last calendar has the plant's working
days, as whole days.
"""

import math

from db.units import DAY
from planning.schedule.kernel.compiling import inner, small
from planning.schedule.kernel.records import NEVER, Array


@small
def shift(hours: Array, calendar: int, day: int) -> int:
    """The length of a day's shift, which begins at midnight."""
    days = hours.shape[1] - 1
    length: int = hours[calendar, day if 0 <= day < days else days - 7 + day % 7]
    return length


@small
def lay(hours: Array, calendar: int, ready: int, work: int) -> tuple[int, int]:
    """The start and the end of work that begins as soon as it can."""
    day = ready // DAY
    left = day * DAY + shift(hours, calendar, day) - ready
    if left > 0 and work <= left:
        return ready, ready + work
    return _lay_over_days(hours, calendar, ready, work)


@inner
def _lay_over_days(hours: Array, calendar: int, ready: int, work: int) -> tuple[int, int]:
    days, day, start = hours.shape[1] - 1, ready // DAY, NEVER
    time, week = ready - day * DAY, hours[calendar, days]
    while day * DAY < NEVER:
        left = shift(hours, calendar, day) - time
        if left > 0:
            start = min(start, day * DAY + time)
            if work <= left:
                return start, day * DAY + time + work
            work -= left
        day, time = day + 1, 0
        if day >= days:
            if not week:
                break
            if start < NEVER and work > week:
                weeks = min((work - 1) // week, NEVER // DAY)
                day, work = day + 7 * weeks, work - weeks * week
    return start, NEVER


@inner
def lay_back(hours: Array, calendar: int, end: int, work: int) -> int:
    """The latest start of work that must be over by `end`. Work of no time needs a shift too."""
    if end >= NEVER:
        return NEVER
    if not work:
        end, work = end + 1, 1
    days, day = hours.shape[1] - 1, (end - 1) // DAY
    time, week = end - day * DAY, hours[calendar, days]
    while day * DAY > -NEVER:
        left = min(shift(hours, calendar, day), time)
        if work <= left:
            return day * DAY + left - work
        day, time, work = day - 1, DAY, work - left
        if day < 0 or day >= days + 7:
            if day < 0 and not week:
                break
            weeks = min((work - 1) // week, NEVER // DAY) if week else NEVER // DAY
            if day > 0:
                weeks = min(weeks, (day - days) // 7)
            day, work = day - 7 * weeks, work - weeks * week
    return -NEVER


@inner
def days_before(hours: Array, time: int, days: int) -> int:
    """The same time of day, so many of the plant's working days sooner. `days` are in ticks."""
    if not days or time >= NEVER:
        return time
    return lay_back(hours, len(hours) - 1, time, days)


@small
def day_of(time: int) -> int:
    """The day by whose evening that time has come."""
    return max((time - 1) // DAY, 0)


@small
def _folded(days: int, day: int) -> tuple[int, int]:
    """A day of the table, and how many weeks after it this one is."""
    if 0 <= day < days:
        return day, 0
    known = day % 7 + (0 if day < 0 else days - 7)
    return known, (day - known) // 7


@small
def clock(dates: Array, time: int) -> float:
    """The working days that have passed."""
    day = time // DAY
    known, weeks = _folded(len(dates), day)
    date = dates[known]
    passed: float = date.before + min((time - day * DAY) * date.days_per_tick, 1.0)
    if weeks:
        passed += weeks * (dates[len(dates) - 1].before - dates[len(dates) - 8].before)
    return passed


@small
def shipping(dates: Array, day: int) -> tuple[int, int]:
    """The day on which a late line that is ready on `day` ships, and the office days up to it."""
    known, weeks = _folded(len(dates), day)
    ships, office = dates[known].ships, dates[known].office
    if weeks:
        office += weeks * (dates[len(dates) - 1].office - dates[len(dates) - 8].office)
    return ships + 7 * weeks, office


@small
def release_day(releases: Array, lead: int, due: int) -> int:
    """The day on which an order's lead time has it released."""
    known, weeks = _folded(releases.shape[1], due)
    day: int = releases[lead, known] + 7 * weeks
    return day


@inner
def run_ticks(option: Array, quantity: float) -> int:
    """`Way.ticks`, in the same arithmetic, so that the floor's times are the plan's."""
    if option.fixed_run >= 0:
        return int(option.fixed_run)
    if option.whole_starts:
        started = math.ceil(min(quantity / option.good * (1 - 1e-12), 4e18))
        quantity = round(started * 1e12 * option.good) / 1e12 if started < 4e6 else quantity
    if option.batch:
        batches = math.ceil(min(quantity / option.good / option.batch * (1 - 1e-12), 4e18))
        run = batches * option.unit_ticks
    else:
        run = quantity * (option.unit_ticks / option.base / option.good)
    return int(round(min(run / option.pace, NEVER)))  # noqa: RUF046


@small
def setup_ticks(changeovers: Array, option: Array, family: int) -> int:
    """The setup of a machine that is set up for this family, or for none."""
    ticks: int = option.setup
    if option.changeovers >= 0 and family >= 0 and changeovers[option.changeovers + family] >= 0:
        ticks = changeovers[option.changeovers + family]
    return ticks
