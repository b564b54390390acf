"""The floor as a Mesa model. A step is one day; within it, a heap of events."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence

from mesa import Agent, Model

from db.floor_state import FloorState, Journal, Order, Stock
from db.orders import DispatchRule, Release
from db.plant import Plant
from db.units import DAY, HOUR, Ticks, grains
from shopfloor.machine import MachineAgent
from shopfloor.operations import Queues, routings
from shopfloor.warehouse import Warehouse

_STEP_ENDS, _WINDOW_OPENS = 0, 1


class ShopFloor(Model):  # type: ignore[misc]
    """Each day: `release` its orders, `work` through it, then `ship`."""

    def __init__(self, plant: Plant, rule: DispatchRule, *, stable_rule: bool) -> None:
        super().__init__(rng=0)  # unused: each machine has a random stream of its own
        self.journal = Journal()
        self.day = 1
        self.orders: dict[int, Order] = {}  # the unfinished ones, by number
        self.last_order_id = 0
        self._plant = plant
        self._routings = routings(plant)
        self._queues = Queues(plant, rule, stable_rule)
        self._delivery_days = {
            plant.item_rows[item]: plant.lead_time_days(plant.items[plant.item_rows[item]])
            for item in plant.bought
        }
        self._deliveries: dict[int, list[Order]] = defaultdict(list)
        empty = Stock(*([0] * len(plant.items) for _ in range(4)))
        self.warehouse = Warehouse(plant, empty, self.journal)
        self.machines = [
            MachineAgent(self, plant, row, self.journal) for row in range(len(plant.machines))
        ]
        self._machines_of = [
            [machine for machine in self.machines if machine.segment == segment]
            for segment in range(len(plant.segments))
        ]
        self._shift_hours: Sequence[float] = ()
        self._stirred: set[int] = set()  # segments where a machine may have a choice to make
        # Mesa 3.3 counts agents in a table keyed by model, which would keep every model alive.
        getattr(Agent, "_ids", {}).pop(self, None)

    def open(self, open_orders: Iterable[Release]) -> None:
        """Set the plant up as it stands before day 1."""
        for row, item in enumerate(self._plant.items):
            if item.on_hand:
                self.warehouse.open(row, grains(item.on_hand))
        self.release(open_orders)

    def restore(self, day: int, state: FloorState) -> None:
        """Set the plant up as it stood before `day`."""
        self.day, self.last_order_id = day, state.last_order_id
        self.orders = {order.order_id: order for order in state.orders}
        for order_id, item, lacking in state.shortages:
            self.warehouse.claim(self.orders[order_id], [(item, lacking)], 0)
        self.warehouse.stock = state.stock
        for order in state.orders:
            if order.item in self._delivery_days:
                self._deliveries[self._delivery_day(order)].append(order)
            elif order.machine is not None:
                self.machines[order.machine].order = order
            elif not order.parts_missing:
                self._queues.add(order, self._routings[order.item])
        for machine in self.machines:
            if clock := machine.failure_clock:
                clock.spell, clock.ticks_left = state.failure_clocks[machine.row]

    def state(self) -> FloorState:
        clocks = {m.row: (c.spell, c.ticks_left) for m in self.machines if (c := m.failure_clock)}
        return FloorState(
            self.warehouse.stock,
            list(self.orders.values()),
            self.warehouse.shortages(),
            clocks,
            self.last_order_id,
        )

    def release(self, releases: Iterable[Release]) -> None:
        now = (self.day - 1) * DAY
        for release in releases:
            order = self.orders[release.order_id] = Order(release)
            self.last_order_id = order.order_id
            if order.item not in self._delivery_days:
                self.warehouse.claim(order, release.components, now)
                if not order.parts_missing:
                    self._move_on(order, now)
            elif (day := self._delivery_day(order)) < self.day:
                self._move_on(order, now)
            else:
                self._deliveries[day].append(order)

    def _delivery_day(self, order: Order) -> int:
        if order.release_day < 1:
            return order.due_day
        return order.release_day + self._delivery_days[order.item] - 1

    def work(self, shift_hours: Sequence[float]) -> None:
        """Work through the day. Each machine's shift begins at midnight and lasts its hours."""
        self._shift_hours = shift_hours  # not every release of Mesa passes arguments to a step
        self.step()

    def step(self) -> None:
        midnight = (self.day - 1) * DAY
        machines, routings, stirred = self.machines, self._routings, self._stirred
        events: list[tuple[Ticks, int, int]] = []
        for machine, hours in zip(machines, self._shift_hours, strict=True):
            machine.open_shift(midnight, min(round(hours * HOUR), DAY))
            events += [(start, machine.row, _WINDOW_OPENS) for start, _ in machine.windows]
            if order := machine.order:
                end = machine.work(order, routings[order.item][order.steps_done], midnight)
                if end is not None:
                    events.append((end, machine.row, _STEP_ENDS))
        heapq.heapify(events)

        while events:
            now = events[0][0]
            while events and events[0][0] == now:
                _, row, kind = heapq.heappop(events)
                machine = machines[row]
                stirred.add(machine.segment)
                if kind == _STEP_ENDS and (order := machine.order):
                    machine.order = order.machine = None
                    order.steps_done += 1
                    order.worked_ticks = 0
                    self._move_on(order, now)
            self._dispatch(now, events)

        for order in self._deliveries.pop(self.day, ()):
            self._move_on(order, midnight + DAY)

    def _dispatch(self, now: Ticks, events: list[tuple[Ticks, int, int]]) -> None:
        """Free machines choose, in the order of `machines`."""
        free = [
            machine.row
            for segment in self._stirred
            for machine in self._machines_of[segment]
            if machine.order is None
        ]
        free.sort()
        for row in free:
            machine = self.machines[row]
            if machine.can_work(now) and (order := self._queues.take(machine.segment, row, now)):
                end = machine.work(order, self._routings[order.item][order.steps_done], now)
                if end is not None:
                    heapq.heappush(events, (end, row, _STEP_ENDS))
                if end == now:  # it took no time, and must be settled before the others choose
                    return
        self._stirred.clear()

    def _move_on(self, first: Order, now: Ticks) -> None:
        """Queue an order's next step, or finish it and move on those that waited for it."""
        pending = [first]
        for order in pending:
            if order.ready_tick is None and order.item not in self._delivery_days:
                order.ready_tick = now
            routing = self._routings[order.item]
            if order.steps_done < len(routing):
                order.queued_tick = now
                self._queues.add(order, routing)
                self._stirred.add(routing[order.steps_done].segment)
            else:
                order.finish_tick, order.finish_day = now, self.day
                self.journal.finished.append(self.orders.pop(order.order_id))
                pending += self.warehouse.receive(order, now)

    def ship(self, shipments: Iterable[tuple[int, int]]) -> None:
        """End the day: each item's quantity leaves for its customers."""
        for item, quantity in shipments:
            self.warehouse.ship(item, quantity, self.day * DAY)
        self.day += 1

    def overdue_hours(self) -> list[float]:
        """By segment, the setup and run hours left on orders that were due before today."""
        ticks = [0] * len(self._machines_of)
        for order in self.orders.values():
            steps = self._routings[order.item][order.steps_done :]
            if steps and order.due_day < self.day:
                ticks[steps[0].segment] -= order.worked_ticks
                for step in steps:
                    ticks[step.segment] += step.ticks(order.quantity)
        return [total / HOUR for total in ticks]

    def late_orders(self) -> int:
        """How many unfinished orders were due before today."""
        return sum(order.due_day < self.day for order in self.orders.values())
