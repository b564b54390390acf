"""The lines of demand, and the orders whose units served each."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

from db.storage.database import Database
from erp.measurement.pegging import Pegging
from erp.results.history import History

_DUST = 1e-9  # of a quantity: what sums of fractions leave over


class ServedLine(NamedTuple):
    """A line of demand and how it was served: a row of the table `deliveries`."""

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
        """Whether its last unit shipped after its due day, or has not shipped."""
        return self.ship_day is None or self.ship_day > self.due_day

    def days_late(self, last_day: int) -> int:
        """Count the calendar days that it was late. An open line counts up to `last_day`."""
        return max((last_day if self.ship_day is None else self.ship_day) - self.due_day, 0)

    @property
    def rank(self) -> tuple[float, bool, int, int]:
        """The key by which lines were served, the lowest first, as in `Line.rank`."""
        priority = math.inf if self.priority is None else self.priority
        return priority, self.customer_order is None, self.due_day, self.line


class Part(NamedTuple):
    """Units of a line that came from one source and shipped on one day."""

    order_id: int | None
    quantity: float
    ship_day: int | None  # None while they are owed
    source: str = "order"  # or opening_stock, or uncovered


def read_deliveries(database: Database) -> list[ServedLine]:
    """Read all lines that have fallen due, in the order of their numbers."""
    rows = database.query(f"SELECT {', '.join(ServedLine._fields)} FROM deliveries ORDER BY line")
    return [ServedLine._make((*row[:-1], bool(row[-1]))) for row in rows]


def find_parts(history: History, lines: Iterable[ServedLine]) -> dict[int, list[Part]]:
    """Find which stock and orders served each line, by the line's number.

    Give all lines of an item or none, as they share its units first in, first out.
    """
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

    parts: dict[int, list[Part]] = defaultdict(list)
    for item, own in by_item.items():
        supplies = [(order_id, units) for order_id, units, _ in moves[item] if units > 0]
        supplies += [(order, units * history.usable_share(item)) for order, units in coming[item]]
        takings = list(_takings(own, moves[item], lacking.get(item, 0)))
        wanted = [taking.units for taking in takings]
        amounts = [*(units for _, units in supplies), sum(wanted)]  # the last one covers the rest
        for supply, need, units in Pegging(wanted).pairs(amounts):
            taker, _, day = takings[need]
            if taker and units > _DUST * taker.quantity:
                order_id = supplies[supply][0] if supply < len(supplies) else None
                source = "opening_stock" if supply < len(supplies) else "uncovered"
                source = "order" if order_id else source
                parts[taker.line].append(Part(order_id, units, day, source))
    return parts


class _Taking(NamedTuple):
    line: ServedLine | None  # None for a parent's order, and for a negative opening stock
    units: float
    ship_day: int | None = None


def _takings(lines: list[ServedLine], moves: list[list[Any]], lacking: float) -> Iterator[_Taking]:
    """Who took one item's units, in turn, and then who still waits for them."""
    owed = {line.line: line.quantity for line in lines}
    not_due = sorted(lines, key=lambda line: -line.due_day)
    due: list[tuple[object, ServedLine]] = []
    completed = defaultdict(list)
    for line in sorted(lines, key=lambda line: line.rank):
        completed[line.ship_day].append(line)

    def serve(line: ServedLine, most: float, day: int | None) -> _Taking:
        units = min(owed[line.line], most)
        owed[line.line] -= units
        return _Taking(line, units, day)

    def ship(day: int, units: float) -> Iterator[_Taking]:
        """The lines known to be complete on this day take theirs, and the others go by rank."""
        dust = _DUST * units
        while not_due and not_due[-1].due_day <= day:
            heapq.heappush(due, (not_due[-1].rank, not_due.pop()))
        for line in completed.pop(day, ()):
            yield (taking := serve(line, math.inf, day))
            units -= taking.units
        while units > dust and due:
            yield (taking := serve(due[0][1], units, day))
            units -= taking.units
            if not owed[due[0][1].line]:
                heapq.heappop(due)

    for day, group in groupby(moves, lambda move: move[0] is None and round(move[2] / 24)):
        taken = -sum(units for _, units, _ in group if units < 0)
        yield from ship(day, taken) if day else [_Taking(None, taken)]
    yield _Taking(None, lacking)
    yield from (serve(line, math.inf, None) for line in completed[None])
