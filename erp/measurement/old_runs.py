"""Measure what release 0.1 did not, from the stock movements that it stored."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np

from db.figures import score_rows
from db.orders import Line
from db.plant import Plant
from db.storage.database import Database
from db.storage.deliveries import write_deliveries
from db.storage.master_data import read_job
from db.storage.results import write_product_service
from db.tables.results import ScoreRow
from db.units import UNIT, Grains, grains
from erp.measurement.figures import summarise
from erp.measurement.service import product_service
from planning.planner import Planner
from shopfloor.order_book import OrderBook


def measure_old_run(copy: Database, plant: Plant) -> None:
    """Fill in the upgraded copy of a run. What it stored stays, `steady` included."""
    [(days,)] = copy.query("SELECT max(day) FROM daily_kpis")
    if not days:
        return
    planner, job = Planner(plant), read_job(copy)
    with copy.writable(), copy.transaction():
        book = OrderBook(lines := list(_lines_as_run(copy, planner)), 1)
        for day, shipped in enumerate(_shipments(copy, plant, lines, days), 1):
            book.ship(day, shipped)
        write_deliveries(copy, plant, book.take_changes())
        copy.connection.executemany(
            "UPDATE daily_kpis SET wip_cost = ? WHERE day = ?",
            zip(_wip_costs(copy, plant, days), count(1)),
        )
        if job.finished:  # the tables hold only the last simulation of Algorithm 1
            write_product_service(copy, product_service(copy, plant))
            copy.insert(ScoreRow, score_rows(summarise(copy, planner), job.iteration))


def _lines_as_run(database: Database, planner: Planner) -> Iterator[Line]:
    """The dated lines, and the rest of each day's demand, which may have been spread otherwise."""
    rows = planner.plant.item_rows
    stored = database.query("SELECT item, day, quantity FROM daily_demand")
    rest = {(rows[item], day): grains(quantity) for item, day, quantity in stored}
    numbers = {}
    for line in planner.lines:
        key = line.item, max(line.due_day, 1)
        if not line.dated:
            numbers[key] = line.number
        elif key in rest:
            rest[key] -= line.quantity
            yield line
    unused = count(max((line.number for line in planner.lines), default=0) + 1)
    for key, quantity in rest.items():
        if quantity >= UNIT // 10**7:  # less is what a float has lost
            yield Line(numbers.get(key) or next(unused), *key, quantity, dated=False)


def _shipments(
    database: Database, plant: Plant, lines: list[Line], days: int
) -> Iterator[list[Grains]]:
    """Each day's, by item. A total that only a float's error parts from a line's end meets it."""
    ends: dict[int, list[Grains]] = defaultdict(lambda: [0])
    for line in sorted(lines, key=lambda line: line.rank):
        ends[line.item].append(ends[line.item][-1] + line.quantity)
    by_day = defaultdict(list)
    for item, hour, quantity in database.query(
        "SELECT item, hour, -quantity FROM stock_movements "
        "WHERE order_id IS NULL AND quantity < 0 AND hour > 0"
    ):
        by_day[round(hour / 24)].append((plant.item_rows[item], grains(quantity)))
    totals: Counter[int] = Counter()
    for day in range(1, days + 1):
        shipped = [0] * len(plant.items)
        for row, quantity in by_day[day]:
            total = totals[row] + quantity
            error = total // 10**14
            end = ends[row][min(bisect_left(ends[row], total - error), len(ends[row]) - 1)]
            total = end if abs(end - total) <= error else total
            shipped[row], totals[row] = shipped[row] + total - totals[row], total
        yield shipped


def _wip_costs(database: Database, plant: Plant, days: int) -> list[float]:
    """A component is on the floor from the day of its issue until its order finishes.

    It is issued at the order's release or at its own receipt. The hour would not do, as one day's
    midnight is the next one's morning.
    """
    costs = {item.item: plant.holding_cost(item) for item in plant.items}
    wip = np.zeros(days + 1)
    received: dict[str, int] = defaultdict(int)
    for item, quantity, release_day, finish_day in database.query(
        "SELECT m.item, m.quantity, release_day, finish_day FROM stock_movements m "
        "JOIN orders USING (order_id) ORDER BY m.id"
    ):
        if quantity > 0:
            received[item] = finish_day
        else:
            wip[max(release_day, received[item]) : finish_day] -= quantity * costs[item]
    return list(map(float, wip[1:]))
