"""The planner's lists: what to release, to work and to buy, and what is short."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from db.planner_records import PlanException
from db.routing import routings
from db.tables import planner
from db.tables.records import cells_of
from db.units import grains
from erp.results.catalog import ResultTable
from erp.results.plans.book import PlanBook, PlanLine, PlanOrder, day_at, day_until

_SQL_TYPES = {int: "INTEGER", float: "FLOAT", str: "VARCHAR", bool: "BOOLEAN"}
_MOST_NAMES = 20


class ReleaseEntry(NamedTuple):
    """A production order that has yet to be released: a proposal, or one that was firmed."""

    date: str
    order_id: int
    name: str | None
    item: str
    item_name: str | None
    quantity: float
    unit: str | None
    due_date: str
    finish_date: str
    material: str  # "in stock", "coming" by the day on which work starts, or "late"
    material_date: str | None
    waits_for: str | None
    customer_orders: str | None


class DispatchEntry(NamedTuple):
    """An operation in a machine's list.

    Without a schedule, it has its order's release date and no clock hours.
    """

    machine: str
    date: str
    start_hour: float | None
    end_date: str | None
    end_hour: float | None
    order_id: int
    name: str | None
    step: int
    item: str
    item_name: str | None
    quantity: float
    unit: str | None
    setup_hours: float
    run_hours: float
    next_machine: str | None
    due_date: str
    customer_orders: str | None


class PurchaseEntry(NamedTuple):
    """A purchase to place, or an open one to act on by `date`."""

    supplier: str | None
    action: str  # buy, pull_forward, defer, cancel or chase
    date: str
    item: str
    item_name: str | None
    quantity: float
    unit: str | None
    order_id: int
    name: str | None
    due_date: str
    needed_date: str | None
    needed_quantity: float | None  # where less is needed than is on order
    customer_orders: str | None


class ShortageEntry(NamedTuple):
    """Units that come on `date`, which is later than they are needed."""

    item: str
    item_name: str | None
    quantity: float
    unit: str | None
    needed_date: str
    date: str
    order_id: int  # that brings them
    name: str | None
    supplier: str | None
    holds_up: str | None  # the orders that wait for them
    customer_orders: str | None


class _Cells:
    """The cells that the lists share."""

    def __init__(self, book: PlanBook) -> None:
        self._book, self._plant = book, book.plant
        self._dates: dict[int, str] = {}
        self._names: dict[frozenset[PlanLine], str | None] = {}

    def date(self, day: int) -> str:
        if day not in self._dates:
            self._dates[day] = self._plant.date_of(day).isoformat()
        return self._dates[day]

    def goods(self, item: str, quantity: float) -> tuple[str, str | None, float, str | None]:
        record = self._plant.items[self._plant.item_rows[item]]
        return item, record.name or None, round(quantity, 9), record.unit

    def supplier(self, item: str) -> str | None:
        return self._plant.items[self._plant.item_rows[item]].supplier

    def customers(self, lines: frozenset[PlanLine]) -> str | None:
        if lines not in self._names:
            by_day = sorted(lines, key=lambda line: (line.due_day, line.line))
            self._names[lines] = _joined(line.customer_order for line in by_day)
        return self._names[lines]

    def served(self, order: PlanOrder) -> str | None:
        return self.customers(self._book.served[order])


def _joined(names: Iterable[str | None]) -> str | None:
    distinct = list(dict.fromkeys(filter(None, names)))
    more = len(distinct) - _MOST_NAMES
    return ", ".join(distinct[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "") or None


def releases(book: PlanBook, until: int | None = None) -> Iterator[ReleaseEntry]:
    """The production orders to release, by their days, up to the day `until`."""
    cells, plant = _Cells(book), book.plant

    def day(order: PlanOrder) -> int:
        return order.start_day if order.open else order.release_day

    waiting = (
        order
        for order in book.orders.values()
        if not (order.bought or (order.open and (order.open.issued or plant.has_begun(order.open))))
        if until is None or day(order) <= until
    )
    for order in sorted(waiting, key=lambda o: (day(o), o.start_day, o.due_day, o.order_id)):
        lacking = [a for a in order.supplies if a.source or not a.covered]
        last = max((a.source.ready_day for a in lacking if a.source), default=None)
        # A purchase comes as its day ends. Only a schedule uses a made part on the day it is done.
        is_late = not book.is_scheduled and any(
            a.source is None or a.source.ready_day >= order.start_day for a in lacking
        )
        yield ReleaseEntry(
            cells.date(day(order)),
            order.order_id,
            order.name,
            *cells.goods(order.item, order.quantity),
            cells.date(order.due_day),
            cells.date(order.ready_day),
            "late" if is_late else "coming" if lacking else "in stock",
            None if last is None else cells.date(last),
            _joined(a.item for a in lacking),
            cells.served(order),
        )


def operations(book: PlanBook) -> Iterator[DispatchEntry]:
    """Each machine's operations in working order."""
    if not book.is_scheduled:
        yield from _unscheduled_operations(book)
        return
    cells, rows = _Cells(book), book.plant.machine_rows
    for work in sorted(book.operations, key=lambda work: (rows[work.machine], work.start_hour)):
        order, first, last = work.order, day_at(work.start_hour), day_until(work.end_hour)
        later = order.operations[order.operations.index(work) + 1 :]
        yield DispatchEntry(
            work.machine,
            cells.date(first),
            round(work.start_hour - 24 * (first - 1), 6) + 0.0,
            cells.date(last),
            round(work.end_hour - 24 * (last - 1), 6),
            order.order_id,
            order.name,
            work.step,
            *cells.goods(order.item, order.quantity),
            round(work.hours(setup=True), 6),
            round(work.hours(setup=False), 6),
            later[0].machine if later else None,
            cells.date(order.due_day),
            cells.served(order),
        )


