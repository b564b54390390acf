"""A customer order, an order or a week, followed down through a plan."""

from dataclasses import dataclass
from typing import Any

from db.errors import InputError
from db.units import week_of
from erp.results.catalog import check_item
from erp.results.plans.book import Allotment, PlanBook, PlanLine, PlanOrder
from erp.wording import did_you_mean


@dataclass(frozen=True)
class PlanTrace:
    """The lines or the orders that were asked for. All below them is reached through these."""

    book: PlanBook
    subject: dict[str, Any]  # the arguments that were given
    lines: list[PlanLine]
    orders: list[PlanOrder]

    def as_dict(self) -> dict[str, Any]:
        """Give the lines, all orders below them and their links, as `ppc trace --json` does."""
        book = self.book
        orders = [*self.orders, *book.below(self.lines or self.orders)]
        late = [line for line in self.lines if line.late]
        worst = max(late, key=lambda x: (x.ship_day or 10**9) - x.due_day, default=None)
        verdict = {
            "late": bool(late) if book.has_promises else None,
            "held_up_by": worst and worst.limited_by,
        }
        return (self.subject | (verdict if self.lines else {})) | {
            "lines": [self._line(line) for line in self.lines],
            "orders": [self._order(order) for order in orders],
            "links": [
                _part(allotment) | {"parent_id": order.order_id}
                for order in orders
                for allotment in order.supplies
            ],
        }

    def _line(self, line: PlanLine) -> dict[str, Any]:
        keys = (
            "line",
            "customer_order",
            "customer",
            "item",
            "quantity",
            "due_day",
            "ship_day",
            "limited_by",
        )
        return {key: getattr(line, key) for key in keys} | {
            "parts": list(map(_part, line.supplies)),
            "chain": [link._asdict() for link in self.book.chains.get(line.line, ())],
        }

    def _order(self, order: PlanOrder) -> dict[str, Any]:
        keys = ("order_id", "name", "item", "quantity", "release_day", "due_day")
        step_keys = ("step", "segment", "machine", "start_hour", "end_hour")
        served = sorted(self.book.served[order], key=lambda line: line.line)
        return {key: getattr(order, key) for key in keys} | {
            "kind": "purchase" if order.bought else "production",
            "proposed": order.open is None,
            "finish_day": order.ready_day,
            "steps": [{key: getattr(work, key) for key in step_keys} for work in order.operations],
            "serves": [line.line for line in served],
        }


def _part(allotment: Allotment) -> dict[str, Any]:
    order = allotment.source
    source = "order" if order else "opening_stock" if allotment.covered else "uncovered"
    return {
        "order_id": order and order.order_id,
        "item": allotment.item,
        "quantity": allotment.quantity,
        "source": source,
    }


def trace_plan(
    book: PlanBook, order: int | None, item: str | None, week: int | None, name: str | None
) -> PlanTrace:
    """Follow one order, an item's orders that are due in a week, or the customer order `name`."""
    if order is not None:
        if order not in book.orders:
            known = f"orders 1 to {max(book.orders)}" if book.orders else "no orders"
            raise InputError(f"there is no order {order}: the plan has {known}.")
        return PlanTrace(book, {"order_id": order}, [], [book.orders[order]])
    if item is not None and week is not None:
        check_item(book.plant, item)
        if not 1 <= week <= (last := week_of(book.last_day)):
            raise InputError(f"week {week} was not planned: there are weeks 1 to {last}.")
        due = [
            o for o in book.orders.values() if o.item == item and week_of(max(o.due_day, 1)) == week
        ]
        return PlanTrace(book, {"item": item, "week": week}, [], due)
    lines = [line for line in book.lines.values() if line.customer_order == name]
    if not lines:
        names = {row.customer_order for row in book.plant.demand if row.customer_order}
        cure = "The table demand lists them." if names else "The plant's demand names none."
        if name in names:
            raise InputError(f'customer order "{name}" has no line within the plan\'s horizon.')
        raise InputError(
            f'there is no customer order "{name}".{did_you_mean(str(name), names)} {cure}'
        )
    return PlanTrace(book, {"customer_order": name}, lines, [])
