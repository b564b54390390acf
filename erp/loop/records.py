"""Where a simulation keeps its weeks, and gets each week's state from: a database, or memory."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from db.floor_state import FloorState
from db.orders import Delivery, Ledger, Proposal, Release
from db.plans import PlanningState, Scope, WeekState
from db.storage import plans, schedules
from db.storage.database import Database
from db.storage.deliveries import read_unshipped, write_deliveries
from db.storage.floor import read_floor, write_floor
from db.storage.master_data import Job, write_job
from db.units import HOUR
from erp.measurement.figures import DailyFigures
from erp.measurement.nervousness import PlanHistory
from planning.calendar import Floats
from planning.demand import Outlook
from planning.models import WeekPlan
from planning.planner import Planner
from planning.schedule.week import FiniteWeek
from shopfloor.floor import ShopFloor
from shopfloor.order_book import OrderBook


class WorkedWeek(NamedTuple):
    """A week that has just ended. The floor's journal holds all that happened in it."""

    plan: WeekPlan
    outlook: Outlook  # the demand that the plan saw
    overtime_hours: list[float]  # by segment, as given to the floor
    shift_hours: Floats  # [machine, day of the week], overtime included
    floor: ShopFloor
    book: OrderBook
    proposals: list[Proposal] | None  # what the plan has yet to release, if that is to be kept


class RunRecord(Protocol):
    """Keeps what a simulation does, and says how the plant stands after the weeks so far."""

    iteration: int
    weeks_done: int

    def state(self, scope: Scope) -> WeekState:
        """What a model with this scope is handed for the next week."""

    def floor(self) -> tuple[FloorState, list[Delivery]]:
        """A copy of the floor's true state after at least one week, and the lines still owed."""

    def note_day(
        self,
        day: int,
        floor: ShopFloor,
        ledger: Ledger,
        releases: Sequence[Release],
        overtime_hours: Sequence[float],
    ) -> None:
        """Measure a day that has just ended."""

    def store(self, week: WorkedWeek) -> None:
        """Keep a week, whole or not at all."""


def _week_state(
    record: RunRecord, planner: Planner, scope: Scope, before: PlanningState
) -> WeekState:
    week = record.weeks_done + 1
    if not scope.floor:
        return WeekState(week, before)
    if week == 1:
        return planner.first_week()
    floor, unshipped = record.floor()
    return WeekState(week, before, planner.as_known(floor), unshipped)


class MeasuredDays:
    """The part of a record that measures each day, and holds the rows until they are stored."""

    def __init__(self, database: Database, actual: Outlook) -> None:
        self._figures = DailyFigures(actual, database)
        self._days: list[tuple[float, ...]] = []

    def note_day(
        self,
        day: int,
        floor: ShopFloor,
        ledger: Ledger,
        releases: Sequence[Release],
        overtime_hours: Sequence[float],
    ) -> None:
        """Measure a day that has just ended."""
        stock, journal = floor.warehouse.stock, floor.journal
        self._days.append(self._figures.row(day, stock, journal, ledger, releases, overtime_hours))


