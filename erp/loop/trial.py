"""Let the floor's own model try a plan, with all going as planned."""

from collections.abc import Iterable, Mapping, Sequence, Set
from copy import copy
from dataclasses import replace

from db.floor_state import FloorState, Order, Stock
from db.orders import Delivery, DispatchRule, Line, Release
from db.plans import Hold
from db.routing import routings
from planning.dispatch import ranking_of
from planning.planner import Planner
from shopfloor.floor import ShopFloor
from shopfloor.order_book import OrderBook
from shopfloor.times import ExactTimes


class _Expected(ExactTimes):
    """A purchase that is overdue is expected this evening."""

    def __init__(self, today: int) -> None:
        self._today = today

    def delivery_day(self, order: Order, promised_day: int) -> int:
        return max(promised_day, self._today) if self._today > 1 else promised_day


class FloorTrial:
    def __init__(self, planner: Planner, dispatch: DispatchRule) -> None:
        self._planner, self._dispatch = planner, dispatch
        self._plant = planner.plant.without_randomness()
        self._routings = routings(self._plant) if planner.plant.has_random_orders else None

    def __call__(
        self,
        today: int,
        state: FloorState,
        lines: Sequence[Line],
        awaited: Set[int],
        holds: Mapping[int, Hold],
        days: Iterable[tuple[Sequence[Release], Sequence[float]]],
    ) -> list[Delivery]:
        calendar, rule = self._planner.calendar, self._dispatch
        floor = ShopFloor(self._plant, calendar, rule, ranking_of(rule), _Expected(today))
        if today == 1:
            floor.open(self._planner.mrp.open_orders())
        else:
            stock = Stock(*map(list, vars(state.stock).values()))
            floor.restore(
                today, replace(state, stock=stock, orders=[*map(self._known, state.orders)])
            )
        overdue = [Delivery(line) for line in lines if max(line.due_day, 1) < today]
        book = OrderBook(lines, today, overdue)
        book.hold(holds)
        last_due_day = max(line.due_day for line in lines if line.number in awaited)
        late: dict[int, Delivery] = {}
        for day, (releases, hours) in enumerate(days, today):
            floor.release(releases)
            floor.work(hours)
            floor.ship(book.ship(day, floor.warehouse.stock.on_hand))
            floor.journal.clear()
            for delivery in book.take_changes():
                if delivery.on_time < delivery.line.quantity and delivery.line.number in awaited:
                    late[delivery.line.number] = delivery
            if day >= last_due_day and all(delivery.ship_day for delivery in late.values()):
                break
        return list(late.values())

    def _known(self, order: Order) -> Order:
        """A copy with no more than planning may know: the planned times, less the work done."""
        order = copy(order)
        if self._routings and order.machine is not None:
            way = self._routings[order.item][order.steps_done][order.way]
            efficiency = self._plant.floor_machines[order.machine].efficiency
            setup, run = way.ticks(order.quantity, efficiency)
            order.setup_left = max(setup - order.worked_ticks, 0)
            order.run_left = max(min(setup + run - order.worked_ticks, run), 1)
        return order
