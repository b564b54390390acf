"""One week's finite plan, step by step. docs/models.md follows an order through it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from db.floor_state import FloorState
from db.plans import MasterPlan, Solve, WeekState
from db.schedule import Precedent, Schedule
from db.units import DAY, HOUR, Grains
from planning.demand import Outlook
from planning.explosion import Want
from planning.planner import Planner
from planning.schedule.annealer import T
from planning.schedule.horizon import Horizon, weekly_excess
from planning.schedule.lots import FirstLot, Lots, Sizing
from planning.schedule.master import NetSchedule, net_demand, put_off
from planning.schedule.position import Owed, Position, owed_lines
from planning.schedule.precedent import Continuation, facts_of, remembered
from planning.schedule.problem import Problem
from planning.schedule.search import Candidate, Hours, Search, best_of
from planning.schedule.solution import Solution
from planning.schedule.warm_start import WarmStart
from planning.schedule.works import Works

# A new plan replaces the one before, where both serve alike, only if it is this much cheaper.
_WORTH_A_CHANGE = 0.02
# Where times are random, an operation gets so many standard deviations of a day's work in hand.
_BUFFER_DEVIATIONS = T.get("z", 2.0)
# The effort of a plan that goes on from another, and the least that it spends in a run and for a
# planner, in decoded nodes.
_AGAIN_SHARE, _LEAST_IN_A_RUN, _LEAST_FOR_A_PLANNER = 0.08, 300_000, 4_000_000


@dataclass(frozen=True)
class ScheduledWeek:
    """A finite plan: its schedule, and the master schedule that goes with it."""

    solution: Solution
    master: MasterPlan
    net: NetSchedule

    @property
    def schedule(self) -> Schedule:
        return self.solution.schedule

    def for_week(self) -> Schedule:
        """The part of the schedule that concerns the orders released by the end of its first week."""
        return self.solution.schedule_until(self.solution.position.today + 6)

    def due_by(self, day: int) -> list[Grains]:
        """Each product's total in the master schedule by the end of that day."""
        return self.net.due_by(day)


