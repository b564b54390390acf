"""Which orders served an MPS week, and which MPS weeks an order served."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from db.errors import InputError
from erp.results.catalog import check_item
from erp.results.history import History
from planning.calendar import Floats

_TINY = 1e-9


class OrderLink(NamedTuple):
    """Units of an item that went from one order into another."""

    order_id: int | None  # None for opening stock, and for units that no order covers yet
    parent_id: int
    item: str
    quantity: float
    source: str = "order"  # or opening_stock, or uncovered


class Fill(NamedTuple):
    """Units of an end product's order that count towards an MPS week."""

    order_id: int
    item: str
    week: int
    quantity: float


class Share(NamedTuple):
    """The part of the traced order that reaches an MPS week, through all levels."""

    item: str
    week: int
    quantity: float
    hours: float


@dataclass(frozen=True)
class Trace:
    """A part of the order network. It is flat, as shared components make it no tree."""

    history: History
    order_ids: list[int]
    links: list[OrderLink]
    fills: list[Fill]

    def as_dict(self) -> dict[str, Any]:
        """Give the orders, their links and the weeks that they fill, for JSON."""
        return {
            "orders": [self._order(order_id) for order_id in self.order_ids],
            "links": [link._asdict() for link in self.links],
            "fills": [fill._asdict() for fill in self.fills],
        }

    def _order(self, order_id: int) -> dict[str, Any]:
        steps = [stay._asdict() for stay in self.history.timelines[order_id].stays]
        return self.history.lateness(order_id) | {"steps": steps}


@dataclass(frozen=True)
class WeekTrace(Trace):
    """The orders that served one end product's week of the master schedule, each with its share."""

    item: str
    week: int
    quantity: float
    shares: dict[int, float]  # of each order's units, and so of its hours, that serve this week

    @property
    def hours(self) -> dict[str, float]:
        """The setup and run hours for this week, by segment."""
        hours: dict[str, float] = defaultdict(float)
        for order_id, share in self.shares.items():
            for stay in self.history.timelines[order_id].stays:
                hours[stay.segment] += share * (stay.setup_hours + stay.run_hours)
        return {name: hours[name] for name in self.history.plant.segment_rows if hours[name]}

    def as_dict(self) -> dict[str, Any]:
        """Give the trace as `ppc trace --item X --week N --json` prints it."""
        head = {"item": self.item, "week": self.week, "quantity": self.quantity}
        return head | {"hours": self.hours} | super().as_dict()

    def _order(self, order_id: int) -> dict[str, Any]:
        return super()._order(order_id) | {"share": self.shares[order_id]}


@dataclass(frozen=True)
class OrderTrace(Trace):
    """Where one order's units went, and the chain of orders that it waited for."""

    order_id: int
    reaches: list[Share]
    waited_for: list[int]  # the component's order that came last, the one that it waited for, ...

    def as_dict(self) -> dict[str, Any]:
        """Give the trace as `ppc trace --order N --json` prints it."""
        return {
            "order_id": self.order_id,
            "reaches": [share._asdict() for share in self.reaches],
            "waited_for": [self._order(order_id) for order_id in self.waited_for],
        } | super().as_dict()


def trace_week(history: History, item: str, week: int) -> WeekTrace:
    """Follow a week of the master schedule down to every order that served it."""
    check_item(history.plant, item)
    products = [product.item for product in history.plant.end_products]
    if item not in products:
        raise InputError(
            f'item "{item}" is no end product, so it has no master schedule. '
            "Trace one of its orders with --order."
        )
    if not 1 <= week <= history.weeks:
        known = f"weeks 1 to {history.weeks}" if history.weeks else "no whole week yet"
        raise InputError(f"week {week} was not simulated: the run has {known}.")
    network, product = history.network, products.index(item)
    column = product * history.plant.settings.weeks + week - 1
    filled = network.to_weeks[:, [column]].toarray().ravel()
    shares, links = orders_below(history, filled)
    return WeekTrace(
        history,
        list(shares),
        links,
        [Fill(int(order), item, week, float(filled[order])) for order in np.flatnonzero(filled)],
        item,
        week,
        float(network.schedule[product, week - 1]),
        shares,
    )


