"""Load lots backwards from their due days, on the hours that each day has left."""

import math
from bisect import bisect_left
from itertools import accumulate

import numpy as np

from planning.calendar import Floats
from planning.finite.draft import Draft
from planning.finite.free_hours import NOTHING, FreeHours, book_released
from planning.finite.load import Load
from planning.finite.position import Position
from planning.finite.resources import Resources, Task
from planning.netting import Dated
from planning.planner import Planner

# The floor does not keep to the loaded days, and the longer a queue, the further it strays. So a
# lot that has to start sooner gets a share of that move as a buffer.
BUFFER_SHARE = 0.3
_MOST_BUFFER_DAYS = 3  # working days

_DAYS_PER_HALVING = 7  # of the cost of holding an hour's work
_MOST_DAYS_YIELDED = 35


class BackwardLoader:
    """Lists by day begin with today. Released orders have their hours first."""

    def __init__(
        self,
        planner: Planner,
        resources: Resources,
        position: Position,
        draft: Draft,
        machine_hours: Floats,
    ) -> None:
        self._planner, self._resources, self._draft = planner, resources, draft
        self._today, self._last = position.days.start, len(position.days) - 1
        reserve, hours = planner.plant.settings.reserve, resources.hours(machine_hours)
        self._free = [FreeHours(own) for own in _less_reserve(hours, draft.load, reserve).tolist()]
        usable = machine_hours * (1 - reserve)
        self._shifts = [usable[rows].max(axis=0).tolist() for rows in resources.members]
        self._turns = draft.load.soonest_days(hours).tolist()
        self.moved = [0] * len(position.days)  # by start day: the most that a lot starts sooner
        book_released(self._free, position, draft.material)

    def start_days(self, lots: dict[int, list[Dated]]) -> dict[int, list[int]]:
        """The latest lot is loaded first, so it stays nearest to its due day."""
        planner, work, today = self._planner, self._resources.work, self._today
        starts, queue, moved = {}, [], set()
        yielding = self._days_yielded(lots)
        for item, own in lots.items():
            lead_time = planner.mrp.lead_times[item]
            starts[item] = [lead_time[due_day][0] for due_day, _ in own]
            if (days := yielding.get(item)) is not None:
                queue += [(day - days, item, place, day, q) for place, (day, q) in enumerate(own)]
        for _, item, place, due_day, quantity in sorted(queue, reverse=True):
            start = today + self._load(work(item, quantity).tasks, due_day - today)
            if start < starts[item][place]:
                starts[item][place] = start
                moved.add(item)
        for item in moved:
            starts[item] = self._settled(item, lots[item], starts[item], round(yielding[item]))
        return starts

    def _days_yielded(self, lots: dict[int, list[Dated]]) -> dict[int, float]:
        """What is cheap to hold, for its hours, is loaded as if it were due this much sooner.

        So it is the cheap lots that are made ahead. Left to cost alone, they would move by months,
        and their components would crowd out those of nearer lots.
        """
        plant, worth = self._planner.plant, {}
        for item in filter(self._resources.is_worked, lots):
            quantity = lots[item][0][1]
            hours = sum(task.hours for task in self._resources.work(item, quantity).tasks)
            worth[item] = plant.holding_cost(plant.items[item]) * quantity / max(hours, NOTHING)
        if not (dearest := max(worth.values(), default=0)):
            return dict.fromkeys(worth, 0)
        return {
            item: min(
                _DAYS_PER_HALVING * math.log2(dearest / max(own, dearest * 1e-9)),
                _MOST_DAYS_YIELDED,
            )
            for item, own in worth.items()
        }

    def _load(self, tasks: tuple[Task, ...], day: int) -> int:
        """The day on which the first step starts; today if there is no room before."""
        if day > self._last:
            day = self._last
        free, clock = self._free, 24.0  # the hour by which the steps before must end
        for hours, resource, uses, wait_hours in reversed(tasks):
            if wait_hours:
                days, clock = divmod(clock - wait_hours - NOTHING, 24)
                day += int(days)
            own, shifts = free[resource], self._shifts[resource]
            while hours > NOTHING:
                if day < 0:
                    return 0
                if (left := own.hours[day]) <= NOTHING:
                    day, clock = own.latest(day), 24.0
                    continue
                end = clock if clock < shifts[day] else shifts[day]
                taken = hours if hours < end else end
                for used, share in uses:
                    if (room := free[used].hours[day] / share) < taken:
                        taken = room
                for used, share in uses:
                    free[used].hours[day] -= taken * share
                hours -= taken
                if hours > NOTHING:
                    day, clock = day - 1, 24.0
                else:  # it ends where the day's later lots begin
                    each = left / len(self._resources.members[resource])
                    clock = (end if end < each else each) - taken
        return day if day > 0 else 0

    def _settled(self, item: int, lots: list[Dated], starts: list[int], yielded: int) -> list[int]:
        """With the buffer, but not before a lot's turn or its material. Lots keep their order."""
        lead_time, today = self._planner.mrp.lead_times[item], self._today
        shift, ready = self._planner.calendar.of(item).shift, self._ready_days(item, lots)
        for place, (due_day, quantity) in enumerate(lots):
            start, usual = starts[place], lead_time[due_day][0]
            if start < usual:
                self.moved[start - today] = max(self.moved[start - today], usual - start)
                if buffer := min(round(BUFFER_SHARE * (usual - start)), _MOST_BUFFER_DAYS):
                    start = shift(start, -buffer)
                soonest = max(today, ready[place], self._turn(item, due_day - yielded, quantity))
                starts[place] = max(start, min(soonest, usual))
        return [*accumulate(reversed(starts), min)][::-1]

    def _turn(self, item: int, due_day: int, quantity: int) -> int:
        """However full the days are, no lot starts long before the work due sooner can be done.

        Otherwise far lots would all start today, and their components get ahead of near ones.
        """
        work, day = (
            self._resources.work(item, quantity),
            min(max(due_day - self._today, 0), self._last),
        )
        days: int = max(self._turns[resource][day] for resource, _, _ in work.loads)
        return self._today + days - work.days - 1

    def _ready_days(self, item: int, lots: list[Dated]) -> list[int]:
        """Released before its own material can be there, a lot would take that of another."""
        if not (ready := self._draft.material.lot_ready.get(item)):
            return [self._today] * len(lots)
        totals = [*accumulate(order.quantity for order in self._draft.nettings[item].proposals)]
        before = accumulate((quantity for _, quantity in lots[:-1]), initial=0)
        return [ready[min(bisect_left(totals, made + 1), len(ready) - 1)] for made in before]


def _less_reserve(hours: Floats, load: Load, reserve: float) -> Floats:
    """Where the load needs the reserve it gets it, on the first days."""
    held = hours * reserve
    needed = load.lacking(hours - held).max(axis=1, keepdims=True)
    given_back = np.diff(np.minimum(held.cumsum(axis=1), needed), prepend=0)
    usable: Floats = hours - held + given_back
    return usable
