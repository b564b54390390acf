"""What a planner must act on: overloads, late releases, and open orders to move or cancel."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate

from db.planner_records import PlanException, WeekLoad
from db.plans import MasterPlan
from db.plant import Plant, Settings
from db.units import UNIT, Grains, grains
from erp.proposals.needs import NEVER, RealNeeds
from erp.proposals.open_orders import OpenOrderUse, open_order_uses
from erp.wording import counted, number, with_unit
from planning.explosion import Netting
from planning.planner import Planner

# An open order may come this early, or bring this share too much, before that is worth a call.
_EARLY_DAYS = 14
_SURPLUS_SHARE = 0.1

# Below this, a correction factor would make most of every other segment's hours overtime.
_LOWEST_FACTOR = 0.3


def all_exceptions(
    planner: Planner, plan: MasterPlan, nettings: Sequence[Netting], loads: Sequence[WeekLoad]
) -> list[PlanException]:
    """List all exceptions of a plan that one of the paper's models has made."""
    needs = RealNeeds(planner, nettings)
    return [
        *overloads(loads, planner.plant.settings, plan.last_checked_week),
        *shortfalls(planner.plant, plan, loads),
        *late_releases(planner.plant, needs),
        *misplaced_open_orders(planner, open_order_uses(planner, needs)),
    ]


def overloads(
    loads: Sequence[WeekLoad], settings: Settings, last_checked_week: int
) -> Iterator[PlanException]:
    """Give an exception, with its cure, for each resource that needs more hours than it has."""

    def counts(load: WeekLoad) -> bool:
        """A later plan will give overtime to the weeks that this one has not checked."""
        return load.overloaded and (load.week <= last_checked_week or not load.within_overtime)

    by_resource: dict[tuple[str, str | None, str | None], list[WeekLoad]] = defaultdict(list)
    for load in loads:
        by_resource[load.segment, load.machine, load.crew].append(load)
    for (segment, machine, crew), weeks in by_resource.items():
        if not (over := list(filter(counts, weeks))):
            continue
        worst = max(over, key=lambda load: load.hours - load.capacity_hours)
        whole = by_resource[segment, None, crew]
        if crew:
            cure = (
                "The master schedule does not see crews; --model finite does. "
                "Add people, or move work to other weeks."
            )
        elif machine and not all(whole[load.week - 1].overloaded for load in over):
            cure = (
                f'Its segment "{segment}" has room: give its steps an alternative machine. '
                "Or give it a segment of its own: the master schedule sees only segments."
            )
        else:
            cure = _cure(worst, weeks[: worst.week - 1], _factor(over, weeks), settings)
        yield PlanException(
            "overload",
            worst.name,
            f'{"crew" if crew else "machine" if machine else "segment"} "{worst.name}" is '
            f"overloaded in {week_spans([load.week for load in over])}. Week {worst.week} needs "
            f"{number(worst.hours)} hours and has {number(worst.capacity_hours)}. {cure}",
        )


def _factor(overloaded: Sequence[WeekLoad], weeks: Sequence[WeekLoad]) -> float:
    """The correction factor that sets aside the hours of setups and repairs, which the MPS misses.

    It should do so whether the MPS answers with overtime or by working ahead, but not make a
    shortfall of a week that only overtime can cover.
    """
    room = list(accumulate(load.capacity_hours - load.hours for load in weeks))

    def percent(load: WeekLoad) -> float:
        by_overtime = 100 * load.run_hours / load.hours
        ahead = 100 * (1 - load.setup_hours / (load.capacity_hours or load.hours))
        if load.within_overtime and room[load.week - 1] < 0:
            most = load.regular_hours + load.overtime_limit_hours
            ahead = max(ahead, math.ceil(100 * load.run_hours / most - 1e-9))
        share = load.regular_hours / (load.regular_hours + load.repair_hours or 1)
        return min(by_overtime, ahead) * (share if load.repair_hours else 1)

    return math.floor(min(map(percent, overloaded)) + 1e-9) / 100


def _cure(worst: WeekLoad, before: Sequence[WeekLoad], factor: float, settings: Settings) -> str:
    """Only such steps as would close the gap."""
    gap = worst.hours - worst.capacity_hours
    within_overtime = worst.within_overtime
    early = sum(load.capacity_hours - load.hours for load in before) >= gap
    steps = []
    if within_overtime or early:
        if settings.model == "static" and _LOWEST_FACTOR <= factor < settings.correction_factor:
            steps.append(f"lower the correction factor to {factor:g}")
        steps.append("plan with --model finite, which counts setups and lots")
    if worst.repair_hours > gap:
        steps.append(f"cut breakdowns, which take {number(worst.repair_hours)} hours a week")
    if worst.setup_hours > gap:
        steps.append(f"use larger lots, as {number(worst.setup_hours)} of the hours are setups")
    steps.append(f"add {number(gap)} hours" if within_overtime else "add capacity or move demand")
    verdict = (
        "More overtime would cover it" if within_overtime else "All overtime would not cover it"
    )
    return f"{verdict}: {'; or '.join(steps)}."


