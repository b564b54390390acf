"""Let the floor's own model try a plan, with all going as planned."""

from collections.abc import Iterable, Mapping, Sequence, Set

from db.floor_state import FloorState, Order
from db.orders import Delivery, DispatchRule, Line, Release
from db.plans import Hold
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
            floor.open(state.copy())
        else:
            floor.restore(today, state.copy())
        overdue = [Delivery(line) for line in lines if max(line.due_day, 1) < today]
        book = OrderBook(lines, today, overdue, calendar.office)
        book.hold(holds)
        last_due_day = max(line.due_day for line in lines if line.number in awaited)
        late: dict[int, Delivery] = {}
        for day, (releases, hours) in enumerate(days, today):
            floor.run_day(releases, hours, book)
            floor.journal.clear()
            for delivery in book.take_changes():
                if delivery.on_time < delivery.line.quantity and delivery.line.number in awaited:
                    late[delivery.line.number] = delivery
            if day >= last_due_day and all(delivery.ship_day for delivery in late.values()):
                break
        return list(late.values())
