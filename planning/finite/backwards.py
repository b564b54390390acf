"""Load lots backwards from their due days, on the hours that each day has left."""

from bisect import bisect_left
from itertools import accumulate

import numpy as np

from planning.calendar import Floats
from planning.finite.free_hours import NOTHING, FreeHours, book
from planning.finite.load import Load
from planning.finite.material import Material
from planning.finite.position import Position
from planning.finite.resources import Resources, Task
from planning.mrp import Netting
from planning.netting import Dated
from planning.planner import Planner


class BackwardLoader:
    """Inside, days are counted from 0 for today. Released orders have their hours first."""

    def __init__(
        self,
        planner: Planner,
        resources: Resources,
        position: Position,
        machine_hours: Floats,
        load: Load,
        material: Material,
        unlimited: list[Netting],
    ) -> None:
        self._planner, self._resources, self._today = planner, resources, position.days.start
        self._material, self._unlimited = material, unlimited
        hours = _less_reserve(resources.hours(machine_hours), load, planner.plant.settings.reserve)
        self._free = [FreeHours(own) for own in hours.tolist()]
        usable = machine_hours * (1 - planner.plant.settings.reserve)
        self._shifts = [usable[rows].max(axis=0).tolist() for rows in resources.members]
        self._last = len(position.days) - 1
        book_released(self._free, position, material)

    def start_days(self, lots: dict[int, list[Dated]]) -> dict[int, list[int]]:
        """The latest lot is loaded first. Of a day's lots, the dearest to hold stays nearest."""
        planner, work, plant = self._planner, self._resources.work, self._planner.plant
        starts, queue = {}, []
        for item, own in lots.items():
            lead_time = planner.mrp.lead_times[item]
            starts[item] = [lead_time[due_day][0] for due_day, _ in own]
            if self._resources.is_worked(item):
                hours = sum(task.hours for task in work(item, own[0][1]).tasks)
                worth = plant.holding_cost(plant.items[item]) * own[0][1] / max(hours, NOTHING)
                queue += [(day, worth, item, place, q) for place, (day, q) in enumerate(own)]
        queue.sort(reverse=True)
        today = self._today
        for due_day, _, item, place, quantity in queue:
            days = starts[item]
            start = today + self._load(work(item, quantity).tasks, due_day - today)
            if start < days[place]:
                days[place] = start
            if place and days[place - 1] > days[place]:
                days[place - 1] = days[place]
        for item in self._material.lot_ready.keys() & lots.keys():
            self._wait_for_material(item, lots[item], starts[item])
        return starts

    def _load(self, tasks: tuple[Task, ...], day: int) -> int:
        """The day on which the first step starts; today if there is no room before."""
        day, clock = min(day, self._last), 24.0  # the hour by which the steps before must end
        free = self._free
        for hours, resource, uses, wait_hours in reversed(tasks):
            if wait_hours:
                days, clock = divmod(clock - wait_hours - NOTHING, 24)
                day += int(days)
            own, shifts = free[resource], self._shifts[resource]
            while hours > NOTHING:
                if day < 0:
                    return 0
                if own.hours[day] <= NOTHING:
                    day, clock = own.latest(day), 24.0
                    continue
                end = min(clock, shifts[day])
                taken = min(hours, end)
                for used, share in uses:
                    taken = min(taken, free[used].hours[day] / share)
                end = min(end, max(taken, own.hours[day] / len(self._resources.members[resource])))
                for used, share in uses:
                    free[used].hours[day] -= taken * share
                hours -= taken
                day, clock = (day - 1, 24.0) if hours > NOTHING else (day, end - taken)
        return max(day, 0)

    def _wait_for_material(self, item: int, lots: list[Dated], starts: list[int]) -> None:
        """Released before its own material can be there, a lot would take that of another."""
        ready, lead_time = self._material.lot_ready[item], self._planner.mrp.lead_times[item]
        totals = list(accumulate(order.quantity for order in self._unlimited[item].proposals))
        made = 0
        for place, (due_day, quantity) in enumerate(lots):
            day = ready[min(bisect_left(totals, made + 1), len(ready) - 1)]
            starts[place] = max(starts[place], min(day, lead_time[due_day][0]))
            made += quantity


def book_released(free: list[FreeHours], position: Position, material: Material) -> dict[int, int]:
    """Each by its due day if it can. Returns the days of those that cannot, by order number."""
    today, late = position.days.start, {}
    for due_day, order_id, ready_day, work in sorted(
        (order.due_day, order.order_id, material.released_day(item, order), order.work)
        for item, orders in enumerate(position.released)
        for order in orders
        if order.work
    ):
        loads = [(resource, hours, ready_day - today) for resource, hours, _ in work.loads]
        wanted = min(max(due_day, today), position.days[-1]) - today
        if (day := book(free, loads, wanted)) > wanted:
            late[order_id] = today + day
    return late


def _less_reserve(hours: Floats, load: Load, reserve: float) -> Floats:
    """Where the load needs the reserve it gets it, on the first days, and nothing overflows."""
    held = hours * reserve
    needed = load.lacking(hours - held).max(axis=1, keepdims=True)
    given_back = np.diff(np.minimum(held.cumsum(axis=1), needed), prepend=0)
    usable: Floats = hours - held + given_back
    return usable
