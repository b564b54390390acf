"""Faults that show only when cells, rows or tables are taken together."""

from collections.abc import Iterable

from db.limits import MAX_LEAD_TIME_DAYS
from db.measures import conversion, kind_of
from db.plant import Item, Plant
from db.units import UNIT, grains, round_up
from erp.importing.cells.grid import quoted
from erp.importing.checks.open_work import check_open_work
from erp.importing.checks.policies import check_policies
from erp.importing.checks.references import check_identities
from erp.importing.checks.resources import check_resources
from erp.importing.checks.structure import check_structure
from erp.importing.origin import Origin
from planning.lot_sizing import COST_RULES

_DATING = ("date", "week", "month", "calendar_week")
_UNDATED = "neither a date nor a week nor a month"


def check_rules(plant: Plant, origin: Origin) -> None:
    """Run every check that looks at more than one cell, and note the faults in `origin`.

    The plant may hold stand-ins for cells that are refused already, such as "" for an identifier.
    """
    check_identities(plant, origin)
    check_resources(plant, origin)
    _check_lots(plant, origin)
    _check_greatest_lots(plant, origin)
    _check_bom_lines(plant, origin)
    _check_unit_times(plant, origin)
    _check_phantoms(plant, origin)
    _check_demand(plant, origin)
    check_open_work(plant, origin)
    check_policies(plant, origin)
    check_structure(plant, origin)
    _check_warmup(plant, origin)


def _check_lots(plant: Plant, origin: Origin) -> None:
    for index, item in enumerate(plant.items):
        rule = plant.lot_rule(item)
        if rule == "fixed":
            needed = ["lot_size"]
        elif rule in COST_RULES:
            needed = ["setup_cost", "holding_cost"]
        else:
            continue
        values = vars(item) | {"holding_cost": plant.holding_cost(item)}
        lacking = [name for name in needed if not values[name]]
        if lacking and not item.phantom and origin.is_sound("items", index, "lot_rule", *lacking):
            source = "" if item.lot_rule else ", from the settings,"
            origin.refuse(
                "items",
                index,
                f'lot_rule "{rule}"{source} needs a {" and a ".join(lacking)} above 0 for item '
                f"{quoted(item.item)}. Give that, or give the item another lot_rule.",
            )


def _check_greatest_lots(plant: Plant, origin: Origin) -> None:
    for index, item in enumerate(plant.items):
        if item.max_lot and (least := _least_order_above(plant, item, item.max_lot)):
            cause = f"{least} is above max_lot {item.max_lot:.15g}, so no order would fit."
            origin.refuse("items", index, f"{cause} Raise max_lot, or lower the other.", "max_lot")


def _least_order_above(plant: Plant, item: Item, most: float) -> str | None:
    least, multiple = item.min_lot or 0, item.lot_multiple or 0
    if least > most:
        return f"min_lot {least:.15g}"
    if plant.lot_rule(item) == "fixed" and (item.lot_size or 0) > most:
        return f"lot_size {item.lot_size:.15g}"
    if multiple > most:
        return f"lot_multiple {multiple:.15g}"
    if multiple and round_up(grains(least), grains(multiple)) > grains(most):
        return f"min_lot {least:.15g}, rounded up to a lot_multiple of {multiple:.15g},"
    if not item.divisible and round_up(max(grains(least), 1), UNIT) > grains(most):
        return "the least whole lot of an item that is not divisible"
    return None


def _check_bom_lines(plant: Plant, origin: Origin) -> None:
    for index, line in enumerate(plant.bom):
        if line.valid_from and line.valid_to and line.valid_from > line.valid_to:
            cause = f"valid_from {line.valid_from} is after valid_to {line.valid_to}."
            message = f"{cause} Swap them, or delete the line."
            origin.refuse("bom", index, message, "valid_from", "valid_to")
        row = plant.item_rows.get(line.component) if line.unit else None
        unit = None if row is None else plant.items[row].unit
        if line.unit and unit and conversion(line.unit, unit) is None:
            unknown = [name for name in (line.unit, unit) if not kind_of(name)]
            why = f"ppc does not know {quoted(unknown[0])}" if unknown else "they differ in kind"
            origin.refuse(
                "bom",
                index,
                f"unit {quoted(line.unit)} cannot be converted to {quoted(unit)}, in which item "
                f"{quoted(line.component)} is counted: {why}. Give the quantity in {quoted(unit)}.",
                "unit",
            )


def _check_unit_times(plant: Plant, origin: Origin) -> None:
    for index, step in enumerate(plant.routings):
        column = "batch_size" if step.batch_size else "base_quantity"
        units = getattr(step, column)
        if (days := step.unit_seconds / units / 86_400) > MAX_LEAD_TIME_DAYS:
            origin.refuse(
                "routings",
                index,
                f"{column} {units:.15g} makes one unit take {days:,.0f} days, over the limit of "
                f"{MAX_LEAD_TIME_DAYS:,}. Give the number of units that the unit time is for.",
                column,
            )


def _first_rows(names: Iterable[str], wanted: Iterable[str]) -> dict[str, int]:
    rows: dict[str, int] = {}
    for index, name in enumerate(names):
        rows.setdefault(name, index)
    return {name: rows[name] for name in wanted if name in rows}


def _check_phantoms(plant: Plant, origin: Origin) -> None:
    phantoms = {
        item.item: row for row, item in enumerate(plant.items) if item.phantom and item.item
    }
    if not phantoms:
        return
    for table, what in (("demand", "demand"), ("open_orders", "an open order")):
        names = (row.item for row in getattr(plant, table))
        for name, index in _first_rows(names, phantoms).items():
            origin.refuse(
                table,
                index,
                f"item {quoted(name)} is a phantom, which gets no orders, so it cannot have "
                f"{what}. Clear its phantom mark, or delete its rows here.",
            )
    parents = {line.parent for line in plant.valid_bom}
    with_lines = {line.parent for line in plant.bom}
    for name, index in phantoms.items():
        if name not in parents and "" not in parents and "bom" not in origin.unread:
            origin.refuse(
                "items",
                index,
                f"phantom {quoted(name)} has no components to pass its needs to. "
                "Give it a BOM that is valid on start_date, or clear its phantom mark.",
                *(("bom.valid_from", "bom.valid_to") if name in with_lines else ()),
            )


def _check_demand(plant: Plant, origin: Origin) -> None:
    for index, row in enumerate(plant.demand):
        ways = (row.date, row.week, row.month, row.calendar_week)
        if ways.count(None) != 3 and origin.is_sound("demand", index, *_DATING):
            names = zip(("date", "week", "month", "calendar week"), ways, strict=True)
            given = [name for name, value in names if value is not None]
            cause = f"both a {given[0]} and a {given[1]}" if given else _UNDATED
            origin.refuse("demand", index, f"the row has {cause}. Give one of them.")


def _check_warmup(plant: Plant, origin: Origin) -> None:
    warmup, days = plant.settings.warmup_days, plant.settings.days
    if warmup is not None and warmup >= days and "days" not in origin.faulty_settings:
        origin.findings.refuse(
            origin.setting_place("warmup_days"),
            f"warmup_days ({warmup}) leaves none of the run's {days} days to measure. "
            "Lower it, or raise days.",
        )
