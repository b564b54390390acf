"""Warnings about a valid plant's load, lots and horizon."""

import math
from collections.abc import Iterable

from db.limits import MAX_HORIZON_WEEKS
from db.plant import Item, Plant
from db.routing import Way
from db.units import UNIT, grains, week_of
from erp.importing.cells.grid import quoted
from erp.importing.checks.capacity import Load, LoadEstimate, last_planned_week
from erp.importing.checks.structure import smallest_lot
from erp.importing.origin import Origin
from erp.wording import counted, number, percent
from planning.lead_times import first_release, lead_times
from planning.lines import span_of

# A week so far on that no lead time reaches back from it to a day of the table `calendar`.
_REGULAR_WEEK = 10**7


def advise(plant: Plant, load: LoadEstimate, origin: Origin) -> None:
    """Warn of dropped forecasts, of lead times that cannot hold, and of overloads."""
    _dropped_forecasts(plant, load, origin)
    # The finite model looks beyond the longest lead time, and gives each lot the days it takes.
    if plant.settings.model != "finite":
        _long_lead_times(plant, load, origin)
        _slow_lots(plant, load, origin)
    _overloaded_segments(load, origin)
    _overloaded_machines(plant, load, origin)
    _overloaded_crews(load, origin)


def _dropped_forecasts(plant: Plant, load: LoadEstimate, origin: Origin) -> None:
    dropped = {plant.items[row].item: gone for row, gone in load.book.dropped.items() if gone}
    if not dropped:
        return
    rows = [
        (index, row)
        for index, row in enumerate(plant.demand)
        if row.item in dropped and not (row.date or row.customer_order) and row.quantity
        if span_of(plant, row).start < 1
    ]
    gone, total = sum(dropped.values()) / UNIT, sum(row.quantity for _, row in rows)
    more = f" and {len(rows) - 1:,} more begin" if len(rows) > 1 else " begins"
    origin.warn(
        "demand",
        rows[0][0],
        f"this forecast{more} before the start on {plant.start_date}. The share before that day "
        f"is dropped: {number(gone)} of {number(total)}, or {percent(gone / total)}. "
        "Enter what is still owed as a dated row.",
    )


def _long_lead_times(plant: Plant, load: LoadEstimate, origin: Origin) -> None:
    """Warn if a product's parts must be ordered before its demand comes into view.

    A week comes into view at once, so its first working day has the least notice.
    """
    settings, calendar = plant.settings, load.calendar
    offsets = lead_times(plant, calendar)

    def notice(week: int) -> tuple[int, int, int]:
        """The weeks that a plan must cover, and the slowest product's days and row."""
        first = {row: calendar.of(row).shift(7 * week - 7, 1) for row in plant.product_rows}
        release_day, product = first_release(load.bom, offsets, first)
        return week - week_of(release_day) + 1, first[product] - release_day + 1, product

    worst = usual = notice(_REGULAR_WEEK)
    closed_weeks = calendar.weeks - settings.weeks - settings.plan_weeks
    if plant.calendar and usual[0] + closed_weeks > settings.plan_weeks:
        later = range(settings.plan_weeks + 1, last_planned_week(plant) + 1)
        weeks = set(load.weeks).intersection(later)
        worst = max([usual, *map(notice, weeks)], key=lambda found: found[0])
    weeks_needed, days, product = worst
    if weeks_needed > settings.plan_weeks:
        needed = weeks_needed - settings.frozen_weeks
        cure = f"Set horizon_weeks to {needed} or more."
        origin.warn(
            "items",
            product,
            f"item {quoted(plant.items[product].item)} takes {counted(days, 'day')} through its "
            f"whole BOM, purchases{'' if worst is usual else ' and closed days'} included, but a "
            f"week's demand comes into view only {counted(settings.plan_weeks - 1, 'week')} before "
            "it begins, so its parts are ordered late. "
            f"{cure if needed <= MAX_HORIZON_WEEKS else 'Shorten that.'}",
        )


def _usual_lot(plant: Plant, item: Item, weekly_need: float, workdays: int) -> float:
    covered = weekly_need / workdays
    if plant.lot_rule(item) == "period":
        covered = max(covered, weekly_need * plant.lot_days(item) / 7)
    elif plant.lot_rule(item) == "eoq":
        economic = math.sqrt(2 * item.setup_cost * weekly_need / plant.holding_cost(item))
        covered = max(covered, economic)
    return min(max(covered, smallest_lot(plant, item)), item.max_lot or math.inf)


