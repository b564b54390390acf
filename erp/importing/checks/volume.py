"""Whether a valid plant asks for more orders, or longer work, than a run or a plan can hold."""

from collections import defaultdict
from typing import NamedTuple

from db.errors import InputError
from db.limits import MAX_ORDERS, MAX_WORK_HOURS
from db.plant import Plant
from erp.importing.cells.grid import quoted
from erp.importing.checks.structure import Structure
from planning.lines import span_of


class Excess(NamedTuple):
    """A limit that is passed, and the row that is most to blame."""

    table: str
    place: int  # in the table, from 0
    message: str


def check_volume(plant: Plant, kind: str) -> None:
    """Refuse at once what would fill the memory later. `kind` is "run" or "plan"."""
    if found := excess(plant, kind):
        raise InputError(found.message)


def excess(plant: Plant, kind: str) -> Excess | None:
    """The first limit that a run or a plan is sure to pass."""
    settings = plant.settings
    needs = _least_needs(plant, max(7 * settings.plan_weeks, settings.days if kind == "run" else 0))
    return _too_many_lots(plant, needs) or _endless_work(plant, needs)


def has_countless_lots(plant: Plant) -> bool:
    """Whether all demand, with no stock netted, makes too many lots to list."""
    wanted: dict[str, float] = defaultdict(float)
    for row in plant.demand:
        wanted[row.item] += row.quantity
    return _too_many_lots(plant, Structure(plant).explode(wanted)) is not None


def _least_needs(plant: Plant, last_day: int) -> dict[str, float]:
    """What must be ordered of each item for the demand up to `last_day`, with all stock used."""
    firm: dict[str, float] = defaultdict(float)
    forecast: dict[str, float] = defaultdict(float)
    for row in plant.demand:
        span = span_of(plant, row)
        if span.stop - 1 <= last_day and (row.date or row.customer_order):
            firm[row.item] += row.quantity
        elif span.stop - 1 <= last_day and span.start >= 1:
            forecast[row.item] += row.quantity
    # Firm orders may consume the forecast, so only the greater of the two is certain.
    needs = {item.item: max(firm[item.item], forecast[item.item]) for item in plant.items}
    for order in plant.open_orders:
        needs[order.item] -= order.quantity
    structure = Structure(plant)
    for name in structure.top_down:
        item = structure.items[name]
        reserve = 0 if item.phantom else item.safety_stock
        needs[name] = max(needs[name] + reserve - item.on_hand, 0)
        for component, quantity in structure.lines[name]:
            needs[component] += needs[name] * quantity
    return needs


def _too_many_lots(plant: Plant, needs: dict[str, float]) -> Excess | None:
    orders = {
        row: int(needs[item.item] / item.max_lot)
        for row, item in enumerate(plant.items)
        if item.max_lot and not item.phantom
    }
    if (total := sum(orders.values())) <= MAX_ORDERS:
        return None
    row = max(orders, key=orders.__getitem__)
    item = plant.items[row]
    others = f", and all items {total:,}" if total > orders[row] else ""
    message = (
        f"item {quoted(item.item)} needs {needs[item.item]:,.0f}, which its max_lot of "
        f"{item.max_lot:.15g} makes {orders[row]:,} orders{others}, past the limit of "
        f"{MAX_ORDERS:,}. Raise max_lot."
    )
    return Excess("items", row, message)


def _endless_work(plant: Plant, needs: dict[str, float]) -> Excess | None:
    most = dict(needs)
    for order in plant.open_orders:
        most[order.item] = max(most[order.item], order.quantity)
    for index, step in enumerate(plant.routings):
        item = plant.items[plant.item_rows[step.item]]
        units = most[item.item] / (1 - item.scrap_rate)
        hours = units / (step.batch_size or step.base_quantity) * step.unit_seconds / 3600
        if hours > MAX_WORK_HOURS and not item.phantom:
            per = "batch_size" if step.batch_size else "base_quantity"
            message = (
                f"{units:,.0f} of item {quoted(item.item)} take {hours:,.0f} hours at step "
                f"{step.step}, past the limit of {MAX_WORK_HOURS:,.0f}. Check the quantity, and "
                f"the step's unit time and {per}."
            )
            return Excess("routings", index, message)
    return None
