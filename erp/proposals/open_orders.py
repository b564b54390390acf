"""What each open order is needed for, and when."""

from collections.abc import Iterator
from typing import NamedTuple

from db.units import Grains, grains
from erp.proposals.needs import NEVER, Need, RealNeeds, first_beyond
from planning.planner import Planner


class OpenOrderUse(NamedTuple):
    """An open order, with how much of it is needed, by which day, and for what."""

    item: int
    due_day: int
    quantity: Grains
    day: int  # on which the plan first needs it, or NEVER
    needed: Grains  # by all demand, beyond what comes before it
    replaced: bool  # a new order is planned to come first
    holds_up: bool  # what needs it would have to wait for it
    for_stock: bool  # the item's stock is too low before it comes
    name: str | None = None  # its number in the ERP system


def open_order_uses(planner: Planner, needs: RealNeeds) -> Iterator[OpenOrderUse]:
    """Find each open order's use: the first needs that stock and earlier open orders leave."""
    plant = planner.plant
    records = iter(plant.numbered_open_orders)
    for item, orders in needs.open_orders.items():
        record, own = plant.items[item], needs.of[item]
        planned = sorted(own, key=lambda need: need.planned_day)
        by_plan, by_deadline = first_beyond(planned), first_beyond(own)
        safety_stock = grains(record.safety_stock)
        supply, total = grains(record.on_hand) - safety_stock, sum(need.quantity for need in own)
        first_new = min((p.due_day for p in needs.proposals.get(item, ())), default=NEVER)
        for due_day, quantity in orders:
            at_once = Need(1, 1, 0) if supply < 0 else None
            first = at_once or by_plan(supply)
            urgent = at_once or by_deadline(supply)
            short = by_deadline(supply + safety_stock)
            replaced = max(first_new, 1) < due_day
            pressing = replaced or bool(urgent and max(urgent.latest_day, 1) < due_day)
            yield OpenOrderUse(
                item,
                due_day,
                quantity,
                max(first.planned_day, 1) if first else NEVER,
                max(total - supply, 0),
                replaced,
                holds_up=bool(short and max(short.latest_day, 1) < due_day),
                for_stock=pressing and bool(safety_stock or at_once),
                name=next(records).order,
            )
            supply += plant.usable(item, quantity)
