"""Customers' demand and the end products' open orders, day by day."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from db.plant import Item, Plant
from db.units import UNIT, Grains, grains
from planning.calendar import Calendar, spread

DailyQuantities = dict[int, Grains]


@dataclass(frozen=True)
class ProductDemand:
    """One end product's totals up to each day, from day 0 to the calendar's end."""

    wanted: list[Grains]  # as customers want it shipped
    planned: list[Grains]  # the same, with closed days counted as the working day before
    open_orders: list[Grains]


def piece_of(item: Item) -> Grains:
    """The least quantity that the master schedule deals in."""
    return UNIT // 10**6 if item.divisible else UNIT


def daily_demand(plant: Plant, calendar: Calendar) -> dict[str, DailyQuantities]:
    """What each end product's customers want shipped on each day of the calendar."""
    demand: dict[str, DailyQuantities] = {p.item: defaultdict(int) for p in plant.end_products}
    weekly: dict[tuple[Item, int], Grains] = defaultdict(int)
    for row, quantity in zip(plant.demand, _drawn_quantities(plant), strict=True):
        if row.date is not None:
            day = max(plant.day_of(row.date), 1)
            if day <= 7 * calendar.weeks:
                demand[row.item][day] += quantity
        elif row.week is not None and row.week <= calendar.weeks:
            weekly[plant.items[plant.item_rows[row.item]], row.week] += quantity
    for (item, week), quantity in weekly.items():
        days = calendar.days_of_week(week) or [7 * week]
        before = 0
        for day, due in zip(days, spread(quantity, len(days), piece_of(item)), strict=True):
            demand[item.item][day] += due - before
            before = due
    return {item: {d: q for d, q in sorted(days.items()) if q} for item, days in demand.items()}


def _drawn_quantities(plant: Plant) -> Iterator[Grains]:
    """A gamma distribution keeps the mean and the variation, and never goes below zero.

    Each row has a random stream of its own, so other rows and other settings leave it alone.
    """
    cv, seed = plant.settings.demand_cv, plant.settings.seed
    seen: Counter[str] = Counter()
    for row in plant.demand:
        if cv < 1e-9:
            yield grains(row.quantity)
            continue
        key = f"{seed}/demand/{row.item}/{row.date or row.week}"
        seen[key] += 1
        factor = random.Random(f"{key}/{seen[key]}").gammavariate(cv**-2, cv**2)
        piece = piece_of(plant.items[plant.item_rows[row.item]])
        yield round(grains(row.quantity) * factor / piece) * piece


def product_demand(
    plant: Plant, calendar: Calendar, demand: dict[str, DailyQuantities]
) -> list[ProductDemand]:
    days = 7 * calendar.weeks + 1
    planning_days = [0] + [calendar.planning_day(day) for day in range(1, days)]
    open_orders = {product.item: [0] * days for product in plant.end_products}
    for order in plant.open_orders:
        day = max(plant.day_of(order.due_date), 1)
        if order.item in open_orders and day < days:
            open_orders[order.item][day] += grains(order.quantity)
    result = []
    for product in plant.end_products:
        wanted, planned = [0] * days, [0] * days
        for day, quantity in demand[product.item].items():
            wanted[day] = quantity
            if planning_days[day] < days:
                planned[planning_days[day]] += quantity
        totals = (list(accumulate(daily)) for daily in (wanted, planned, open_orders[product.item]))
        result.append(ProductDemand(*totals))
    return result
