"""What a plan remembers for the next one, and how the next one finds its place in that."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from db.floor_state import Order
from db.orders import Line
from db.schedule import KeptLine, KeptOrder, Precedent
from db.units import DAY, UNIT
from planning.schedule.kernel.records import Array
from planning.schedule.network.position import Owed, Position
from planning.schedule.network.works import Works
from planning.schedule.outcome.supplies import Supplies
from planning.schedule.search import Candidate

New = TypeVar("New")
Old = TypeVar("Old")


def remembered(supplies: Supplies, facts: dict[str, str]) -> Precedent:
    """A solution as the next plan will see it."""
    solution = supplies.solution
    position, works = solution.position, solution.works
    items, today, names = works.plant.items, position.today, [*works.names, None]
    places = solution.places
    steps = [
        (names[machine], way, start, end, place)
        for (machine, way, start, _, _, end), place in zip(solution.steps, places, strict=True)
    ]
    orders = [
        KeptOrder(
            items[lot.item].item,
            position.names.get(lot.order.order_id) if lot.order else None,
            lot.quantity,
            min(lot.release_day - today, -1) if lot.order else lot.release_day - today,
            lot.due_day - today,
            lot.planned_release_day - today,
            lot.finish,
            steps[lot.node : lot.node + lot.steps],
        )
        for lot in solution.lots.values()
    ]
    for item, own in position.purchases.items():
        orders += [
            KeptOrder(items[item].item, None, o.quantity, -1, 0, 0, time, ()) for time, _, o in own
        ]
    orders += [
        KeptOrder(items[p.item].item, None, p.quantity, p.release_day - today, 0, 0, p.arrival, ())
        for p in supplies.purchases
    ]
    last = dict(
        zip(
            (owed.line.number for owed in position.owed),
            places[solution.problem.first_line :],
            strict=True,
        )
    )
    promised = works.planner.book.promised
    lines = [
        KeptLine(
            items[line.item].item,
            line.customer_order,
            line.due_day - today,
            line.quantity,
            line.priority,
            promised[line.number] - line.due_day if line.number in promised else None,
            day and day - today,
            on_time,
            last[line.number],
        )
        for line, day, on_time in supplies.shipments
    ]
    return Precedent(
        works.plant.date_of(today).toordinal(),
        len(position.days),
        facts,
        orders,
        lines,
        [
            (day - today, works.plant.floor_machines[m].machine, t)
            for (day, m), t in solution.overtime.items()
        ],
        {items[row].item: total for row, total in enumerate(position.balances()) if total},
        solution.candidate.search.rule,
    )


def _paired(
    new: Iterable[New],
    old: Sequence[Old],
    keys: Iterable[tuple[Callable[[New], Hashable], Callable[[Old], Hashable]]],
) -> tuple[list[tuple[New, Old]], list[New], list[Old]]:
    """Pair by each key in turn, in the given orders. A key of None pairs with nothing."""
    pairs, left, free = [], list(new), dict(enumerate(old))
    for of_new, of_old in keys:
        waiting: dict[Hashable, list[int]] = defaultdict(list)
        for place in reversed(free) if left else ():
            waiting[of_old(free[place])].append(place)
        waiting.pop(None, None)
        left, before = [], left
        for own in before:
            if places := waiting.get(of_new(own)):
                pairs.append((own, free.pop(places.pop())))
            else:
                left.append(own)
    return pairs, left, list(free.values())


class Continuation:
    """The plan before, laid over today's lines and orders."""

    def __init__(
        self, works: Works, precedent: Precedent, today: int, owed: Sequence[Owed]
    ) -> None:
        self._works, self.precedent, plant = works, precedent, works.plant
        self.passed = plant.date_of(today).toordinal() - precedent.date  # days
        self.first_day = today - self.passed  # of the plan before, as the run counts
        self.last_day = self.first_day + precedent.days - 1
        names = [item.item for item in plant.items]
        lines = sorted(
            {own.line.number: own.line for own in owed}.values(),
            key=lambda line: (line.due_day, line.quantity),
        )
        # What has shipped is gone, so the lines that were to ship last are paired first.
        old = sorted(precedent.lines, key=lambda o: (self._has_shipped(o), o.due_day, o.quantity))
        pairs, self.new_lines, self._lost_lines = _paired(
            lines,
            old,
            [
                (
                    lambda n: (
                        names[n.item],
                        n.customer_order,
                        n.due_day - self.first_day,
                        n.priority,
                    ),
                    lambda o: (o.item, o.customer_order, o.due_day, o.priority),
                ),
                (
                    lambda n: (names[n.item], n.customer_order),
                    lambda o: o.customer_order and (o.item, o.customer_order),
                ),
            ],
        )
        self.lines: dict[int, KeptLine] = {line.number: kept for line, kept in pairs}
        self._line_pairs = pairs

    def _has_shipped(self, line: KeptLine) -> bool:
        return line.ship_day is not None and line.ship_day < self.passed

    def with_promises(self, owed: Iterable[Owed]) -> list[Owed]:
        """A firm line that the customer has no other word of is promised the day it had."""
        return [
            own._replace(promise=kept.ship_day + self.first_day)
            if own.line.customer_order is not None
            and own.promise is None
            and (kept := self.lines.get(own.line.number))
            and kept.ship_day is not None
            else own
            for own in owed
        ]

    def find_orders(self, position: Position) -> None:
        """Pair the released orders by name, else by item, quantity and due day."""
        plant, now = self._works.plant, self.passed * DAY
        names = [item.item for item in plant.items]
        made = [o for o in self.precedent.orders if o.steps and o.item in plant.item_rows]
        made.sort(key=lambda o: (o.finish <= now, o.release_day >= self.passed, o.steps[0][2]))
        pairs, self._new_orders, rest = _paired(
            position.orders,
            made,
            [
                (
                    lambda n: (names[n.item], position.names.get(n.order_id)),
                    lambda o: o.name and (o.item, o.name),
                ),
                (
                    lambda n: (names[n.item], n.quantity, n.due_day - self.first_day),
                    lambda o: (o.item, o.quantity, o.due_day),
                ),
                (
                    lambda n: (names[n.item], n.quantity),
                    lambda o: (o.item, o.quantity) if o.finish > now else None,
                ),
            ],
        )
        self.orders: dict[int, KeptOrder] = {order.order_id: kept for order, kept in pairs}
        self._order_pairs: list[tuple[Order, KeptOrder]] = pairs
        self._unreleased = [
            o
            for o in rest
            if o.release_day >= 0 and (o.finish > now or o.release_day >= self.passed)
        ]
        self._lost_orders = [o for o in rest if o.finish > now and o.release_day < self.passed]

    def kept_lots(self, last_day: int | None = None) -> dict[int, list[KeptOrder]]:
        """By item, the proposals that are still to be released, up to that due day."""
        lots, plant = defaultdict(list), self._works.plant
        is_same = self.precedent.facts.get("plant") == self._works.facts["plant"]
        for order in sorted(self._unreleased, key=lambda order: (order.due_day, order.finish)):
            item = plant.item_rows[order.item]
            is_allowed = is_same or self._works.planner.mrp.sizers[item].allows(order.quantity)
            if is_allowed and (last_day is None or order.due_day + self.first_day <= last_day):
                lots[item].append(order)
        return lots

    def lots_changed(self, candidate: Candidate) -> int:
        """How many of a candidate's lots the plan before did not begin on the same day."""
        search, names = candidate.search, [item.item for item in self._works.plant.items]
        search.scored(candidate.sequence)
        numbers, nodes = candidate.sequence["node"], search.net.nodes
        firsts = candidate.sequence[nodes["first"][numbers] & (nodes["line"][numbers] < 0)]
        columns = (
            nodes["item"][firsts["node"]],
            firsts["quantity"],
            search.net.slack["start"][firsts["node"]] // DAY,
        )
        new = Counter(
            (names[item], units, day)
            for item, units, day in zip(*(c.tolist() for c in columns), strict=True)
        )
        old = Counter(
            (o.item, o.quantity / UNIT, o.steps[0][2] // DAY - self.passed)
            for o in self.precedent.orders
            if o.steps
        )
        return (new - old).total()

    def overtime(self, position: Position) -> Array:
        """The hours that the plan before gave each machine, as far as they are still allowed."""
        hours, places = position.regular.copy(), {n: p for p, n in enumerate(self._works.names)}
        for day, machine, ticks in self.precedent.overtime:
            if machine in places and 0 <= day - self.passed < hours.shape[1] - 1:
                hours[places[machine], day - self.passed] += ticks
        return np.minimum(hours, position.most)

    def has_news(self, position: Position, facts: dict[str, str]) -> bool:
        """Whether anything is not as the plan before expected, besides demand past its horizon.

        The progress of its orders is left to `Problem`, which times them.
        """
        return (
            self._facts_differ(position, facts)
            or any(line.due_day <= self.last_day for line in self.new_lines)
            or not all(map(self._has_shipped, self._lost_lines))
            or any(self._line_differs(line, kept) for line, kept in self._line_pairs)
            or bool(self._new_orders or self._lost_orders)
            or any(
                (order.quantity, order.due_day - self.first_day) != (kept.quantity, kept.due_day)
                for order, kept in self._order_pairs
            )
            or self._supply_differs(position)
        )

    def _facts_differ(self, position: Position, facts: dict[str, str]) -> bool:
        today = self.precedent.date + self.passed
        to_come = {
            f"pin {step[0].row.step} {position.names.get(order.order_id)}"
            for order in position.orders
            for step in self._works.routings[order.item][order.steps_done :]
        }
        return any(
            facts.get(key) != self.precedent.facts.get(key)
            for key in {*facts, *self.precedent.facts}
            if key == "plant"
            or key in to_come
            or (key.startswith("day ") and int(key[4:]) >= today)
        )

    def _line_differs(self, line: Line, kept: KeptLine) -> bool:
        promised = self._works.planner.book.promised.get(line.number)
        return (
            self._has_shipped(kept)
            or (line.due_day - self.first_day, line.priority) != (kept.due_day, kept.priority)
            or (kept.due_day >= self.passed and line.quantity != kept.quantity)
            or (promised and promised - line.due_day) != kept.promised_days
        )

    def _supply_differs(self, position: Position) -> bool:
        """Compares the open purchases, and each item's balance after all that has fallen due."""
        works, plant, now = self._works, self._works.plant, self.passed * DAY
        rows, expected, coming = (
            plant.item_rows,
            Counter(self.precedent.balances),
            Counter[object](),
        )
        firmed = {id(kept) for _, kept in self._order_pairs}
        for order in self.precedent.orders:
            released = order.release_day < self.passed or id(order) in firmed
            if released and order.release_day >= 0:
                expected[order.item] += plant.usable(rows[order.item], order.quantity)
                for part, need in works.planner.bom.parts_of(rows[order.item], order.quantity):
                    expected[plant.items[part].item] -= need
            if released and not order.steps and order.finish > now:
                coming[rows[order.item], order.quantity, order.finish - now] += 1
        for line in self.precedent.lines:
            expected[line.item] -= line.quantity * (line.due_day < self.passed)
        for owed in position.owed:
            expected[plant.items[owed.line.item].item] += owed.quantity * (
                owed.line.due_day < position.today
            )
        found = Counter(
            (item, o.quantity, t)
            for item, own in position.purchases.items()
            for t, _, o in own
            if t
        )
        return found != coming or any(
            abs(total - expected[item.item]) > 1000 + (abs(total) >> 40)
            for item, total in zip(plant.items, position.balances(), strict=True)
        )