def shortfalls(
    plant: Plant, plan: MasterPlan, loads: Sequence[WeekLoad]
) -> Iterator[PlanException]:
    """Give an exception for each segment whose corrected capacity no master schedule fits."""
    overloaded = {load.segment for load in loads if load.overloaded}
    for j, segment in enumerate(plant.segment_rows):
        short = {t: h[j] for t, h in plan.relaxation_hours.items() if plan.overloaded(t, h[j])}
        if not short:
            continue
        cure = "Move demand, or add capacity."
        if segment not in overloaded:
            cure = "The orders themselves fit its hours, with less to spare than the plan wants."
            if plant.settings.correction_factor < 1:
                cure += " If that is enough, raise the correction factor."
        yield PlanException(
            "shortfall",
            segment,
            f'no master schedule fits the corrected capacity of segment "{segment}": it is '
            f"{number(sum(short.values()))} hours short in {week_spans(list(short))}, even with "
            f"all overtime. {cure}",
        )


def late_releases(plant: Plant, needs: RealNeeds) -> Iterator[PlanException]:
    """Give an exception for each item with orders that should have been released already."""
    for item, deadlines in needs.deadlines.items():
        if late := [deadline for deadline in deadlines if deadline[2] < 1]:
            (_, needed_day, release_day), name = late[0], plant.items[item].item
            quantity = amount(plant, item, sum(order.quantity for order, _, _ in late))
            orders = "an order" if len(late) == 1 else f"{len(late)} orders"
            yield PlanException(
                "late_release",
                name,
                f'item "{name}" has {orders} for {quantity} released late, '
                f"{'by' if len(late) == 1 else 'the first by'} {counted(1 - release_day, 'day')}; "
                f"it is needed on {plant.date_of(needed_day)}. "
                "Expedite, or expect what needs it to be late.",
            )


def _open_order(plant: Plant, item: int, quantity: Grains, name: str | None) -> str:
    order = f'open order "{name}"' if name else "open order"
    return f'the {order} for {amount(plant, item, quantity)} of item "{plant.items[item].item}"'


def overdue_purchases(plant: Plant) -> Iterator[PlanException]:
    """What a supplier or subcontractor should have brought before day 1, and the plan counts on."""
    listed = {need.order for need in plant.open_needs}
    for order in plant.numbered_open_orders:
        row, days = plant.item_rows[order.item], 1 - plant.day_of(order.due_date)
        item = plant.items[row]
        is_sent_out = (
            order.item not in plant.steps
            and (item.lead_time_days or 0) > 1
            and order.issued
            and not (order.step or order.wait_hours or order.order in listed)
        )
        if days > 0 and (order.item in plant.bought or is_sent_out):
            supplier = f'"{item.supplier}"' if item.supplier else "its supplier"
            yield PlanException(
                "open_order_overdue",
                order.item,
                f"{_open_order(plant, row, grains(order.quantity), order.order)} was due on "
                f"{order.due_date}, {counted(days, 'day')} ago. The plan counts on it today. "
                f"Chase {supplier}, and enter the day on which it will come.",
            )


def misplaced_open_orders(
    planner: Planner, uses: Iterable[OpenOrderUse]
) -> Iterator[PlanException]:
    """What to chase, pull forward, defer or cancel."""
    plant = planner.plant
    yield from overdue_purchases(plant)
    for use in uses:
        item, due_day, quantity, day = use.item, use.due_day, use.quantity, use.day
        name = plant.items[item].item
        it = f"{_open_order(plant, item, quantity, use.name)} is due on {plant.date_of(due_day)}"
        found = partial(PlanException, subject=name, due_day=due_day, quantity=quantity / UNIT)
        if day == NEVER:
            message = f"{it}, but no demand needs it. Cancel it."
            yield found("open_order_not_needed", message=message, action="cancel")
            continue
        if day < due_day and (use.replaced or use.holds_up or use.for_stock):
            if use.for_stock and not use.holds_up:
                gain = "to restore its stock"
            else:
                late = "or what needs it will be late"
                gain = "to save or put off a new order" if use.replaced else late
            message = f"{it}, but needed sooner, on {plant.date_of(day)}. Pull it forward, {gain}."
            yield found(
                "open_order_needed_sooner", message=message, action="pull_forward", needed_day=day
            )
        # No less could be ordered than the item's lot rules allow.
        least = sum(lot for _, lot in planner.mrp.sizers[item].lots([(day, use.needed)], 0))
        surplus = least < quantity * (1 - _SURPLUS_SHARE)
        early = day - max(due_day, 1) > _EARLY_DAYS
        if surplus or early:
            when, kept = plant.date_of(day), amount(plant, item, least)
            if not surplus:
                advice = f"it is not needed before {when}. Defer it."
            else:
                advice = f"all demand needs only {kept} of it"
                advice += f", from {when}. Defer that, and cancel" if early else ". Cancel"
                advice += " the rest."
            yield found(
                "open_order_not_needed",
                message=f"{it}, but {advice}",
                action="defer" if early else "cancel",
                needed_day=day,
                needed_quantity=least / UNIT if surplus else None,
            )


def amount(plant: Plant, item: int, quantity: Grains) -> str:
    """Write a quantity in grains with its item's unit. The item is given by its row."""
    return with_unit(number(quantity / UNIT), plant.items[item].unit)


def week_spans(weeks: list[int]) -> str:
    """Write a list of weeks as spans, such as "weeks 3-5, 8"."""
    starts = [week for week in weeks if week - 1 not in weeks]
    ends = [week for week in weeks if week + 1 not in weeks]
    spans = (f"{a}-{b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True))
    return f"week{'s' * (len(weeks) > 1)} {', '.join(spans)}"
