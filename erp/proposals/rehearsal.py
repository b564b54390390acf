"""Carry a finite plan out on the floor's model, with nothing left to chance."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from db.orders import Release
from db.plans import WeekState
from db.plant import Plant
from db.storage.master_data import Job
from db.tables.master_data import JobRow
from db.units import Grains
from erp.loop.records import StoredRecord
from erp.loop.simulation import Simulation
from erp.loop.start import new_database
from erp.proposals.stage import Stage
from erp.results.history import History
from planning.demand import KnownDemand, Outlook
from planning.dispatch import ranking_of
from planning.finite.week import by_release_day, release
from planning.models import WeekPlan
from planning.mrp import Mrp, Netting
from shopfloor.floor import ShopFloor
from shopfloor.order_book import OrderBook


class Rehearsal:
    """The weekly loop of a run, in memory. After `plans` weeks the last plan stays in force.

    `first` is the plan of week 1, if that has been made already. It is used up.
    """

    def __init__(self, stage: Stage, plans: int, first: WeekPlan | None = None) -> None:
        planner = stage.planner
        self.database, self.plans = new_database("plan", planner, ()), plans
        self.database.clear(JobRow)  # the first week's record makes it a run
        self._plant = planner.plant.without_randomness()
        self._weeks = Simulation(
            StoredRecord(self.database, Job("run", self._plant.name), planner, planner.outlook),
            planner,
            _FewPlans(stage, plans, first),
            KnownDemand(planner.outlook),
            _floor(stage, self._plant),
        ).weeks()

    def work(self, weeks: int = 1) -> "Rehearsal":
        for _ in range(weeks):
            next(self._weeks)
        return self

    def history(self) -> History:
        return History(self.database, self._plant)


def work_of(stage: Stage, plan: WeekPlan) -> Iterator[tuple[str, int, str, int, str, float]]:
    """Item, step, machine, week, kind and hours of all work, if no other plan followed this one."""
    planner, calendar = stage.planner, stage.planner.calendar
    floor = _floor(stage, planner.plant.without_randomness())
    standing, book = (
        _StandingPlan(planner.mrp, plan),
        OrderBook(planner.lines, 1, (), calendar.office),
    )
    orders = list(planner.mrp.open_orders())
    floor.open(planner.opening_state())
    book.hold(plan.holds)
    for week, overtime in plan.master.overtime_hours.items():
        for hours in calendar.shift_hours(week, np.array(overtime)).T.tolist():
            releases = standing.release(floor.day, floor.last_order_id)
            floor.run_day(releases, hours, book)
            orders += releases
        for order_id, step, _, machine, kind, start, end in floor.journal.work:
            item = planner.plant.items[orders[order_id - 1].item].item
            yield item, step, machine, week, kind, end - start
        floor.journal.clear()


def _floor(stage: Stage, plant: Plant) -> ShopFloor:
    return ShopFloor(plant, stage.planner.calendar, stage.dispatch, ranking_of(stage.dispatch))


class _FewPlans:
    def __init__(self, stage: Stage, plans: int, first: WeekPlan | None) -> None:
        self._stage, self._plans, self._first = stage, plans, first
        self.scope = stage.model.scope

    def plan(self, state: WeekState, outlook: Outlook) -> WeekPlan:
        if (week := state.week) <= self._plans:
            given = self._first if week == 1 else None
            plan = given or self._stage.model.plan(state, outlook)
            if week < self._plans:
                return plan
            self._standing = _StandingPlan(self._stage.planner.mrp, plan)
        self._standing.enter(week)
        return self._standing


class _StandingPlan:
    """Releases all of a plan's orders on their days, and leaves the plan itself as it is."""

    def __init__(self, mrp: Mrp, plan: WeekPlan) -> None:
        self._mrp, self._whole = mrp, plan.master
        self.master, self.holds = plan.master, plan.holds
        self.ledger = deepcopy(plan.ledger)
        days = range(7 * plan.master.week - 6, 7 * max(plan.master.quantities) + 1)
        self._by_day = by_release_day(plan.nettings(days.start), days)

    def enter(self, week: int) -> None:
        """Past its horizon a plan has no orders and no overtime."""
        hours = self._whole.overtime_hours
        overtime = {week: hours.get(week) or [0.0] * len(hours[self._whole.week])}
        self.master = replace(
            self._whole, week=week, quantities={}, overtime_hours=overtime, relaxation_hours={}
        )

    def release(self, day: int, last_order_id: int) -> list[Release]:
        return release(self._mrp, day, self._by_day[day], self.ledger, last_order_id)

    def book_yields(self, differences: Sequence[tuple[int, Grains]]) -> None:
        self.ledger.correct(differences)

    def nettings(self, day: int) -> Iterator[Netting]:
        return iter(())
