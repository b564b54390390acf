"""One simulation: the loop of the paper's Figure 1, week after week."""

from collections.abc import Iterator

import numpy as np

from db.limits import MAX_ORDERS
from db.orders import Delivery
from db.plans import MasterPlan
from erp.collector import no_collections
from erp.loop.growing_log import GrowingLog
from erp.loop.progress import Progress
from erp.loop.records import RunRecord, WorkedWeek
from erp.loop.start import too_many_orders
from planning.calendar import Floats
from planning.demand import DemandSource
from planning.models import PlanningModel, WeekPlan, proposals
from planning.planner import Planner
from planning.schedule.week import FiniteWeek
from shopfloor.floor import ShopFloor
from shopfloor.order_book import OrderBook


class Simulation:
    """Plans and works the weeks that follow those in `record`. `floor` is a new one.

    Each week is also added to `log`, if there is one.
    """

    def __init__(
        self,
        record: RunRecord,
        planner: Planner,
        model: PlanningModel,
        demand: DemandSource,
        floor: ShopFloor,
        log: GrowingLog | None = None,
    ) -> None:
        self.log = log
        self._record, self._plant, self._calendar = record, planner.plant, planner.calendar
        self._model, self._demand, self._floor = model, demand, floor
        unshipped: list[Delivery] = []
        if record.weeks_done:
            state, unshipped = record.floor()
            floor.restore(7 * record.weeks_done + 1, state)
        else:
            floor.open(planner.opening_state())
        self._book = OrderBook(demand.actual().lines, floor.day, unshipped, self._calendar.office)

    def weeks(self, *, lean: bool = False) -> Iterator[Progress]:
        """Run the remaining weeks, and yield the progress after each.

        The last week also stores the orders that its plan has yet to release. A `lean` simulation
        leaves those out, and its progress tells only the week.
        """
        last = self._plant.settings.weeks
        for week in range(self._record.weeks_done + 1, last + 1):
            with no_collections():
                shifts = self._run_week(week, propose=not lean and week == last)
                bare = Progress(self._record.iteration, week, last, {}, 0)
                progress = bare if lean else self._progress(week, shifts)
                self._floor.journal.clear()
            yield progress

    def _run_week(self, week: int, *, propose: bool) -> Floats:
        """Plan, work and record one week. Returns each machine's hours on its days."""
        floor, book, record = self._floor, self._book, self._record
        # Plan.
        outlook = self._demand.outlook(week)
        plan = self._model.plan(record.state(self._model.scope), outlook)
        overtime = self._overtime_hours(plan.master)
        shifts = self._shifts(plan, overtime)[:, : self._plant.settings.days - floor.day + 1]
        if isinstance(plan, FiniteWeek):
            floor.follow(plan.schedule)
        book.hold(plan.holds)

        # Explode and execute.
        for day, hours in enumerate(shifts.T.tolist(), floor.day):
            releases = plan.release(day, floor.last_order_id)
            floor.run_day(releases, hours, book)
            plan.book_yields(floor.take_yields())
            record.note_day(day, floor, plan.ledger, releases, overtime)

        # Record.
        if floor.last_order_id > MAX_ORDERS:
            raise too_many_orders(f"by week {week} the run has released {floor.last_order_id:,}")
        coming = proposals(plan, floor.day) if propose else None
        record.store(WorkedWeek(plan, outlook, overtime, shifts, floor, book, coming))
        if self.log:
            self.log.add_week(plan.master)
        return shifts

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

    def _shifts(self, plan: WeekPlan, overtime: list[float]) -> Floats:
        """Each machine's hours on the week's days. A schedule says where its own overtime goes."""
        calendar, week = self._calendar, plan.master.week
        if not isinstance(plan, FiniteWeek):
            return calendar.shift_hours(week, np.array(overtime))
        more = np.subtract(overtime, plan.master.overtime_hours[week])
        shifts = calendar.scheduled_hours(week, plan.schedule.overtime)
        return calendar.with_more_overtime(week, shifts, more) if more.any() else shifts

    def _progress(self, week: int, shifts: Floats) -> Progress:
        plant = self._plant
        worked, opened = (dict.fromkeys(plant.segment_rows, 0.0) for _ in range(2))
        for _, _, segment, _, _, start, end in self._floor.journal.work:
            worked[segment] += end - start
        for machine, hours in zip(plant.floor_machines, shifts.sum(axis=1).tolist(), strict=True):
            opened[machine.segment] += hours
        use = {name: worked[name] / hours if hours else 0.0 for name, hours in opened.items()}
        late = self._floor.late_orders()
        return Progress(self._record.iteration, week, plant.settings.weeks, use, late)
