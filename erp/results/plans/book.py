"""A stored plan's orders and lines, each with what serves it and what it serves.

A finite plan stores its schedule and its pegging. The paper's models have neither, so their orders
are pegged here by their due days.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from db.plant import Demand, OpenOrder, Plant
from db.storage.database import Database
from db.units import UNIT, grains
from erp.measurement.pegging import Pegging
from erp.results.schedules import last_planned_week
from planning.bom import Bom
from planning.calendar import Calendar
from planning.lines import demand_book, lines_of

_DUST = 1e-9  # of a quantity


def day_at(hour: float) -> int:
    """The day in which something starts at this hour."""
    return int(hour / 24 + 1e-9) + 1


def day_until(hour: float) -> int:
    """The day in which something ends at this hour. Midnight ends the day before."""
    return max(math.ceil(hour / 24 - 1e-9), 1)


class WorkStretch(NamedTuple):
    """An unbroken time of setup or run, within one shift."""

    start_hour: float
    end_hour: float
    is_setup: bool


@dataclass(slots=True, eq=False)
class PlanOperation:
    """A step of an order on a machine."""

    order: "PlanOrder"
    step: int
    segment: str
    machine: str
    stretches: list[WorkStretch]

    @property
    def start_hour(self) -> float:
        """The hour of the plan at which its first stretch begins."""
        return self.stretches[0].start_hour

    @property
    def end_hour(self) -> float:
        """The hour of the plan at which its last stretch ends."""
        return self.stretches[-1].end_hour

    def hours(self, *, setup: bool) -> float:
        """The hours of its setup, or of its run."""
        return sum(end - start for start, end, kind in self.stretches if kind == setup)


@dataclass(slots=True, eq=False)
class PlanOrder:
    """A proposal or an open order, made or bought."""

    order_id: int
    item: str
    quantity: float
    release_day: int
    due_day: int
    planned_release_day: int
    ready_day: int  # by whose end its units are in stock
    bought: bool
    open: OpenOrder | None  # None for a proposal
    operations: list[PlanOperation] = field(default_factory=list)
    supplies: list["Allotment"] = field(default_factory=list)  # its components
    uses: list["Allotment"] = field(default_factory=list)

    @property
    def name(self) -> str | None:
        """Its number in the ERP system."""
        return self.open.order if self.open else None

    @property
    def title(self) -> str:
        """What screens call it."""
        return self.name or f"{'open order' if self.open else 'proposal'} {self.order_id}"

    @property
    def start_day(self) -> int:
        """The day of its first work, or else of its release."""
        return (
            day_at(self.operations[0].start_hour) if self.operations else max(self.release_day, 1)
        )


@dataclass(slots=True, eq=False)
class PlanLine:
    """A line of demand. Under the paper's models it has no `ship_day`."""

    line: int
    customer_order: str | None
    item: str
    quantity: float
    due_day: int
    ship_day: int | None
    limited_by: str | None
    row: Demand | None  # None for one day of a week or a month
    supplies: list["Allotment"] = field(default_factory=list)

    @property
    def customer(self) -> str | None:
        """Who wants it, if its row of `demand` is dated and says so."""
        return self.row.customer if self.row else None

    @property
    def late(self) -> bool:
        """Whether it is promised after its due day, or gets no day in the horizon though due."""
        return self.limited_by is not None or (self.ship_day or self.due_day) > self.due_day


class Allotment(NamedTuple):
    """Units of an item that go to an order or a line."""

    item: str
    quantity: float
    source: PlanOrder | None  # None for stock, and for units that nothing covers
    taker: PlanOrder | PlanLine
    covered: bool = True


class ChainLink(NamedTuple):
    """A row of the table `chains`: a stretch of what sets a line's day."""

    kind: str
    item: str
    order_id: int | None
    step: int | None
    machine: str | None
    start_hour: float
    end_hour: float


