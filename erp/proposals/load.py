"""The hours that proposals and open orders need, setups included, against the hours there are."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from db.orders import Proposal, Release
from db.plans import MasterPlan
from db.units import UNIT, week_of
from erp.results.usage import machines_with_own_work
from planning.planner import Planner


@dataclass(frozen=True)
class WeekLoad:
    """Of a segment or, for a machine that routings name, of the steps that name it."""

    segment: str
    machine: str | None
    week: int
    setup_hours: float
    run_hours: float
    regular_hours: float
    overtime_hours: float  # as planned
    overtime_limit_hours: float

    @property
    def hours(self) -> float:
        return self.setup_hours + self.run_hours

    @property
    def capacity_hours(self) -> float:
        return self.regular_hours + self.overtime_hours

    @property
    def overloaded(self) -> bool:
        return self.hours > self.capacity_hours + 0.05


def proposal_load(
    planner: Planner, plan: MasterPlan, orders: Iterable[Proposal | Release]
) -> list[WeekLoad]:
    """An order's hours lie evenly on the working days that are left of its lead time."""
    plant, calendar = planner.plant, planner.calendar
    weeks, working = len(plan.quantities), calendar.working_days
    needed: dict[tuple[str, str | None], np.ndarray] = defaultdict(lambda: np.zeros((2, weeks)))
    for order in orders:
        item = plant.items[order.item]
        lead_days = plant.lead_time_days(item)
        first = bisect_left(working, calendar.shift(order.due_day, 1 - lead_days))
        days = working[first : max(bisect_right(working, order.due_day), first + 1)]
        if item.item not in plant.steps or not days:
            continue
        share = np.bincount([week_of(day) - 1 for day in days], minlength=weeks)[:weeks] / len(days)
        started = order.quantity / UNIT / (1 - item.scrap_rate)
        for step in plant.steps[item.item]:
            hours = np.outer([step.setup_seconds, started * step.unit_seconds], share) / 3600
            for machine in {None, step.machine}:
                needed[step.segment, machine] += hours

    def weekly(daily: np.ndarray) -> np.ndarray:
        by_week: np.ndarray = daily[:, : 7 * weeks].reshape(-1, weeks, 7).sum(axis=2)
        return by_week

    shifts = [calendar.shift_hours(t, np.array(hours)) for t, hours in plan.overtime_hours.items()]
    regular, limit = weekly(calendar.hours), weekly(calendar.overtime_limit)
    available = np.array([regular, weekly(np.hstack(shifts)) - regular, limit])

    named = machines_with_own_work(plant)
    loads = []
    for segment in plant.segment_rows:
        members = {m.machine: row for row, m in enumerate(plant.machines) if m.segment == segment}
        groups: dict[str | None, list[int]] = {None: list(members.values())}
        groups |= {name: [row] for name, row in members.items() if name in named}
        for machine, rows in groups.items():
            columns = np.vstack([needed[segment, machine], available[:, rows].sum(axis=1)]).round(6)
            for week, hours in enumerate(columns.T.tolist(), 1):
                loads.append(WeekLoad(segment, machine, week, *hours))
    return loads
