"""Stock, and the orders that wait for it."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from db.floor_state import Journal, Order, Stock
from db.plant import Plant
from db.units import HOUR, UNIT, Grains, Ticks


@dataclass(slots=True)
class _Claim:
    order: Order
    lacking: Grains


class Warehouse:
    """A component goes to waiting orders by their numbers. The first takes what there is."""

    def __init__(self, plant: Plant, stock: Stock, journal: Journal) -> None:
        self.stock = stock
        self._items = list(plant.item_rows)
        self._movements = journal.movements
        self._claims: list[deque[_Claim]] = [deque() for _ in plant.items]

    def open(self, item: int, quantity: Grains) -> None:
        self.stock.on_hand[item] = quantity
        self._movements.append((self._items[item], 0.0, quantity / UNIT, None))

    def claim(self, order: Order, components: Iterable[tuple[int, Grains]], now: Ticks) -> None:
        """Issue what is in stock, and put the order on the list for the rest."""
        for item, need in components:
            lacking = self._issue(order, item, need, now) if self.stock.on_hand[item] else need
            if lacking:
                self._claims[item].append(_Claim(order, lacking))
                order.parts_missing += 1

    def line_up(self, order: Order, item: int, lacking: Grains) -> None:
        """Put an order back on the list for a component."""
        self._claims[item].append(_Claim(order, lacking))
        order.parts_missing += 1

    def receive(self, order: Order, quantity: Grains, now: Ticks) -> list[Order]:
        """Book what a finished order brings. Returns the orders that now hold all their parts."""
        item, on_hand = order.item, self.stock.on_hand
        on_hand[item] += quantity
        if order.release_day >= 1:
            self.stock.completed[item] += quantity
        self._movements.append((self._items[item], now / HOUR, quantity / UNIT, order.order_id))
        return self._serve_orders(item, now)

    def _serve_orders(self, item: int, now: Ticks) -> list[Order]:
        ready, claims, on_hand = [], self._claims[item], self.stock.on_hand
        while claims and on_hand[item] > 0:
            claim = claims[0]
            claim.lacking = self._issue(claim.order, item, claim.lacking, now)
            if not claim.lacking:
                claims.popleft()
                claim.order.parts_missing -= 1
                if not claim.order.parts_missing:
                    ready.append(claim.order)
        return ready

    def _issue(self, order: Order, item: int, need: Grains, now: Ticks) -> Grains:
        """Returns what is still lacking."""
        stock = self.stock
        quantity = need if need < stock.on_hand[item] else stock.on_hand[item]
        if quantity <= 0:  # stock below 0 is an opening shortage, which receipts make up first
            return need
        stock.on_hand[item] -= quantity
        stock.issued[item] += quantity
        self._movements.append((self._items[item], now / HOUR, -quantity / UNIT, order.order_id))
        return need - quantity

    def ship(self, item: int, quantity: Grains, now: Ticks) -> None:
        self.stock.on_hand[item] -= quantity
        self.stock.shipped[item] += quantity
        self._movements.append((self._items[item], now / HOUR, -quantity / UNIT, None))

    def shortages(self) -> list[tuple[int, int, Grains]]:
        return [
            (claim.order.order_id, item, claim.lacking)
            for item, claims in enumerate(self._claims)
            for claim in claims
        ]
