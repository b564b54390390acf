"""What came into stock and went out of it, day by day."""

from dataclasses import dataclass

import numpy as np

from erp.results.history import History
from planning.calendar import Floats

# In SQL, on `stock_movements`. Midnight ends one day and starts the next, so the hour alone does
# not give the day. Shipments end a day and releases start one. Any other movement is an order's
# receipt, or follows one at once, and that order knows the day on which it finished.
MOVEMENT_DAY = """CASE
    WHEN hour > 24 * CAST(hour / 24 AS INT) THEN CAST(hour / 24 AS INT) + 1
    WHEN order_id IS NULL THEN max(1, CAST(hour / 24 AS INT))
    WHEN (SELECT release_day FROM orders WHERE order_id = stock_movements.order_id) > hour / 24
        THEN CAST(hour / 24 AS INT) + 1
    ELSE (SELECT finish_day FROM orders WHERE order_id = (
        SELECT order_id FROM stock_movements AS receipt
        WHERE receipt.id <= stock_movements.id AND receipt.quantity > 0 ORDER BY id DESC LIMIT 1))
    END"""


@dataclass(frozen=True)
class StockFlow:
    """What came into one item's stock and went out of it on each day. Day 1 is at index 0."""

    opening: float
    received: Floats
    issued: Floats  # to its parents' orders
    shipped: Floats
    wanted: Floats  # by customers

    @property
    def stock(self) -> Floats:
        """The units in stock at each day's end."""
        return _tidy(self.opening + (self.received - self.issued - self.shipped).cumsum())

    @property
    def backlog(self) -> Floats:
        """The units owed to customers at each day's end."""
        return _tidy((self.wanted - self.shipped).cumsum())


def _tidy(totals: Floats) -> Floats:
    """Round away the dust that running totals of fractions leave."""
    rounded = totals.round(6)
    return np.where(rounded != 0, rounded, 0.0)


def by_week(daily: Floats) -> Floats:
    """Sum daily values by week."""
    return np.bincount(np.arange(len(daily)) // 7, daily).astype(float)


def at_week_ends(daily: Floats) -> Floats:
    """Pick the value of each week's last day, which in a part week is the run's last."""
    return daily[np.minimum(np.arange(6, len(daily) + 6, 7), len(daily) - 1)]


def read_stock_flows(history: History, items: list[str]) -> dict[str, StockFlow]:
    """Read the daily receipts, issues, shipments and demand of these items."""
    plant, query = history.plant, history.database.query
    flows = {item: np.zeros((4, history.last_day)) for item in items}
    places = ", ".join("?" * len(items))
    # SQLite takes a limited number of parameters, and many items are as good as all.
    chosen, names = (f"item IN ({places})", items) if len(items) < 900 else ("1", [])
    for item, kind, day, units in (
        *query(
            "SELECT item, CASE WHEN quantity > 0 THEN 0 WHEN order_id NOTNULL THEN 1 ELSE 2 END, "
            f"{MOVEMENT_DAY}, total(abs(quantity)) FROM stock_movements "
            f"WHERE {chosen} AND (order_id NOTNULL OR hour > 0) GROUP BY 1, 2, 3",
            *names,
        ),
        *query(f"SELECT item, 3, day, quantity FROM daily_demand WHERE {chosen}", *names),
    ):
        if item in flows and day <= history.last_day:
            flows[item][kind, day - 1] += units
    return {
        item: StockFlow(plant.items[plant.item_rows[item]].on_hand, *flow)
        for item, flow in flows.items()
    }
