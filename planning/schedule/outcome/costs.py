"""What a schedule costs over its horizon, counted as a run counts it."""

from collections import Counter

from db.figures import Cost
from db.plant import Plant
from db.schedule import Schedule
from db.units import DAY, HOUR, UNIT, Grains


def cost_of(plant: Plant, schedule: Schedule, stock: list[Grains]) -> Cost:
    """Work out what a schedule costs over all its days, and not by the week.

    `stock` is by item, on its first morning. Units that are never used are held to the end of the
    horizon.
    """
    rates = [plant.holding_cost(item) / 7 / UNIT for item in plant.items]
    orders = {order.order_id: order for order in schedule.orders}
    days: dict[int | None, int] = {None: schedule.today}
    days |= {n: max(-(-order.finish // DAY), schedule.today) for n, order in orders.items()}
    ship_days = {own.line.number: own.line.due_day for own in schedule.shipments}
    left = Counter({(item, None): max(units, 0) for item, units in enumerate(stock)})
    spare: Counter[tuple[int, int | None]] = Counter(left)
    for order in schedule.orders:
        spare[order.item, order.order_id] += plant.usable(order.item, order.quantity)
    holding = wip = 0.0
    for item, quantity, source, user, line in schedule.pegs:
        if rates[item]:
            spare[item, source] -= quantity
            leaves = max(
                ship_days[line or 0] if user is None else orders[user].release_day, days[source]
            )
            holding += rates[item] * quantity * (leaves - days[source])
            wip += rates[item] * quantity * (0 if user is None else max(days[user] - leaves, 0))
    for (item, source), quantity in spare.items():
        holding += rates[item] * max(quantity, 0) * max(schedule.last_day + 1 - days[source], 0)
    prices = [
        plant.segments[plant.segment_rows[m.segment]].overtime_cost for m in plant.floor_machines
    ]
    overtime = sum(
        prices[machine] * ticks / HOUR for (_, machine), ticks in schedule.overtime.items()
    )
    setup = sum(plant.items[order.item].setup_cost for order in schedule.orders if order.proposed)
    parts = [round(float(own), 6) for own in (overtime, holding, wip, setup)]
    return Cost(*parts, round(sum(parts), 6))  # type: ignore[call-arg]