class StoredRecord(MeasuredDays):
    """Reads each week's state from the database, and writes each week in one transaction."""

    def __init__(self, database: Database, job: Job, planner: Planner, actual: Outlook) -> None:
        """`actual` is what customers turn out to want."""
        super().__init__(database, actual)
        self.iteration, self.weeks_done = job.iteration, job.weeks_done
        self._database, self._job, self._planner, self._actual = database, job, planner, actual
        self._history = PlanHistory(database, planner.plant, job.weeks_done + 1)

    def state(self, scope: Scope) -> WeekState:
        """Read what a model with this scope is handed for the next week."""
        first, last = self.weeks_done + 1 - scope.weeks_back, self.weeks_done + scope.weeks_ahead
        before = plans.read_planning_state(self._database, self._planner.plant, first, last)
        return _week_state(self, self._planner, scope, before)

    def floor(self) -> tuple[FloorState, list[Delivery]]:
        """Read the floor's true state after the last stored week, and the lines still owed."""
        database, plant = self._database, self._planner.plant
        return read_floor(database, plant), read_unshipped(database, plant, self._actual.lines)

    def store(self, week: WorkedWeek) -> None:
        """Write a week's plan, work, deliveries and figures in one transaction."""
        database, plant, calendar = self._database, self._planner.plant, self._planner.calendar
        master, floor = week.plan.master, week.floor
        capacity = calendar.segment_hours, calendar.segment_overtime_limit
        with database.transaction():
            plans.write_master_plan(database, plant, master, week.overtime_hours, capacity)
            self._history.store(master, week.outlook)
            plans.write_ledger(database, plant, week.plan.ledger)
            write_floor(database, plant, floor.journal, floor.state())
            write_deliveries(database, plant, week.book.take_changes())
            self._figures.store(self._days)
            if isinstance(week.plan, FiniteWeek):
                self._store_schedule(week.plan, week)
            elif week.proposals is not None:
                release_day = partial(self._planner.mrp.release_day, today=floor.day)
                plans.write_proposals(database, plant, week.proposals, release_day)
            write_job(database, replace(self._job, weeks_done=master.week))
        self.weeks_done, self._days = master.week, []

    def _store_schedule(self, plan: FiniteWeek, week: WorkedWeek) -> None:
        """The overtime that each machine has had and, in the last week, the whole schedule."""
        plant, hours = self._planner.plant, self._planner.calendar.hours
        today, days = plan.schedule.today, week.shift_hours.shape[1]
        extra = np.rint(week.shift_hours * HOUR) - np.rint(hours[:, today - 1 :][:, :days] * HOUR)
        overtime = {
            (today + int(day), int(machine)): int(extra[machine, day])
            for machine, day in zip(*extra.nonzero(), strict=True)
        }
        if week.proposals is not None:
            schedules.write_schedule(self._database, plant, hours, plan.as_of(week.floor.day))
            overtime = {**plan.scheduled.schedule.overtime, **overtime}
        worked = replace(plan.schedule, overtime=overtime)
        schedules.write_overtime_days(self._database, list(plant.machine_rows), worked)


class MemoryRecord:
    """Keeps only what the next week starts from, with no database. A run goes just the same."""

    def __init__(self, planner: Planner, iteration: int = 0) -> None:
        self.iteration, self.weeks_done = iteration, 0
        self._planner = planner
        self._plans = PlanningState(Ledger.empty(len(planner.plant.items)), {}, {})

    def state(self, scope: Scope) -> WeekState:
        """Give a model with this scope its own copy of the state for the next week."""
        week, kept = self.weeks_done + 1, self._plans
        weeks = [t for t in kept.quantities if -scope.weeks_back <= t - week < scope.weeks_ahead]
        before = PlanningState(
            kept.ledger.copy(),
            {t: kept.quantities[t] for t in weeks},
            {t: kept.overtime_hours[t] for t in weeks},
            kept.precedent,
        )
        return _week_state(self, self._planner, scope, before)

    def floor(self) -> tuple[FloorState, list[Delivery]]:
        """Copy the floor's true state after the last week, and the lines still owed."""
        return self._last.floor.state().copy(), self._last.book.unshipped()

    def note_day(
        self,
        day: int,
        floor: ShopFloor,
        ledger: Ledger,
        releases: Sequence[Release],
        overtime_hours: Sequence[float],
    ) -> None:
        """Do nothing, as this record measures no figures."""

    def store(self, week: WorkedWeek) -> None:
        """Keep the week's plan and its floor, from which the next week starts."""
        master, kept = week.plan.master, self._plans
        self._plans = PlanningState(
            week.plan.ledger,
            kept.quantities | master.quantities,
            kept.overtime_hours | master.overtime_hours,
            master.precedent,
        )
        self.weeks_done, self._last = master.week, week
