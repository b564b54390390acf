"""One simulation: the loop of the paper's Figure 1, week after week."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from db.limits import MAX_ORDERS
from db.plans import MasterPlan
from db.storage import plans
from db.storage.database import Database
from db.storage.deliveries import read_unshipped, write_deliveries
from db.storage.floor import read_floor, write_floor
from db.storage.master_data import Job, write_job
from erp.collector import no_collections
from erp.loop.progress import Progress
from erp.loop.start import too_many_orders
from erp.measurement.figures import DailyFigures
from erp.measurement.nervousness import PlanHistory
from planning.calendar import Floats
from planning.demand import DemandSource, Outlook
from planning.models import PlanningModel, WeekPlan, proposals
from planning.planner import Planner
from shopfloor.floor import ShopFloor
from shopfloor.order_book import OrderBook


class Simulation:
    """Goes on from the last whole week that the database holds. `floor` is a new one."""

    def __init__(
        self,
        database: Database,
        job: Job,
        planner: Planner,
        model: PlanningModel,
        demand: DemandSource,
        floor: ShopFloor,
    ) -> None:
        self._database, self._job, self._plant = database, job, planner.plant
        self._calendar = planner.calendar
        self._model, self._demand, self._floor = model, demand, floor
        self._figures = DailyFigures(demand.actual(), database, floor.journal)
        self._history = PlanHistory(database, self._plant, job.weeks_done + 1)
        if job.weeks_done:
            floor.restore(7 * job.weeks_done + 1, read_floor(database, self._plant))
        else:
            floor.open(planner.mrp.open_orders())
        lines = demand.actual().lines
        self._book = OrderBook(lines, floor.day, read_unshipped(database, self._plant, lines))

    def weeks(self, *, propose: bool = True) -> Iterator[Progress]:
        """With `propose`, the last week also stores the orders that its plan has yet to release."""
        last = self._plant.settings.weeks
        for week in range(self._job.weeks_done + 1, last + 1):
            yield self._run_week(week, propose=propose and week == last)

    @no_collections()
    def _run_week(self, week: int, *, propose: bool) -> Progress:
        floor, book = self._floor, self._book
        # Plan.
        outlook = self._demand.outlook(week)
        plan = self._model.plan(week, self._database, outlook)
        overtime = self._overtime_hours(plan.master)
        shifts = self._calendar.shift_hours(week, np.array(overtime))
        shifts = shifts[:, : self._plant.settings.days - floor.day + 1]
        book.hold(plan.holds)

        figures = []
        for day, hours in enumerate(shifts.T.tolist(), floor.day):
            # Explode.
            releases = plan.release(day, floor.last_order_id)
            # Execute.
            floor.release(releases)
            floor.work(hours)
            plan.book_yields(floor.take_yields())
            stock = floor.warehouse.stock
            floor.ship(book.ship(day, stock.on_hand))
            figures.append(self._figures.row(day, stock, plan.ledger, releases, overtime))

        # Record.
        with self._database.transaction():
            self._record(plan, outlook, overtime, figures)
            if propose:
                orders = proposals(plan, floor.day)
                plans.write_proposals(self._database, self._plant, orders, floor.day)
        progress = self._progress(week, shifts)
        floor.journal.clear()
        return progress

    def _overtime_hours(self, plan: MasterPlan) -> list[float]:
        """What the floor gets this week: the plan's, and with backlog feedback what is overdue."""
        planned = plan.overtime_hours[plan.week]
        if not self._plant.settings.backlog_feedback:
            return planned
        limits = self._calendar.segment_overtime_limit[:, plan.week - 1]
        hours: list[float] = np.minimum(
            np.add(planned, self._floor.overdue_hours()), limits
        ).tolist()
        return hours

    def _record(
        self,
        plan: WeekPlan,
        outlook: Outlook,
        overtime: list[float],
        figures: list[tuple[float, ...]],
    ) -> None:
        database, plant, floor, week = self._database, self._plant, self._floor, plan.master.week
        if floor.last_order_id > MAX_ORDERS:
            raise too_many_orders(f"by week {week} the run has released {floor.last_order_id:,}")
        capacity = self._calendar.segment_hours, self._calendar.segment_overtime_limit
        plans.write_master_plan(database, plant, plan.master, overtime, capacity)
        self._history.store(plan.master, outlook)
        plans.write_ledger(database, plant, plan.ledger)
        write_floor(database, plant, floor.journal, floor.state())
        write_deliveries(database, plant, self._book.take_changes())
        self._figures.store(figures)
        write_job(database, replace(self._job, weeks_done=week))

    def _progress(self, week: int, shifts: Floats) -> Progress:
        plant = self._plant
        worked, opened = (dict.fromkeys(plant.segment_rows, 0.0) for _ in range(2))
        for _, _, segment, _, _, start, end in self._floor.journal.work:
            worked[segment] += end - start
        for machine, hours in zip(plant.floor_machines, shifts.sum(axis=1).tolist(), strict=True):
            opened[machine.segment] += hours
        use = {name: worked[name] / hours if hours else 0.0 for name, hours in opened.items()}
        late = self._floor.late_orders()
        return Progress(self._job.iteration, week, plant.settings.weeks, use, late)
