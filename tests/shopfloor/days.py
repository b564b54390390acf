"""Work the floor without planning, and read what it did."""

from itertools import count
from pathlib import Path

import erp
from db.orders import Release
from db.units import UNIT
from planning.calendar import Calendar
from planning.dispatch import DISPATCH_RULES, ranking_of
from planning.planner import Planner
from shopfloor.floor import ShopFloor


def work(plant, *orders, rule="edd", days=1, times=None, on_due_day=False):
    """Release (item, quantity, due day, components) on day 1 or `on_due_day`, and work."""
    rule, rows, numbers = DISPATCH_RULES[rule], plant.item_rows, count(len(plant.open_orders) + 1)
    floor = ShopFloor(plant, Calendar(plant), rule, ranking_of(rule), times)

    def release(day, item, quantity, due_day, *parts):
        needs = [(rows[part], need * UNIT) for part, need in parts]
        return Release(next(numbers), rows[item], quantity * UNIT, day, due_day, day, needs)

    floor.open(Planner(plant).opening_state())
    for day in range(1, days + 1):
        floor.release(release(day, *o) for o in orders if day == (o[2] if on_due_day else 1))
        floor.work([machine.hours_per_day for machine in plant.floor_machines])
        floor.ship([])
    return floor


def starts(floor):
    """Each operation's order, machine and first hour, by hour and then by order."""
    first = {}
    for order, step, _, machine, _, start, _ in floor.journal.work:
        first.setdefault((order, step), (order, machine, start))
    return sorted(first.values(), key=lambda row: (row[2], row[0]))


def case(name):
    return erp.load_plant(Path(__file__).parents[1] / "cases/plants" / name)


def late_lines(run):
    return run.database.query(
        "SELECT item, due_day, ship_day FROM deliveries WHERE on_time_quantity < quantity"
    )