def _unscheduled_operations(book: PlanBook) -> list[DispatchEntry]:
    """By release and due day, under the machine that a step names, or else under its segment."""
    cells, plant, entries = _Cells(book), book.plant, []
    steps = routings(plant)
    for order in sorted(book.orders.values(), key=lambda o: (o.start_day, o.due_day, o.order_id)):
        done = plant.steps_done(order.open) if order.open else 0
        ways = [step[0] for step in steps[plant.item_rows[order.item]][done:]]
        places = [
            plant.floor_machines[way.machines[0]].machine
            if len(way.machines) == 1
            else way.row.machine or way.row.segment
            for way in ways
        ]
        for place, way in enumerate(ways):
            setup, run = way.hours(grains(order.quantity))
            if place == 0 and order.open and order.open.is_within_step:
                left = grains(order.quantity - (order.open.done_quantity or 0))
                given = order.open.hours_left
                setup, run = 0.0, way.hours(left)[1] if given is None else given
            entries.append(
                DispatchEntry(
                    places[place],
                    cells.date(order.start_day),
                    None,
                    None,
                    None,
                    order.order_id,
                    order.name,
                    way.row.step,
                    *cells.goods(order.item, order.quantity),
                    round(setup, 6),
                    round(run, 6),
                    next(iter(places[place + 1 :]), None),
                    cells.date(order.due_day),
                    cells.served(order),
                )
            )
    return sorted(entries, key=lambda entry: entry.machine)


