"""A simulation's record that keeps its state in memory, and stores only what the figures need."""

from collections.abc import Sequence

import numpy as np

from db.orders import Delivery, Ledger, Release
from db.plans import MasterPlan
from db.storage.database import Database
from db.storage.deliveries import write_deliveries
from db.storage.plans import write_relaxation
from db.tables.plans import DailyDemand, Nervousness
from db.units import UNIT, Grains
from erp.loop.records import MeasuredDays, MemoryRecord, WorkedWeek
from erp.measurement.nervousness import plan_changes
from planning.calendar import Floats
from planning.demand import Outlook
from planning.planner import Planner
from shopfloor.floor import ShopFloor


class LeanRecord(MeasuredDays, MemoryRecord):
    """A record in memory that, after the last week, writes the tables which `summarise` reads."""

    def __init__(
        self, database: Database, iteration: int, planner: Planner, actual: Outlook
    ) -> None:
        MeasuredDays.__init__(self, database, actual)
        MemoryRecord.__init__(self, planner, iteration)
        self._database, self._plant, self._actual = database, planner.plant, actual
        self._deliveries: dict[int, Delivery] = {}
        self._masters: list[MasterPlan] = []
        self._products = self._plant.product_rows
        self._stocks: list[list[Grains]] = []  # by day: each product's stock, then its shipments
        self.reads_movements = self._figures.reads_movements  # of the floor's journal

    def note_day(
        self,
        day: int,
        floor: ShopFloor,
        ledger: Ledger,
        releases: Sequence[Release],
        overtime_hours: Sequence[float],
    ) -> None:
        """Measure a day that has just ended, and keep each product's stock and shipments."""
        super().note_day(day, floor, ledger, releases, overtime_hours)
        stock = floor.warehouse.stock
        self._stocks.append(
            [t[row] for t in (stock.on_hand, stock.shipped) for row in self._products]
        )

    def store(self, week: WorkedWeek) -> None:
        """Keep a week in memory. After the last one, write the tables."""
        super().store(week)
        self._masters.append(week.plan.master)
        self._deliveries.update((d.line.number, d) for d in week.book.take_changes())
        self._figures.end_week()
        if self.weeks_done == self._plant.settings.weeks:
            with self._database.transaction():
                self._database.clear(DailyDemand)
                self._database.insert(DailyDemand, self._actual.daily_rows())
                write_deliveries(self._database, self._plant, self._deliveries.values())
                write_relaxation(self._database, self._plant, self._masters)
                self._database.insert(Nervousness, plan_changes({}, self._masters))
                self._figures.store(self._days)
            self._deliveries.clear()

    def product_days(self) -> Floats:
        """Each product's stock and backlog at each day's end: [product, which, day - 1]."""
        days = len(self._stocks)
        stock, shipped = np.array(self._stocks, object).T.reshape(2, -1, days)
        wanted = np.array([own.wanted[1 : days + 1] for own in self._actual.products], object)
        return np.asarray(np.stack([stock, wanted - shipped], axis=1) / UNIT, float)
