"""Seeded plants of many kinds, on which a planning method can be tried."""

import datetime as dt
import math
import random
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from db.plant import BomLine, Demand, Item, Machine, Plant, RoutingStep, Segment, Settings

START = dt.date(2027, 1, 4)
KINDS = ("steady", "seasonal", "lumpy")
_WEEKS, _IDLE_WEEKS = 52, 5


def generated_plant(seed: int, load: float | None = None) -> Plant:
    """One to four levels, with this mean load on its bottleneck, or 60% to 95%; setups included.

    Purchases take up to eight weeks, and stock covers the time until the first can come.
    """
    rng = random.Random(f"plant/{seed}")
    kind, levels = KINDS[seed % 3], seed // 3 % 4 + 1
    segments = [Segment(f"S{j}", rng.choice((30, 50, 80))) for j in range(rng.randint(2, 4))]
    machines = [
        Machine(f"{s.segment}M", s.segment, hours, hours / 4, (0, 1, 2, 3, 4), count=count)
        for s in segments
        for hours, count in [(rng.choice((8, 16)), rng.randint(1, 3))]
    ]
    names = [[f"L{level}I{n}" for n in range(rng.randint(3, 5))] for level in range(levels)]
    names.append([f"B{n}" for n in range(3)])
    bom = [
        BomLine(parent, component, rng.choice((1, 1, 2)))
        for parents, below in pairwise(names)
        for parent in parents
        for component in rng.sample(below, rng.randint(1, 2))
    ]
    demand = [row for product in names[0] for row in _demand(rng, product, kind)]
    needs: dict[str, float] = defaultdict(float)  # a week
    for row in demand:
        needs[row.item] += row.quantity / (_WEEKS - _IDLE_WEEKS)
    for line in bom:
        needs[line.component] += needs[line.parent] * line.quantity

    items, routings, value = [], [], {}
    for name in names[-1]:
        lead, value[name] = rng.choice((7, 14, 28, 56)), rng.uniform(5, 30)
        stock = math.ceil(1.2 * needs[name] * (lead / 7 + 1))
        items.append(Item(name, "", value[name] * 0.005, lead, stock, lot_rule="period"))
    for name in (name for level in reversed(names[:-1]) for name in level):
        parts = sum(value[b.component] * b.quantity for b in bom if b.parent == name)
        value[name] = parts + rng.uniform(10, 40)
        rule = rng.choice(("lot_for_lot", "lot_for_lot", "period"))
        items.append(Item(name, "", value[name] * 0.005, lot_rule=rule))
        for number, segment in enumerate(rng.sample(segments, rng.randint(1, 2)), 1):
            unit = rng.uniform(0.5, 1.5) / max(needs[name], 1)
            setups = 1 if rule == "period" else 5
            setup = rng.uniform(0.02, 0.2) / setups
            routings.append(RoutingStep(name, number, segment.segment, unit, setup))

    # Stretch each segment's times to its load.
    rules = {item.item: item.lot_rule for item in items}
    work: dict[str, float] = defaultdict(float)
    for step in routings:
        if needs[step.item]:
            setups = 1 if rules[step.item] == "period" else 5
            work[step.segment] += step.unit_seconds * needs[step.item] + step.setup_seconds * setups
    drawn, scale = rng.uniform(0.6, 0.95), {}
    peak = load or drawn
    for place, m in enumerate(sorted(machines, key=lambda m: -work[m.segment])):
        share = peak * (rng.uniform(0.6, 1) if place else 1)
        scale[m.segment] = share * 5 * m.hours_per_day * m.count * 3600 / (work[m.segment] or 1)
    routings = [
        replace(
            step,
            unit_seconds=round(step.unit_seconds * scale[step.segment], 1),
            setup_seconds=round(step.setup_seconds * scale[step.segment]),
        )
        for step in routings
    ]
    # As a planner would, allow a usual lot some multiple of its work, and time to queue.
    shifts = {machine.segment: 3600 * machine.hours_per_day for machine in machines}
    for place, item in enumerate(items):
        lot = needs[item.item] / (1 if item.lot_rule == "period" else 5)
        own = [step for step in routings if step.item == item.item]
        if days := sum((s.setup_seconds + s.unit_seconds * lot) / shifts[s.segment] for s in own):
            lead = math.ceil(days * rng.uniform(1, 1.5)) + rng.randint(0, 2)
            items[place] = replace(item, lead_time_days=lead)
    return Plant(
        tuple(segments),
        tuple(machines),
        tuple(reversed(items)),
        tuple(routings),
        tuple(demand),
        tuple(bom),
        settings=Settings(start_date=START, days=182),
        name=f"{kind}, {levels} levels, {peak:.0%} load",
    )


def _demand(rng: random.Random, item: str, kind: str) -> list[Demand]:
    mean, phase = rng.choice((30, 60, 150)), rng.uniform(-0.5, 0.5)
    rows = []
    for week in range(_IDLE_WEEKS + 1, _WEEKS + 1):
        if kind == "lumpy":
            for day in range(5):
                if rng.random() < 0.2:
                    date = START + dt.timedelta(days=7 * week - 7 + day)
                    rows.append(Demand(item, math.ceil(mean * rng.gammavariate(2, 0.5)), date))
        else:
            season = 0.35 * math.sin(2 * math.pi * (week - 10) / 22 + phase) * (kind == "seasonal")
            rows.append(Demand(item, round(mean * (1 + season) * rng.gauss(1, 0.1)), week=week))
    return rows
