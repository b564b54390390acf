"""A plan's tables by week. Weeks in which a table has nothing are left out."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from db.planner_records import WeekLoad
from erp.outputs.sections.blocks import UNCHECKED, Alarm, Listing
from erp.results.catalog import unchecked_weeks
from erp.results.plans.stored_plan import Plan
from erp.results.schedules import read_overtime, read_schedule
from erp.wording import exact


def _by_week(
    plan: Plan,
    name: str,
    title: str,
    rows: Sequence[Sequence[str]],
    used: Callable[[int], bool],
    total: int = 0,
) -> Listing:
    """Each row is a label, and then a cell for each week."""
    weeks = [week for week in range(1, max(map(len, rows), default=0)) if used(week)]
    unchecked = set(unchecked_weeks(plan.database)).intersection(weeks)
    return Listing(
        name,
        ["week", *(f"{week}*" if week in unchecked else str(week) for week in weeks)],
        [[row[0], *(row[week] for week in weeks)] for row in rows if weeks],
        title=title,
        total=total,
        note=UNCHECKED if unchecked else "",
    )


def master_schedule(plan: Plan, limit: int | None) -> Listing:
    """The units of the largest products."""
    schedule = {item: own for item, own in read_schedule(plan.database).items() if any(own)}
    largest = set(sorted(schedule, key=lambda item: -sum(schedule[item]))[:limit])
    rows = [
        [f"{p.item} ({p.unit})" if p.unit else p.item, *map(exact, schedule[p.item])]
        for p in plan.plant.end_products
        if p.item in largest
    ]

    def used(week: int) -> bool:
        return any(schedule[item][week - 1] for item in largest)

    return _by_week(plan, "schedule-table", "Master schedule, in units", rows, used, len(schedule))


def loads_by_resource(plan: Plan) -> list[list[WeekLoad]]:
    """The weeks of each segment, machine and crew that has any work."""
    groups = defaultdict(list)
    for load in plan.load:
        groups[load.segment, load.machine, load.crew].append(load)
    return [weeks for weeks in groups.values() if any(load.hours for load in weeks)]


def load(plan: Plan) -> Listing:
    """The hours that orders need and the hours that there are. A machine shows if overloaded."""
    overtime, finite = read_overtime(plan.database), plan.book.has_promises

    def line(label: str, hours: list[float]) -> list[list[str]]:
        return [[label, *(f"{value:,.0f}" for value in hours)]] if any(hours) else []

    rows, busy = [], {row.week for row in plan.load if row.hours}
    for weeks in loads_by_resource(plan):
        first = weeks[0]
        if first.machine and not any(week.overloaded for week in weeks):
            continue
        needs = [Alarm(f"!{w.hours:,.0f}") if w.overloaded else f"{w.hours:,.0f}" for w in weeks]
        rows.append([f"{first.name} needs", *needs])
        rows += line("  for setups", [week.setup_hours for week in weeks])
        rows += line("  has", [week.capacity_hours for week in weeks])
        rows += line("  as overtime", [week.overtime_hours for week in weeks])
        if first.machine is None:
            short = [week.relaxation_hours for week in overtime.get(first.segment, ())]
            rows += line("  put off" if finite else "  corrected shortfall", short)
    if plan.database.upgraded_from:  # it has no load, but its overtime
        rows = [r for name, own in overtime.items() for r in line(name, [w.hours for w in own])]
        return _by_week(plan, "load-table", "Overtime, in hours", rows, lambda week: True)
    title = "Hours that proposals and open orders need" + ("" if finite else " (! is an overload)")
    return _by_week(plan, "load-table", title, rows, busy.__contains__)
