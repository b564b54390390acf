"""Faults and warnings of the settings, columns and tables that choose a plant's policies."""

from dataclasses import replace

from db.plant import Item, Plant
from erp.importing.cells.grid import quoted
from erp.importing.origin import Origin
from erp.wording import listed

# The setting that each release rule needs, and what it holds.
_NEEDED = {
    "conwip": ("wip_cap", "the most orders that may be on the floor"),
    "workload": ("workload_norm", "the most hours of load on each machine"),
}


def check_policies(plant: Plant, origin: Origin) -> None:
    """Refuse a policy that lacks its numbers, or whose numbers do not fit together."""
    settings = plant.settings
    if settings.has_pool and settings.release in _NEEDED:
        name, meaning = _NEEDED[settings.release]
        if getattr(settings, name) is None and name not in origin.faulty_settings:
            message = f'release "{settings.release}" needs {name}. Set it to {meaning}.'
            origin.findings.refuse(origin.setting_place("release"), message)
    _check_reorder_points(plant, origin)
    _check_given_schedule(plant, origin)


def _check_reorder_points(plant: Plant, origin: Origin) -> None:
    for index, item in enumerate(plant.items):
        point, level = item.reorder_point, item.order_up_to
        if point is None:
            if item.replenish == "reorder_point" and origin.is_sound(
                "items", index, "reorder_point"
            ):
                cause = f'replenish is "reorder_point", but item {quoted(item.item)} has none.'
                cure = "Give its reorder_point, or clear replenish."
                origin.refuse("items", index, f"{cause} {cure}", "replenish")
        elif level is not None and level < point:
            cause = f"order_up_to {level:.15g} is below reorder_point {point:.15g}."
            cure = "Raise it, or clear it to order whole lots."
            origin.refuse("items", index, f"{cause} {cure}", "order_up_to")


def _check_given_schedule(plant: Plant, origin: Origin) -> None:
    if origin.unread & {"given_schedule", "demand"}:
        return
    if plant.settings.model == "given" and not plant.given_schedule:
        origin.findings.refuse(
            origin.setting_place("model"),
            f'the model "given" reads its master schedule from '
            f"{origin.place('given_schedule').title}, which has no rows. Add them, with the "
            "columns item, week and quantity.",
        )
    products = {row.item for row in plant.demand}
    for index, row in enumerate(plant.given_schedule):
        if row.item in plant.item_rows and row.item not in products:
            origin.refuse(
                "given_schedule",
                index,
                f"item {quoted(row.item)} has no demand, so it is no end product. Delete the row, "
                "or give the item a row of demand, which may be 0.",
            )


def with_usual_lots(plant: Plant) -> Plant:
    """The plant with a fixed lot for each reorder point, by which its setups can be estimated."""

    def usual(item: Item) -> Item:
        lot = item.lot_size
        if item.order_up_to is not None:
            lot = item.order_up_to - (item.reorder_point or 0)
        return replace(item, lot_rule="fixed" if lot else "lot_for_lot", lot_size=lot or None)

    by_point = [plant.replenish(item) == "reorder_point" for item in plant.items]
    if not any(by_point):
        return plant
    items = (
        usual(item) if ruled else item for item, ruled in zip(plant.items, by_point, strict=True)
    )
    return replace(plant, items=tuple(items))


def ignored_by_finite(plant: Plant) -> str | None:
    """What to tell a user who has set policies that the finite model decides itself."""
    settings = plant.settings
    chosen = {
        "replenish": any((item.replenish or settings.replenish) != "mrp" for item in plant.items),
        "release": settings.release != "immediate",
    }
    names = [name for name, is_set in chosen.items() if is_set]
    if settings.model != "finite" or not names:
        return None
    return (
        f'{listed(names)} {"are" if names[1:] else "is"} ignored, as the model "finite" decides '
        'itself when to order and when to release. Choose another model, such as "static".'
    )


def warn_of_policies(plant: Plant, origin: Origin) -> None:
    """Warn of what is set, but has no effect."""
    settings = plant.settings

    def warn(setting: str, message: str) -> None:
        origin.findings.warn(origin.setting_place(setting), message)

    if message := ignored_by_finite(plant):
        warn("model", message)
    elif settings.replenish == "reorder_point" and all(
        item.reorder_point is None for item in plant.items
    ):
        cure = f"Fill the column reorder_point of {origin.place('items').title}."
        warn("replenish", f"no item has a reorder point, so MRP orders all of them. {cure}")
    if settings.follow == "schedule" and settings.model != "finite":
        cause = f'follow "schedule" is ignored, as the model "{settings.model}" makes no schedule.'
        warn("follow", f'{cause} Set model to "finite", or delete follow.')
    for rule, (name, _) in _NEEDED.items():
        if getattr(settings, name) is not None and settings.release == "immediate":
            warn(name, f'{name} is ignored, as release is "immediate". Set release to "{rule}".')
    if plant.given_schedule and settings.model != "given":
        message = f'is ignored, as the model is "{settings.model}". Set model to "given" to use it.'
        origin.warn("given_schedule", None, message)
