"""A floor that follows a schedule, and not a dispatch rule."""

import heapq
from collections.abc import Iterable, Sequence
from functools import partial

from db.floor_state import Order
from db.orders import Ranking, Release, WaitingOperation
from db.plant import Plant
from db.schedule import Schedule
from db.units import DAY, Ticks
from shopfloor.floor import WINDOW_OPENS, ShopFloor
from shopfloor.foreman import Foreman
from shopfloor.operations import FloorStep
from shopfloor.order_book import OrderBook
from shopfloor.pegged_stock import PeggedWarehouse
from shopfloor.shifts import FloorCalendar
from shopfloor.times import Times


class ScheduledFloor(ShopFloor):
    """A floor whose `Foreman` hands out work, and `PeggedWarehouse` stock, by a schedule."""

    warehouse: PeggedWarehouse

    def __init__(self, plant: Plant, calendar: FloorCalendar, times: Times | None = None) -> None:
        super().__init__(plant, calendar, _no_rule, Ranking.STABLE, times)
        self.warehouse = PeggedWarehouse(plant, self.warehouse.stock, self.journal)
        self._alarms: set[tuple[int, Ticks]] = set()
        self._foreman = Foreman(plant, self._shop, self.warehouse.is_held_up, self._wake)
        self._choosers = [partial(self._foreman.dispatch, cell.machines) for cell in self._cells]

    def follow(self, schedule: Schedule) -> None:
        """Work by this schedule from this morning on."""
        self._giving_way = []  # the schedule says what gives way
        self._foreman.follow(schedule, self.orders)
        for order in self.warehouse.follow(schedule):
            self._move_on(order, (self.day - 1) * DAY)

    def run_day(
        self, releases: Iterable[Release], shift_hours: Sequence[float], book: OrderBook
    ) -> None:
        """Release, work and ship for one day, with the stock shared out as it is pegged."""
        self._alarms.clear()
        for order in self.warehouse.begin_day(self.day):
            self._move_on(order, (self.day - 1) * DAY)
        self.release(releases)
        self.work(shift_hours)
        self.ship(book.ship_as_allotted(self.day, self.warehouse.allot))

    def _queue(self, order: Order, step: FloorStep) -> None:
        self._foreman.add(order)
        self._stirred.add(self._cell_of[step.options[0].machine])

    def _wake(self, machine: int, tick: Ticks) -> None:
        """Have a machine asked again at a tick of today. Each morning asks all anyway."""
        if tick < self.day * DAY and (machine, tick) not in self._alarms:
            self._alarms.add((machine, tick))
            heapq.heappush(self._events, (tick, machine, WINDOW_OPENS))


def _no_rule(operation: WaitingOperation, now: float) -> float:
    return 0.0
