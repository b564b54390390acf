"""A simulation's log, gathered in memory week by week, which spares reading it from the tables."""

from collections.abc import Iterable

from db.floor_state import FloorLog, Order
from db.plans import MasterPlan
from db.plant import Plant
from db.units import UNIT
from shopfloor.floor import ShopFloor


class GrowingLog:
    """What `read_floor_log` would read of a simulation that is followed from its first week."""

    def __init__(self, plant: Plant, floor: ShopFloor) -> None:
        self._floor, self._names = floor, list(plant.item_rows)
        self._products = [product.item for product in plant.end_products]
        self._orders: dict[int, tuple[str, float, bool, bool]] = {}  # by number
        self._log = FloorLog([], [], [], [], [])

    def add_week(self, master: MasterPlan) -> None:
        """Add the floor's journal of the week that has just been worked under this plan."""
        log, journal, week = self._log, self._floor.journal, master.week
        self._add_orders(journal.finished, finished=True)
        log.movements.extend(journal.movements)
        log.work.extend(journal.work)
        quantities = zip(self._products, master.quantities[week], strict=True)
        log.schedule.extend((product, week, quantity / UNIT) for product, quantity in quantities)

    def _add_orders(self, orders: Iterable[Order], *, finished: bool) -> None:
        names = self._names
        self._orders |= {
            o.order_id: (names[o.item], o.quantity / UNIT, o.release_day >= 1, finished)
            for o in orders
        }

    def whole(self) -> FloorLog:
        """The log so far, with the orders that are still on the floor."""
        state = self._floor.state()
        self._add_orders(state.orders, finished=False)
        return self._log._replace(
            orders=[self._orders[number] for number in sorted(self._orders)],
            shortages=[(n, self._names[item], lack / UNIT) for n, item, lack in state.shortages],
        )
