"""The lines that customers are waiting for, and their share of each evening's stock."""

from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from db.orders import Delivery, Line
from db.plans import Hold
from db.units import Grains
from shopfloor.shifts import DayCounter

# From an item, its due lines by rank, the day, and whether the office is closed, to what each of
# those lines ships, by its number.
Allotment = Callable[[int, Sequence[Delivery], int, bool], Mapping[int, Grains]]


class OrderBook:
    """The lines that are due. Stock ships to them in the order of their rank, also in parts."""

    def __init__(
        self,
        lines: Iterable[Line],
        day: int,
        unshipped: Iterable[Delivery] = (),
        office: DayCounter | None = None,
    ) -> None:
        """As it stands before `day`, with the lines that fell due earlier and are still open.

        With an `office`, a late line ships only on its days.
        """
        self._office = office
        self._coming: dict[int, list[Line]] = defaultdict(list)
        for line in lines:
            if (due_day := max(line.due_day, 1)) >= day:
                self._coming[due_day].append(line)
        self._due: dict[int, list[Delivery]] = {}  # by item; the last ranks first
        self._holds: Mapping[int, Hold] = {}
        self._held: dict[int, list[Hold]] = {}
        self._changed: dict[int, Delivery] = {}
        for delivery in unshipped:
            self._queue(delivery)

    def _queue(self, delivery: Delivery) -> None:
        if queue := self._due.get(delivery.line.item):
            insort(queue, delivery, key=_last_first)
        else:
            self._due[delivery.line.item] = [delivery]

    def hold(self, holds: Mapping[int, Hold]) -> None:
        """Keep the stock that is planned for these lines from lines of a lower priority."""
        self._holds, self._held = holds, {}
        for hold in holds.values():
            self._held.setdefault(hold.line.item, []).append(hold)

    def ship(self, day: int, on_hand: Sequence[Grains]) -> list[tuple[int, Grains]]:
        """What leaves the stock of each item this evening."""
        shipments, closed = [], self._begin_evening(day)
        for item in sorted(self._due):
            if on_hand[item] > 0 and (quantity := self._serve(item, day, on_hand[item], closed)):
                shipments.append((item, quantity))
        return shipments

    def ship_as_allotted(self, day: int, allot: Allotment) -> list[tuple[int, Grains]]:
        """Ship as `ship` does, but let `allot` and not the lines' rank share the stock out."""
        shipments, closed = [], self._begin_evening(day)
        for item in sorted(self._due):
            queue = self._due[item]
            shares = allot(item, queue[::-1], day, closed)
            for delivery in queue:
                if quantity := shares.get(delivery.line.number):
                    self._book(delivery, quantity, day)
            queue[:] = [delivery for delivery in queue if delivery.ship_day is None]
            if not queue:
                del self._due[item]
            if total := sum(shares.values()):
                shipments.append((item, total))
        return shipments

    def _begin_evening(self, day: int) -> bool:
        """Queue the day's lines. Returns whether the office is closed."""
        for line in self._coming.pop(day, ()):
            self._changed[line.number] = delivery = Delivery(line)
            self._queue(delivery)
        return bool(self._office and self._office.shift(day, 0) != day)

    def _book(self, delivery: Delivery, quantity: Grains, day: int) -> None:
        line = delivery.line
        delivery.shipped += quantity
        if day <= line.due_day:
            delivery.on_time += quantity
        self._changed[line.number] = delivery
        if delivery.shipped == line.quantity:
            delivery.ship_day = day

    def _serve(self, item: int, day: int, stock: Grains, closed: bool) -> Grains:
        """On a day when the office is `closed`, a late line's units are only put by for it."""
        queue, left, shipped = self._due[item], stock, 0
        for place in reversed(range(len(queue))):
            delivery = queue[place]
            line = delivery.line
            free = left - self._kept_from(line, day) if item in self._held else left
            if (quantity := min(line.quantity - delivery.shipped, free)) <= 0:
                break
            left -= quantity
            if closed and day > line.due_day:
                continue
            shipped += quantity
            self._book(delivery, quantity, day)
            if delivery.ship_day is None:
                break
            del queue[place]
        if not queue:
            del self._due[item]
        return shipped

    def _kept_from(self, line: Line, day: int) -> Grains:
        """What the plan makes before this line's own units, for lines that are not yet due."""
        own = self._holds.get(line.number)
        planned_day, priority = own.planned_day if own else day, line.rank[0]
        return sum(
            other.quantity
            for other, made_by in self._held[line.item]
            if other.due_day > day and made_by <= planned_day and other.rank[0] < priority
        )

    def unshipped(self) -> list[Delivery]:
        """Copies of the lines that have fallen due and are still open, by number."""
        due = (replace(delivery) for queue in self._due.values() for delivery in queue)
        return sorted(due, key=lambda delivery: delivery.line.number)

    def take_changes(self) -> list[Delivery]:
        """The lines that have fallen due or shipped since the last call."""
        changed, self._changed = self._changed, {}
        return [changed[number] for number in sorted(changed)]


def _last_first(delivery: Delivery) -> tuple[float, ...]:
    priority, forecast, due_day, number = delivery.line.rank
    return -priority, -forecast, -due_day, -number