class PlanBook:
    """All orders and lines of a plan, by their numbers."""

    def __init__(self, database: Database, plant: Plant) -> None:
        self.database, self.plant, self.bom = database, plant, Bom(plant)
        self.last_day = 7 * last_planned_week(database)
        self.has_promises = plant.settings.model == "finite"
        # A finite plan of an earlier release has promises, but no schedule.
        self.is_scheduled = self.has_promises and not database.upgraded_from
        self.orders = {order.order_id: order for order in self._read_orders()}
        self.lines = {line.line: line for line in self._read_lines()}
        self.allotments = list(self._stored_pegging() if self.is_scheduled else self._by_due_days())
        for allotment in self.allotments:
            allotment.taker.supplies.append(allotment)
            if allotment.source:
                allotment.source.uses.append(allotment)
        self.operations = self._read_operations() if self.is_scheduled else []

    @cached_property
    def top_down(self) -> list[PlanOrder]:
        """The orders, each after all that take its units."""
        codes, rows = self.bom.low_level_codes, self.plant.item_rows
        return sorted(self.orders.values(), key=lambda order: codes[rows[order.item]])

    @cached_property
    def served(self) -> dict[PlanOrder, frozenset[PlanLine]]:
        """The lines that each order's units reach, through all levels."""
        served: dict[PlanOrder, frozenset[PlanLine]] = {}
        for order in self.top_down:
            above = [
                served.get(use.taker, frozenset())
                if isinstance(use.taker, PlanOrder)
                else frozenset([use.taker])
                for use in order.uses
            ]
            served[order] = above[0] if len(above) == 1 else frozenset().union(*above)
        return served

    def below(self, takers: "list[PlanLine] | list[PlanOrder]") -> list[PlanOrder]:
        """The orders that serve these lines or orders, through all levels."""
        found: dict[PlanOrder, None] = {}
        waiting: list[PlanLine | PlanOrder] = [*takers]
        for taker in waiting:
            for allotment in taker.supplies:
                if allotment.source and allotment.source not in found:
                    found[allotment.source] = None
                    waiting.append(allotment.source)
        return list(found)

    @cached_property
    def chains(self) -> dict[int, list[ChainLink]]:
        """By line, the work, waits and purchases that set its day, the earliest first."""
        chains = defaultdict(list)
        if self.is_scheduled:
            columns = ", ".join(ChainLink._fields)
            sql = f"SELECT line, {columns} FROM chains ORDER BY start_hour, end_hour"
            for line, *link in self.database.query(sql):
                chains[line].append(ChainLink(*link))
        return dict(chains)

    @cached_property
    def overtime(self) -> list[tuple[int, str, float]]:
        """The planned overtime, as a day, a machine and its hours.

        It is empty without a schedule.
        """
        sql = "SELECT day, machine, hours FROM overtime_days WHERE hours > 0 ORDER BY day, machine"
        return self.database.query(sql) if self.is_scheduled else []

    @cached_property
    def needed_days(self) -> dict[PlanOrder, int]:
        """For each order that comes too late, the day by which its units are needed."""
        needed: dict[PlanOrder, int] = {}
        for order in self.top_down:
            days = [self.wanted_by(use, needed) for use in order.uses]
            if order.open and not order.bought:
                days.append(max(order.due_day, 1))
            if (day := min(days, default=math.inf)) < order.ready_day:
                needed[order] = int(day)
        return needed

    def wanted_by(self, allotment: Allotment, needed: dict[PlanOrder, int] | None = None) -> float:
        """The day by whose end the units must be there, if their taker is not to be late."""
        taker, needed = allotment.taker, self.needed_days if needed is None else needed
        if isinstance(taker, PlanLine):
            return max(taker.due_day, 1) if taker.late or not self.has_promises else math.inf
        if not self.is_scheduled:
            start = taker.start_day - (taker.ready_day - needed.get(taker, taker.ready_day))
            return max(start - 1, 1)
        if taker not in needed:
            return math.inf
        start = needed[taker] - (taker.ready_day - taker.start_day)
        return max(start - 1 if allotment.source and allotment.source.bought else start, 1)

    def taken_on(self, allotment: Allotment) -> int:
        """The day on which the units leave the stock. Without a schedule they may not be there."""
        taker = allotment.taker
        day = max(taker.due_day if isinstance(taker, PlanLine) else taker.release_day, 1)
        if isinstance(taker, PlanOrder) and taker.open and self.is_scheduled:
            day = taker.start_day
        return (
            max(day, allotment.source.ready_day) if allotment.source and self.is_scheduled else day
        )

    def good_units(self, order: PlanOrder) -> float:
        """What the order adds to stock. A purchase names its scrap too."""
        return order.quantity * float(
            self.plant.usable_shares.get(self.plant.item_rows[order.item], 1)
        )

    def soonest_purchase(self, item: str) -> int:
        """The day by whose end the item would come if it were bought today."""
        return max(self.plant.lead_time_days(self.plant.items[self.plant.item_rows[item]]), 1)

    def _read_orders(self) -> Iterator[PlanOrder]:
        plant, query = self.plant, self.database.query
        rows = plant.numbered_open_orders
        if self.is_scheduled:
            columns = (
                "order_id, item, quantity, release_day, due_day, planned_release_day, finish_day"
            )
            sql = f"SELECT {columns} FROM orders UNION ALL SELECT {columns} FROM planned_orders"
            for number, item, quantity, release, due, planned, ready in query(f"{sql} ORDER BY 1"):
                given, bought = (
                    rows[number - 1] if number <= len(rows) else None,
                    item in plant.bought,
                )
                yield PlanOrder(
                    number, item, quantity, release, due, planned, ready or 1, bought, given
                )
            return
        for number, row in enumerate(rows, 1):
            due_day, bought = plant.day_of(row.due_date), row.item in plant.bought
            yield PlanOrder(
                number, row.item, row.quantity, 0, due_day, 0, max(due_day, 1), bought, row
            )
        columns = "item, quantity, release_day, due_day, planned_release_day"
        proposals = query(f"SELECT {columns} FROM planned_orders ORDER BY release_day, id")
        for number, (item, quantity, release, due, planned) in enumerate(proposals, len(rows) + 1):
            ready, bought = max(due + release - planned, release), item in plant.bought
            if bought:
                ready = max(due, release + self.soonest_purchase(item) - 1)
            yield PlanOrder(number, item, quantity, release, due, planned, ready, bought, None)

    def _read_lines(self) -> Iterator[PlanLine]:
        plant = self.plant
        dated = {
            (r.customer_order, r.item, plant.day_of(r.date)): r for r in plant.demand if r.date
        }
        if self.has_promises:
            rows = self.database.query(
                "SELECT line, customer_order, item, quantity, due_day, ship_day, limited_by "
                "FROM promises ORDER BY line"
            )
        else:
            lines = lines_of(plant, demand_book(plant, Calendar(plant)).periods)
            rows = [
                (
                    x.number,
                    x.customer_order,
                    plant.items[x.item].item,
                    x.quantity / UNIT,
                    x.due_day,
                    None,
                    None,
                )
                for x in lines
            ]
        for line, name, item, quantity, due_day, ship_day, limit in rows:
            row = dated.get((name, item, due_day))
            yield PlanLine(line, name, item, quantity, due_day, ship_day, limit, row)

    def _read_operations(self) -> list[PlanOperation]:
        found: dict[tuple[int, int], PlanOperation] = {}
        for order_id, step, segment, machine, kind, start, end in self.database.query(
            "SELECT order_id, step, segment, machine, kind, start_hour, end_hour FROM schedule "
            "ORDER BY start_hour, end_hour"
        ):
            if (order_id, step) not in found:
                order = self.orders[order_id]
                found[order_id, step] = PlanOperation(order, step, segment, machine, [])
                order.operations.append(found[order_id, step])
            found[order_id, step].stretches.append(WorkStretch(start, end, kind == "setup"))
        return list(found.values())

    def _stored_pegging(self) -> Iterator[Allotment]:
        for item, quantity, source, to_order, to_line in self.database.query(
            "SELECT item, quantity, from_order, to_order, to_line FROM pegging ORDER BY rowid"
        ):
            if taker := self.orders.get(to_order) or self.lines.get(to_line):
                yield Allotment(item, quantity, self.orders.get(source), taker)

    def _by_due_days(self) -> Iterator[Allotment]:
        """Peg each item's needs to its stock and then its orders, in the order of their days."""
        plant, rows = self.plant, self.plant.item_rows
        needs: dict[int, list[tuple[int, float, PlanOrder | PlanLine]]] = defaultdict(list)
        for line in self.lines.values():
            if line.due_day <= self.last_day:
                needs[rows[line.item]].append((line.due_day, line.quantity, line))
        lacking = defaultdict(list)
        for need in plant.open_needs:
            lacking[need.order].append((rows[need.component], need.quantity))
        by_item = defaultdict(list)
        for order in sorted(self.orders.values(), key=lambda order: order.ready_day):
            by_item[row := rows[order.item]].append(order)
            parts = lacking.get(order.name or "", []) if not order.bought else []
            if not parts and not (order.open and order.open.issued):
                units = plant.exploded(row, grains(order.quantity)) / UNIT
                parts = [(part, units * float(each)) for part, each in self.bom.components[row]]
            for part, units in parts:
                needs[part].append((order.planned_release_day - 1, units, order))
        for row in filter(needs.__contains__, self.bom.top_down):
            item, orders = plant.items[row], by_item[row]
            own = sorted(needs[row], key=lambda need: need[0])
            wanted = [max(-item.on_hand, 0.0), *(units for _, units, _ in own)]
            supplies = [max(item.on_hand, 0.0), *map(self.good_units, orders), sum(wanted)]
            for supply, place, units in Pegging(wanted).pairs(supplies):
                if not place or units <= _DUST * wanted[place]:
                    continue
                (day, _, taker), covered = own[place - 1], supply <= len(orders)
                if item.phantom and not covered:
                    for part, each in self.bom.components[row]:
                        needs[part].append((day, units * float(each), taker))
                else:
                    source = orders[supply - 1] if supply and covered else None
                    yield Allotment(item.item, units, source, taker, covered)
