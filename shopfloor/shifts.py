"""Looking ahead on the calendar: when work that begins now would end."""

from bisect import bisect_left
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from db.units import DAY, HOUR, Ticks


class DayCounter(Protocol):
    """Whatever can count an item's working days, as planning's calendar does."""

    def shift(self, day: int, working_days: int) -> int:
        """Count working days on from the last one that is not after `day`."""


class FloorCalendar(Protocol):
    """What the floor needs of planning's calendar."""

    @property
    def hours(self) -> NDArray[np.float64]:
        """Regular hours, as [machine, day - 1]."""

    def of(self, item: int) -> DayCounter:
        """Give the working days of the item in this row of `items`."""


class Shifts:
    """The machines' regular hours. Overtime to come and breakdowns are not foreseen."""

    def __init__(self, calendar: FloorCalendar) -> None:
        self._hours = calendar.hours
        self._totals: dict[int, list[Ticks]] = {}  # by machine: its ticks in the first n days

    def finish(self, machine: int, now: Ticks, work: Ticks, today: Ticks | None = None) -> Ticks:
        """Give the tick at which so much work would end, if the machine began it now.

        `today` is the length of the shift under way, if it is not the regular one.
        """
        if machine not in self._totals:
            ticks = np.rint(self._hours[machine] * HOUR).astype(np.int64)
            self._totals[machine] = [0, *ticks.cumsum().tolist()]
        totals = self._totals[machine]
        days, (day, time) = len(totals) - 1, divmod(now, DAY)
        if day < days:
            left = max((totals[day + 1] - totals[day] if today is None else today) - time, 0)
            if work <= left:
                return now + work
            total = totals[day + 1] + work - left
            if total <= totals[-1]:
                day = bisect_left(totals, total) - 1
                return day * DAY + total - totals[day]
            now, work = days * DAY, total - totals[-1]
        # Past the calendar's end, at the machine's mean pace.
        return now + work * days * DAY // max(totals[-1], 1)


def after_working_days(days: DayCounter, now: Ticks, count: int) -> Ticks:
    """The moment when `count` whole working days have passed."""
    before, time = divmod(now, DAY)
    if time and days.shift(before + 1, 0) == before + 1:
        return (days.shift(before + 1, count) - 1) * DAY + time
    return days.shift(before, count) * DAY