class Scheduler:
    """Plans one plant, week after week. `progress` gets the share of each long search that is done."""

    def __init__(self, planner: Planner, progress: Callable[[float], object] | None = None) -> None:
        self.works, self._plant, self.progress = Works(planner), planner.plant, progress
        self._horizon = Horizon(self.works)
        self._net: tuple[Outlook, list[list[Grains]]] | None = None
        self.is_random = self._plant.is_random or self._plant.is_uncertain

    @cached_property
    def facts(self) -> dict[str, str]:
        return facts_of(self._plant)

    def plan(self, state: WeekState, outlook: Outlook) -> ScheduledWeek:
        """Plan from the state at the week's start, and from the plan before if it has one."""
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
        attempt = Attempt(self, days, state.floor, owed, plans.precedent, departures, len(frozen))
        solution = attempt.solve()
        return ScheduledWeek(solution, self._master(solution, net, weeks, len(frozen)), net)

    def weeks(self, week: int, precedent: Precedent | None) -> range:
        """The horizon, which keeps all lines that the plan before had."""
        weeks = self._horizon.weeks(week)
        if precedent is None:
            return weeks
        last_day = precedent.date + precedent.days - self._plant.start_date.toordinal()
        last_week = min(-(-last_day // 7), self.works.planner.calendar.weeks)
        return range(week, max(weeks.stop, last_week + 1))

    def _master(
        self, solution: Solution, net: NetSchedule, weeks: range, frozen: int
    ) -> MasterPlan:
        plant = self._plant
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
        precedent = remembered(solution, self.facts)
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


class Attempt:
    """The search for one position: over its first lots, and from the plan before."""

    def __init__(
        self,
        scheduler: Scheduler,
        days: range,
        floor: FloorState,
        owed: Sequence[Owed],
        precedent: Precedent | None,
        departures: Sequence[Want] = (),
        frozen_weeks: int = 0,
    ) -> None:
        self._scheduler, works = scheduler, scheduler.works
        self._given = days, floor, owed, departures, frozen_weeks
        self._settings, self._before = works.plant.settings, None
        if precedent:
            self._before = Continuation(works, precedent, days.start, owed)
            owed = self._before.with_promises(owed)
        self.position = position = Position(works, days, floor, owed)
        self._lots = Lots(position, departures)
        least, most = position.regular.copy(), position.most.copy()
        most[:, len(days) :] = least[:, len(days) :]  # overtime is planned within the horizon
        if self._before:
            self._before.find_orders(position)
            self._kept_hours = self._before.overtime(position)
            kept = self._kept_hours[:, : 7 * frozen_weeks]
            least[:, : 7 * frozen_weeks] = most[:, : 7 * frozen_weeks] = kept
        margins = np.array([1 / (1 - self._settings.reserve), _BUFFER_DEVIATIONS])
        self.hours = Hours(least, most, margins)

    def _search(self, lots: Sequence[FirstLot], hours: Hours | None = None) -> Search:
        problem = Problem(self.position, lots)
        today, last = self.position.today, len(self.position.days) * DAY
        problem.net.items["stock_by"] = last
        if self._scheduler.is_random:
            problem.net.items["stock_by"] = (self._scheduler.works.first_needs + 1 - today) * DAY
        search = Search(
            problem, hours or self.hours, self._settings.effort, self._scheduler.progress
        )
        if self._before:
            least = _LEAST_IN_A_RUN if today > 1 else _LEAST_FOR_A_PLANNER
            budget = search.annealer.budget
            search.annealer.budget = min(
                budget, max(_AGAIN_SHARE * budget, least * self._settings.effort)
            )
        return search

    def solve(self) -> Solution:
        """The best plan that the search finds."""
        before = self._before
        if before and (kept := self._unchanged(before)):
            return kept
        solution = self._solution(self._best())
        new = (
            {line.number for line in before.new_lines if line.customer_order is not None}
            if before
            else set()
        )
        late = {
            own.line.number
            for own in solution.shipments
            if (own.ship_day or math.inf) > max(own.line.due_day, self.position.today)
        }
        if before and new & late and self.position.today == 1:
            # The day that was found for a new order must hold, whichever later day it is given.
            days, floor, owed, departures, frozen = self._given
            soonest = self.with_soonest(new).solve_from_before()
            ships = {own.line.number: own for own in soonest.shipments}
            if any(
                (ships[own.line.number].ship_day or math.inf) <= own.line.due_day
                for own in solution.shipments
                if own.line.number in new & late
            ):
                precedent = remembered(soonest, {})
                again = Attempt(self._scheduler, days, floor, owed, precedent, departures, frozen)
                return again._solution(again._best())
        return solution

    def with_soonest(self, numbers: set[int], *, overtime: bool = True) -> "Attempt":
        """The same with these lines wanted at once, but after all others."""
        days, floor, owed, departures, frozen = self._given
        assert self._before
        owed = [
            own._replace(day=days.start, promise=None, yields=True)
            if own.line.number in numbers
            else own
            for own in owed
        ]
        attempt = Attempt(
            self._scheduler, days, floor, owed, self._before.precedent, departures, frozen
        )
        if not overtime:
            attempt.hours = attempt.hours._replace(
                most=np.maximum(attempt._kept_hours, attempt.hours.least)
            )
        return attempt

    def solve_from_before(self) -> Solution:
        """The best plan that the search finds with the lots of the plan before."""
        assert self._before
        start = self._warm(self._before)
        return self._solution(start.search.improved(start))

    def _solution(self, best: Candidate) -> Solution:
        return Solution(best, self._settings.reserve * self._scheduler.is_random)

    def _unchanged(self, before: Continuation) -> Solution | None:
        """With no news, the rest of the plan before. Only its last lots make room for new demand."""
        if before.has_news(self.position, self._scheduler.facts):
            return None
        last_day = None
        if before.new_lines:
            last_day = max(
                before.last_day - self._scheduler.works.open_end_days, self.position.today + 13
            )
        hours = self.hours._replace(least=self._kept_hours, most=self._kept_hours)
        search = self._search(self._lots.first(kept=before.kept_lots(last_day)), hours)
        found = WarmStart(search, before).unchanged()
        return found and Solution(found, hours=self._kept_hours)

    def _warm(self, before: Continuation) -> Candidate:
        search = self._search(self._lots.first(kept=before.kept_lots()))
        found = WarmStart(search, before).candidates()
        search.starts += [own.sequence for own in found]
        return best_of(found)

    def _best(self) -> Candidate:
        first = self._lots.first()
        best = self._search(first).built()
        if not best.search.is_served(best) and (single := self._lots.first(Sizing.NEED)) != first:
            best = best_of([best, self._search(single).built()])
        if self._before:
            warm = self._warm(self._before)
            if not best.outranks(warm, _WORTH_A_CHANGE):
                return warm.search.improved(warm, _WORTH_A_CHANGE)
        return best.search.improved(best)
