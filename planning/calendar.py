"""When the plant and each of its items work, and the capacity that follows from it."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from db.plant import EVERY_DAY, Plant
from db.routing import routings
from db.units import HOUR, Grains, Ticks, week_of

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# For each step of an item, the machines that may do it.
_Route = frozenset[frozenset[int]]


class WorkingDays:
    """The working days of `weeks` weeks from day 1, and a regular week before and after them."""

    def __init__(self, regular: Flags, works: Flags) -> None:
        """`regular` covers days 1 to 7, and `works` all days from day 1."""
        self.weeks = len(works) // 7
        self.workdays_per_week = int(regular.sum())
        self.working_days: list[int] = (np.flatnonzero(works) + 1).tolist()
        self._days_before_start: list[int] = (np.flatnonzero(regular) - 6).tolist()
        odd = np.flatnonzero(works != np.tile(regular, self.weeks))
        self.last_irregular_day = int(odd[-1]) + 1 if len(odd) else 0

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

    def includes(self, day: int) -> bool:
        """Whether `day` is a working day."""
        return self.shift(day, 0) == day

    def planning_day(self, day: int) -> int:
        """The working day by which something wanted on `day` must be made."""
        before = self.shift(day, 0)
        return before if before >= 1 else self.shift(0, 1)


class Calendar(WorkingDays):
    """The days on which any machine works. Arrays hold day 1, or week 1, at index 0.

    It covers the run, the horizon of its last plan, and `extra_weeks`. `office` has the days on
    which purchases are placed and late lines ship, or is None if that is every day.
    """

    def __init__(self, plant: Plant, extra_weeks: int = 0) -> None:
        settings, machines = plant.settings, plant.floor_machines
        week = np.array([machine.weekday_hours for machine in machines]).reshape(-1, 7)
        week = np.roll(week, -plant.start_date.weekday(), axis=1)
        regular = np.asarray((week > 0).any(axis=0)) if week.any() else np.ones(7, bool)
        routes = [
            frozenset(frozenset(m for way in step for m in way.machines) for step in steps)
            for steps in routings(plant)
        ]
        by_step = {route: _by_step(route, week > 0) for route in set(routes) if route}
        shared = {route: bool(days.all(axis=0).any()) for route, days in by_step.items()}
        patterns = {route: _combined(days, shared[route]) for route, days in by_step.items()}

        # Demand dated in a shutdown just past the last horizon is planned before that shutdown.
        closed_days = len({entry.date for entry in plant.calendar if entry.hours == 0})
        shortest = min(int(days.sum()) for days in (regular, *patterns.values()) if days.any())
        weeks = settings.weeks + settings.plan_weeks + extra_weeks + closed_days // shortest + 1

        self._regular_week: Floats = week
        self.hours = _entered_hours(plant, np.tile(week, weeks))
        works = self.hours > 0
        days = works if machines else _entered_hours(plant, np.ones((1, 7 * weeks))) > 0
        super().__init__(regular, np.any(days, axis=0))

        self.office: WorkingDays | None = self if settings.model == "finite" else None
        if settings.office_days:
            self.office = _office_days(plant, regular, np.any(days, axis=0))

        limits = np.array([machine.max_overtime_hours_per_day for machine in machines])[:, None]
        self.overtime_limit: Floats = np.where(works, np.minimum(limits, 24 - self.hours), 0)
        self._segment_of = np.array([plant.segment_rows[m.segment] for m in machines], dtype=int)
        self.segment_hours = self._by_segment_and_week(self.hours, len(plant.segments))
        self.segment_overtime_limit = self._by_segment_and_week(
            self.overtime_limit, len(plant.segments)
        )

        known: dict[bytes, WorkingDays] = {regular.tobytes() + days.any(axis=0).tobytes(): self}
        own: dict[_Route, WorkingDays] = {}
        for route, pattern in patterns.items():
            usual = pattern if pattern.any() else regular
            actual = _combined(_by_step(route, works), shared[route])
            if (key := usual.tobytes() + actual.tobytes()) not in known:
                known[key] = WorkingDays(usual, actual)
            own[route] = known[key]
        self._of = [own.get(route, self) for route in routes]

    def _by_segment_and_week(self, daily: Floats, segments: int) -> Floats:
        total = np.zeros((segments, self.weeks))
        np.add.at(total, self._segment_of, daily.reshape(len(daily), self.weeks, 7).sum(axis=2))
        return total

    def of(self, item: int) -> WorkingDays:
        """The working days of the item in this row of `items`. Equal days are one object.

        They are those that its steps have in common or, if their regular weeks have none, those
        of any step. An item with no routing has the plant's.
        """
        return self._of[item]

    def shift_hours(self, week: int, overtime_hours: Floats) -> Floats:
        """Each machine's hours on the week's days, with its share of its segment's overtime."""
        days = slice(7 * week - 7, 7 * week)
        limit = self.segment_overtime_limit[:, week - 1]
        share = np.divide(overtime_hours, limit, out=np.zeros(len(limit)), where=limit > 0)
        used = np.minimum(share, 1)[self._segment_of, None]
        hours: Floats = self.hours[:, days] + self.overtime_limit[:, days] * used
        return hours

    def scheduled_hours(self, week: int, overtime: Mapping[tuple[int, int], Ticks]) -> Floats:
        """Each machine's hours on the week's days, with its own `overtime` by day and machine."""
        regular = (
            self.hours[:, 7 * week - 7 : 7 * week] if week <= self.weeks else self._regular_week
        )
        hours = regular.copy()
        for (day, machine), ticks in overtime.items():
            if week_of(day) == week:
                place = machine, (day - 1) % 7
                hours[place] = (round(regular[place] * HOUR) + ticks) / HOUR
        return hours

    def with_more_overtime(self, week: int, shifts: Floats, more_hours: Floats) -> Floats:
        """The week's shifts, with each segment's `more_hours` spread on the overtime still free."""
        days = slice(7 * week - 7, 7 * week)
        free = (self.hours[:, days] + self.overtime_limit[:, days] - shifts).clip(0)
        total = np.bincount(self._segment_of, free.sum(axis=1), len(more_hours))
        share = np.divide(more_hours, total, out=np.zeros(len(total)), where=total > 0).clip(0, 1)
        hours: Floats = shifts + free * share[self._segment_of, None]
        return hours


