"""Warnings: what is legal in a valid plant, but probably not what the planner meant."""

from db.limits import MAX_DAYS
from db.plant import Plant
from erp.importing.cells.grid import quoted
from erp.importing.checks.advice import advise
from erp.importing.checks.capacity import LoadEstimate, demand_week, last_planned_week
from erp.importing.checks.structure import Structure
from erp.importing.origin import Origin

# A forecast may run this far past the last horizon before that is worth a word.
_SPARE_WEEKS = 4


def warn_of_suspects(plant: Plant, load: LoadEstimate, origin: Origin) -> None:
    _unused_items(plant, origin)
    _ignored_values(plant, origin)
    _fractions(plant, origin)
    _demand_outside_the_run(plant, origin)
    advise(plant, load, origin)


def _unused_items(plant: Plant, origin: Origin) -> None:
    structure = Structure(plant)
    products = {item.item for item in plant.end_products}
    used = set(products)
    for name in structure.top_down:
        if name in used:
            used.update(component for component, _ in structure.lines[name])
    for index, item in enumerate(plant.items):
        if item.item not in used:
            message = (
                f"item {quoted(item.item)} is unused: it has no demand and is part of nothing "
                "that has. Add its demand or BOM line, or delete it."
            )
            origin.warn("items", index, message, "unused items")
        elif item.item in products and item.item in plant.bought:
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
        elif item.lot_size and not item.lot_rule and plant.lot_rule(item) == "lot_for_lot":
            message = f'the lot_size of item {name} is ignored. Set its lot_rule to "fixed".'
            origin.warn("items", index, message, "ignored lot sizes")


def _fractions(plant: Plant, origin: Origin) -> None:
    whole = {item.item for item in plant.items if not item.divisible}
    quantities = {
        "items": ("on_hand", "safety_stock", "lot_size", "min_lot", "lot_multiple"),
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


def _demand_outside_the_run(plant: Plant, origin: Origin) -> None:
    settings = plant.settings
    rows = {index: row for index, row in enumerate(plant.demand) if row.quantity}
    if not rows:
        origin.warn("demand", None, "every quantity is 0, so nothing is sold. Enter the demand.")
        return
    if early := [index for index, row in rows.items() if row.date and row.date < plant.start_date]:
        message = (
            f"{_rows(early)} dated before the start on {plant.start_date}, and due on day 1. "
            "If that is not backlog, delete it or set start_date."
        )
        origin.warn("demand", early[0], message)

    last_days = {i: plant.day_of(r.date) if r.date else 7 * (r.week or 1) for i, r in rows.items()}
    late = [index for index, day in last_days.items() if day > settings.days]
    weeks = {demand_week(plant, rows[index]) for index in late}
    # The last plans need demand to look ahead to, so an unbroken forecast for them is no mistake.
    fills_the_horizon = (
        len(late) < len(rows)
        and weeks >= set(range(settings.weeks + 1, max(weeks, default=0)))
        and 0 <= max(weeks, default=0) - last_planned_week(plant) <= _SPARE_WEEKS
    )
    if late and not fills_the_horizon:
        last = max(last_days.values())
        cure = (
            f"To cover all of it, set days to {last}." if last <= MAX_DAYS else "Check the dates."
        )
        message = (
            f"{_rows(late)} due past the run, which goes from {plant.start_date} to "
            f"{plant.date_of(settings.days)}. {cure}"
        )
        origin.warn("demand", late[0], message)


def _rows(indexes: list[int]) -> str:
    more = len(indexes) - 1
    return f"this demand and {more:,} more are" if more else "this demand is"
