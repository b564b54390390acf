"""The order network: which orders' units went into which orders, and into which MPS week.

Units of an item are used in the order in which they were completed, opening stock first.
Unfinished orders follow by number, and so do the needs that are still waiting.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from db.floor_state import FloorLog
from db.limits import MAX_BOM_LEVELS
from db.plant import Plant
from erp.measurement.pegging import Ints, Pegging
from planning.calendar import Floats


@dataclass(frozen=True)
class OrderNetwork:
    """Where each order's units went, as sparse matrices with a row for each order's number.

    Row 0 is empty.
    """

    quantity: Floats  # [order]: its good units
    to_orders: Any  # [order, the parent order that took the units]
    to_weeks: Any  # [order, product * weeks + week - 1]: the units that fill that MPS week
    schedule: Floats  # [product, week - 1], over the run's weeks
    finished: NDArray[np.bool_]  # [product, week - 1]: finished orders fill the whole week

    def shares(self) -> Any:
        """Like `to_weeks`, but through all levels, and as shares of each order's units."""
        per_unit = np.divide(1, self.quantity, where=self.quantity > 0, out=self.quantity * 0)
        links = csr_array(self.to_orders.multiply(per_unit[:, None]))
        level = csr_array(self.to_weeks.multiply(per_unit[:, None]))
        total = level
        for _ in range(MAX_BOM_LEVELS):  # open orders may lack each other's items, in a circle
            if not level.nnz:
                break
            level = links @ level
            total = total + level
        return total


def order_network(log: FloorLog, plant: Plant) -> OrderNetwork:
    """Build the network from a simulation's orders and stock movements."""
    weeks, rows, orders = plant.settings.weeks, plant.item_rows, log.orders
    item_of = np.array([-1, *[rows[order[0]] for order in orders]])
    quantity, from_mrp, finished = (
        np.array([0, *[o[i] for o in orders]], float) for i in (1, 2, 3)
    )

    for row, share in plant.usable_shares.items():
        quantity[item_of == row] *= float(share)

    moves = [(order, item, units) for item, _, units, order in log.movements if order]
    moves += [(order, item, -units) for order, item, units in log.shortages]
    mover = np.array([move[0] for move in moves], dtype=np.intp)
    moved_item = np.array([rows[move[1]] for move in moves], dtype=np.intp)
    moved = np.array([move[2] for move in moves], dtype=float)
    quantity[mover[moved > 0]] = moved[moved > 0]  # what came into stock, if less than was ordered
    supply = np.concatenate([mover[moved > 0], np.flatnonzero(finished == 0)[1:]])
    supplies = _by_item(supply, item_of[supply], len(rows))
    issues = _by_item(np.flatnonzero(moved < 0), moved_item[moved < 0], len(rows))

    products = {row: k for k, row in enumerate(plant.product_rows)}
    schedule = np.zeros((len(products), weeks))
    for name, due_week, planned in log.schedule:
        schedule[products[rows[name]], due_week - 1] = planned

    links, fills = [], []
    spare_parts: dict[str, list[tuple[int, float]]] = {}
    complete = np.zeros(schedule.shape, dtype=bool)
    for row, item in enumerate(plant.items):
        sources = np.concatenate([[0], supplies[row]])  # opening stock stands as order 0
        units = quantity[sources]
        units[0] = max(item.on_hand, 0)
        takers, taken = mover[issues[row]], -moved[issues[row]]
        if row in products:
            if len(takers):
                spare_parts = spare_parts or _takers_of_products(log, plant)
                takers, taken = map(np.array, zip(*spare_parts[item.item], strict=True))
        elif item.on_hand < 0:  # an opening shortage takes the first units, as a customer would
            takers, taken = np.append(0, takers), np.append(-item.on_hand, taken)
        source, taker, amount = Pegging(taken).match(units)
        to_parent = takers[taker] > 0
        source, amount = source[to_parent], amount[to_parent]
        links.append((sources[source], takers[taker[to_parent]], amount))
        if row in products:
            k = products[row]
            rest = (units - np.bincount(source, amount, len(units))).clip(0) * from_mrp[sources]
            source, week, amount = Pegging(schedule[k]).match(rest)
            fills.append((sources[source], k * weeks + week, amount))
            filled = np.bincount(week, amount * finished[sources[source]], weeks)
            complete[k] = (schedule[k] > 0) & (filled >= schedule[k] * (1 - 1e-9))
    size = len(quantity)
    return OrderNetwork(
        quantity,
        _matrix(links, (size, size)),
        _matrix(fills, (size, schedule.size)),
        schedule,
        complete,
    )


def _takers_of_products(log: FloorLog, plant: Plant) -> dict[str, list[tuple[int, float]]]:
    """List who took each end product's units, in turn.

    A spare part's customers take units in turn with its parents. They stand as order 0.
    """
    found: dict[str, list[tuple[int, float]]] = {item.item: [] for item in plant.end_products}
    for item, _, units, order in log.movements:
        if units < 0 and item in found:
            found[item].append((order or 0, -units))
    for order, item, units in log.shortages:
        if item in found:
            found[item].append((order, units))
    return found


def _by_item(values: Ints, items: Ints, count: int) -> list[Ints]:
    """Each item's values, in the order that they had."""
    order = np.argsort(items, kind="stable")
    return np.split(values[order], np.searchsorted(items[order], np.arange(1, count)))


def _matrix(parts: list[tuple[Ints, Ints, Floats]], shape: tuple[int, int]) -> Any:
    rows, columns, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    real = rows > 0
    return coo_array((values[real], (rows[real], columns[real])), shape=shape).tocsr()
