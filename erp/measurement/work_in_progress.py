"""What it costs to hold the components that have been issued to unfinished orders."""

from collections import defaultdict
from collections.abc import Iterable
from math import fsum

from db.floor_state import Journal
from db.plant import Plant
from db.storage.database import Database

_ISSUED_TO_UNFINISHED = (
    "SELECT m.item, m.hour, m.quantity, order_id FROM stock_movements m "
    "JOIN orders USING (order_id) WHERE finish_day IS NULL ORDER BY m.id"
)


class WorkInProgress:
    """Follows the floor's journal, from the last day that the database holds."""

    def __init__(self, plant: Plant, database: Database, journal: Journal) -> None:
        components = {line.component for line in plant.valid_bom}
        costs = {item.item: plant.holding_cost(item) for item in plant.items}
        self._costs = {item: costs[item] for item in components if costs[item]}
        self._journal = journal
        self._held: dict[int, float] = defaultdict(float)  # money a week, by order
        self._movements_read = self._finished_read = 0
        if self._costs:
            self._issue(database.query(_ISSUED_TO_UNFINISHED))

    def _issue(self, movements: Iterable[tuple[str, float, float, int | None]]) -> None:
        costs, held = self._costs, self._held
        for item, _, quantity, order_id in movements:
            if quantity < 0 and order_id is not None and item in costs:
                held[order_id] -= quantity * costs[item]

    def cost(self) -> float:
        """Money a week for what is on the floor now."""
        if not self._costs:
            return 0.0
        movements, finished = self._journal.movements, self._journal.finished
        self._issue(movements[self._movements_read :])
        for order in finished[self._finished_read :]:
            self._held.pop(order.order_id, None)
        self._movements_read, self._finished_read = len(movements), len(finished)
        return fsum(self._held.values())  # exact, so a resumed run has the same sum

    def begin_week(self) -> None:
        """The journal holds one week, and starts the next one empty."""
        self._movements_read = self._finished_read = 0