def regular_weekdays(plant: Plant) -> set[int]:
    """Give the weekdays on which any machine works, or all if none does. Monday is 0."""
    days = {day for m in plant.machines for day, hours in enumerate(m.weekday_hours) if hours}
    return days or set(EVERY_DAY)


def _office_days(plant: Plant, regular: Flags, works: Flags) -> WorkingDays:
    """Those of the setting, less the days on which `calendar` closes the whole plant."""
    weeks, weekdays = len(works) // 7, (np.arange(7) + plant.start_date.weekday()) % 7
    usual = np.isin(weekdays, plant.settings.office_days or EVERY_DAY)
    entered = [plant.day_of(e.date) - 1 for e in plant.calendar if not (e.segment or e.machine)]
    closed = ~works & (np.tile(regular, weeks) | np.isin(np.arange(len(works)), entered))
    return WorkingDays(usual, np.tile(usual, weeks) & ~closed)


def _by_step(route: Iterable[frozenset[int]], works: Flags) -> Flags:
    """From the days of each machine to those of each step."""
    return np.array([works[list(machines)].any(axis=0) for machines in route])


def _combined(by_step: Flags, in_common: bool) -> Flags:
    return np.asarray(by_step.all(axis=0) if in_common else by_step.any(axis=0))


def _entered_hours(plant: Plant, hours: Floats) -> Floats:
    """Write the table `calendar` over the machines' regular hours."""
    segments = np.array([machine.segment for machine in plant.floor_machines], dtype=object)
    single = plant.machine_rows
    for entry in sorted(
        plant.calendar,
        key=lambda e: (e.machine is not None, e.machine in single, e.segment is not None),
    ):
        index = plant.day_of(entry.date) - 1
        if not 0 <= index < hours.shape[1]:
            continue
        if entry.machine is not None:
            hours[list(plant.machines_named[entry.machine]), index] = entry.hours
        elif entry.segment is not None:
            hours[np.flatnonzero(segments == entry.segment), index] = entry.hours
        else:
            hours[:, index] = entry.hours
    return hours


@lru_cache(maxsize=4096)
def spread(quantity: Grains, days: int, piece: Grains) -> tuple[Grains, ...]:
    """How much of a week's quantity is due by each of its working days, in whole pieces."""
    return (*(quantity * i // (days * piece) * piece for i in range(1, days)), quantity)
