"""The floor as a Mesa model. A step is one day; within it, a heap of events."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter

from mesa import Agent, Model

from db.floor_state import FloorState, Journal, Order, Stock
from db.orders import DispatchRule, Ranking, Release
from db.plant import Plant
from db.policies import ReleaseRule
from db.schedule import Schedule
from db.units import DAY, HOUR, Grains, Ticks
from shopfloor.cell import Shop
from shopfloor.flow import FlowCount
from shopfloor.layout import cells, machine_kinds
from shopfloor.machine import MachineAgent
from shopfloor.open_orders import can_give_way
from shopfloor.operations import FloorStep, routings
from shopfloor.order_book import OrderBook
from shopfloor.pool import Pool
from shopfloor.shifts import FloorCalendar, Shifts, after_working_days
from shopfloor.times import ExactTimes, Times
from shopfloor.warehouse import Warehouse

# An event is its tick, a machine's row or an order's number, and one of these.
_WORK_STOPS, WINDOW_OPENS, _WAIT_ENDS, _POOL_IS_DUE = range(4)
_ROW = attrgetter("row")


class ShopFloor(Model):  # type: ignore[misc]
    """The machines, queues and stock of a plant. `run_day` takes them through one day."""

    def __init__(
        self,
        plant: Plant,
        calendar: FloorCalendar,
        rule: DispatchRule,
        ranking: Ranking = Ranking.UNKNOWN,
        times: Times | None = None,
        release: ReleaseRule | None = None,
    ) -> None:
        super().__init__(rng=0)  # unused: each machine has a random stream of its own
        self.journal = Journal()
        self.day = 1
        self.orders: dict[int, Order] = {}  # the unfinished ones, by number
        self.last_order_id = 0
        self._plant, self._calendar, self._times = plant, calendar, times or ExactTimes()
        self._routings = routings(plant)
        self._delivery_days = {
            plant.item_rows[item]: plant.lead_time_days(plant.items[plant.item_rows[item]])
            for item in plant.bought
        }
        self._outside_days = {
            row: item.lead_time_days
            for row, item in enumerate(plant.items)
            if not self._routings[row] and item.lead_time_days and item.lead_time_days > 1
        }
        self._deliveries: dict[int, list[Order]] = defaultdict(list)
        empty = Stock(*([0] * len(plant.items) for _ in range(4)))
        self.warehouse = Warehouse(plant, empty, self.journal)
        people = {crew.crew: list(range(1, crew.people + 1)) for crew in plant.crews}
        self.machines = [
            MachineAgent(self, plant, row, self.journal, people, self._times)
            for row in range(len(plant.floor_machines))
        ]
        kinds, self._shifts = machine_kinds(plant, self._routings), Shifts(calendar)
        self._shop = Shop(self._routings, self.machines, kinds, people, rule, ranking, self._shifts)
        self._cells, self._cell_of = cells(self._shop, calendar)
        self._pool = Pool(plant, self._routings, release) if release else None
        self._flow = FlowCount()
        # By cell: hands out work, and returns the machines that can now go to work.
        self._choosers: list[Callable[[Ticks], list[MachineAgent]]]
        self._choosers = [cell.dispatch for cell in self._cells]
        self._giving_way: list[Order] = []  # each morning tells whether they still can
        self._unissued: dict[int, list[tuple[int, Grains]]] = {}  # by open order, until its day
        self._yields: list[tuple[int, Grains]] = []
        self._shift_hours: Sequence[float] = ()
        self._events: list[tuple[Ticks, int, int]] = []  # only the ends of waits outlast a day
        self._stirred: set[int] = set()  # cells where a machine may have a choice to make
        # Mesa 3.3 counts agents in a table keyed by model, which would keep every model alive.
        getattr(Agent, "_ids", {}).pop(self, None)

    def keep_logs(self, *, work: bool, movements: bool) -> None:
        """Say whether the journal is to get the machines' work and the movements of stock."""
        self.warehouse.logs_movements = movements
        for machine in self.machines:
            machine.logs_work = work

    def open(self, state: FloorState) -> None:
        """Set the plant up as it stands before day 1. `state` has planned times, and is used up."""
        for item, quantity in enumerate(state.stock.on_hand):
            if quantity:
                self.warehouse.open(item, quantity)
        for order, record in zip(state.orders, self._plant.numbered_open_orders, strict=False):
            if order.ready_tick is not None and record.queued_hours is not None:
                order.floor_tick = order.ready_tick  # it is in a machine's queue, past any pool
        self._take_over(state)
        for order in state.orders:
            self._times.note_release(order)
            routing = self._routings[order.item]
            if order.run_left is not None:
                factor = self._times.time_factor(order, routing[order.steps_done].number)
                order.run_left = round(order.run_left * factor)
                order.setup_left = order.setup_left and round(order.setup_left * factor)
            if order.item in self._delivery_days and self._delivery_day(order) < 1:
                self._move_on(order, 0)
            elif order.wait_until is not None:
                step = routing[order.steps_done - 1].number if order.steps_done else None
                self._wait(order, step, 0, order.wait_until)
            elif order.item in self._delivery_days or self._has_work_next(order):
                self._place(order)
            elif not order.parts_missing:
                self._move_on(order, 0)
        for cell in self._cells:
            cell.regroup()

    def restore(self, day: int, state: FloorState) -> None:
        """Set the plant up as it stood before `day`. `state` is used up."""
        self.day = day
        self._take_over(state)
        self.warehouse.stock = state.stock
        for order in state.orders:
            self._place(order)
        for cell in self._cells:
            cell.regroup()
        for machine in self.machines:
            if clock := machine.failure_clock:
                clock.spell, clock.ticks_left = state.failure_clocks[machine.row]

    def _take_over(self, state: FloorState) -> None:
        """Its orders and their claims, and what its machines are set up for."""
        self.last_order_id = state.last_order_id
        self.orders = {order.order_id: order for order in state.orders}
        for order in state.orders:
            order.parts_missing = 0
            if order.set_aside and order.setup_left is not None and not order.paused:
                self.machines[order.machine or 0].interrupted = order
        for number, item, lacking in state.shortages:
            if (order := self.orders[number]).issue_day >= self.day:
                self._unissued.setdefault(number, []).append((item, lacking))
            else:
                self.warehouse.line_up(order, item, lacking)
        for order in state.orders:
            if order.issue_day >= self.day and order.item not in self._delivery_days:
                self._unissued.setdefault(order.order_id, [])
                order.parts_missing = 1
            if order.floor_tick is not None or (
                order.ready_tick is not None and not (self._pool and self._pool.holds_back(order))
            ):
                self._enter(order, (self.day - 1) * DAY)
        self._giving_way = [order for order in state.orders if order.gives_way]
        for row, family in state.families.items():
            self.machines[row].family = family

    def _enter(self, order: Order, now: Ticks) -> None:
        """Count an order as on the floor."""
        if order.floor_tick is None:
            order.floor_tick = now
        if self._routings[order.item]:
            self._flow.entries.append(now)
            if self._pool:
                self._pool.note_entry(order)

    def _has_work_next(self, order: Order) -> bool:
        routing = self._routings[order.item]
        return order.steps_done < len(routing) and (
            order.run_left is not None or not routing[order.steps_done][order.quantity].instant
        )

    def _place(self, order: Order) -> None:
        """Put an order where its progress says that it is."""
        if order.item in self._delivery_days:
            self._deliveries[self._delivery_day(order)].append(order)
        elif order.wait_until is not None:
            heapq.heappush(self._events, (order.wait_until, order.order_id, _WAIT_ENDS))
        elif order.machine is not None and not order.set_aside:
            step = self._routings[order.item][order.steps_done]
            self.machines[order.machine].resume(order, step, step.options_for(order)[0])
        elif not order.parts_missing:
            self._queue(order, self._routings[order.item][order.steps_done])

    def state(self) -> FloorState:
        """Give the floor's state between two days. It shares the floor's own stock and orders."""
        clocks = {m.row: (c.spell, c.ticks_left) for m in self.machines if (c := m.failure_clock)}
        return FloorState(
            self.warehouse.stock,
            sorted(self.orders.values(), key=attrgetter("order_id")),
            self.warehouse.shortages()
            + [(number, *part) for number, parts in self._unissued.items() for part in parts],
            clocks,
            self.last_order_id,
            {m.row: m.family for m in self.machines if m.family is not None},
        )

    def follow(self, schedule: Schedule) -> None:
        """Learn of a new schedule. Here the dispatch rule decides, whatever its sequence is."""

    def run_day(
        self, releases: Iterable[Release], shift_hours: Sequence[float], book: OrderBook
    ) -> None:
        """The day loop: release the morning's orders, work the shifts, and ship in the evening."""
        self.release(releases)
        self.work(shift_hours)
        self.ship(book.ship(self.day, self.warehouse.stock.on_hand))

    def release(self, releases: Iterable[Release]) -> None:
        """Begin the day: open orders whose day has come, and then new ones, ask for parts."""
        now = (self.day - 1) * DAY
        for number in [n for n in self._unissued if self.orders[n].issue_day == self.day]:
            order = self.orders[number]
            order.parts_missing = 0
            self.warehouse.claim(order, self._unissued.pop(number), now)
            if not order.parts_missing:
                self._move_on(order, now)
        orders, bought, claim = self.orders, self._delivery_days, self.warehouse.claim
        for release in releases:
            order = Order(release)
            orders[order.order_id] = order
            if order.order_id > self.last_order_id:
                self.last_order_id = order.order_id
            self._times.note_release(order)
            if order.item not in bought:
                claim(order, release.components, now)
                if not order.parts_missing:
                    self._move_on(order, now)
            elif (day := self._delivery_day(order)) < self.day:
                self._move_on(order, now)
            else:
                self._deliveries[day].append(order)

    def _delivery_day(self, order: Order) -> int:
        promised = max(order.due_day, order.start_day) if order.start_day else order.due_day
        if order.release_day >= 1:
            promised = order.release_day + self._delivery_days[order.item] - 1
        return self._times.delivery_day(order, promised)

    def work(self, shift_hours: Sequence[float]) -> None:
        """Work through the day. Each machine's shift begins at midnight and lasts its hours."""
        self._shift_hours = shift_hours  # not every release of Mesa passes arguments to a step
        self.step()

    def step(self) -> None:
        """Work through one day's events, which is Mesa's step."""
        machines, events, stirred = self.machines, self._events, self._stirred
        evening = self.day * DAY
        self._begin_day(evening - DAY)
        while events and (now := events[0][0]) <= evening:
            while events and events[0][0] == now:
                _, who, kind = heapq.heappop(events)
                if kind == _WAIT_ENDS:
                    self.orders[who].wait_until = None
                    if not self.orders[who].parts_missing:
                        self._move_on(self.orders[who], now)
                    continue
                if kind == _POOL_IS_DUE:
                    continue
                stirred.add(self._cell_of[who])
                if kind == _WORK_STOPS and machines[who].stop_tick == now:
                    self._stop(machines[who], now)
            if self._pool:
                for order in self._pool.let_in(now, self.day):
                    self._enter(order, now)
                    self._queue(order, self._routings[order.item][order.steps_done])
            self._dispatch(now)
        if self._plant.crews:
            for machine in machines:
                machine.note_want(None, evening)
        for order in self._deliveries.pop(self.day, ()):
            self._move_on(order, evening)

    def _begin_day(self, midnight: Ticks) -> None:
        if self._pool:
            for tick in {midnight, *self._pool.reviews(midnight)}:
                heapq.heappush(self._events, (tick, 0, _POOL_IS_DUE))
        if self._giving_way:
            orders = [order for order in self._giving_way if order.finish_tick is None]
            for order in orders:
                routing = self._routings[order.item]
                order.gives_way = can_give_way(order, routing, self._shifts, self.day)
            self._giving_way = [order for order in orders if order.gives_way]
            if len(self._giving_way) < len(orders):
                for cell in self._cells:
                    cell.regroup()
        for machine, hours in zip(self.machines, self._shift_hours, strict=True):
            machine.open_shift(midnight, round(hours * HOUR) if hours < 24 else DAY)
            for start, _ in machine.windows:
                heapq.heappush(self._events, (start, machine.row, WINDOW_OPENS))
            if machine.order and not machine.lacking_crew():
                self._work(machine, midnight)

    def _work(self, machine: MachineAgent, now: Ticks) -> None:
        if (stop := machine.work(now)) is not None:
            heapq.heappush(self._events, (stop, machine.row, _WORK_STOPS))

    def _stop(self, machine: MachineAgent, now: Ticks) -> None:
        order = machine.order
        assert order
        if not machine.stop():
            if not machine.lacking_crew():  # the setter has left, and it runs by itself
                self._work(machine, now)
            return
        if self._pool:
            self._pool.freed.append(machine.row)
        if order.gives_way:
            self._cells[self._cell_of[machine.row]].leave(order)
        if machine.option.wait_ticks:
            self._wait(order, machine.option.way.row.step, now, now + machine.option.wait_ticks)
        else:
            self._move_on(order, now)

    def _dispatch(self, now: Ticks) -> None:
        stirred = self._stirred
        if len(stirred) == 1:
            started = self._choosers[stirred.pop()](now)
        else:
            started = [m for cell in sorted(stirred) for m in self._choosers[cell](now)]
            stirred.clear()
        if len(started) > 1:
            started.sort(key=_ROW)
        for machine in started:
            if (stop := machine.work(now)) is not None:
                heapq.heappush(self._events, (stop, machine.row, _WORK_STOPS))

    def _move_on(self, first: Order, now: Ticks) -> None:
        """Send an order where it goes next, or finish it and move on those that waited for it."""
        pending = [first]
        for order in pending:
            if order.wait_until is not None:  # an open order got its parts during a wait
                continue
            if order.ready_tick is None and order.item not in self._delivery_days:
                order.ready_tick = now
                if not (self._pool and self._pool.holds_back(order)):
                    self._enter(order, now)
                if order.item in self._outside_days and self._send_out(order, now):
                    continue
            routing = self._routings[order.item]
            while order.steps_done < len(routing):
                step = routing[order.steps_done]
                if not step[order.quantity].instant or order.run_left is not None:
                    order.queued_tick = now
                    self._queue(order, step)
                    break
                order.steps_done += 1
                order.machine, order.way, order.set_aside = None, 0, False
                if wait := min(option.wait_ticks for option in step.options):
                    self._wait(order, step.number, now, now + wait)
                    break
            else:
                order.finish_tick, order.finish_day = now, self.day
                self.journal.finished.append(self.orders.pop(order.order_id))
                if routing:
                    self._flow.finished.append(order)
                planned = order.quantity
                if order.item in self._delivery_days:
                    planned = self._plant.usable(order.item, planned)
                good = self._times.good_quantity(order, planned)
                if good != planned:
                    self._note_yield(order, good - planned)
                pending += self.warehouse.receive(order, good, now)

    def _note_yield(self, order: Order, difference: Grains) -> None:
        self._yields.append((order.item, difference))
        if order.release_day < 1:  # MRP's orders make up for it, and that is no head start
            self.warehouse.stock.completed[order.item] += difference

    def take_yields(self) -> list[tuple[int, Grains]]:
        """By item row, how much more than planned the orders since the last call have brought."""
        yields, self._yields = self._yields, []
        return yields

    def _queue(self, order: Order, step: FloorStep) -> None:
        if self._pool and order.floor_tick is None:
            self._pool.add(order)
            return
        cell = self._cell_of[step.options[0].machine]
        self._cells[cell].add(order, step)
        self._stirred.add(cell)

    def _send_out(self, order: Order, now: Ticks) -> bool:
        """Send an order to its subcontractor. Returns whether that takes any time."""
        days = self._calendar.of(order.item)
        back = after_working_days(days, now, self._outside_days[order.item])
        if back > now:
            self._wait(order, None, now, back)
        return back > now

    def _wait(self, order: Order, step: int | None, now: Ticks, until: Ticks) -> None:
        order.wait_until = until
        heapq.heappush(self._events, (until, order.order_id, _WAIT_ENDS))
        kind = "wait" if self._routings[order.item] else "subcontract"
        self.journal.waits.append(
            (order.order_id, step, kind, None, None, now / HOUR, until / HOUR)
        )

    def ship(self, shipments: Iterable[tuple[int, int]]) -> None:
        """End the day: each item's quantity leaves for its customers."""
        for item, quantity in shipments:
            self.warehouse.ship(item, quantity, self.day * DAY)
        self.journal.flow.append(self._flow.end_day(self.day * DAY))
        self.day += 1

    def overdue_hours(self) -> list[float]:
        """By segment, the setup and run hours left on orders that were due before today."""
        ticks = [0] * len(self._plant.segments)
        for order in self.orders.values():
            if order.due_day < self.day:
                place, worked = order.way, order.worked_ticks
                for step in self._routings[order.item][order.steps_done :]:
                    way = step.ways[place]
                    ticks[way.segment] += max(sum(way.ticks(order.quantity)) - worked, 0)
                    place = worked = 0
        return [total / HOUR for total in ticks]

    def late_orders(self) -> int:
        """How many unfinished orders were due before today."""
        return sum(order.due_day < self.day for order in self.orders.values())
