"""Where the plant stands as a week begins: its stock, its released orders, and what is owed."""

from dataclasses import dataclass
from typing import NamedTuple

from db.floor_state import FloorState, Order
from db.orders import Delivery, Line
from db.plant import Plant
from db.units import DAY, HOUR, Grains
from planning.finite.resources import Resources, Work
from planning.lead_times import LeadTime
from planning.netting import Dated


class Released(NamedTuple):
    """An unfinished order, with what it will add to stock and the work that is left of it."""

    order_id: int
    due_day: int
    quantity: Grains
    work: Work | None  # none for a purchase
    begun: bool
    resumes: int  # the day when it is delivered, or when its wait ends


@dataclass(frozen=True)
class Position:
    """Lists are by item row."""

    days: range  # from today to the end of the horizon
    floor: FloorState
    stock: list[Grains]
    released: list[list[Released]]
    shortages: list[list[tuple[int, Grains]]]  # order numbers, and what they wait for
    available: list[Grains]  # stock and released orders, less the shortages
    receipts: list[list[Dated]]  # open orders that a new one would overtake; not in `available`
    lines: list[Line]  # what is still to ship of each


def position_of(
    plant: Plant,
    resources: Resources,
    lead_times: list[LeadTime],
    days: range,
    floor: FloorState,
    lines: list[Line],
    unshipped: list[Delivery],
) -> Position:
    today, stock = days.start, floor.stock.on_hand
    available = list(stock)
    released: list[list[Released]] = [[] for _ in stock]
    shortages: list[list[tuple[int, Grains]]] = [[] for _ in stock]
    receipts: list[list[Dated]] = [[] for _ in stock]
    for order_id, item, lacking in floor.shortages:
        shortages[item].append((order_id, lacking))
        available[item] -= lacking
    for order in floor.orders:
        item, lead_time = order.item, lead_times[order.item]
        quantity = plant.usable(item, order.quantity)
        if plant.items[item].item in plant.bought:
            promised = order.release_day + lead_time.days - 1
            work, resumes = None, promised if order.release_day >= 1 else order.due_day
            if today > 1:  # one that is overdue is expected this evening
                resumes = max(resumes, today)
        else:
            work, resumes = _work_left(resources, order), (order.wait_until or 0) // DAY + 1
        begun = order.ready_tick is not None or order.release_day < 1
        released[item].append(
            Released(order.order_id, order.due_day, quantity, work, begun, resumes)
        )
        if order.release_day < 1 and order.due_day > lead_time.earliest_due_day(today):
            receipts[item].append((order.due_day, quantity))
        else:
            available[item] += quantity
    owed = [d.line._replace(quantity=d.line.quantity - d.shipped) for d in unshipped]
    first = today if today > 1 else -(2**62)
    owed += [line for line in lines if first <= line.due_day < days.stop]
    return Position(days, floor, stock, released, shortages, available, receipts, owed)


def _work_left(resources: Resources, order: Order) -> Work:
    if not order.steps_done and not order.worked_ticks:
        return resources.work(order.item, order.quantity)
    tasks = resources.tasks(order.item, order.quantity)[order.steps_done :]
    if tasks:
        tasks[0] = tasks[0]._replace(hours=max(tasks[0].hours - order.worked_ticks / HOUR, 0))
    return resources.work_of(tasks)
