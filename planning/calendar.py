"""When the plant works, and the capacity that follows from it."""

from bisect import bisect_right
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from db.plant import Plant
from db.units import Grains

Floats = NDArray[np.float64]


class Calendar:
    """Covers the run and the horizon of its last plan. Arrays hold day 1, or week 1, at index 0."""

    def __init__(self, plant: Plant) -> None:
        settings = plant.settings
        self._first_weekday = plant.start_date.weekday()
        self._weekdays = regular_weekdays(plant)
        self.workdays_per_week = len(self._weekdays)

        # Demand dated in a shutdown just past the last horizon is planned before that shutdown.
        closed_days = len({entry.date for entry in plant.calendar if entry.hours == 0})
        self.weeks = (
            settings.weeks + settings.plan_weeks + closed_days // self.workdays_per_week + 1
        )

        self.hours = _machine_hours(plant, 7 * self.weeks)
        limits = np.array([[machine.max_overtime_hours_per_day] for machine in plant.machines])
        self.overtime_limit: Floats = np.where(
            self.hours > 0, np.minimum(limits, 24 - self.hours), 0
        )
        self._segment_of = np.array([plant.segment_rows[m.segment] for m in plant.machines])
        self.segment_hours = self._by_segment_and_week(self.hours, len(plant.segments))
        self.segment_overtime_limit = self._by_segment_and_week(
            self.overtime_limit, len(plant.segments)
        )

        self.working_days: list[int] = (np.flatnonzero(self.hours.any(axis=0)) + 1).tolist()
        self._days_before_start = [day for day in range(-6, 1) if self._is_regular(day)]

    def _by_segment_and_week(self, daily: Floats, segments: int) -> Floats:
        total = np.zeros((segments, self.weeks))
        np.add.at(total, self._segment_of, daily.reshape(len(daily), self.weeks, 7).sum(axis=2))
        return total

    def _is_regular(self, day: int) -> bool:
        return (self._first_weekday + day - 1) % 7 in self._weekdays

    def of(self, item: int) -> "Calendar":
        """The working days of the item in this row of `items`."""
        return self

    def days_of_week(self, week: int) -> list[int]:
        """The week's working days."""
        days = self.working_days
        return days[bisect_right(days, 7 * week - 7) : bisect_right(days, 7 * week)]

    def shift(self, day: int, working_days: int) -> int:
        """Count working days on from the last one that is not after `day`.

        Before day 1 and past the calendar's end the plant works its regular week.
        """
        known, pattern = self.working_days, self._days_before_start
        last_day = 7 * self.weeks
        if 0 < day <= last_day:
            place = bisect_right(known, day) - 1
        else:
            weeks, rest = divmod(day + 6 if day <= 0 else day - last_day + 6, 7)
            place = (weeks - 1) * len(pattern) + bisect_right(pattern, rest - 6) - 1
            place += len(known) if day > 0 else 0
        place += working_days
        if 0 <= place < len(known):
            return known[place]
        weeks, rest = divmod(place if place < 0 else place - len(known), len(pattern))
        return pattern[rest] + 7 * (weeks + 1) + (0 if place < 0 else last_day)

    def planning_day(self, day: int) -> int:
        """The working day by which something wanted on `day` must be made."""
        before = self.shift(day, 0)
        return before if before >= 1 else self.shift(0, 1)

    def shift_hours(self, week: int, overtime_hours: Floats) -> Floats:
        """Each machine's hours on the week's days, with its share of its segment's overtime."""
        days = slice(7 * week - 7, 7 * week)
        limit = self.segment_overtime_limit[:, week - 1]
        share = np.divide(overtime_hours, limit, out=np.zeros_like(limit), where=limit > 0)
        used = np.minimum(share, 1)[self._segment_of, None]
        hours: Floats = self.hours[:, days] + self.overtime_limit[:, days] * used
        return hours


def regular_weekdays(plant: Plant) -> set[int]:
    """Those on which any machine works. Monday is 0."""
    return {day for machine in plant.machines for day in machine.workdays}


def _machine_hours(plant: Plant, days: int) -> Floats:
    weekday = (plant.start_date.weekday() + np.arange(days)) % 7
    hours = np.array(
        [np.isin(weekday, m.workdays) * float(m.hours_per_day) for m in plant.machines]
    )
    segments = np.array([machine.segment for machine in plant.machines], dtype=object)
    for entry in sorted(
        plant.calendar, key=lambda e: (e.machine is not None, e.segment is not None)
    ):
        index = plant.day_of(entry.date) - 1
        if not 0 <= index < days:
            continue
        if entry.machine is not None:
            hours[plant.machine_rows[entry.machine], index] = entry.hours
        elif entry.segment is not None:
            hours[segments == entry.segment, index] = entry.hours
        else:
            hours[:, index] = entry.hours
    return hours


@lru_cache(maxsize=4096)
def spread(quantity: Grains, days: int, piece: Grains) -> tuple[Grains, ...]:
    """How much of a week's quantity is due by each of its working days, in whole pieces."""
    return (*(quantity * i // (days * piece) * piece for i in range(1, days)), quantity)
