"""Which machines are alike, and which must choose their work together."""

from collections import defaultdict

from db.plant import Plant
from shopfloor.cell import Cell, Shop
from shopfloor.operations import FloorStep
from shopfloor.shifts import FloorCalendar


def machine_kinds(plant: Plant, routings: list[list[FloorStep]]) -> list[int]:
    """A number for each machine, equal for those that could trade places in a regular week.

    Of two that would finish together, the lower number gets the work: the one that can do fewer
    steps, then the one with fewer hours. Nothing here depends on the order of `machines`.
    """
    steps: list[list[tuple[object, ...]]] = [[] for _ in plant.floor_machines]
    for item, route in enumerate(routings):
        for step in route:
            for o in step.options:
                row = o.way.row
                pace = row.unit_seconds / o.efficiency / (row.batch_size or row.base_quantity)
                times = float(f"{pace:.12g}"), row.batch_size or 0, o.setups, o.wait_ticks
                crew = o.crew or "", bool(o.crew) and o.crew_sets_up_only
                steps[o.machine].append((item, step.number, *times, o.family, *crew))
    profiles = []
    for machine, own in zip(plant.floor_machines, steps, strict=True):
        hours = machine.weekday_hours
        limit = machine.max_overtime_hours_per_day  # a segment matters only for its overtime
        overtime = limit, machine.segment if limit else ""
        profiles.append((len(own), sum(hours), overtime, hours, tuple(sorted(own))))
    numbers = {profile: number for number, profile in enumerate(sorted(set(profiles)))}
    return [numbers[profile] for profile in profiles]


def cells(shop: Shop, calendar: FloorCalendar) -> tuple[list[Cell], list[int]]:
    """Group the machines that steps or crews link into cells. Also gives each machine's cell."""
    steps = [step for route in shop.routings for step in route]
    crews = defaultdict(set)
    for step in steps:
        for option in step.options:
            if option.crew:
                crews[option.crew].add(option.machine)
    shares = {tuple(option.machine for option in step.options) for step in steps}
    groups = [{machine.row} for machine in shop.machines]
    for linked in (*shares, *crews.values()):
        group = set().union(*(groups[row] for row in linked))
        for row in group:
            groups[row] = group
    members = sorted({tuple(sorted(group)) for group in groups})
    cell_of = {row: number for number, rows in enumerate(members) for row in rows}

    crewed = {cell_of[row] for rows in crews.values() for row in rows}
    unlike = crewed | {cell_of[rows[0]] for rows in shares if rows != members[cell_of[rows[0]]]}
    sorts = [(kind, days.tobytes()) for kind, days in zip(shop.kinds, calendar.hours, strict=True)]
    unlike |= {cell for row, cell in cell_of.items() if sorts[row] != sorts[members[cell][0]]}
    unlike |= {cell_of[o.machine] for step in steps for o in step.options if o.changeovers}
    return [
        Cell(shop, [shop.machines[row] for row in rows], number not in unlike, number in crewed)
        for number, rows in enumerate(members)
    ], [cell_of[machine.row] for machine in shop.machines]
