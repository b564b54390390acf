"""One simulation: the loop of the paper's Figure 1, week after week."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from db.limits import MAX_ORDERS
from db.orders import DispatchRule, Ledger, Proposal
from db.plans import MasterPlan
from db.storage import plans
from db.storage.database import Database
from db.storage.floor import read_floor, write_floor
from db.storage.master_data import Job, write_job
from erp.loop.progress import Progress
from erp.loop.start import too_many_orders
from erp.measurement.figures import DailyFigures
from planning.calendar import Floats
from planning.dispatch import STABLE_RULES
from planning.factors import Scenario
from planning.mps.scheduler import MasterScheduler
from planning.mrp import Horizon
from planning.planner import Planner
from shopfloor.floor import ShopFloor


class Simulation:
    """Goes on from the last whole week that the database holds."""

    def __init__(
        self,
        database: Database,
        job: Job,
        planner: Planner,
        dispatch: DispatchRule,
        scenarios: Sequence[Scenario],
    ) -> None:
        self._database, self._job, self._planner = database, job, planner
        plant = self._plant = planner.plant
        self._scheduler = MasterScheduler(planner, scenarios)
        self._floor = ShopFloor(
            plant, dispatch, stable_rule=plant.settings.dispatch in STABLE_RULES
        )
        self._figures = DailyFigures(planner, database, self._floor.journal)
        if job.weeks_done:
            self._floor.restore(7 * job.weeks_done + 1, read_floor(database, plant))
        else:
            self._floor.open(planner.mrp.open_orders())

    def weeks(self) -> Iterator[Progress]:
        for week in range(self._job.weeks_done + 1, self._plant.settings.weeks + 1):
            yield self._run_week(week)

    def _run_week(self, week: int) -> Progress:
        database, plant, planner, floor = self._database, self._plant, self._planner, self._floor
        calendar, last_day = planner.calendar, min(7 * week, plant.settings.days)

        state = plans.read_planning_state(database, plant, week - self._scheduler.max_lead_weeks)
        ledger = state.ledger
        plan = self._scheduler.plan(week, state)
        horizon = planner.horizon(plan.quantities, ledger)
        overtime = self._overtime_hours(plan)
        shifts = calendar.shift_hours(week, np.array(overtime))[:, : last_day - floor.day + 1]

        figures = []
        for hours, due in zip(shifts.T.tolist(), self._mrp(last_day, horizon, ledger), strict=True):
            day = floor.day
            releases = planner.mrp.release(day, due, horizon, ledger, floor.last_order_id)
            floor.release(releases)
            floor.work(hours)
            floor.ship(
                zip(plant.product_rows, [d.wanted[day] for d in planner.demand], strict=True)
            )
            for item, schedule in horizon.schedules.items():
                ledger.scheduled[item] = schedule.due_by(day)
            figures.append(
                self._figures.row(day, floor.warehouse.stock, ledger, releases, overtime)
            )
        if floor.last_order_id > MAX_ORDERS:
            raise too_many_orders(f"by week {week} the run has released {floor.last_order_id:,}")

        with database.transaction():
            capacity = calendar.segment_hours, calendar.segment_overtime_limit
            plans.write_master_plan(database, plant, plan, overtime, capacity)
            plans.write_ledger(database, plant, ledger)
            write_floor(database, plant, floor.journal, floor.state())
            self._figures.store(figures)
            if last_day == plant.settings.days:
                proposals = planner.mrp.propose(floor.day, horizon, ledger)
                plans.write_proposals(database, plant, proposals, floor.day)
            write_job(database, replace(self._job, weeks_done=week))
        progress = self._progress(week, shifts)
        floor.journal.clear()
        return progress

    def _overtime_hours(self, plan: MasterPlan) -> list[float]:
        """What the floor gets this week: the plan's, and with backlog feedback what is overdue."""
        planned = plan.overtime_hours[plan.week]
        if not self._plant.settings.backlog_feedback:
            return planned
        limits = self._planner.calendar.segment_overtime_limit[:, plan.week - 1]
        hours: list[float] = np.minimum(
            np.add(planned, self._floor.overdue_hours()), limits
        ).tolist()
        return hours

    def _mrp(self, last_day: int, horizon: Horizon, ledger: Ledger) -> Iterator[list[Proposal]]:
        """Each morning, the proposals whose release day has come."""
        mrp, first_day = self._planner.mrp, self._floor.day
        if mrp.changes_daily:
            for day in range(first_day, last_day + 1):
                yield mrp.propose(day, horizon, ledger, until=day)
            return
        by_day = defaultdict(list)
        for proposal in mrp.propose(first_day, horizon, ledger, until=last_day):
            by_day[max(proposal.planned_release_day, first_day)].append(proposal)
        for day in range(first_day, last_day + 1):
            yield by_day[day]

    def _progress(self, week: int, shifts: Floats) -> Progress:
        plant = self._plant
        worked, opened = (dict.fromkeys(plant.segment_rows, 0.0) for _ in range(2))
        for _, _, segment, _, _, start, end in self._floor.journal.work:
            worked[segment] += end - start
        for machine, hours in zip(plant.machines, shifts.sum(axis=1).tolist(), strict=True):
            opened[machine.segment] += hours
        use = {name: worked[name] / hours if hours else 0.0 for name, hours in opened.items()}
        late = self._floor.late_orders()
        return Progress(self._job.iteration, week, plant.settings.weeks, use, late)
