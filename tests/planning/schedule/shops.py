"""Seeded shops of a few weeks' orders, and how well a plan serves them. Day 1 is a Monday."""

import random
from collections import Counter
from dataclasses import replace

from db.plant import Demand, Machine
from tests.plants import MON_FRI, date, small_plant, step, weekly

WORKDAYS = [day for day in range(1, 400) if (day - 1) % 7 < 5]
KINDS = ("plain", "crews", "batches", "deep", "forecasts")


def order(name, quantity, day, item="A", **columns):
    return Demand(item, quantity, date(day), customer_order=name, **columns)


def machine(name="M", overtime=0, segment=None, **columns):
    """It works 8 hours from Monday to Friday."""
    return Machine(name, segment or name, 8, overtime, MON_FRI, **columns)


def one_machine(demand, bom="", *, overtime=0, **more):
    """A and B take an hour a unit on M, unless `routings` says otherwise."""
    usual = {
        "routings": [step("A", 1), step("B", 1)],
        "machines": [machine("M", overtime, "S")],
        "model": "finite",
        "horizon_weeks": 6,
    }
    return small_plant(bom, demand, **usual | more)


def working_days_late(promise):
    return sum(promise.due_day < day <= promise.ship_day for day in WORKDAYS)


def ship_days(plan):
    """By customer order."""
    return {p.customer_order: p.ship_day for p in plan.promises if p.customer_order}


def lateness(plan, among=None):
    """The firm lines' working days late, and how many of them are late. Less is better."""
    among = among or ship_days(plan)
    days = [working_days_late(p) for p in plan.promises if p.customer_order in among]
    return sum(days), sum(map(bool, days))


def job_shop(seed, kind="plain"):
    """About ten orders in five weeks, which load the busiest of 2 to 4 machines to 50% to 95%."""
    rng = random.Random(f"{kind}/{seed}")
    machines = [machine(f"M{n}", rng.choice([0, 2])) for n in range(rng.randint(2, 4))]
    levels = [[f"P{n}" for n in range(rng.randint(3, 5))]]
    levels += [[f"C{level}{n}" for n in range(2)] for level in range(3 if kind == "deep" else 1)]
    made, bought = [name for level in levels for name in level], ["X0", "X1"]
    bom = []
    for level, below in zip(levels, [*levels[1:], None], strict=True):
        for parent in level:
            bom.append((parent, rng.choice(bought), rng.randint(1, 2)))
            if below and (kind == "deep" or rng.random() < 0.5):
                bom.append((parent, rng.choice(below), 1))
    demand = [
        order(f"o{n}", 5 * rng.randint(1, 8), rng.choice(WORKDAYS[3:25]), rng.choice(levels[0]))
        for n in range(rng.randint(8, 12))
    ]
    if kind == "forecasts":
        demand += weekly("P0", *[rng.choice([10, 20])] * 5)
    needs = Counter()
    for row in demand:
        needs[row.item] += row.quantity
    for parent, component, each in bom:
        needs[component] += needs[parent] * each

    steps = [
        (name, number, own.segment, rng.uniform(1, 5))
        for name in made
        for number, own in enumerate(rng.sample(machines, rng.randint(1, 2)), 1)
    ]
    load = Counter()
    for name, _, segment, time in steps:
        load[segment] += time * needs[name]
    scale, routings = rng.uniform(0.5, 0.95) * 200 / max(load.values()), []
    for name, number, segment, time in steps:
        hours, columns = round(time * scale, 2), {}
        if kind == "crews" and segment != "M2":
            columns = {"crew": "hands", "crew_for": "setup" if segment == "M0" else "all"}
        if kind == "batches" and segment == steps[0][2]:
            hours, columns = 15 * hours, {"batch_size": 20, "wait_hours": rng.choice([0, 4, 30])}
        setup = rng.choice([0, 0.5, 1])
        routings.append(step(name, hours, setup, number=number, segment=segment, **columns))
    items = {
        name: {
            "holding_cost": rng.choice([1, 2, 5]),
            "lead_time_days": rng.randint(1, 4),
            "on_hand": rng.choice([0, 0, 10]),
        }
        for name in made
    } | {
        name: {
            "holding_cost": 0.2,
            "lead_time_days": rng.choice([3, 7, 14]),
            "on_hand": round(needs[name] * rng.choice([0.3, 0.6, 1])),
        }
        for name in bought
    }
    return small_plant(
        ", ".join("{}>{}*{}".format(*line) for line in bom),
        demand,
        items=items,
        routings=routings,
        machines=machines,
        overtime_cost=40,
        crews={"hands": 1} if kind == "crews" else None,
        model="finite",
        horizon_weeks=8,
    )


def with_row(plant, table, place, **changes):
    """The plant with one row of a table changed. Each change is a function of the old value."""
    rows = list(getattr(plant, table))
    cells = {column: change(getattr(rows[place], column)) for column, change in changes.items()}
    rows[place] = replace(rows[place], **cells)
    return replace(plant, **{table: tuple(rows)})


def with_lines(plant, *lines):
    return replace(plant, demand=(*plant.demand, *lines))
