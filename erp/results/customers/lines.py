"""The lines of demand, and the orders whose units served each."""

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from db.storage.database import Database
from erp.results.history import History

_DUST = 1e-9  # of a quantity: what sums of fractions leave over


class Delivery(NamedTuple):
    """A row of the table `deliveries`."""

    line: int
    customer_order: str | None
    customer: str | None
    item: str
    quantity: float
    due_day: int
    on_time_quantity: float
    ship_day: int | None
    shipped_quantity: float
    priority: float | None
    dated: bool

    @property
    def late(self) -> bool:
        return self.ship_day is None or self.ship_day > self.due_day

    def days_late(self, last_day: int) -> int:
        """An open line counts up to the run's end."""
        return max((last_day if self.ship_day is None else self.ship_day) - self.due_day, 0)

    @property
    def rank(self) -> tuple[float, bool, int, int]:
        priority = math.inf if self.priority is None else self.priority
        return priority, self.customer_order is None, self.due_day, self.line


class Part(NamedTuple):
    """Units of a line that came from one source and shipped on one day."""

    order_id: int | None
    quantity: float
    ship_day: int | None  # None while they are owed
    source: str = "order"  # or opening_stock, or uncovered


def read_deliveries(database: Database) -> list[Delivery]:
    rows = database.query(f"SELECT {', '.join(Delivery._fields)} FROM deliveries ORDER BY line")
    return [Delivery._make((*row[:-1], bool(row[-1]))) for row in rows]


def find_parts(history: History, lines: Iterable[Delivery]) -> dict[int, list[Part]]:
    """By line. Give all lines of an item or none, as they share its units first in, first out."""
    by_item = defaultdict(list)
    for line in lines:
        by_item[line.item].append(line)
    query = history.database.query
    moves, lacking, coming = defaultdict(list), {}, defaultdict(list)
    of_products = "item IN (SELECT item FROM demand)"
    for item, *move in query(
        "SELECT item, order_id, quantity, hour FROM stock_movements "
        f"WHERE {of_products} ORDER BY id"
    ):
        moves[item].append(move)
    for item, units in query("SELECT item, total(quantity) FROM shortages GROUP BY item"):
        lacking[item] = units
    for item, *order in query(
        "SELECT item, order_id, quantity FROM orders "
        f"WHERE finish_day IS NULL AND {of_products} ORDER BY due_day, order_id"
    ):
        coming[item].append(order)

    parts: dict[int, list[Part]] = {}
    for item, own in by_item.items():
        book = _Book(own)
        for is_shipment, group in groupby(moves[item], lambda m: m[0] is None and m[2] > 0):
            if is_shipment:
                for hour, shipments in groupby(group, lambda move: move[2]):
                    book.ship(round(hour / 24), -sum(move[1] for move in shipments))
            else:
                for order_id, units, _ in group:
                    book.move(order_id, units)
        for order_id, units in coming[item]:
            book.move(order_id, units * history.usable_share(item))
        book.move(None, -lacking.get(item, 0))
        book.cover_what_is_owed()
        parts |= book.parts
    return parts


class _Book:
    """Replays one item's stock and shipments."""

    def __init__(self, lines: list[Delivery]) -> None:
        self.parts: dict[int, list[Part]] = {line.line: [] for line in lines}
        self._owed = {line.line: line.quantity for line in lines}
        self._stock: deque[tuple[int | None, float]] = deque()
        self._short = 0.0  # a negative opening stock, which the first receipts make good
        self._not_due = sorted(lines, key=lambda line: -line.due_day)
        self._due: list[tuple[object, Delivery]] = []
        self._completed = defaultdict(list)
        for line in sorted(lines, key=lambda line: line.rank):
            self._completed[line.ship_day].append(line)

    def move(self, order_id: int | None, units: float) -> None:
        if units > 0:
            self._stock.append((order_id, units))
        wanted = self._short + max(-units, 0)
        self._short = sum(rest for _, rest, source in self._take(wanted) if source == "uncovered")

    def ship(self, day: int, units: float) -> None:
        """The lines known to be complete on this day take theirs, and the others go by rank."""
        dust = _DUST * units
        while self._not_due and self._not_due[-1].due_day <= day:
            line = self._not_due.pop()
            heapq.heappush(self._due, (line.rank, line))
        for line in self._completed.pop(day, ()):
            units -= self._serve(line, math.inf, day)
        while units > dust and self._due:
            line = self._due[0][1]
            units -= self._serve(line, units, day)
            if not self._owed[line.line]:
                heapq.heappop(self._due)

    def cover_what_is_owed(self) -> None:
        for line in self._completed[None]:
            self._serve(line, math.inf, None)

    def _serve(self, line: Delivery, most: float, day: int | None) -> float:
        units = min(self._owed[line.line], most)
        self._owed[line.line] -= units
        self.parts[line.line] += [
            Part(order_id, quantity, day, source)
            for order_id, quantity, source in self._take(units)
            if quantity > _DUST * line.quantity
        ]
        return units

    def _take(self, units: float) -> Iterator[tuple[int | None, float, str]]:
        while units > 0 and self._stock:
            order_id, there = self._stock.popleft()
            if there > units:
                self._stock.appendleft((order_id, there - units))
            yield order_id, min(there, units), "order" if order_id else "opening_stock"
            units -= there
        if units > 0:
            yield None, units, "uncovered"
