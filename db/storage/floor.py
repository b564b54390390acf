"""Store a week of the floor's work with the state that it ends in, and read that state back."""

from operator import attrgetter

from db.floor_state import FloorLog, FloorState, Journal, Order, Stock
from db.orders import Release
from db.plant import Plant
from db.storage.database import Database, Row
from db.tables import floor as tables
from db.units import HOUR, UNIT


def write_floor(database: Database, plant: Plant, journal: Journal, state: FloorState) -> None:
    """Store what the floor has done since the last write, and the state that it is in now."""
    items, machines = list(plant.item_rows), list(plant.machine_rows)
    orders = sorted(journal.finished + state.orders, key=attrgetter("order_id"))
    database.refresh(tables.OrderRow, order_rows(plant, orders))
    database.insert(tables.WorkLogRow, journal.work)
    database.insert(tables.StockMovement, journal.movements)
    database.insert(tables.Breakdown, journal.breakdowns)
    database.insert(tables.Wait, journal.waits)
    database.insert(tables.CrewLogRow, journal.crew_work)

    database.clear(tables.Shortage, tables.MachineState)
    database.insert(
        tables.Shortage,
        [(order, items[item], lack / UNIT, str(lack)) for order, item, lack in state.shortages],
    )
    stock = state.stock
    totals = (stock.on_hand, stock.completed, stock.issued, stock.shipped)
    database.refresh(tables.StockState, zip(items, *(map(str, t) for t in totals), strict=True))
    database.query(
        "DELETE FROM state_orders WHERE "
        "(SELECT finish_day FROM orders WHERE order_id = state_orders.order_id) IS NOT NULL"
    )
    database.refresh(
        tables.OrderState,
        [
            (
                order.order_id,
                str(order.quantity),
                order.steps_done,
                order.ready_tick,
                order.queued_tick,
                order.worked_ticks,
                None if order.machine is None else machines[order.machine],
                order.way,
                order.setup_left,
                order.run_left,
                order.wait_until,
                int(order.gives_way),
                int(order.set_aside),
                int(order.paused),
                order.start_day,
                order.issue_day,
            )
            for order in state.orders
        ],
    )
    database.insert(
        tables.MachineState, [(machines[m], *clock) for m, clock in state.failure_clocks.items()]
    )
    families = [(machines[machine], family) for machine, family in state.families.items()]
    database.clear(tables.FamilyState)
    database.insert(tables.FamilyState, families)


def order_rows(plant: Plant, orders: list[Order]) -> list[Row]:
    """The orders as the table `orders` has them."""
    items, bought, entered = list(plant.item_rows), plant.bought, plant.numbered_open_orders
    rows = []
    for order in orders:
        item, ready, finish = items[order.item], order.ready_tick, order.finish_tick
        if finish is not None:
            status = "finished"
        elif item in bought:
            status = "on_order"
        elif order.parts_missing or ready is None:
            status = "waiting"
        elif order.wait_until is not None:
            status = "resting" if item in plant.steps else "subcontracted"
        elif order.floor_tick is None:
            status = "pooled"
        else:
            status = "queued" if order.run_left is None else "running"
        rows.append(
            (
                order.order_id,
                "purchase" if item in bought else "production",
                item,
                order.quantity / UNIT,
                order.release_day,
                order.due_day,
                order.planned_release_day,
                order.finish_day,
                status,
                None if ready is None else ready / HOUR,
                None if finish is None else finish / HOUR,
                entered[order.order_id - 1].order if order.release_day < 1 else None,
                None if order.floor_tick is None else order.floor_tick / HOUR,
            )
        )
    return rows


def read_floor_log(database: Database, plant: Plant, *, work: bool = True) -> FloorLog:
    """Read what a simulation has done, for tracing it to the master schedule.

    Cells that no trace reads are left blank, and without `work` so is that whole list.
    """
    query, weeks = database.query, plant.settings.weeks
    return FloorLog(
        query(
            "SELECT item, quantity, release_day >= 1, finish_day IS NOT NULL FROM orders "
            "ORDER BY order_id"
        ),
        query("SELECT item, 0.0, quantity, order_id FROM stock_movements ORDER BY id"),
        query("SELECT order_id, item, quantity FROM shortages ORDER BY id"),
        query("SELECT item, week, quantity FROM master_schedule WHERE week <= ?", weeks),
        query("SELECT order_id, 0, segment, '', '', start_hour, end_hour FROM work_log ORDER BY id")
        if work
        else [],
    )


def read_floor(database: Database, plant: Plant) -> FloorState:
    """Read the floor's exact state at the end of the last stored week."""
    items, machines = plant.item_rows, plant.machine_rows
    totals = list(zip(*database.rows(tables.StockState), strict=True))[1:]
    orders = []
    for number, item, quantity, release_day, due_day, planned_day, *progress in database.query(
        "SELECT order_id, item, grains, release_day, due_day, planned_release_day, steps_done, "
        "ready_tick, queued_tick, worked_ticks, setup_left, run_left, wait_until, "
        "machine, way, gives_way, set_aside, paused, start_day, issue_day, floor_hour "
        "FROM state_orders JOIN orders USING (order_id) ORDER BY order_id"
    ):
        order = Order(
            Release(number, items[item], int(quantity), release_day, due_day, planned_day, ())
        )
        order.steps_done, order.ready_tick, order.queued_tick, order.worked_ticks = progress[:4]
        order.setup_left, order.run_left, order.wait_until, machine, way = progress[4:9]
        order.machine, order.way = machines.get(machine), way or 0
        order.gives_way, order.set_aside, order.paused = map(bool, progress[9:12])
        order.start_day, order.issue_day = (day or 0 for day in progress[12:14])
        order.floor_tick = None if progress[14] is None else round(progress[14] * HOUR)
        orders.append(order)
    return FloorState(
        Stock(*([int(text) for text in total] for total in totals)),
        orders,
        [
            (order, items[item], int(lack))
            for order, item, _, lack in database.rows(tables.Shortage)
        ],
        {machines[name]: (spell, left) for name, spell, left in database.rows(tables.MachineState)},
        database.query("SELECT coalesce(max(order_id), 0) FROM orders")[0][0],
        {machines[name]: family for name, family in database.rows(tables.FamilyState)},
    )
