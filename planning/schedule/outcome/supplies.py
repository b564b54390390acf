"""Which supply serves which need in a solution, in exact quantities, and so what ships when."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from db.floor_state import Order
from db.schedule import Peg, Schedule, ScheduledOrder, Shipment
from db.units import DAY, UNIT, Grains, Ticks, grains
from planning.schedule.kernel.margins import finish_unmanned
from planning.schedule.kernel.records import NEVER
from planning.schedule.outcome.purchases import (
    Purchase,
    Receipt,
    Withdrawal,
    matched,
    proposed_purchases,
    receipts_of,
)
from planning.schedule.outcome.solution import Solution, TimedLot

Supplier = TimedLot | Purchase | Order | None


class Supplies:
    """A solution's purchases, pegs, order numbers and shipments.

    With `until`, purchases are worked out only as far as those released by that day depend on.
    """

    def __init__(self, solution: Solution, until: int | None = None) -> None:
        self.solution, self.until = solution, until
        self._position, self._works, self._lots = solution.position, solution.works, solution.lots
        self._first_line = solution.problem.first_line
        self._parts: dict[int, list[tuple[int, Grains]]] = dict(solution.problem.own_parts)
        # By item: the supplier, the user's node, and the quantity.
        self._pegs: dict[int, list[tuple[Supplier, int, Grains]]] = defaultdict(list)
        self._arrivals = {
            order.order_id: time
            for own in self._position.purchases.values()
            for time, _, order in own
        }
        self._whole_lots: set[int] = set()  # those whose needs are all pegged
        self.purchases: list[Purchase] = []
        needs = self._needs()
        self._finish_unmanned(with_parts=False)
        self._peg_made(needs)
        self._peg_bought(needs)
        self._finish_unmanned(with_parts=True)

    def _needs(self) -> dict[int, list[tuple[int, Grains]]]:
        """By item, the user's node and the quantity of each need, in the order of the sequence."""
        solution, owed, works = self.solution, self._position.owed, self._works
        numbers = solution.sequence["node"]
        firsts = numbers[solution.problem.net.nodes["first"][numbers]].tolist()
        stop = self._first_of_no_account(firsts)
        needs: dict[int, list[tuple[int, Grains]]] = defaultdict(list)
        for place, node in enumerate(firsts):
            if node >= self._first_line:
                own = owed[node - self._first_line]
                needs[own.line.item].append((node, own.quantity))
                continue
            lot = self._lots[node]
            if place >= stop and not works.sells_parts[lot.item] and node not in self._parts:
                continue
            if node not in self._parts:
                self._parts[node] = works.planner.bom.parts_of(lot.item, lot.quantity)
            for item, need in self._parts[node]:
                if place < stop or item in works.sold:
                    needs[item].append((node, need))
        self._whole_lots = set(firsts[:stop])
        return needs

    def _first_of_no_account(self, firsts: list[int]) -> int:
        """The place from which lots make no difference to the orders released up to `until`."""
        reach, lots = self._works.purchase_reach_days, self._lots
        if self.until is None or reach is None or min(self._position.stock) < 0:
            return len(firsts)
        last_day = self.until + reach
        starts = (
            o.start for o in lots.values() if min(o.planned_release_day, o.release_day) <= last_day
        )
        last = max(starts, default=0)
        places = (
            n for n, node in enumerate(firsts, 1) if node in lots and lots[node].start <= last
        )
        return max(places, default=0)

    def _peg_made(self, needs: dict[int, list[tuple[int, Grains]]]) -> None:
        """Follow the kernel's pegs. Where they round, a divisible lot or an order's need gives."""
        solution, works = self.solution, self._works
        by_last = {lot.node + lot.steps - 1: lot for lot in self._lots.values()}
        wanted = np.isin(solution.users, list(self._whole_lots))
        wanted |= np.isin(solution.pegs["item"], works.plant.product_rows)
        made = wanted & (solution.pegs["source"] >= 0)
        columns = solution.users[made], solution.pegs["item"][made], solution.pegs["source"][made]
        sources: dict[tuple[int, int], list[TimedLot]] = defaultdict(list)
        for user, item, source in zip(*(column.tolist() for column in columns), strict=True):
            sources[user, item].append(by_last[source])
        left = {lot: lot.quantity for lot in self._lots.values()}
        for item, own in needs.items():
            if works.bought[item]:
                continue
            pegs, stock = self._pegs[item], self._position.stock[item]
            if stock < 0:
                self._peg_by_time(item, own)
                continue
            for user, need in own:
                if stock and need:
                    taken = min(stock, need)
                    pegs.append((None, user, taken))
                    stock, need = stock - taken, need - taken
                for lot in sources.get((user, item), ()):
                    if taken := min(left[lot], need):
                        pegs.append((lot, user, taken))
                        left[lot], need = left[lot] - taken, need - taken
                if need and need <= 4 * UNIT * solution.problem.items[item].dust:
                    self._round_off(item, user, need)

    def _round_off(self, item: int, user: int, dust: Grains) -> None:
        pegs, lot = self._pegs[item], self._lots.get(user)
        if lot is None and pegs and pegs[-1][1] == user:
            source, _, taken = pegs[-1]
            if isinstance(source, TimedLot) and not source.order:
                source.quantity += dust
                pegs[-1] = source, user, taken + dust
        elif lot and not lot.order and user in self._parts:
            self._parts[user] = [
                (part, need - dust * (part == item)) for part, need in self._parts[user]
            ]

    def _peg_by_time(self, item: int, needs: list[tuple[int, Grains]]) -> None:
        """Stock below 0 is made up by the first lots to finish, whatever the sequence says."""
        lots = sorted(
            (lot for lot in self._lots.values() if lot.item == item), key=lambda lot: lot.finish
        )
        usages = [Withdrawal(-1, -1, -1, -self._position.stock[item]), *sorted(self._usages(needs))]
        sources = [Receipt(lot.finish, lot.quantity, lot) for lot in lots]
        self._pegs[item] = [
            (source.order, usages[place].user, quantity)
            for place, source, quantity in matched(sources, [usage.quantity for usage in usages])
            if place
        ]

    def _usages(self, needs: list[tuple[int, Grains]]) -> list[Withdrawal]:
        """With their times. A line may ship in parts, each with a day of its own."""
        solution, today, usages = self.solution, self._position.today, []
        for node, left in needs:
            if lot := self._lots.get(node):
                wanted = min((lot.planned_release_day - today) * DAY, lot.start)
                usages.append(Withdrawal(lot.start, wanted, node, left))
                continue
            day, own = self._position.owed[node - self._first_line].day, solution.times[node]
            due = (max(day - today, 0) + 1) * DAY
            *parts, (_, last) = solution.pegs[["quantity", "deadline"]][
                own.first_peg : own.stop_peg
            ].tolist() or [(0, due)]
            for units, by in parts:
                part = min(grains(float(f"{units:.12g}")), left)
                usages.append(Withdrawal(by, by, node, part))
                left -= part
            usages.append(Withdrawal(last, min(last, due), node, left))
        return usages

    def _peg_bought(self, needs: dict[int, list[tuple[int, Grains]]]) -> None:
        position, plant = self._position, self._works.plant
        for item in np.flatnonzero(self._works.bought).tolist():
            usages = sorted(self._usages(needs.get(item, [])))
            purchases = proposed_purchases(position, item, usages)
            self.purchases += purchases
            if usages:
                new = (Receipt(p.arrival, plant.usable(item, p.quantity), p) for p in purchases)
                sources = receipts_of(position, item, new)
                self._pegs[item] = [
                    (source.order, usages[place].user, quantity)
                    for place, source, quantity in matched(sources, [usage[3] for usage in usages])
                ]

    def arrival(self, supplier: Supplier) -> Ticks:
        """When a supply is in stock."""
        if isinstance(supplier, TimedLot):
            return supplier.finish
        if isinstance(supplier, Purchase):
            return supplier.arrival
        return self._arrivals[supplier.order_id] if supplier else 0

    @cached_property
    def pegs_of(self) -> dict[int, list[tuple[int, Supplier, Grains]]]:
        """By a user's node: the item, the supplier and the quantity of each of its pegs."""
        pegs = defaultdict(list)
        for item, own in self._pegs.items():
            for supplier, user, quantity in own:
                pegs[user].append((item, supplier, quantity))
        return pegs

    def _finish_unmanned(self, *, with_parts: bool) -> None:
        """Steps that need no machine do not wait for their planned time."""
        solution, today = self.solution, self._position.today
        net, hours = solution.problem.net, solution.hours
        for lot in solution.unmanned_lots:
            if lot.node in self._whole_lots and bool(self._parts[lot.node]) == with_parts:
                pegs = self.pegs_of.get(lot.node, ()) if with_parts else ()
                ready = max([(lot.release_day - today) * DAY, *(self.arrival(p[1]) for p in pegs)])
                lot.finish = finish_unmanned(
                    net, solution.slack, solution.options, hours, lot.node, ready
                )

    @cached_property
    def _numbers(self) -> dict[int, int]:
        """By the identity of each proposal. They are numbered by release day, then by due day."""
        by_name = self._works.by_name.tolist()
        proposals: list[TimedLot | Purchase] = [lot for lot in self._lots.values() if not lot.order]
        proposals += self.purchases
        proposals.sort(key=lambda own: (own.release_day, own.due_day, by_name[own.item]))
        numbers = {
            id(own): n for n, own in enumerate(proposals, self._position.floor.last_order_id + 1)
        }
        numbers |= {id(lot): lot.order.order_id for lot in self._lots.values() if lot.order}
        return numbers | {
            id(o): o.order_id for own in self._position.purchases.values() for *_, o in own
        }

    def order_id(self, supplier: Supplier) -> int | None:
        """The number of the order that supplies, or None for stock."""
        return self._numbers.get(id(supplier))

    def _ready_to_ship(self, supplier: Supplier) -> Ticks:
        """What is finished in no time as a day begins misses the evening before."""
        time = self.arrival(supplier)
        if isinstance(supplier, TimedLot) and time and not time % DAY:
            at_dawn = self.solution.times[supplier.node + supplier.steps - 1]
            is_released_then = time == (supplier.release_day - self._position.today) * DAY
            return time + int(is_released_then or (at_dawn.at_dawn and at_dawn.done == time))
        return time

    @cached_property
    def shipments(self) -> list[Shipment]:
        """When each line ships and how much of it is on time, in the order of their numbers."""
        position, found, pegs = self._position, dict[int, Shipment](), defaultdict(list)
        for item in self._works.plant.product_rows:
            for supplier, user, quantity in self._pegs.get(item, ()):
                if user >= self._first_line:
                    pegs[user].append((self._ready_to_ship(supplier), quantity))
        for node, (line, quantity, *_) in enumerate(position.owed, self._first_line):
            ready, by = (
                max(pegs[node], default=(NEVER, 0))[0],
                (line.due_day + 1 - position.today) * DAY,
            )
            day: int | None
            if by > 0 and ready <= by:
                day, on_time = line.due_day, quantity
            else:
                day = position.ship_day(line.due_day, ready)
                on_time = sum(units for time, units in pegs[node] if time <= by) if by > 0 else 0
            if before := found.get(line.number):
                quantity, on_time = quantity + before.line.quantity, on_time + before.on_time
                day = day and before.ship_day and max(day, before.ship_day)
            line = line if quantity == line.quantity else line._replace(quantity=quantity)
            found[line.number] = Shipment(line, day, on_time)
        return [found[number] for number in sorted(found)]

    @cached_property
    def schedule(self) -> Schedule:
        """The plan as a `Schedule`. With `until`, it has only the orders released by then."""
        solution, position, numbers, now = (
            self.solution,
            self._position,
            self._numbers,
            self._position.now,
        )
        until, orders = self.until or NEVER, []
        for own in position.purchases.values():
            for time, _, o in own:
                days = o.release_day, o.due_day, o.planned_release_day
                orders.append(
                    ScheduledOrder(o.order_id, o.item, o.quantity, False, *days, now + time, (), ())
                )
        for p in self.purchases:
            if p.release_day <= until:
                days = p.release_day, p.due_day, p.planned_release_day
                orders.append(
                    ScheduledOrder(
                        numbers[id(p)], p.item, p.quantity, True, *days, now + p.arrival, (), ()
                    )
                )
        for lot in self._lots.values():
            if lot.release_day <= until:
                head = numbers[id(lot)], lot.item, lot.quantity, not lot.order
                days = lot.release_day, lot.due_day, lot.planned_release_day
                work = self._parts[lot.node], solution.operations(lot)
                orders.append(ScheduledOrder(*head, *days, now + self._ready_to_ship(lot), *work))
        orders.sort()
        last = orders[-1].order_id if orders else 0
        takers = {node: (numbers[id(lot)], None) for node, lot in self._lots.items()}
        lines = {
            node: (None, own.line.number)
            for node, own in enumerate(position.owed, self._first_line)
        }
        users: dict[int, tuple[int | None, int | None]] = {**takers, **lines}
        pegs = [
            Peg(item, quantity, source, *users[user])
            for item in sorted(self._pegs)
            for supplier, user, quantity in self._pegs[item]
            if (source := numbers.get(id(supplier))) is None or source <= last
        ]
        return Schedule(
            position.today, position.days[-1], orders, pegs, solution.overtime, self.shipments
        )