def orders_below(history: History, units: Floats) -> tuple[dict[int, float], list[OrderLink]]:
    """The share of each order that went into these units of some orders, and the links between."""
    shares = _through_levels(history.network.to_orders, units, history.network.quantity)
    orders = np.flatnonzero(shares)
    links = _links(history, orders)
    links += _without_order(history, set(orders.tolist()), links)
    return dict(zip(orders.tolist(), shares[orders].tolist(), strict=True)), links


def trace_order(history: History, order_id: int) -> OrderTrace:
    """Follow an order's units up to the end products and weeks that they served."""
    if order_id not in history.timelines:
        count = len(history.timelines)
        known = f"orders 1 to {count}" if count else "no orders"
        raise InputError(f"there is no order {order_id}: the run has {known}.")
    network, order = history.network, history.timelines[order_id]
    start = np.zeros(len(network.quantity))
    start[order_id] = good = network.quantity[order_id]
    per_unit = _through_levels(network.to_orders.T, start, network.quantity)
    orders = np.flatnonzero(per_unit)

    def place(column: int) -> tuple[str, int]:
        product, week = divmod(column, history.plant.settings.weeks)
        return history.plant.end_products[product].item, week + 1

    reached = network.to_weeks.T @ per_unit
    reaches = [
        Share(*place(column), units, units / good * order.work_hours)
        for column, units in enumerate(reached.tolist())
        if units
    ]
    fills = [
        Fill(int(orders[row]), *place(column), units)
        for row, column, units in _entries(network.to_weeks[orders])
    ]
    chain = history.chain(order_id)
    return OrderTrace(
        history, orders.tolist(), _links(history, orders), fills, order_id, reaches, chain[1:]
    )


def _through_levels(links: Any, units: Floats, quantity: Floats) -> Floats:
    """Pass units along the links, a level at a time, as shares of each order's quantity."""
    total = np.zeros(len(quantity))
    while units.any():
        shares = np.divide(units, quantity, out=np.zeros(len(quantity)), where=quantity > 0)
        total += shares
        units = links @ shares
    return total


def _entries(matrix: Any) -> list[tuple[int, int, float]]:
    cells = matrix.tocoo()
    return sorted(zip(cells.row.tolist(), cells.col.tolist(), cells.data.tolist(), strict=True))


def _links(history: History, orders: Any) -> list[OrderLink]:
    ids = orders.tolist()
    return [
        OrderLink(ids[row], ids[column], history.timelines[ids[row]].item, units)
        for row, column, units in _entries(history.network.to_orders[orders][:, orders])
    ]


def _without_order(history: History, parents: set[int], links: list[OrderLink]) -> list[OrderLink]:
    """What these orders took from opening stock, and what they lack that no order will bring."""
    linked: dict[tuple[int, str, str], float] = defaultdict(float)
    for link in links:
        unfinished = history.timelines[link.order_id or 0].finish_day is None
        source = "uncovered" if unfinished else "opening_stock"
        linked[link.parent_id, link.item, source] += link.quantity
    needs = history.database.query(
        "SELECT order_id, item, 'opening_stock', -total(quantity) FROM stock_movements "
        "WHERE quantity < 0 AND order_id BETWEEN ?1 AND ?2 GROUP BY 1, 2 UNION ALL "
        "SELECT order_id, item, 'uncovered', total(quantity) FROM shortages GROUP BY 1, 2",
        min(parents, default=0),
        max(parents, default=0),
    )
    return [
        OrderLink(None, parent, item, rest, source)
        for parent, item, source, units in needs
        if parent in parents and (rest := units - linked[parent, item, source]) > _TINY * units
    ]
