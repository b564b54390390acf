"""Store how the lines of demand were served, and read back those that are still open."""

from collections.abc import Iterable, Sequence

from db.orders import Delivery, Line
from db.plant import Plant
from db.storage.database import Database
from db.tables import floor as tables
from db.units import UNIT, grains


def write_deliveries(database: Database, plant: Plant, deliveries: Iterable[Delivery]) -> None:
    """Store how these lines have been served so far, in place of their earlier rows."""
    items = plant.items
    rows = (
        (
            line.number,
            line.customer_order,
            line.customer,
            items[line.item].item,
            line.quantity / UNIT,
            line.due_day,
            delivery.on_time / UNIT,
            delivery.ship_day,
            delivery.shipped / UNIT,
            line.priority,
            int(line.dated),
        )
        for delivery in deliveries
        for line in (delivery.line,)
    )
    database.insert(tables.DeliveryRow, rows, replace=True)


def read_unshipped(database: Database, plant: Plant, lines: Sequence[Line]) -> list[Delivery]:
    """Read the lines that have fallen due and are still open. `lines` are all of the run's."""
    rows = database.query(
        "SELECT line, shipped_quantity, on_time_quantity FROM deliveries WHERE ship_day IS NULL"
    )
    if not rows:
        return []
    known = {line.number: line for line in lines}
    unshipped = [Delivery(known[number], grains(a), grains(b)) for number, a, b in rows]
    # A float may have lost a grain of what was shipped. The totals of the stock are exact.
    part_shipped = {delivery.line.item: delivery for delivery in unshipped if delivery.shipped}
    if part_shipped:
        [(last_day,)] = database.query("SELECT max(day) FROM daily_kpis")
        totals = database.query("SELECT item, shipped FROM state_stock")
        error = {plant.item_rows[item]: int(total) for item, total in totals}
        for line in lines:
            if line.due_day <= last_day:
                error[line.item] -= line.quantity
        for delivery in unshipped:
            error[delivery.line.item] += delivery.line.quantity - delivery.shipped
        for item, delivery in part_shipped.items():
            delivery.shipped += error[item]
    return unshipped