def purchases(book: PlanBook, until: int | None = None) -> list[PurchaseEntry]:
    """What to do with each supplier, by date, up to the day `until`."""
    cells, entries = _Cells(book), []
    advised = defaultdict(list)
    for row in book.database.rows(planner.ExceptionRow):
        if (found := PlanException(*row)).action:
            advised[found.subject, found.due_day, round(found.quantity or 0, 6)].append(found)

    def day(order: PlanOrder) -> int:
        """A purchase that was firmed is still to be placed, on its `start_date`."""
        if order.open and not order.open.issued and order.open.start_date:
            return max(book.plant.day_of(order.open.start_date), 1)
        return max(order.release_day, 1)

    def entry(order: PlanOrder, action: str, needed: int | None, less: float | None = None) -> None:
        entries.append(
            PurchaseEntry(
                cells.supplier(order.item),
                action,
                cells.date(day(order)),
                *cells.goods(order.item, order.quantity),
                order.order_id,
                order.name,
                cells.date(order.due_day if order.open else order.ready_day),
                None if needed is None else cells.date(max(needed, 1)),
                less,
                cells.served(order),
            )
        )

    # Of two open orders that are alike, stock and the first one serve first.
    for order in reversed(book.orders.values()):
        if not order.bought or (until is not None and day(order) > until):
            continue
        wanted = min(map(book.taken_on, order.uses), default=None)
        if not (order.open and order.open.issued):
            entry(order, "buy", book.needed_days.get(order, wanted))
            continue
        own = advised[order.item, order.due_day, round(order.quantity, 6)]
        actions = {found.action: found for found in reversed(own)}
        for action, found in actions.items():
            own.remove(found)
            entry(order, str(action), found.needed_day, found.needed_quantity)
        unwanted = any(f.action == "defer" or f.needed_day is None for f in actions.values())
        if order.due_day < 1 and not unwanted:
            entry(order, "chase", wanted)
    return sorted(entries, key=lambda e: (e.supplier or "", e.date, e.item, e.order_id))


def shortages(book: PlanBook) -> list[ShortageEntry]:
    """Every supply that keeps a line or an open order from its due day.

    A purchase counts if it could not have come in time. An order that is made counts if it is late
    of itself, and not for want of a part that is listed.
    """
    cells, needed, entries = _Cells(book), book.needed_days, []
    in_chain = {
        link.order_id
        for line, chain in book.chains.items()
        if book.lines[line].late
        for link in chain
        if link.kind not in ("queue", "crew")
    }
    explained: set[PlanOrder] = set()
    for order in reversed(book.top_down):
        if order not in needed:
            continue
        if any(allotment.source in explained for allotment in order.supplies):
            explained.add(order)
            continue
        if order.bought and not order.open:
            is_short = (
                book.soonest_purchase(order.item) > needed[order] or order.order_id in in_chain
            )
        elif book.is_scheduled:
            is_short = order.order_id in in_chain or bool(order.bought)
        else:
            is_short = bool(order.open) or order.planned_release_day < 1
        uses = [use for use in order.uses if book.wanted_by(use) < order.ready_day]
        if not (is_short and uses):
            continue
        explained.add(order)
        waiting = [use.taker for use in uses if isinstance(use.taker, PlanOrder)]
        lines = {use.taker for use in uses if isinstance(use.taker, PlanLine)}
        lines.update(*(book.served[taker] for taker in waiting))
        entries.append(
            ShortageEntry(
                *cells.goods(order.item, sum(use.quantity for use in uses)),
                cells.date(needed[order]),
                cells.date(order.ready_day),
                order.order_id,
                order.name,
                cells.supplier(order.item) if order.bought else None,
                _joined(f"{taker.title} ({taker.item})" for taker in waiting),
                cells.customers(frozenset(x for x in lines if x.late or not book.has_promises)),
            )
        )
    return sorted(entries, key=lambda entry: (entry.needed_date, entry.item, entry.date))


class PlannersList(NamedTuple):
    """A list that is worked out from a plan's tables when it is asked for."""

    name: str
    record: type
    entries: Callable[[PlanBook], Iterable[Any]]

    @property
    def columns(self) -> dict[str, str]:
        """Each column's SQL type."""
        return {name: _SQL_TYPES[cell.kind] for name, cell in cells_of(self.record).items()}

    def table(self, book: PlanBook) -> ResultTable:
        """Work the list out from a plan, as a table."""
        return ResultTable(self.name, self.columns, list(map(tuple, self.entries(book))))


LISTS = {
    own.name: own
    for own in (
        PlannersList("release_list", ReleaseEntry, releases),
        PlannersList("dispatch_list", DispatchEntry, operations),
        PlannersList("purchase_list", PurchaseEntry, purchases),
        PlannersList("shortage_list", ShortageEntry, shortages),
    )
}
