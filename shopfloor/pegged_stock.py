"""Stock that goes to orders and customers as a schedule has pegged it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from db.floor_state import Journal, Order, Stock
from db.orders import Delivery, Line
from db.plant import Plant
from db.schedule import Schedule
from db.units import DAY, Grains, Ticks
from shopfloor.warehouse import Warehouse


@dataclass(slots=True, eq=False)
class _Turn:
    """A need's place in the line for an item."""

    left: Grains
    order_id: int | None
    line: Line | None
    comes: float  # the tick at which the plan has its units in stock
    used: float  # and the one at which it uses them


class PeggedWarehouse(Warehouse):
    """A warehouse that gives each item's units to its needs in the order of a plan's pegs.

    When all goes as planned, that is the pegging itself. When a supply is late or short, a need
    takes the units of later ones, and the last ones take what is not pegged, such as safety stock.
    """

    def __init__(self, plant: Plant, stock: Stock, journal: Journal) -> None:
        super().__init__(plant, stock, journal)
        self._waiting: list[dict[int, Order]] = [{} for _ in plant.items]  # by item and number
        self._lacking: dict[tuple[int, int], Grains] = {}  # by item and order
        self._turns: dict[int, list[_Turn]] = defaultdict(list)
        self._of_order: dict[int, dict[int, list[_Turn]]] = {}  # by order and item
        self._of_line: dict[int, list[_Turn]] = {}
        self._planned: Mapping[int, Grains] = {}  # what the plan thinks is owed of each line
        self._parts: Mapping[int, Sequence[tuple[int, Grains]]] = {}  # and what each order lacks
        self._due: set[int] = set()  # the lines whose turns have been fitted to their quantity
        self._ranked: set[int] = set()  # the items whose lines are of several ranks
        self._sold: list[int] = []  # the items that have lines
        self._first_day = self._last_evening = 0  # of the schedule, and since it was made

    def follow(self, schedule: Schedule) -> list[Order]:
        """Line all needs up anew. Returns the orders that now hold all their parts."""
        orders = {order.order_id: order for order in schedule.orders}
        lines = {shipment.line.number: shipment.line for shipment in schedule.shipments}
        self._parts = {number: order.components for number, order in orders.items()}
        self._planned = {number: line.quantity for number, line in lines.items()}
        self._turns, self._of_line, self._due = defaultdict(list), defaultdict(list), set()
        self._of_order = defaultdict(lambda: defaultdict(list))
        for item, quantity, from_order, to_order, to_line in schedule.pegs:
            comes = 0 if from_order is None else orders[from_order].finish
            if to_order is not None:
                used = math.inf  # unless it is released within the week
                if user := orders.get(to_order):
                    used = (
                        user.operations[0].start
                        if user.operations
                        else user.release_day * DAY - DAY
                    )
                turn = _Turn(quantity, to_order, None, comes, max(used, comes))
                self._of_order[to_order][item].append(turn)
            elif to_line is not None:
                line = lines[to_line]
                turn = _Turn(quantity, None, line, comes, max(line.due_day * DAY, comes))
                self._of_line[to_line].append(turn)
            else:
                continue
            self._turns[item].append(turn)
        for turns in self._turns.values():
            turns.sort(key=lambda turn: turn.comes)
        ranks = Counter(item for item, *_ in {(own.item, *own.rank[:2]) for own in lines.values()})
        self._ranked = {item for item, count in ranks.items() if count > 1}
        self._sold = sorted(ranks)
        self._first_day, self._last_evening = schedule.today, schedule.today - 1
        now, ready = (schedule.today - 1) * DAY, []
        for item, waiting in enumerate(self._waiting):
            for number in waiting:
                self._fit_order(item, number, now)
            ready += self._serve_orders(item, now) if waiting else []
        return ready

    def is_held_up(self, order: Order, now: Ticks) -> bool:
        """Whether it lacks a part that should have come by now."""
        turns = self._of_order.get(order.order_id, {}).values()
        return any(turn.left and turn.comes <= now for own in turns for turn in own)

    def claim(self, order: Order, components: Iterable[tuple[int, Grains]], now: Ticks) -> None:
        """Line an order up for its components, and issue those whose turn has come."""
        for item, need in components:
            if need:
                self.line_up(order, item, need)
                self._fit_order(item, order.order_id, now)
                self._serve_orders(item, now, only=order.order_id)

    def line_up(self, order: Order, item: int, lacking: Grains) -> None:
        """Note that an order lacks so much of a component."""
        order.parts_missing += order.order_id not in self._waiting[item]
        self._waiting[item][order.order_id] = order
        key = item, order.order_id
        self._lacking[key] = self._lacking.get(key, 0) + lacking

    def shortages(self) -> list[tuple[int, int, Grains]]:
        """List what the waiting orders lack, as an order's number, an item and a quantity."""
        return [
            (number, item, self._lacking[item, number])
            for item, waiting in enumerate(self._waiting)
            for number in waiting
        ]

    def begin_day(self, day: int) -> list[Order]:
        """Give waiting orders what customers turned out not to want. Returns those now complete."""
        self._last_evening = day - 1
        items = (item for item in self._sold if self._waiting[item])
        return [order for item in items for order in self._serve_orders(item, (day - 1) * DAY)]

    def _fit_order(self, item: int, number: int, now: Ticks) -> None:
        """Give a released order the turns for what it really lacks of an item."""
        turns = self._of_order[number][item]
        lacking = self._lacking[item, number]
        planned = next((q for part, q in self._parts.get(number, ()) if part == item), 0)
        self._fit(item, turns, lacking, planned, _Turn(0, number, None, now, now))

    def _fit(self, item: int, own: list[_Turn], need: Grains, planned: Grains, new: _Turn) -> None:
        """Cut a need's turns down to it, or add turns like `new` for what has none.

        What the plan did not foresee goes before all that it uses later. What it foresaw, and has
        no supply for yet, goes last.
        """
        turns, rest = self._turns[item], need
        for turn in own:
            turn.left = min(turn.left, rest)
            rest -= turn.left
        if surprise := min(max(need - planned, 0), rest):
            place = next((n for n, turn in enumerate(turns) if turn.used > new.used), len(turns))
            own.append(replace(new, left=surprise))
            turns.insert(place, own[-1])
        if rest > surprise:
            own.append(replace(new, left=rest - surprise, comes=math.inf, used=math.inf))
            turns.append(own[-1])

    def _is_void(self, turn: _Turn, day: int) -> bool:
        """Whether it is for a forecast that has brought no demand by the evening of `day`."""
        if not (line := turn.line) or line.number in self._due:
            return False
        return max(line.due_day, self._first_day) <= day

    def _serve_orders(self, item: int, now: Ticks, only: int | None = None) -> list[Order]:
        waiting, turns, ready = self._waiting[item], self._turns[item], []
        stock, place = self.stock.on_hand[item], 0
        while stock > 0 and place < len(turns) and (waiting if only is None else only in waiting):
            turn = turns[place]
            place += 1
            if self._is_void(turn, self._last_evening):
                turn.left = 0
            quantity = min(turn.left, stock)
            stock -= quantity
            number = turn.order_id
            if quantity and number in waiting and only in (None, number):
                order, key = waiting[number], (item, number)
                self._issue(order, item, quantity, now)
                turn.left -= quantity
                self._lacking[key] -= quantity
                if not self._lacking[key]:
                    del waiting[number], self._lacking[key]
                    order.parts_missing -= 1
                    if not order.parts_missing:
                        ready.append(order)
        turns[:place] = [turn for turn in turns[:place] if turn.left]
        return ready

    def allot(self, item: int, due: Sequence[Delivery], day: int, closed: bool) -> Counter[int]:
        """By number, what these due lines get this evening. If `closed`, late lines get nothing.

        A line never takes what the plan has in stock by now for a line of a higher rank.
        """
        now, turns = day * DAY, self._turns[item]
        for delivery in due:
            if delivery.line.number not in self._due:
                self._fit_line(delivery, now)
        kept: Counter[tuple[float, bool]] = Counter()
        for turn in turns if item in self._ranked else ():
            if turn.line and turn.comes <= now and not self._is_void(turn, day):
                kept[turn.line.rank[:2]] += turn.left
        shipping = {d.line.number for d in due if not (closed and d.line.due_day < day)}
        to_see = sum(bool(turn.left) for number in shipping for turn in self._of_line[number])
        stock, place, shares = self.stock.on_hand[item], 0, Counter[int]()
        while stock > 0 and to_see:
            turn = turns[place]
            place += 1
            if self._is_void(turn, day):
                turn.left = 0
            if not turn.left:
                continue
            free = stock
            if turn.line and kept:
                rank = turn.line.rank[:2]
                kept[rank] -= turn.left * (turn.comes <= now)
                free -= sum(units for other, units in kept.items() if other < rank)
            quantity = max(min(turn.left, free), 0)
            stock -= quantity
            if turn.line and turn.line.number in shipping:
                shares[turn.line.number] += quantity
                turn.left -= quantity
                to_see -= 1
        turns[:place] = [turn for turn in turns[:place] if turn.left]
        return shares

    def _fit_line(self, delivery: Delivery, now: Ticks) -> None:
        """Give a line that has fallen due the turns for what its customer really wants."""
        line, owed = delivery.line, delivery.line.quantity - delivery.shipped
        self._due.add(line.number)
        if owed > (planned := self._planned.get(line.number, 0)):
            self._ranked.add(line.item)
        new = _Turn(0, None, line, math.inf, now)
        self._fit(line.item, self._of_line[line.number], owed, planned, new)
