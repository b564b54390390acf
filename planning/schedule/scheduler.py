"""One week's finite plan, step by step. docs/models.md follows an order through it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from db.plans import MasterPlan, Solve, WeekState
from db.schedule import Precedent, Schedule
from db.units import HOUR, Grains
from planning.demand import Outlook
from planning.planner import Planner
from planning.schedule.attempt import Attempt, Brief
from planning.schedule.horizon import Horizon, weekly_excess
from planning.schedule.master import NetSchedule, net_demand, put_off
from planning.schedule.network.position import owed_lines
from planning.schedule.network.works import Works
from planning.schedule.outcome.supplies import Supplies
from planning.schedule.precedent import remembered


@dataclass(frozen=True)
class ScheduledWeek:
    """A finite plan: its schedule, and the master schedule that goes with it."""

    supplies: Supplies  # for the first week at least
    master: MasterPlan
    net: NetSchedule

    @cached_property
    def whole(self) -> Supplies:
        """The purchases and pegs of the whole horizon."""
        return Supplies(self.supplies.solution) if self.supplies.until else self.supplies

    @property
    def schedule(self) -> Schedule:
        """The whole schedule."""
        return self.whole.schedule

    def for_week(self) -> Schedule:
        """The schedule, at least of the orders that are released by the end of its first week."""
        return self.supplies.schedule

    def due_by(self, day: int) -> list[Grains]:
        """Each product's total in the master schedule by the end of that day."""
        return self.net.due_by(day)


class Scheduler:
    """Plans one plant, week after week. `progress` is told how far each long search has got."""

    def __init__(self, planner: Planner, progress: Callable[[float], object] | None = None) -> None:
        self.works, self._plant, self._progress = Works(planner), planner.plant, progress
        self._horizon = Horizon(self.works)
        self._net: tuple[Outlook, list[list[Grains]]] | None = None

    def plan(self, state: WeekState, outlook: Outlook, *, whole: bool = False) -> ScheduledWeek:
        """Plan from the state at the week's start, and from the plan before if it has one.

        Without `whole`, later weeks' purchases are left until they are asked for.
        """
        plant, week, plans = self._plant, state.week, state.plans
        weeks = self.weeks(week, plans.precedent)
        frozen = [t for t in weeks[: plant.settings.frozen_weeks] if t in plans.quantities]
        if self._net is None or self._net[0] is not outlook:
            self._net = outlook, net_demand(outlook)
        before = [plans.ledger.scheduled[row] for row in plant.product_rows]
        net = NetSchedule(self._net[1], weeks, before, {t: plans.quantities[t] for t in frozen})

        days = range(7 * week - 6, 7 * weeks.stop - 6)
        owed = owed_lines(outlook.lines, state.unshipped, days, self.works.planner.book.promised)
        owed, departures = put_off(plant, owed, list(net.departures(plant)))
        assert state.floor
        brief = Brief(days, state.floor, owed, plans.precedent, departures, len(frozen))
        solution = Attempt(self.works, brief, self._progress).solve()
        supplies = Supplies(solution, None if whole else days.start + 6)
        return ScheduledWeek(supplies, self._master(supplies, net, weeks, len(frozen)), net)

    def weeks(self, week: int, precedent: Precedent | None) -> range:
        """The horizon, which keeps all lines that the plan before had."""
        weeks = self._horizon.weeks(week)
        if precedent is None:
            return weeks
        last_day = precedent.date + precedent.days - self._plant.start_date.toordinal()
        last_week = min(-(-last_day // 7), self.works.planner.calendar.weeks)
        return range(week, max(weeks.stop, last_week + 1))

    def _master(
        self, supplies: Supplies, net: NetSchedule, weeks: range, frozen: int
    ) -> MasterPlan:
        plant, solution = self._plant, supplies.solution
        overtime = np.zeros((len(weeks), len(plant.segments)))
        for (day, machine), ticks in solution.overtime.items():
            segment = plant.segment_rows[plant.floor_machines[machine].segment]
            overtime[(day - solution.position.today) // 7, segment] += ticks / HOUR
        short = np.zeros_like(overtime)
        if not solution.candidate.search.is_served(solution.candidate):
            lacking = (
                weekly_excess(solution.problem, len(weeks), sequence=solution.sequence)
                .cumsum(axis=1)
                .clip(0)
            )
            short = np.diff(np.maximum.accumulate(lacking, axis=1), prepend=0).T
        cost = float((overtime * [segment.overtime_cost for segment in plant.segments]).sum())
        by_week = [
            dict(zip(weeks, (own.round(6) + 0.0).tolist(), strict=True))
            for own in (overtime, short)
        ]
        solve = Solve("optimal", round(cost, 6), 0, 0.0)
        precedent = remembered(supplies, self.works.facts)
        return MasterPlan(
            weeks.start,
            net.quantities,
            by_week[0],
            weeks.start + frozen,
            weeks[-1],
            by_week[1],
            solve,
            precedent,
        )