def _slow_lots(plant: Plant, load: LoadEstimate, origin: Origin) -> None:
    fastest: dict[tuple[int, ...], float] = {}

    def days(way: Way, lot: float) -> float:
        """On the machine that gets most done in a day."""
        if way.machines not in fastest:
            fastest[way.machines] = max(
                min(max(m.weekday_hours) + m.max_overtime_hours_per_day, 24) * m.efficiency
                for m in map(plant.floor_machines.__getitem__, way.machines)
            )
        hours = sum(way.hours(grains(lot))) * way.efficiency
        return hours / (fastest[way.machines] or 24)

    for index, (item, steps) in enumerate(zip(plant.items, load.resources.steps, strict=True)):
        if not (steps and (need := load.weekly_needs[index])):
            continue
        workdays = load.calendar.of(index).workdays_per_week
        lot = _usual_lot(plant, item, need, workdays)
        work = sum(min(days(way, lot) for way in step) for step in steps)
        # The first night passes between shifts anyway, and closed days count for a wait.
        waits = sum(max(min(way.row.wait_hours for way in step) - 24, 0) for step in steps) / 24
        waits *= workdays / 7
        total = work + waits
        if round(total, 6) > plant.lead_time_days(item):
            cure = "Raise lead_time_days" + (", or make smaller lots" if work > waits else "")
            message = (
                f"a lot of {number(lot)} of item {quoted(item.item)} takes {number(total)} working "
                f"days, with all overtime and no queue, but its lead time is "
                f"{plant.lead_time_days(item)}. {cure}."
            )
            origin.warn("items", index, message, "lots that exceed their lead time")


def _beyond(load: Load, hours: float) -> str | None:
    """What it needs, in words, if that is more than `hours` with alternatives and working ahead."""
    if load.hours_with_setups - load.alternative_hours <= hours + load.earlier_hours + 1e-6:
        return None
    if load.load_hours - load.alternative_hours > hours + 1e-6:
        return f"{number(load.load_hours)} hours a week before setups"
    what = "setups" if load.setup_hours >= load.unfilled_batch_hours else "unfilled batches"
    return (
        f"{number(load.hours_with_setups)} hours a week, "
        f"{number(max(load.setup_hours, load.unfilled_batch_hours))} of them for {what}"
    )


def _with_all_overtime(loads: Iterable[Load]) -> Iterable[tuple[int, Load, str, str]]:
    for index, load in enumerate(loads):
        most = load.capacity_hours + load.max_overtime_hours
        if needs := _beyond(load, most):
            lots = "Use larger lots, add" if load.load_hours <= most else "Add"
            has = f"{number(most)} with all overtime"
            if load.repair_hours:
                has += f", as breakdowns take {number(load.repair_hours)}"
            yield index, load, f"{needs}, and it has {has}", lots


def _overloaded_segments(estimate: LoadEstimate, origin: Origin) -> None:
    for index, load, needs, add in _with_all_overtime(estimate.segments):
        origin.warn(
            "segments",
            index,
            f"segment {quoted(load.segment)} is overloaded: demand needs {needs}. {add} capacity, "
            "or expect backlog unless stock or earlier weeks cover it.",
        )


def _overloaded_crews(estimate: LoadEstimate, origin: Origin) -> None:
    for index, load, needs, add in _with_all_overtime(estimate.crews):
        origin.warn(
            "crews",
            index,
            f"crew {quoted(load.name)} is overloaded: demand needs {needs}. {add} people, "
            "or expect backlog unless stock or earlier weeks cover it.",
        )


def _overloaded_machines(plant: Plant, estimate: LoadEstimate, origin: Origin) -> None:
    segments = estimate.segments
    rows = {name: row for row, m in enumerate(plant.machines) for name in (m.machine, *m.names)}
    for machine in estimate.machines:
        segment = segments[plant.segment_rows[machine.segment]]
        # Cross-multiplied, since a closed machine has no utilization.
        busier = (
            machine.hours_with_setups * segment.capacity_hours
            > segment.hours_with_setups * machine.capacity_hours * (1 + 1e-9)
        )
        finite = plant.settings.model == "finite"
        hours = machine.capacity_hours + machine.max_overtime_hours * finite
        if busier and (needs := _beyond(machine, hours)):
            cure = (
                "Give its steps an alternative machine."
                if finite
                else f"The plan sees only segment {quoted(machine.segment)} as a whole, at "
                f"{segment.utilization or 0:.0%}. Give the machine a segment of its own."
            )
            origin.warn(
                "machines",
                rows[machine.name],
                f"machine {quoted(machine.name)} is overloaded: routings name it for {needs}, "
                f"and it has {number(hours)}. {cure}",
            )
