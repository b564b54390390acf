"""Generated plants for the benchmarks."""

import random
from dataclasses import replace
from itertools import pairwise

from db.plant import BomLine, Demand, Item, Machine, Plant, RoutingStep, Segment, Settings
from erp.importing import load_plant
from planning.bom import Bom
from planning.factors import static_factors


def wider(times: int = 10) -> Plant:
    """Copies of the reference plant's items and machines, in the same four segments."""
    plant = load_plant("reference")
    tags = [f"/{copy}" for copy in range(times)]
    return replace(
        plant,
        machines=tuple(replace(m, machine=m.machine + tag) for tag in tags for m in plant.machines),
        items=tuple(replace(i, item=i.item + tag) for tag in tags for i in plant.items),
        bom=tuple(
            BomLine(b.parent + tag, b.component + tag, b.quantity)
            for tag in tags
            for b in plant.bom
        ),
        routings=tuple(
            replace(r, item=r.item + tag, machine=r.machine and r.machine + tag)
            for tag in tags
            for r in plant.routings
        ),
        demand=tuple(replace(d, item=d.item + tag) for tag in tags for d in plant.demand),
    )


def longer(times: int = 10) -> Plant:
    """The reference plant for more days, with its demand repeated."""
    plant = load_plant("reference")
    weeks = len({row.week for row in plant.demand})
    demand = tuple(
        replace(row, week=(row.week or 0) + turn * weeks)
        for turn in range(times)
        for row in plant.demand
    )
    settings = replace(plant.settings, days=plant.settings.days * times)
    return replace(plant, demand=demand, settings=settings)


def large() -> Plant:
    """5,000 items on five levels, 200 end products, 100 machines in 20 segments, for a year.

    Lots are weekly and the lowest level is bought. Unit times load each segment to 60%.
    """
    draw = random.Random(0)
    sizes = (200, 600, 1000, 1200, 2000)
    levels = [[f"L{level}-{n}" for n in range(size)] for level, size in enumerate(sizes)]
    segments = [f"S{n}" for n in range(20)]
    bom = []
    for parents, parts in pairwise(levels):
        bom += [BomLine(parents[n % len(parents)], part, 1) for n, part in enumerate(parts)]
        bom += [BomLine(parent, draw.choice(parts), 2) for parent in parents]
    plant = Plant(
        segments=tuple(Segment(name, 60) for name in segments),
        machines=tuple(
            Machine(f"{name}-{n}", name, 16, 4, (0, 1, 2, 3, 4))
            for name in segments
            for n in range(5)
        ),
        items=tuple(
            Item(name, holding_cost=2.0**-level, lead_time_days=2 if level < 4 else 7)
            for level, names in enumerate(levels)
            for name in names
        ),
        routings=tuple(
            RoutingStep(name, step, draw.choice(segments), draw.uniform(1, 3), setup_seconds=600)
            for names in levels[:-1]
            for name in names
            for step in (10, 20)
        ),
        demand=tuple(
            Demand(name, draw.randint(10, 30), week=week)
            for name in levels[0]
            for week in range(4, 66)
        ),
        bom=tuple(bom),
        settings=Settings(days=364, lot_rule="period", correction_factor=0.7),
        name="large",
    )
    scale = {}
    for name, factors in zip(segments, static_factors(Bom(plant), 5), strict=True):
        scale[name] = 0.6 * 5 * 80 / (20 * float(factors.sum()))
    routings = (replace(r, unit_seconds=r.unit_seconds * scale[r.segment]) for r in plant.routings)
    return replace(plant, routings=tuple(routings))
