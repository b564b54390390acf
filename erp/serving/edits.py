"""What a planner can do to a plan, as changes to the plant's open orders and pins."""

import datetime as dt
import itertools
from dataclasses import dataclass, replace

from db.errors import InputError
from db.plant import OpenOrder, Pin, Plant
from db.routing import routings
from erp.results.plans.book import PlanBook, PlanOrder
from erp.wording import amount


@dataclass(frozen=True)
class Edit:
    """One action of the planner: an order to firm, or a step to pin or to set free.

    It names no row or number of a plan, so it holds on a plant that is read anew.
    """

    words: str
    order: OpenOrder  # as it is afterwards
    before: OpenOrder | None  # None for a proposal
    step: int | None = None  # whose pin is replaced
    pin: Pin | None = None

    def applied_to(self, plant: Plant) -> Plant:
        """The plant with this edit. Raises `InputError` if it no longer fits."""
        orders, name = list(plant.open_orders), self.order.order
        is_named = self.before is not None and self.before.order is not None
        if is_named and name not in plant.open_order_rows:
            raise InputError(f'there is no open order "{name}" any more')
        if not is_named and any(order.order == name for order in orders):
            raise InputError(f'another open order is now called "{name}"')
        if self.before is None:
            orders.append(self.order)
        elif not is_named:
            if self.before not in orders:
                raise InputError("its open order has changed")
            orders[orders.index(self.before)] = self.order
        pins = [pin for pin in plant.pins if (pin.order, pin.step) != (name, self.step)]
        return replace(plant, open_orders=tuple(orders), pins=(*pins, *filter(None, [self.pin])))


def firm(book: PlanBook, order_id: int) -> Edit:
    """Enter a proposal as an open order whose components have yet to be issued."""
    order = _order(book, order_id)
    if order.open:
        raise InputError(f"{order.title} is an open order already.")
    row = _named(book.plant, order)
    what = f"{amount(book.plant, order.item, order.quantity)} x {order.item}"
    return Edit(f'Firmed {what} as "{row.order}".', row, None)


def pin(
    book: PlanBook, order_id: int, step: int, machine: str | None, date: dt.date | None
) -> Edit:
    """Fix a step to a machine, a start day or both; with neither, set it free.

    Only an open order can be pinned, so a proposal is firmed first.
    """
    plant, order = book.plant, _order(book, order_id)
    if all(work.step != step for work in order.operations):
        raise InputError(f"{order.title} has no step {step} that is still to be worked.")
    row = _named(plant, order)
    what = (
        f'step {step} of "{row.order}" ({amount(plant, order.item, order.quantity)} x {order.item})'
    )
    if machine is None and date is None:
        if all((old.order, old.step) != (row.order, step) for old in plant.pins):
            raise InputError("Give a machine, a day or both to pin the operation to.")
        return Edit(f"Unpinned {what}.", row, order.open, step)
    if date is not None and date < plant.start_date:
        raise InputError(f"{date} is before the plan's first day, {plant.start_date}.")
    ways = next(s for s in routings(plant)[plant.item_rows[order.item]] if s[0].row.step == step)
    able = {place for way in ways for place in way.machines}
    if machine is not None and able.isdisjoint(plant.machines_named.get(machine, ())):
        raise InputError(
            f'Machine "{machine}" cannot do step {step} of "{order.item}". '
            "Add it to the routing first."
        )
    place = f"{f' to {machine}' if machine else ''}{f' on {date}' if date else ''}"
    words = f"{'Pinned' if order.open else 'Firmed and pinned'} {what}{place}."
    return Edit(words, row, order.open, step, Pin(str(row.order), step, machine, date))


def _order(book: PlanBook, order_id: int) -> PlanOrder:
    if order_id not in book.orders:
        raise InputError(f"The plan has no order {order_id}.")
    return book.orders[order_id]


def _named(plant: Plant, order: PlanOrder) -> OpenOrder:
    """The order as a row of `open_orders` with a number, which a pin needs."""
    if order.open and order.open.order:
        return order.open
    taken = {row.order for row in plant.open_orders}
    name = next(name for n in itertools.count(1) if (name := f"FIRM-{n}") not in taken)
    if order.open:
        return replace(order.open, order=name)
    if order.bought:  # it is placed on its release day, and so comes when it was planned to
        return OpenOrder(
            order.item,
            order.quantity,
            plant.date_of(order.ready_day),
            name,
            start_date=plant.date_of(order.release_day),
            issued=False,
        )
    return OpenOrder(order.item, order.quantity, plant.date_of(order.due_day), name, issued=False)
