"""Stock, and the orders that wait for it."""

from collections import deque
from collections.abc import Iterable

from db.floor_state import Journal, Order, Stock
from db.plant import Plant
from db.units import HOUR, UNIT, Grains, Ticks


class Warehouse:
    """The stock. A component goes to waiting orders by number, and the first takes what it can."""

    def __init__(self, plant: Plant, stock: Stock, journal: Journal) -> None:
        self.stock = stock
        self._items = list(plant.item_rows)
        self._movements = journal.movements
        self.logs_movements = True  # whether the journal gets them
        # By item, the orders that wait for it, and how much each lacks.
        self._claims: list[deque[tuple[Order, Grains]]] = [deque() for _ in plant.items]

    def open(self, item: int, quantity: Grains) -> None:
        """Set an item's stock before day 1."""
        self.stock.on_hand[item] = quantity
        if self.logs_movements:
            self._movements.append((self._items[item], 0.0, quantity / UNIT, None))

    def claim(self, order: Order, components: Iterable[tuple[int, Grains]], now: Ticks) -> None:
        """Issue what is in stock, and put the order on the list for the rest."""
        on_hand = self.stock.on_hand
        for item, need in components:
            lacking = self._issue(order, item, need, now) if on_hand[item] else need
            if lacking:
                self._claims[item].append((order, lacking))
                order.parts_missing += 1

    def line_up(self, order: Order, item: int, lacking: Grains) -> None:
        """Put an order back on the list for a component."""
        self._claims[item].append((order, lacking))
        order.parts_missing += 1

    def receive(self, order: Order, quantity: Grains, now: Ticks) -> list[Order]:
        """Book what a finished order brings. Returns the orders that now hold all their parts."""
        item, stock = order.item, self.stock
        stock.on_hand[item] += quantity
        if order.release_day >= 1:
            stock.completed[item] += quantity
        if self.logs_movements:
            self._movements.append((self._items[item], now / HOUR, quantity / UNIT, order.order_id))
        return self._serve_orders(item, now)

    def _serve_orders(self, item: int, now: Ticks) -> list[Order]:
        ready, claims, on_hand = [], self._claims[item], self.stock.on_hand
        while claims and on_hand[item] > 0:
            order, lacking = claims[0]
            if lacking := self._issue(order, item, lacking, now):
                claims[0] = order, lacking
                break
            claims.popleft()
            order.parts_missing -= 1
            if not order.parts_missing:
                ready.append(order)
        return ready

    def _issue(self, order: Order, item: int, need: Grains, now: Ticks) -> Grains:
        """Give the order what there is of its need. Returns what is still lacking."""
        stock = self.stock
        there = stock.on_hand[item]
        quantity = need if need < there else there
        if quantity <= 0:  # stock below 0 is an opening shortage, which receipts make up first
            return need
        stock.on_hand[item] = there - quantity
        stock.issued[item] += quantity
        if self.logs_movements:
            row = self._items[item], now / HOUR, -quantity / UNIT, order.order_id
            self._movements.append(row)
        return need - quantity

    def ship(self, item: int, quantity: Grains, now: Ticks) -> None:
        """Take a quantity out of stock for customers."""
        self.stock.on_hand[item] -= quantity
        self.stock.shipped[item] += quantity
        if self.logs_movements:
            self._movements.append((self._items[item], now / HOUR, -quantity / UNIT, None))

    def shortages(self) -> list[tuple[int, int, Grains]]:
        """What waiting orders lack: each order's number, the item and the quantity."""
        return [
            (order.order_id, item, lacking)
            for item, claims in enumerate(self._claims)
            for order, lacking in claims
        ]
