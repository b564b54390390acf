"""Warnings: what is legal in a valid plant, but probably not what the planner meant."""

import calendar

from db.limits import MAX_DAYS
from db.plant import DEFAULT_START, Demand, Plant
from db.units import week_of
from erp.importing.cells.grid import quoted
from erp.importing.checks.advice import advise
from erp.importing.checks.capacity import LoadEstimate, last_planned_week
from erp.importing.checks.open_work import warn_of_open_work
from erp.importing.checks.policies import warn_of_policies, with_usual_lots
from erp.importing.checks.structure import Structure, valid_lines
from erp.importing.checks.traces import warn_of_traces
from erp.importing.origin import Origin

# A forecast may run this far past the last horizon before that is worth a word.
_SPARE_WEEKS = 4
NO_DEMAND = (
    "there is no demand, so nothing to plan. "
    "Add a row with an item, a quantity, and a date, a week or a month."
)


def warn_of_suspects(
    plant: Plant, load: LoadEstimate, origin: Origin, *, ends_with_run: bool = True
) -> None:
    """Look for everything that deserves a warning in a valid plant, and note it in `origin`."""
    _unused_items(plant, origin)
    _ignored_values(plant, origin)
    _fractions(plant, origin)
    _shortages(plant, origin)
    _idle_resources(plant, origin)
    warn_of_open_work(plant, origin)
    _idle_promises(plant, origin)
    warn_of_policies(plant, origin)
    _validity(plant, origin)
    _missing_start(plant, origin)
    warn_of_traces(plant, origin)
    _demand_outside_the_run(plant, origin, ends_with_run)
    if plant.demand:
        advise(with_usual_lots(plant), load, origin)


def _unused_items(plant: Plant, origin: Origin) -> None:
    structure = Structure(plant)
    products = {item.item for item in plant.end_products}
    used = set(products)
    for name in structure.top_down:
        if name in used:
            used.update(component for component, _ in structure.lines[name])
    for index, item in enumerate(plant.items if plant.demand else ()):
        if item.item not in used:
            message = (
                f"item {quoted(item.item)} is unused: it has no demand and is part of nothing "
                "that has. Add its demand or BOM line, or delete it."
            )
            origin.warn("items", index, message, "unused items")
        elif item.item in products and item.item in plant.bought and plant.routings:
            message = (
                f"item {quoted(item.item)} has demand but neither routing nor BOM, so it is "
                "bought. If you make it, add its routing."
            )
            origin.warn("items", index, message, "bought end products")


def _ignored_values(plant: Plant, origin: Origin) -> None:
    first_steps = {step.item: index for index, step in reversed(list(enumerate(plant.routings)))}
    for index, item in enumerate(plant.items):
        name = quoted(item.item)
        if item.phantom:
            cure = "is ignored, as a phantom gets no orders. Delete it, or clear the phantom mark."
            if item.item in first_steps:
                message = f"the routing of phantom {name} {cure}"
                origin.warn("routings", first_steps[item.item], message, "routings of phantoms")
            if item.safety_stock:
                message = f"the safety_stock of phantom {name} {cure}"
                origin.warn("items", index, message, "phantoms with safety stock")
        elif plant.replenish(item) != "mrp":
            continue
        elif item.lot_size and not item.lot_rule and plant.lot_rule(item) == "lot_for_lot":
            message = f'the lot_size of item {name} is ignored. Set its lot_rule to "fixed".'
            origin.warn("items", index, message, "ignored lot sizes")
    for index, step in enumerate(plant.routings):
        if step.batch_size and step.base_quantity not in (1, step.batch_size):
            message = (
                "base_quantity is ignored, as with a batch_size the unit time is for each batch. "
                "Clear one of them."
            )
            origin.warn("routings", index, message, "ignored base quantities")


def _shortages(plant: Plant, origin: Origin) -> None:
    for index, item in enumerate(plant.items):
        if item.on_hand < 0:
            message = (
                f"on_hand of item {quoted(item.item)} is negative, so {-item.on_hand:.15g} are "
                "planned to make up the shortage. If that is a booking error, enter the true stock."
            )
            origin.warn("items", index, message, "negative stocks")


def _idle_resources(plant: Plant, origin: Origin) -> None:
    if plant.machines and not plant.routings:
        message = (
            "has no rows, so no machine is ever used and capacity is not planned. "
            "Add the steps that make each item; for plain MRP, leave out the machines too."
        )
        origin.warn("routings", None, message)
    needed = {step.crew for step in plant.routings}
    for index, crew in enumerate(plant.crews):
        if crew.crew not in needed:
            message = (
                f"crew {quoted(crew.crew)} limits nothing, as no step names it. Name it in the "
                f"column crew of {origin.place('routings').title}, or delete it."
            )
            origin.warn("crews", index, message, "unused crews")
    worked = {(step.segment, step.family or step.item) for step in plant.routings}
    for index, row in enumerate(plant.changeovers):
        families = (row.from_family, row.to_family)
        if absent := [f for f in families if f != "*" and (row.segment, f) not in worked]:
            message = (
                f"the changeover never applies, as family {quoted(absent[0])} has no step in "
                f"segment {quoted(row.segment)}. Correct the segment, or delete the row."
            )
            origin.warn("changeovers", index, message, "changeovers that never apply")


