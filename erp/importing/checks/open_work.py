"""Faults and warnings of the floor on day 1: open orders, what they lack, and their pins."""

from collections.abc import Iterator

from db.plant import DONE, STEP_PROGRESS, OpenOrder, Pin, Plant
from erp.importing.cells.grid import quoted
from erp.importing.origin import Origin
from erp.wording import counted, did_you_mean

# The column at fault, and the cause with its cure.
Flaw = tuple[str, str]

_MOST_LISTED = 12


def check_open_work(plant: Plant, origin: Origin) -> None:
    """Refuse progress, needs and pins that do not fit their order or its item's routing."""
    if origin.unread & {"items", "bom", "routings", "machines", "open_orders"}:
        return
    _check_numbers(plant, origin)
    for index, order in enumerate(plant.open_orders):
        if order.item in plant.item_rows and origin.is_sound("open_orders", index, "step"):
            for column, message in _progress_flaws(plant, order):
                if origin.is_sound("open_orders", index, "quantity"):
                    origin.refuse("open_orders", index, message, column)
    for index, need in enumerate(plant.open_needs):
        if order_of_need := _named_order(plant, "open_needs", index, origin):
            row = plant.item_rows.get(need.component)
            if need.component == order_of_need.item:
                cause = f"order {quoted(need.order)} makes {quoted(need.component)} itself."
                origin.refuse("open_needs", index, f"{cause} Name one of its components.")
            elif row is not None and plant.items[row].phantom:
                cause = f"component {quoted(need.component)} is a phantom, which gets no orders."
                origin.refuse("open_needs", index, f"{cause} List its components in its place.")
    for index, pin in enumerate(plant.pins):
        pinned = _named_order(plant, "pins", index, origin)
        if pinned and origin.is_sound("pins", index, "step", "machine", "date"):
            for _, message in _pin_flaws(plant, pinned, pin):
                origin.refuse("pins", index, message)
    _check_setups(plant, origin)


def _check_numbers(plant: Plant, origin: Origin) -> None:
    first: dict[str, int] = {}
    for index, order in enumerate(plant.open_orders):
        if order.order and (other := first.setdefault(order.order, index)) != index:
            items = {order.item, plant.open_orders[other].item}
            if items <= plant.item_rows.keys() and not items <= plant.bought:
                origin.refuse(
                    "open_orders",
                    index,
                    f"order {quoted(order.order)} is already in row "
                    f"{origin.place('open_orders', other).row}, and only the lines of a purchase "
                    "may share a number. Give each production order one row, with its own number.",
                    "order",
                )


def _progress_flaws(plant: Plant, order: OpenOrder) -> Iterator[Flaw]:
    item = quoted(order.item)
    if order.item in plant.bought:
        for column in ("step", *STEP_PROGRESS, "wait_hours"):
            if getattr(order, column):
                cause = f"{column} is given, but item {item} is bought."
                yield column, f"{cause} Clear it, and give the quantity and date that are to come."
    elif order.item not in plant.steps:
        for column in ("step", *STEP_PROGRESS):
            if getattr(order, column) not in (None, DONE):
                cause = f"{column} is given, but item {item} has no routing."
                yield column, f"{cause} Clear it, or add the item's steps."
    elif order.step == DONE:
        cure = "Clear it, or name the step that is not finished."
        if order.hours_left:
            yield "hours_left", f'hours_left is {order.hours_left:g}, but step is "{DONE}". {cure}'
        if order.done_quantity not in (None, order.quantity):
            cause = f'done_quantity is not the whole quantity, but step is "{DONE}".'
            yield "done_quantity", f"{cause} {cure}"
    elif isinstance(order.step, int) and (cause := _unknown_step(plant, order.item, order.step)):
        yield "step", f'{cause} Name the first that is not finished, or write "{DONE}".'
    else:
        yield from _step_flaws(plant, order)


def _step_flaws(plant: Plant, order: OpenOrder) -> Iterator[Flaw]:
    if order.done_quantity and order.done_quantity > order.quantity:
        cause = (
            f"done_quantity {order.done_quantity:.15g} is more than the order's quantity of "
            f"{order.quantity:.15g}."
        )
        yield "done_quantity", f"{cause} Give the good units that this step has finished."
    elif order.done_quantity and order.hours_left is not None:
        yield "hours_left", "the row has both a done_quantity and hours_left. Give one of them."
    place = plant.steps_done(order)
    if cause := _unfit_machine(plant, order.item, place, order.machine):
        yield "machine", cause
    if (order.alternative or 1) > (ways := len(plant.alternatives[order.item][place])):
        cause = f"alternative is {order.alternative}, but the step has {counted(ways, 'row')}."
        yield "alternative", f"{cause} Clear it."


