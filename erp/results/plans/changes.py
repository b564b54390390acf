"""What differs between a plan and the one before it, and why.

The two plans may start on different days, so all is compared by date. What the old plan meant to
finish before the new one starts has happened, and is no change. Nor is what lay past its horizon.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import product
from operator import attrgetter
from typing import TypeVar

from db.planner_records import PlanChange
from db.tables import planner
from erp.results.plans.book import PlanBook, PlanLine, PlanOperation, PlanOrder, day_at, day_until
from erp.results.plans.news import News
from erp.wording import amount, exact

T = TypeVar("T")
Keys = Callable[[T, int], Hashable]  # given the days to add to its day numbers; None never matches

KINDS = (
    "promise_later", "promise_sooner", "line_new", "line_dropped", "delivery_later",
    "delivery_sooner", "order_later", "order_sooner", "operation_moved", "proposal_new",
    "proposal_dropped", "overtime",
)  # fmt: skip


def find_changes(old: PlanBook, new: PlanBook) -> list[PlanChange]:
    """List all that differs between two plans, beginning with the promises."""
    found = _Comparison(old, new).changes()
    return sorted(found, key=lambda change: KINDS.index(change.kind))


def write_changes(old: PlanBook, new: PlanBook) -> None:
    """Store with the new plan how it differs from the old one."""
    with new.database.transaction():
        new.database.insert(planner.ChangeRow, find_changes(old, new))
        new.database.insert(planner.AfterRow, [(old.plant.start_date.isoformat(),)])


def _matched(
    new: Iterable[T], old: Iterable[T], shift: int, last_day: Callable[[T], int], *passes: Keys[T]
) -> dict[T, T]:
    """For each new one that has any, the old one that is the same by the first key that fits.

    Old ones that should be over by now come last, as the others are the likelier matches.
    """
    new, old, pairs = list(new), list(old), dict[T, T]()
    for is_over, key in product((False, True), passes):
        taken, waiting = set(pairs.values()), defaultdict(list)
        for one in reversed(old):
            if one not in taken and (last_day(one) + shift < 1) == is_over:
                waiting[key(one, shift)].append(one)
        for one in new if waiting else ():
            if one not in pairs and (own := key(one, 0)) is not None and waiting[own]:
                pairs[one] = waiting[own].pop()
    return pairs


class _Comparison:
    def __init__(self, old: PlanBook, new: PlanBook) -> None:
        self._old, self._new = old, new
        self._shift = shift = new.plant.day_of(old.plant.start_date) - 1  # from old days to new
        self._horizon = old.last_day + shift
        self._old_lines = [line for line in old.lines.values() if line.row]
        self._lines = _matched(
            (line for line in new.lines.values() if line.row),
            self._old_lines,
            shift,
            lambda line: line.ship_day or max(line.due_day, 1),
            lambda x, days: (x.customer_order, x.item, x.due_day + days, x.quantity),
            lambda x, days: (x.customer_order, x.item, x.due_day + days),
            lambda x, _: x.customer_order and (x.customer_order, x.item),
        )
        # A day of a week's forecast becomes a dated row when the plant is rolled past its start.
        self._lines |= _matched(
            (line for line in new.lines.values() if line.row and line not in self._lines),
            (line for line in old.lines.values() if not line.row),
            shift,
            lambda line: line.ship_day or max(line.due_day, 1),
            lambda x, days: (x.customer_order, x.item, x.due_day + days, x.quantity),
            lambda x, days: (
                (x.customer_order, x.item, day) if (day := x.due_day + days) < 1 else None
            ),
        )
        ready_day = attrgetter("ready_day")
        self._orders = _matched(
            sorted(new.orders.values(), key=ready_day),
            sorted(old.orders.values(), key=ready_day),
            shift,
            ready_day,
            lambda o, days: o.name and (o.name, o.item, o.due_day + days),
            lambda o, _: o.name and (o.name, o.item),
            lambda o, days: (o.item, o.quantity, o.due_day + days, o.ready_day + days),
            lambda o, days: (o.item, o.quantity, o.due_day + days),
            self._as_moved,
        )
        self._news = News(old, new, self._lines, self._orders)

    def _as_moved(self, order: PlanOrder, days: int) -> Hashable:
        """An order that has moved is one of the same item and quantity, if both are still to do."""
        if order.ready_day + days < 1 or order.due_day + days > self._horizon:
            return None
        return order.item, order.quantity, bool(order.open) or order.release_day + days < 1

    def _date(self, day: int | None) -> str | None:
        return None if day is None else self._new.plant.date_of(day).isoformat()

    def changes(self) -> Iterator[PlanChange]:
        yield from self._of_lines()
        yield from self._of_orders()
        yield from self._of_overtime()

    def _of_lines(self) -> Iterator[PlanChange]:
        new, promised = self._new, self._old.has_promises and self._new.has_promises
        for line in new.lines.values():
            if (before := self._lines.get(line)) is None:
                if line.row:
                    reason = f"{self._wanted(line, 0)} is new"
                    yield PlanChange(
                        "line_new", self._subject(line), None, self._date(line.ship_day), reason
                    )
            elif promised and before.ship_day is not None:
                was = before.ship_day + self._shift
                if line.ship_day != was and (line.ship_day or line.due_day <= new.last_day):
                    later = line.ship_day is None or line.ship_day > was
                    yield PlanChange(
                        "promise_later" if later else "promise_sooner",
                        self._subject(line),
                        self._date(was),
                        self._date(line.ship_day),
                        self._news.for_line(line, later=later),
                    )
        kept = set(self._lines.values())
        for line in self._old_lines:
            day = (line.ship_day or max(line.due_day, 1)) + self._shift
            if line not in kept and day >= 1:
                reason = f"{self._wanted(line, self._shift)} is no longer in the demand"
                yield PlanChange("line_dropped", self._subject(line), self._date(day), None, reason)

    def _subject(self, line: PlanLine) -> str:
        return line.customer_order or line.item

    def _wanted(self, line: PlanLine, shift: int) -> str:
        quantity = amount(
            self._old.plant if line.item not in self._new.plant.item_rows else self._new.plant,
            line.item,
            line.quantity,
        )
        return f'its line for {quantity} of "{line.item}", due {self._date(line.due_day + shift)},'

    def _of_orders(self) -> Iterator[PlanChange]:
        old, new, news = self._old, self._new, self._news
        at_the_edge = set()  # items whose last lots now reach into the longer horizon
        for order in new.orders.values():
            before = self._orders.get(order)
            if before is None:
                days = [line.due_day for line in new.served[order]] or [order.due_day]
                if max(days) > self._horizon and not news.serves_new_line(order):
                    at_the_edge.add(order.item)
                elif not order.open:
                    day = self._date(order.ready_day)
                    yield PlanChange(
                        "proposal_new", _named(new, order), None, day, news.for_order(order)
                    )
            elif (was := before.ready_day + self._shift) != order.ready_day:
                way = "later" if order.ready_day > was else "sooner"
                is_delivery = order.bought and order.open
                kind = f"{'delivery' if is_delivery else 'order'}_{way}"
                reason = news.for_delivery(order) if is_delivery else news.for_order(order)
                days_ = self._date(was), self._date(order.ready_day)
                yield PlanChange(kind, _named(new, order), *days_, reason)
            else:
                yield from self._of_operations(before, order)
        kept = set(self._orders.values())
        for order in old.orders.values():
            was = order.ready_day + self._shift
            if order not in kept and not order.open and was >= 1 and order.item not in at_the_edge:
                reason = news.for_dropped(order)
                yield PlanChange(
                    "proposal_dropped", _named(old, order), self._date(was), None, reason
                )

    def _of_operations(self, before: PlanOrder, order: PlanOrder) -> Iterator[PlanChange]:
        steps = {work.step: work for work in before.operations}

        def place(work: PlanOperation, shift: int, begun: bool) -> str:
            day = day_until(work.end_hour) if begun else day_at(work.start_hour)
            return f"{work.machine}, {'until ' if begun else ''}{self._date(day + shift)}"

        for work in order.operations:
            if earlier := steps.get(work.step):
                begun = day_at(earlier.start_hour) + self._shift < 1
                if (was := place(earlier, self._shift, begun)) != (now := place(work, 0, begun)):
                    subject = f"{_named(self._new, order)}, step {work.step}"
                    yield PlanChange(
                        "operation_moved", subject, was, now, self._news.for_order(order)
                    )

    def _of_overtime(self) -> Iterator[PlanChange]:
        """Compare overtime by machine and week, over the days that both plans cover."""
        hours: dict[tuple[str, dt.date], list[float]] = defaultdict(lambda: [0.0, 0.0])
        for side, (book, shift) in enumerate(((self._old, self._shift), (self._new, 0))):
            for day, machine, extra in book.overtime:
                if 1 <= day + shift <= self._horizon:
                    hours[machine, self._new.plant.date_of((day + shift - 1) // 7 * 7 + 1)][
                        side
                    ] += extra
        for (machine, first), (was, now) in sorted(hours.items()):
            if round(was - now, 2):
                subject = f"{machine}, week from {first}"
                reason = self._news.for_machine(machine)
                yield PlanChange("overtime", subject, f"{exact(was)} h", f"{exact(now)} h", reason)


def _named(book: PlanBook, order: PlanOrder) -> str:
    """Name an order. A proposal goes by what it makes or buys, as its number does not last."""
    return order.name or f"{amount(book.plant, order.item, order.quantity)} x {order.item}"
