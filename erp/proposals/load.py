"""The hours that proposals and open orders need, setups included, against the hours there are."""

from collections import Counter
from collections.abc import Iterable
from functools import cache

import numpy as np

from db.orders import Proposal
from db.planner_records import WeekLoad
from db.plans import MasterPlan
from db.schedule import Schedule
from db.storage.database import Database
from db.units import DAY, HOUR, week_of
from erp.results.usage import Ways
from planning.calendar import Floats
from planning.planner import Planner
from planning.resources import Loading, Resources, week_shares, work_left


def proposal_load(planner: Planner, plan: MasterPlan, orders: Iterable[Proposal]) -> list[WeekLoad]:
    """Work out each resource's load by week, for a plan that has no schedule.

    A proposal's hours lie evenly on the working days that are left from its release on.

    What is left of an open order fills idle hours as soon as it can, as it does on the floor. A
    step goes to its first alternative, and to later ones as far as that relieves an overload.
    """
    calendar, weeks = planner.calendar, len(plan.quantities)
    shifts = [calendar.shift_hours(t, np.array(h)) for t, h in plan.overtime_hours.items()]
    sheet = _WeeklyHours(planner, plan, np.hstack(shifts))
    resources, loading = sheet.resources, sheet.loading

    shares = cache(lambda own, first, last: week_shares(own, first, last, weeks))
    for order in orders:
        if steps := resources.steps[order.item]:
            when = shares(calendar.of(order.item), order.planned_release_day, order.due_day)
            loading.add(steps, order.quantity, when)
    loading.use_alternatives()
    for open_order in sorted(planner.opening_state().orders, key=lambda order: order.due_day):
        item, due_day = open_order.item, open_order.due_day
        own = calendar.of(item)
        first = max(open_order.issue_day, (open_order.wait_until or 0) // DAY + 1)
        release_day = planner.mrp.lead_times[item][due_day][0]
        last = shares(own, max(release_day, first), max(due_day, first))
        idle_weeks = range(week_of(first) - 1, week_of(own.planning_day(due_day)))
        for step, hours in work_left(open_order, resources.steps[item]):
            loading.fill(step, hours, idle_weeks, last)
    loading.use_alternatives()
    return sheet.rows()


def scheduled_load(
    planner: Planner, plan: MasterPlan, schedule: Schedule, database: Database
) -> list[WeekLoad]:
    """Read each resource's load from a stored schedule, for the weeks of its horizon."""
    shifts = planner.calendar.hours[:, : schedule.last_day].copy()
    for (day, machine), ticks in schedule.overtime.items():
        shifts[machine, day - 1] += ticks / HOUR
    # Breakdowns have slowed the scheduled work down already.
    sheet, ways = _WeeklyHours(planner, plan, shifts, repairs=False), Ways(planner.plant)
    for item, step, machine, week, kind, hours in database.query(
        "SELECT item, step, machine, CAST(start_hour / 168 AS INTEGER), kind, "
        "total(end_hour - start_hour) FROM schedule WHERE start_hour < ? GROUP BY 1, 2, 3, 4, 5",
        24 * schedule.last_day,
    ):
        both = (0, hours) if kind == "run" else (hours, 0)
        sheet.loading.add_hours((ways.taken(item, step, machine),), [both], [(week, 1)])
    return sheet.rows()


class _WeeklyHours:
    """The hours that each resource has in the plan's weeks, and an empty loading of them."""

    def __init__(
        self, planner: Planner, plan: MasterPlan, shifts: Floats, *, repairs: bool = True
    ) -> None:
        calendar, self._plant = planner.calendar, planner.plant
        self.resources, weeks = Resources(planner.plant), len(plan.quantities)
        longest = calendar.hours + calendar.overtime_limit
        regular, planned, most = (
            self.resources.weekly_hours(hours, weeks, repairs=repairs)
            for hours in (calendar.hours, shifts, longest)
        )
        whole = self.resources.weekly_hours(calendar.hours, weeks, repairs=False)
        self._hours = regular, planned - regular, most - regular, whole - regular
        self.loading = Loading(self.resources, planned)

    def rows(self) -> list[WeekLoad]:
        sizes = Counter(machine.segment for machine in self._plant.floor_machines)
        table = np.stack([*self.loading.needed(), *self._hours], axis=2)
        loads = []
        for own, rows in zip(self.resources.all, (table.round(6) + 0.0).tolist(), strict=True):
            if not own.machine or len(own.places) < sizes[own.segment]:
                names = own.segment, own.machine
                for week, (setup, run, usual, extra, limit, repair) in enumerate(rows, 1):
                    hours = setup, run, usual, extra, limit
                    loads.append(WeekLoad(*names, week, *hours, own.crew, repair))
        return loads