def _pin_flaws(plant: Plant, order: OpenOrder, pin: Pin) -> Iterator[Flaw]:
    if not (pin.machine or pin.date):
        yield "machine", "the pin has neither a machine nor a date. Give one, or delete the row."
    if cause := _unknown_step(plant, order.item, pin.step):
        yield "step", f"{cause} Correct the step, or delete the row."
    elif cause := _unfit_machine(plant, order.item, _place(plant, order, pin), pin.machine):
        yield "machine", cause


def _place(plant: Plant, order: OpenOrder, pin: Pin) -> int:
    return [step.step for step in plant.steps[order.item]].index(pin.step)


def _unknown_step(plant: Plant, item: str, step: int) -> str:
    numbers = [row.step for row in plant.steps.get(item, ())]
    if step in numbers:
        return ""
    known = f"Its steps are {_listed(list(map(str, numbers)))}" if numbers else "It has no routing"
    return f"item {quoted(item)} has no step {step}. {known}."


def _unfit_machine(plant: Plant, item: str, place: int, machine: str | None) -> str:
    """Why a machine cannot do the step at this place of the routing, or "" if it can."""
    if machine is None or machine not in plant.machines_named:
        return ""
    ways = plant.alternatives[item][place]
    able = {
        row: None
        for way in ways
        for row, each in enumerate(plant.floor_machines)
        if (
            row in plant.machines_named.get(way.machine, ())
            if way.machine
            else each.segment == way.segment
        )
    }
    if not able or not able.keys().isdisjoint(plant.machines_named[machine]):
        return ""
    names = _listed([quoted(plant.floor_machines[row].machine) for row in able])
    return (
        f"machine {quoted(machine)} cannot do step {ways[0].step} of item {quoted(item)}. "
        f"Choose from {names}, or add it to the routing as an alternative."
    )


def _listed(names: list[str]) -> str:
    return ", ".join(names if len(names) <= _MOST_LISTED else [*names[:_MOST_LISTED], "..."])


def _named_order(plant: Plant, table: str, index: int, origin: Origin) -> OpenOrder | None:
    """The production order that a row names. If there is none, the row is refused."""
    name = getattr(plant, table)[index].order
    if (row := plant.open_order_rows.get(name)) is not None:
        order = plant.open_orders[row]
        return order if order.item in plant.item_rows else None
    if not name:
        return None
    where = origin.place("open_orders").title
    if any(order.order == name for order in plant.open_orders):
        message = "is a purchase, which has no steps and no components. Delete the row."
    else:
        hint = did_you_mean(name, sorted(plant.open_order_rows)) if index < 100 else ""
        cure = hint or ' Give the open order that number in the column "order", or delete the row.'
        message = f"is not in {where}.{cure}"
    origin.refuse(table, index, f"order {quoted(name)} {message}")
    return None


def _check_setups(plant: Plant, origin: Origin) -> None:
    """Refuse a machine that is set up twice, as by its own row and by that of its group."""
    first: dict[int, int] = {}
    for index, setup in enumerate(plant.machine_setups):
        for machine in plant.machines_named.get(setup.machine, ()):
            other = first.setdefault(machine, index)
            if plant.machine_setups[other].machine != setup.machine:
                origin.refuse(
                    "machine_setups",
                    index,
                    f"machine {quoted(plant.floor_machines[machine].machine)} is already set up "
                    f"in row {origin.place('machine_setups', other).row}. Give each machine once.",
                )
                break


def warn_of_open_work(plant: Plant, origin: Origin) -> None:
    """Warn of needs and pins that are valid, but probably not what the planner meant."""
    components = {line.component for line in plant.valid_bom} if plant.open_needs else set()
    for index, need in enumerate(plant.open_needs):
        if need.component not in components:
            message = (
                f"component {quoted(need.component)} is in no BOM, yet order {quoted(need.order)} "
                "will wait for it. If it is no substitute, correct the component."
            )
            origin.warn("open_needs", index, message, "components that are in no BOM")
    if plant.pins and plant.settings.model != "finite":
        message = f'is ignored, as the model "{plant.settings.model}" makes no schedule.'
        origin.warn("pins", None, f'{message} Set model to "finite" to have its pins hold.')
    for index, pin in enumerate(plant.pins):
        order = plant.open_orders[plant.open_order_rows[pin.order]]
        if _place(plant, order, pin) < plant.steps_done(order):
            message = f"order {quoted(pin.order)} has finished step {pin.step}. Delete its pin."
            origin.warn("pins", index, message, "pins of finished steps")
