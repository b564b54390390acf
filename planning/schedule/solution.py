"""From the chosen sequence to the schedule, in exact quantities and in the run's own time."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from db.floor_state import Order
from db.schedule import Operation, Peg, Schedule, ScheduledOrder, Shipment
from db.units import DAY, UNIT, Grains, Ticks, grains
from planning.schedule.kernel.ordering import set_runs
from planning.schedule.kernel.records import NEVER, Array
from planning.schedule.kernel.timing import finish_unmanned, set_times
from planning.schedule.overtime import shifts_for
from planning.schedule.purchases import (
    Purchase,
    Source,
    Usage,
    matched,
    opening_sources,
    proposed_purchases,
)
from planning.schedule.search import Candidate


@dataclass(slots=True, eq=False)
class Lot:
    """A made order of the solution. Its ticks count from the plan's first morning."""

    node: int  # its first
    steps: int
    item: int
    quantity: Grains
    order: Order | None  # if it has been released
    release_day: int
    due_day: int
    planned_release_day: int
    start: Ticks  # by when it needs its components
    finish: Ticks
    parts: list[tuple[int, Grains]] = field(default_factory=list)
    left: Grains = 0  # not yet pegged
    order_id: int = 0


Supplier = Lot | Purchase | Order | None


class Solution:
    """A candidate with its overtime, its times, its purchases and its pegs."""

    def __init__(self, candidate: Candidate, reserve: float = 0.0, hours: Array = None) -> None:
        """`reserve` is `shifts_for`'s. With `hours`, the network has been decoded under them."""
        search, self.candidate = candidate.search, candidate
        self.problem, self._net = search.problem, search.net
        self.position, self.works = self.problem.position, self.problem.works
        sequence = self.sequence = candidate.sequence
        quantities = self._exact_quantities()
        self.hours = shifts_for(candidate, reserve) if hours is None else hours
        net = self._net
        set_times(net, sequence, self.hours, self.position.regular, search.hours.margins)
        self.score = net.score.copy()
        self.times, self.slack, self.kernel_pegs = (
            net.times.copy(),
            net.slack.copy(),
            net.pegs.copy(),
        )
        self.lots = self._lots(quantities)
        # By item: the supplier, the user's node, and the quantity.
        self._pegs: dict[int, list[tuple[Supplier, int, Grains]]] = defaultdict(list)
        self._usages: dict[int, list[Usage]] = defaultdict(list)
        self._peg_made()
        self.purchases: list[Purchase] = []
        self._peg_bought()
        self._finish_unmanned()
        self._number()

    def _exact_quantities(self) -> dict[int, Grains]:
        """By first node. A lot that the search has changed is rounded to what it stands for."""
        problem, sequence, nodes = self.problem, self.sequence, self._net.nodes
        own = nodes[sequence["node"]]
        firsts = sequence[own["first"] & (own["line"] < 0)]
        exact, rounded = {}, {}
        for node, units in zip(firsts["node"].tolist(), firsts["quantity"].tolist(), strict=True):
            known = problem.orders.get(node) or problem.lots.get(node)
            if known and known.quantity / UNIT == units:
                exact[node] = known.quantity
                continue
            exact[node] = grains(units if units.is_integer() else float(f"{units:.14g}"))
            if exact[node] / UNIT != units:
                rounded |= dict.fromkeys(range(node, node + nodes[node].steps), exact[node] / UNIT)
        if rounded:
            places = np.flatnonzero(np.isin(sequence["node"], list(rounded)))
            sequence["quantity"][places] = [rounded[n] for n in sequence["node"][places].tolist()]
            set_runs(self._net, sequence)
        return exact

    def _lots(self, quantities: dict[int, Grains]) -> dict[int, Lot]:
        """By first node, in the order of the sequence."""
        problem, today, slack = self.problem, self.position.today, self.slack
        firsts = np.array(list(quantities), np.int64)
        nodes = self._net.nodes[firsts]
        lasts = firsts + nodes["steps"] - 1
        # An order is not released before its material can be there, unless it starts then.
        material = np.zeros(len(slack), np.int64)
        times = self.times[self.sequence["node"]]
        users = np.repeat(self.sequence["node"], times["stop_peg"] - times["first_peg"])
        pegs = self.kernel_pegs[: len(users)]
        comes = np.where(pegs["source"] >= 0, slack["done"][pegs["source"].clip(0)], pegs["time"])
        np.maximum.at(material, users, comes)
        planned = slack["release"][firsts]
        release = np.maximum(planned, material[firsts] // DAY).clip(
            0, slack["start"][firsts] // DAY
        )
        days = [(own + today).tolist() for own in (release, slack["due"][firsts], planned)]
        columns = (
            firsts,
            nodes["steps"],
            nodes["item"],
            slack["start"][firsts],
            slack["done"][lasts],
        )
        lots, bom, calendar = {}, self.works.planner.bom, self.works.planner.calendar
        for (node, steps, item, start, finish), release_day, due_day, planned_day in zip(
            zip(*(column.tolist() for column in columns), strict=True), *days, strict=True
        ):
            order, quantity = problem.orders.get(node), quantities[node]
            if order:
                release_day, due_day, planned_day = (
                    order.release_day,
                    order.due_day,
                    order.planned_release_day,
                )
            elif node in problem.kept_days:
                release_day, due_day, planned_day = problem.kept_days[node]
            elif release_day != planned_day and not calendar.includes(release_day):
                release_day = min(calendar.shift(release_day, 1), start // DAY + today)
            parts = (
                problem.own_parts[node]
                if node in problem.own_parts
                else bom.parts_of(item, quantity)
            )
            lots[node] = Lot(
                node,
                steps,
                item,
                quantity,
                order,
                release_day,
                due_day,
                planned_day,
                start,
                finish,
                parts,
                quantity,
            )
        return lots

    def _peg_made(self) -> None:
        """Follow the kernel's pegs in exact quantities, and list the needs for bought items."""
        position, bought, first_line = self.position, self.works.bought, self.problem.first_line
        by_last = {lot.node + lot.steps - 1: lot for lot in self.lots.values()}
        stock, debts = (
            list(position.stock),
            Counter({i: -q for i, q in enumerate(position.stock) if q < 0}),
        )
        numbers = self.sequence["node"]
        times, pegs = self.times[numbers], self.kernel_pegs
        users = np.repeat(numbers, times["stop_peg"] - times["first_peg"])
        made = np.flatnonzero(
            ~np.array(bought)[pegs["item"][: len(users)]] & (pegs["source"][: len(users)] >= 0)
        )
        sources: dict[tuple[int, int], list[Lot]] = defaultdict(list)
        for user, item, source in zip(
            *(own[made].tolist() for own in (users, pegs["item"], pegs["source"])), strict=True
        ):
            sources[user, item].append(by_last[source])

        def take(user: int, item: int, need: Grains) -> Grains:
            """Returns what no supply has, which is a rounding's worth."""
            own = self._pegs[item]
            if stock[item] > 0:
                taken = min(stock[item], need)
                own.append((None, user, taken))
                stock[item], need = stock[item] - taken, need - taken
            lots = sources.get((user, item), ())
            for lot in lots:
                if debts and debts[item]:
                    paid = min(debts[item], lot.left)
                    debts[item], lot.left = debts[item] - paid, lot.left - paid
                if (
                    lot is lots[-1]
                    and need > lot.left
                    and not lot.order
                    and self.works.plant.items[item].divisible
                ):
                    lot.quantity, lot.left = lot.quantity + need - lot.left, need
                if taken := min(lot.left, need):
                    own.append((lot, user, taken))
                    lot.left, need = lot.left - taken, need - taken
            return need

        usages, lines = self._usages, defaultdict(list)
        for node in numbers[self._net.nodes["first"][numbers]].tolist():
            if node >= first_line:
                owed = position.owed[node - first_line]
                if bought[owed.line.item]:
                    lines[owed.line.item].append(node)
                else:
                    take(node, owed.line.item, owed.quantity)
                continue
            lot = self.lots[node]
            start, wanted = (
                lot.start,
                min(max(lot.planned_release_day - position.today, -9999) * DAY, lot.start),
            )
            for place, (item, need) in enumerate(lot.parts):
                if bought[item]:
                    usages[item].append(tuple.__new__(Usage, (start, wanted, node, need)))
                elif (
                    (lacking := take(node, item, need))
                    and not lot.order
                    and lacking <= self._dust(item)
                ):
                    lot.parts[place] = item, need - lacking
        for item, nodes in lines.items():
            usages[item] += self._usages_of_lines(item, nodes)

    def _dust(self, item: int) -> Grains:
        return int(4 * self._net.items[item].dust * UNIT)

    def _usages_of_lines(self, item: int, nodes: list[int]) -> list[Usage]:
        """A line for a bought item may ship in parts, each with a day of its own."""
        position, usages = self.position, []
        for node in nodes:
            owed, own = position.owed[node - self.problem.first_line], self.times[node]
            left, due = owed.quantity, (max(owed.day - position.today, 0) + 1) * DAY
            pegs = self.kernel_pegs[own.first_peg : own.stop_peg]
            for peg in pegs[:-1]:
                part = min(grains(float(f"{peg.quantity:.12g}")), left)
                usages.append(Usage(int(peg.deadline), int(peg.deadline), node, part))
                left -= part
            by = int(pegs[-1].deadline) if len(pegs) else due
            usages.append(Usage(by, min(by, due), node, left))
        return usages

    def _peg_bought(self) -> None:
        position, plant = self.position, self.works.plant
        for item in np.flatnonzero(self.works.bought).tolist():
            needs = sorted(self._usages.get(item, ()))
            purchases = proposed_purchases(position, item, needs)
            self.purchases += purchases
            sources = opening_sources(position, item)
            debt = max(
                -position.stock[item] - sum(q for _, q, _ in position.purchases.get(item, ())), 0
            )
            for purchase in purchases:
                usable = plant.usable(item, purchase.quantity)
                sources.append(Source(purchase.arrival, max(usable - debt, 0), purchase))
                debt = max(debt - usable, 0)
            sources.sort(key=lambda source: source.arrival)
            if needs:
                self._pegs[item] = [
                    (source.order, needs[place].user, quantity)
                    for place, source, quantity in matched(sources, [need[3] for need in needs])
                ]

    def arrival(self, supplier: Supplier) -> Ticks:
        """When a supply is in stock."""
        if isinstance(supplier, Lot):
            return supplier.finish
        if isinstance(supplier, Purchase):
            return supplier.arrival
        return self._arrivals[supplier.order_id] if supplier else 0

    @cached_property
    def _arrivals(self) -> dict[int, Ticks]:
        return {
            order.order_id: time
            for own in self.position.purchases.values()
            for time, _, order in own
        }

    @cached_property
    def pegs_of(self) -> dict[int, list[tuple[int, Supplier, Grains]]]:
        """By a user's node: the item, the supplier and the quantity of each of its pegs."""
        pegs = defaultdict(list)
        for item, own in self._pegs.items():
            for supplier, user, quantity in own:
                pegs[user].append((item, supplier, quantity))
        return pegs

    def _finish_unmanned(self) -> None:
        """Steps that need no machine do not wait for their planned time."""
        net, sequence, today = self._net, self.sequence, self.position.today
        steps = sequence[net.nodes["line"][sequence["node"]] < 0]
        self.options = np.zeros(len(net.nodes), np.int64)
        self.options[steps["node"]] = steps["option"]
        self.runs = np.zeros(len(net.nodes), np.int64)
        self.runs[steps["node"]] = steps["run"]
        unmanned = set(steps["node"][net.options["machine"][steps["option"]] < 0].tolist())
        for lot in self.lots.values() if unmanned else ():
            if lot.node + lot.steps - 1 not in unmanned and unmanned.isdisjoint(
                range(lot.node, lot.node + lot.steps)
            ):
                continue
            ready = max(
                (self.arrival(own) for _, own, _ in self.pegs_of.get(lot.node, ())), default=0
            )
            ready = max(ready, (lot.release_day - today) * DAY)
            lot.finish = finish_unmanned(net, self.slack, self.options, self.hours, lot.node, ready)

    def _number(self) -> None:
        """Proposals are numbered by release day, and within it by due day."""
        by_name = self.works.by_name.tolist()
        proposals: list[Lot | Purchase] = [lot for lot in self.lots.values() if not lot.order]
        proposals += self.purchases
        proposals.sort(key=lambda own: (own.release_day, own.due_day, by_name[own.item]))
        self._proposals = proposals
        self._numbers = {
            id(own): n for n, own in enumerate(proposals, self.position.floor.last_order_id + 1)
        }
        for lot in self.lots.values():
            lot.order_id = lot.order.order_id if lot.order else self._numbers[id(lot)]

    def order_id(self, supplier: Supplier) -> int | None:
        """The number of the order that supplies, or None for stock."""
        if isinstance(supplier, Purchase):
            return self._numbers[id(supplier)]
        return supplier.order_id if supplier else None

    @cached_property
    def shipments(self) -> list[Shipment]:
        """By line number."""
        position, found = self.position, dict[int, Shipment]()
        pegs = defaultdict(list)
        first_line = self.problem.first_line
        for item in self.works.plant.product_rows:
            for supplier, user, quantity in self._pegs.get(item, ()):
                if user >= first_line:
                    pegs[user].append((self.arrival(supplier), quantity))
        for node, owed in enumerate(position.owed, first_line):
            line, own = owed.line, pegs[node]
            quantity, ready = owed.quantity, max(own, default=(NEVER, 0))[0]
            by = (line.due_day + 1 - position.today) * DAY
            on_time = sum(units for time, units in own if time <= by) if by > 0 else 0
            day = position.ship_day(line.due_day, ready)
            if before := found.get(line.number):
                quantity, on_time = quantity + before.line.quantity, on_time + before.on_time
                day = day and before.ship_day and max(day, before.ship_day)
            found[line.number] = Shipment(
                line if quantity == line.quantity else line._replace(quantity=quantity),
                day,
                on_time,
            )
        return [found[number] for number in sorted(found)]

    @cached_property
    def steps(self) -> list[tuple[int, int, Ticks, Ticks, Ticks, Ticks]]:
        """By node: the machine's place or -1, the way, the start, the setup, the run and the end."""
        options = self._net.options[self.options]
        ends = self.slack["done"] - options["wait"]
        columns = (
            options["machine"],
            options["way"],
            self.slack["start"],
            self.times["setup"],
            self.runs,
            ends,
        )
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def operations(self, lot: Lot) -> list[Operation]:
        now, machines = self.position.now, self.works.machines
        first = len(self.works.routings[lot.item]) - lot.steps
        return [
            Operation(place, machines[machine], way, start + now, setup, run, end + now)
            for place, (machine, way, start, setup, run, end) in enumerate(
                self.steps[lot.node : lot.node + lot.steps], first
            )
            if machine >= 0
        ]

    @cached_property
    def overtime(self) -> dict[tuple[int, int], Ticks]:
        """By day and machine."""
        extra = (self.hours - self.position.regular)[:-1, :-1]
        days, places = np.nonzero(extra.T)
        keys = zip((days + self.position.today).tolist(), places.tolist(), strict=True)
        return {
            (day, self.works.machines[place]): int(extra[place, day - self.position.today])
            for day, place in keys
        }

    def schedule_until(self, day: int) -> Schedule:
        """Without the orders that are released after that day, and the pegs of their units."""
        whole = self.schedule
        orders = [order for order in whole.orders if order.release_day <= day]
        last = orders[-1].order_id if orders else 0
        pegs = [p for p in whole.pegs if (p.from_order or 0) <= last]
        return replace(whole, orders=orders, pegs=pegs)

    @cached_property
    def schedule(self) -> Schedule:
        position, now, first_line = self.position, self.position.now, self.problem.first_line
        orders = [
            ScheduledOrder(
                o.order_id,
                o.item,
                o.quantity,
                False,
                o.release_day,
                o.due_day,
                o.planned_release_day,
                now + time,
                (),
                (),
            )
            for own in position.purchases.values()
            for time, _, o in own
        ]
        for p in self.purchases:
            days = p.release_day, p.due_day, p.planned_release_day
            orders.append(
                ScheduledOrder(
                    self._numbers[id(p)], p.item, p.quantity, True, *days, now + p.arrival, (), ()
                )
            )
        for lot in self.lots.values():
            days = lot.release_day, lot.due_day, lot.planned_release_day
            orders.append(
                ScheduledOrder(
                    lot.order_id,
                    lot.item,
                    lot.quantity,
                    not lot.order,
                    *days,
                    now + lot.finish,
                    lot.parts,
                    self.operations(lot),
                )
            )
        orders.sort()
        pegs = [
            Peg(item, quantity, self.order_id(supplier), self.lots[user].order_id, None)
            if user < first_line
            else Peg(
                item,
                quantity,
                self.order_id(supplier),
                None,
                position.owed[user - first_line].line.number,
            )
            for item in sorted(self._pegs)
            for supplier, user, quantity in self._pegs[item]
        ]
        return Schedule(
            position.today, position.days[-1], orders, pegs, self.overtime, self.shipments
        )
