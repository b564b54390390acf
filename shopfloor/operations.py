"""Routings in the floor's terms, and the queues in which operations wait."""

import heapq
import math
from typing import NamedTuple

from db.errors import InputError
from db.floor_state import Order
from db.orders import DispatchRule, WaitingOperation
from db.plant import Plant
from db.units import HOUR, SECOND, UNIT, Grains, Ticks


class Step(NamedTuple):
    number: int
    segment: int
    machine: int | None
    setup_ticks: Ticks
    unit_ticks: float  # for each good unit, so scrap is included

    def ticks(self, quantity: Grains) -> Ticks:
        """Setup and run."""
        return self.setup_ticks + round(quantity / UNIT * self.unit_ticks)


def routings(plant: Plant) -> list[list[Step]]:
    return [
        [
            Step(
                step.step,
                plant.segment_rows[step.segment],
                None if step.machine is None else plant.machine_rows[step.machine],
                round(step.setup_seconds * SECOND),
                step.unit_seconds * SECOND / (1 - item.scrap_rate),
            )
            for step in plant.steps.get(item.item, ())
        ]
        for item in plant.items
    ]


# The rule's value, the tie-breakers (due day, item row, order number), and the operation.
Entry = tuple[float, int, int, int, Order, WaitingOperation]


class Queues:
    """A segment's queue is split into what any of its machines may do and what names one."""

    def __init__(self, plant: Plant, rule: DispatchRule, stable: bool) -> None:
        """With a `stable` rule, waiting never changes the order of two operations."""
        self._rule, self._stable = rule, stable
        self._items = list(plant.item_rows)
        self._shared: list[list[Entry]] = [[] for _ in plant.segments]
        self._own: list[list[Entry]] = [[] for _ in plant.machines]

    def add(self, order: Order, routing: list[Step]) -> None:
        step, quantity = routing[order.steps_done], order.quantity
        remaining = ticks = step.ticks(quantity)
        for later in routing[order.steps_done + 1 :]:
            remaining += later.ticks(quantity)
        operation = WaitingOperation(
            order.order_id,
            self._items[order.item],
            quantity / UNIT,
            step.number,
            order.due_day,
            order.queued_tick / HOUR,
            step.setup_ticks / HOUR,
            ticks / HOUR,
            remaining / HOUR,
        )
        value = self._rule(operation, 0.0) if self._stable else 0.0
        queue = self._shared[step.segment] if step.machine is None else self._own[step.machine]
        heapq.heappush(queue, (value, order.due_day, order.item, order.order_id, order, operation))

    def take(self, segment: int, machine: int, now: Ticks) -> Order | None:
        """The best operation that the machine may do."""
        shared, own = self._shared[segment], self._own[machine]
        if not shared and not own:
            return None
        if not self._stable:
            for queue in (shared, own):
                queue[:] = [(self._value(entry[5], now / HOUR), *entry[1:]) for entry in queue]
                heapq.heapify(queue)
        return heapq.heappop(own if not shared or (own and own[0] < shared[0]) else shared)[4]

    def _value(self, operation: WaitingOperation, hour: float) -> float:
        value = self._rule(operation, hour)
        try:
            if not math.isnan(value):
                return value
        except TypeError:
            pass
        raise InputError(
            f"the dispatch rule gave {value!r} for order {operation.order_id}, not a number."
        )