def _idle_promises(plant: Plant, origin: Origin) -> None:
    for index, row in enumerate(plant.demand):
        if row.promised_date and not row.customer_order:
            message = (
                "promised_date is ignored, as only a firm line has a promise. Give the row its "
                "customer_order, or clear the date."
            )
            origin.warn("demand", index, message, "promises without an order")
        elif row.promised_date and row.date and row.promised_date < row.date:
            message = (
                f"promised_date {row.promised_date} is before date {row.date}, and no line ships "
                "before its date. If the customer expects it sooner, change date."
            )
            origin.warn("demand", index, message, "promises before their date")


def _validity(plant: Plant, origin: Origin) -> None:
    start, end = plant.start_date, plant.date_of(plant.settings.days)
    valid = dict(valid_lines(plant))
    parents = {line.parent for line in valid.values()}
    cure = "Lines count as they are on start_date: to plan the change, run again from after it."
    for index, line in enumerate(plant.bom):
        if not (line.valid_from or line.valid_to):
            continue
        what = f"{quoted(line.component)} in {quoted(line.parent)}"
        if index in valid and line.valid_to and line.valid_to < end:
            message = f"{what} ends on {line.valid_to}, during the run, but counts throughout."
            origin.warn("bom", index, f"{message} {cure}", "lines that change during the run")
        elif line.valid_from and start < line.valid_from <= end:
            message = f"{what} begins on {line.valid_from}, during the run, but never counts."
            origin.warn("bom", index, f"{message} {cure}", "lines that change during the run")
        elif line.parent not in parents:
            parents.add(line.parent)
            message = (
                f"no line of {quoted(line.parent)} is valid on {start}, so it takes no components. "
                "Check the dates, or start_date."
            )
            origin.warn("bom", index, message, "items with no valid line")


def _missing_start(plant: Plant, origin: Origin) -> None:
    """Warn if nothing sets the start date though tables have dates, which then miss the run."""
    if plant.settings.start_date or any(row.week is None for row in plant.demand):
        return
    dates = {
        "calendar": [entry.date for entry in plant.calendar],
        "open_orders": [order.due_date for order in plant.open_orders],
        "bom": [date for line in plant.bom for date in (line.valid_from, line.valid_to) if date],
    }
    if tables := [origin.place(table).title for table, found in dates.items() if found]:
        origin.findings.warn(
            origin.setting_place("start_date"),
            f"start_date is not set, so the run starts on {DEFAULT_START}, whatever the dates in "
            f"{' and '.join(tables)}. Set start_date to the first day of week 1.",
        )


def _fractions(plant: Plant, origin: Origin) -> None:
    whole = {item.item for item in plant.items if not item.divisible}
    quantities = {
        "items": ("on_hand", "safety_stock", "lot_size", "min_lot", "max_lot", "lot_multiple"),
        "demand": ("quantity",),
        "open_orders": ("quantity",),
    }
    for table, fields in quantities.items():
        for index, row in enumerate(getattr(plant, table)):
            for field in fields if row.item in whole else ():
                if (value := getattr(row, field)) and value % 1:
                    message = (
                        f"{field} {value:.15g} is a fraction, but item {quoted(row.item)} is "
                        "ordered in whole units. Round it, or mark the item as divisible."
                    )
                    origin.warn(table, index, message, "fractions of whole units")


def _demand_outside_the_run(plant: Plant, origin: Origin, ends_with_run: bool) -> None:
    settings = plant.settings
    rows = {index: row for index, row in enumerate(plant.demand) if row.quantity}
    if not plant.demand:
        origin.warn("demand", None, NO_DEMAND)
        return
    if not rows:
        origin.warn("demand", None, "every quantity is 0, so nothing is sold. Enter the demand.")
        return
    if early := [index for index, row in rows.items() if row.date and row.date < plant.start_date]:
        message = (
            f"{_rows(early)} dated before the start on {plant.start_date}, and overdue on day 1. "
            "If that is not backlog, delete it or set start_date."
        )
        origin.warn("demand", early[0], message)

    last_days = {index: _last_day(plant, row) for index, row in rows.items()}
    late = [index for index, day in last_days.items() if day > settings.days]
    weeks = {week_of(last_days[index]) for index in late}
    for index in late:
        if month := rows[index].month:
            weeks.update(range(week_of(plant.day_of(month)), week_of(last_days[index])))
    # The last plans need demand to look ahead to, so an unbroken forecast for them is no mistake.
    fills_the_horizon = (
        len(late) < len(rows)
        and weeks >= set(range(settings.weeks + 1, max(weeks, default=0)))
        and 0 <= max(weeks, default=0) - last_planned_week(plant) <= _SPARE_WEEKS
    )
    last = max(last_days.values())
    if late and not fills_the_horizon and (ends_with_run or last > MAX_DAYS):
        cure = (
            f"To cover all of it, set days to {last}." if last <= MAX_DAYS else "Check the dates."
        )
        message = (
            f"{_rows(late)} due past the run, which goes from {plant.start_date} to "
            f"{plant.date_of(settings.days)}. {cure}"
        )
        origin.warn("demand", late[0], message)


def _last_day(plant: Plant, row: Demand) -> int:
    if row.month:
        return plant.day_of(row.month) + calendar.monthrange(row.month.year, row.month.month)[1] - 1
    if row.calendar_week:
        return plant.day_of(row.calendar_week) + 6
    return plant.day_of(row.date) if row.date else 7 * (row.week or 1)


def _rows(indexes: list[int]) -> str:
    more = len(indexes) - 1
    return f"this demand and {more:,} more are" if more else "this demand is"
