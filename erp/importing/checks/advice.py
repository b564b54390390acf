"""Warnings about a valid plant's load, lots and horizon."""

import math
from collections import defaultdict

from db.limits import MAX_HORIZON_WEEKS
from db.plant import Item, Plant
from erp.importing.cells.grid import quoted
from erp.importing.checks.capacity import LoadEstimate
from erp.importing.checks.structure import smallest_lot, workdays_per_week
from erp.importing.origin import Origin
from erp.wording import number
from planning.bom import Bom


def advise(plant: Plant, load: LoadEstimate, origin: Origin) -> None:
    _long_lead_times(plant, origin)
    _slow_lots(plant, load, origin)
    _overloads(plant, load, origin)


def _long_lead_times(plant: Plant, origin: Origin) -> None:
    settings = plant.settings
    days = Bom(plant).cumulative_lead_days(workdays_per_week(plant))
    slowest = max(plant.product_rows, key=days.__getitem__)
    weeks = math.ceil(round(days[slowest] / 7, 9))
    if weeks > settings.plan_weeks:
        needed = weeks - settings.frozen_weeks
        cure = f"Set horizon_weeks to {needed} or more."
        origin.warn(
            "items",
            slowest,
            f"item {quoted(plant.items[slowest].item)} takes {weeks} weeks through its whole BOM, "
            f"purchases included, but a plan looks only {settings.plan_weeks} weeks ahead, so its "
            f"parts are ordered late. {cure if needed <= MAX_HORIZON_WEEKS else 'Shorten that.'}",
        )


def _usual_lot(plant: Plant, item: Item, weekly_need: float, workdays: int) -> float:
    covered = weekly_need / workdays
    if plant.lot_rule(item) == "period":
        covered = max(covered, weekly_need * plant.lot_days(item) / 7)
    elif plant.lot_rule(item) == "eoq":
        covered = max(
            covered, math.sqrt(2 * item.setup_cost * weekly_need / plant.holding_cost(item))
        )
    return max(covered, smallest_lot(plant, item))


def _slow_lots(plant: Plant, load: LoadEstimate, origin: Origin) -> None:
    longest_day: dict[tuple[str, str | None], float] = defaultdict(float)
    for machine in plant.machines:
        for key in ((machine.segment, None), (machine.segment, machine.machine)):
            hours = machine.hours_per_day + machine.max_overtime_hours_per_day
            longest_day[key] = max(longest_day[key], hours)
    workdays = workdays_per_week(plant)
    for index, item in enumerate(plant.items):
        if not (need := load.weekly_needs[item.item]) or item.item not in plant.steps:
            continue
        lot = _usual_lot(plant, item, need, workdays)
        days = sum(
            (step.setup_seconds + step.unit_seconds * lot / (1 - item.scrap_rate))
            / (3600 * longest_day[step.segment, step.machine])
            for step in plant.steps[item.item]
        )
        if round(days, 9) > plant.lead_time_days(item):
            message = (
                f"a lot of {number(lot)} of item {quoted(item.item)} takes {number(days)} working "
                f"days, with all overtime and no queue, but its lead time is "
                f"{plant.lead_time_days(item)}. Raise lead_time_days, or make smaller lots."
            )
            origin.warn("items", index, message, "lots that exceed their lead time")


def _overloads(plant: Plant, load: LoadEstimate, origin: Origin) -> None:
    for index, segment in enumerate(load.segments):
        most = segment.capacity_hours + segment.max_overtime_hours
        if segment.load_hours > most + 1e-6:
            origin.warn(
                "segments",
                index,
                f"segment {quoted(segment.segment)} is overloaded: demand needs "
                f"{number(segment.load_hours)} hours a week before setups, and it has "
                f"{number(most)} with all overtime. Add capacity, or expect backlog unless stock "
                "or earlier weeks cover it.",
            )
    for machine in load.machines:
        segment = load.segments[plant.segment_rows[machine.segment]]
        # Cross-multiplied, since a closed machine has no utilization.
        busier = (
            machine.load_hours * segment.capacity_hours
            > segment.load_hours * machine.capacity_hours * (1 + 1e-9)
        )
        if busier and machine.load_hours > machine.capacity_hours + 1e-6:
            origin.warn(
                "machines",
                plant.machine_rows[str(machine.machine)],
                f"machine {quoted(machine.machine)} is overloaded: routings name it for "
                f"{number(machine.load_hours)} hours a week before setups, and it has "
                f"{number(machine.capacity_hours)}. The plan sees only segment "
                f"{quoted(machine.segment)} as a whole, at {segment.utilization:.0%}. "
                "Give the machine a segment of its own.",
            )
