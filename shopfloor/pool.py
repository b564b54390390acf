"""The pool before the floor, and the release rule that lets its orders in."""

from bisect import bisect_left
from collections.abc import Iterable
from typing import Any

from db.floor_state import Order
from db.plant import Plant
from db.policies import Floor, ReleaseRule, ShopOrder, StepAhead, bad_answer, failure
from db.units import DAY, HOUR, UNIT, Ticks
from shopfloor.operations import FloorStep


class Pool:
    """The orders that hold their components and wait, by due day, to be let onto the floor.

    The release rule is shown copies of the orders, with planned times only.
    """

    def __init__(self, plant: Plant, routings: list[list[FloorStep]], rule: ReleaseRule) -> None:
        self._routings, self._rule = routings, rule
        self._items, self._machines = list(plant.item_rows), tuple(plant.machine_rows)
        self._period = round(plant.settings.release_hours * HOUR)
        self._waiting: dict[int, Order] = {}
        self._places: list[tuple[int, int]] = []  # each one's due day and number, in order
        self._shown: list[ShopOrder] = []  # in the same order
        self._on_floor: dict[int, tuple[Order, ShopOrder | None, object]] = {}
        self.freed: list[int] = []  # the machines on which an operation has ended at this instant

    def note_entry(self, order: Order) -> None:
        """Note that an order is on the floor, whether or not it came through the pool."""
        if self._routings[order.item]:
            self._on_floor[order.order_id] = order, None, None

    def holds_back(self, order: Order) -> bool:
        """Whether an order has yet to meet its first machine, and so has to be let in."""
        timeless = [step[order.quantity].instant for step in self._routings[order.item]]
        return order.machine is None and all(timeless[: order.steps_done]) and not all(timeless)

    def add(self, order: Order) -> None:
        """Hold back an order that has reached its first machine's queue at its `queued_tick`."""
        key = order.due_day, order.order_id
        place = bisect_left(self._places, key)
        self._places.insert(place, key)
        self._shown.insert(place, self._view(order, order.queued_tick))
        self._waiting[order.order_id] = order

    def reviews(self, midnight: Ticks) -> range:
        """The ticks of a day at which the pool is reviewed."""
        return range(-(-midnight // self._period) * self._period, midnight + DAY, self._period)

    def let_in(self, now: Ticks, day: int) -> list[Order]:
        """Ask the rule, if any order waits. Returns those that are to enter the floor now."""
        freed, self.freed = self.freed, []
        if not self._waiting:
            return []
        # The instant of midnight comes twice, and its review belongs to the morning.
        is_review = not now % self._period and now < day * DAY
        names = tuple(self._machines[row] for row in sorted(freed))
        floor = Floor(self._floor_views(), self._machines, names, is_review)
        try:
            answer: Any = self._rule(list(self._shown), floor, now / HOUR)
            is_list = isinstance(answer, Iterable) and not isinstance(answer, ShopOrder | str)
            chosen = list(answer) if is_list else None
        except Exception as error:
            raise failure("release", self._rule, day, error) from error
        if chosen is None:
            finding = f"{_brief(answer)}. It must give a list of the pool's orders, or []."
            raise bad_answer("release", self._rule, day, finding)
        orders = [self._remove(view, day) for view in chosen]
        for earlier, order in enumerate(reversed(orders)):
            # A microsecond apart, they keep the rule's order under first in, first out.
            order.queued_tick = now - earlier
        return orders

    def _remove(self, view: object, day: int) -> Order:
        order = self._waiting.pop(view.order_id, None) if isinstance(view, ShopOrder) else None
        if order is None:
            finding = f"{_brief(view)}, which is not in the pool, or gave it twice."
            raise bad_answer("release", self._rule, day, f"{finding} Give only the pool's orders.")
        place = bisect_left(self._places, (order.due_day, order.order_id))
        del self._places[place], self._shown[place]
        return order

    def _floor_views(self) -> tuple[ShopOrder, ...]:
        """By number. A view is made anew only when its order has moved."""
        views = []
        for number, (order, view, seen) in sorted(self._on_floor.items()):
            if order.finish_tick is not None:
                del self._on_floor[number]
                continue
            state = order.steps_done, order.machine, order.set_aside, order.wait_until
            if view is None or state != seen:
                view = self._view(order, order.floor_tick or 0)
                self._on_floor[number] = order, view, state
            views.append(view)
        return tuple(views)

    def _view(self, order: Order, since: Ticks) -> ShopOrder:
        steps = tuple(
            StepAhead(
                step.number,
                step.ways[0].row.segment,
                tuple(dict.fromkeys(self._machines[option.machine] for option in step.options)),
                step[order.quantity].hours,
                step.ways[0].row.wait_hours,
            )
            for step in self._routings[order.item][order.steps_done :]
        )
        return ShopOrder(
            order.order_id,
            self._items[order.item],
            order.quantity / UNIT,
            order.due_day,
            since / HOUR,
            steps,
            None if order.machine is None or order.set_aside else self._machines[order.machine],
            order.wait_until is not None or bool(order.parts_missing),
        )


def _brief(answer: object) -> str:
    return f"order {answer.order_id}" if isinstance(answer, ShopOrder) else repr(answer)[:60]
