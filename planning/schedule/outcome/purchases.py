"""What to buy for a schedule that stands, and which purchase serves which need."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from db.floor_state import Order
from db.units import DAY, UNIT, Grains, Ticks, grains
from planning.mrp import MAX_GRAINS
from planning.netting import Dated
from planning.schedule.network.joining import joined
from planning.schedule.network.position import Position
from planning.schedule.outcome.solution import TimedLot


class Withdrawal(NamedTuple):
    """A need for an item. Ticks count from the plan's first morning."""

    by: Ticks  # when it is used
    wanted_by: Ticks  # when the margins want it in stock
    user: int  # a node
    quantity: Grains


class Purchase(NamedTuple):
    """A proposal to buy."""

    item: int
    quantity: Grains
    release_day: int
    due_day: int
    planned_release_day: int
    arrival: Ticks


class Receipt(NamedTuple):
    """Stock, a purchase or a lot, with its usable quantity."""

    arrival: Ticks
    quantity: Grains
    order: TimedLot | Order | Purchase | None


def receipts_of(position: Position, item: int, new: Iterable[Receipt]) -> list[Receipt]:
    """Stock and all purchases by their arrival. The first of those make up stock below 0."""
    stock = position.stock[item]
    coming = [
        Receipt(0, max(stock, 0), None),
        *map(Receipt._make, position.purchases.get(item, ())),
        *new,
    ]
    receipts, debt = [], max(-stock, 0)
    for receipt in sorted(coming, key=lambda receipt: receipt.arrival):
        if receipt.quantity > debt:
            receipts.append(receipt._replace(quantity=receipt.quantity - debt) if debt else receipt)
        debt = max(debt - receipt.quantity, 0)
    return receipts


def proposed_purchases(
    position: Position, item: int, needs: Sequence[Withdrawal]
) -> list[Purchase]:
    """Buy by the item's lot rule what stock and open purchases cannot give in time.

    `needs` come in the order of their use. An open purchase that comes before a need is used is in
    time for it, even if it leaves no margin.
    """
    works, today = position.works, position.today
    plant, mrp = works.plant, works.planner.mrp
    lead_time, first_day = mrp.lead_times[item], mrp.lead_times[item].earliest_due_day(today)
    soonest = (first_day + 1 - today) * DAY
    available = position.stock[item] - grains(plant.items[item].safety_stock)
    coming, arrived = position.purchases.get(item, ()), 0
    short: list[Dated] = []
    if available < 0:  # it is restored as soon as a purchase can come
        needs = [Withdrawal(soonest, 0, -1, 0), *needs]
    for by, wanted_by, _, quantity in needs:
        # Nothing that is bought now could come sooner than `soonest`.
        while arrived < len(coming) and coming[arrived][0] <= max(by, soonest):
            available, arrived = available + coming[arrived][1], arrived + 1
        available -= quantity
        if available < 0:
            short.append((wanted_by // DAY + today - 1, -available))
            available = 0
    if not short:
        return []
    days = [*accumulate((day for day, _ in reversed(short)), min)][::-1]
    net: dict[int, Grains] = {}
    due_days: dict[int, int] = {}  # needs that one release day serves are one need
    for day, (_, quantity) in zip(days, short, strict=True):
        due_day = due_days.setdefault(lead_time[max(day, first_day)][0], max(day, first_day))
        net[due_day] = net.get(due_day, 0) + quantity
    mean = sum(need.quantity for need in needs) / UNIT / len(position.days)
    purchases = []
    sizer, record = mrp.sizers[item], works.items[item]
    lots: Iterable[Dated] = sizer.lots(list(net.items()), mean)
    if record.setup_cost and record.joins:
        lots = joined(lots, record.setup_cost, record.holding, sizer.largest)
    for due_day, quantity in lots:
        if quantity > MAX_GRAINS:
            raise mrp.too_much(item, quantity)
        release_day = lead_time[due_day][0]
        planned = lead_time[days[0]][0] if due_day == first_day else release_day
        arrival = (release_day + lead_time.days - today) * DAY
        purchases.append(Purchase(item, quantity, release_day, due_day, planned, arrival))
    return purchases


def matched(
    sources: Sequence[Receipt], quantities: Sequence[Grains]
) -> Iterator[tuple[int, Receipt, Grains]]:
    """First in, first out: each need's place, with a source and what it takes of that."""
    if not sources:
        return
    place, left = 0, sources[0].quantity
    for user, quantity in enumerate(quantities):
        while quantity > left:
            if left:
                yield user, sources[place], left
            quantity, place = quantity - left, place + 1
            if place == len(sources):
                return
            left = sources[place].quantity
        if quantity:
            yield user, sources[place], quantity
            left -= quantity
