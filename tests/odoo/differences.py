"""Holds an imported plant against the numbers that Odoo itself gives."""

import datetime as dt
import math
from collections import Counter

import erp
from db.routing import routings
from db.units import grains
from tests.erp.importing.exports.imports import rows


def _per_unit(plant, item):
    each = Counter()
    for line in plant.valid_bom:
        if line.parent == item:
            each[line.component] += float(plant.quantity_per_unit(line))
    return each


def _exploded(plant, item, quantity):
    parts = Counter()
    for part, each in _per_unit(plant, item).items():
        is_kit = plant.items[plant.item_rows[part]].phantom
        parts.update(_exploded(plant, part, each * quantity) if is_kit else {part: each * quantity})
    return parts


def _lacks(plant, order):
    listed = {
        need.component: need.quantity for need in plant.open_needs if need.order == order.order
    }
    return listed or ({} if order.issued else _exploded(plant, order.item, order.quantity))


def _forecasts(plant):
    total = Counter({item.item: item.on_hand for item in plant.items})
    for order in plant.open_orders:
        total[order.item] += order.quantity
        total.subtract(_lacks(plant, order))
    for line in plant.demand:
        total[line.item] -= line.quantity
    return total


def _names(plant_rows, item):
    """The operations' names, which only the file has, in the order of their steps."""
    return list({step: name for code, step, name in plant_rows if code == item}.values())


def item_numbers(plant, operations, truth):
    """Each number as (kind, subject), ours, Odoo's. `operations` has item, step and note."""
    forecasts, ways = _forecasts(plant), routings(plant)
    for code, theirs in truth.items():
        yield ("item", code), code in plant.item_rows, True
        if code not in plant.item_rows:
            continue
        item = plant.items[plant.item_rows[code]]
        if theirs["storable"] and not theirs["kit"]:
            # Odoo's forecast is for its own warehouses, and counts transfers that have no order.
            outside = theirs.get("at_subcontractor", 0) - theirs.get("subcontractor_needs", 0)
            loose = theirs.get("orders_without_moves", 0) - theirs.get("loose_moves", 0)
            yield ("forecast", code), forecasts[code], theirs["forecast"] + outside + loose
        if "vendor" in theirs:
            yield ("vendor", code), item.supplier, theirs["vendor"]
        if "vendor_days" in theirs and "bom" not in theirs:
            yield ("vendor days", code), item.lead_time_days, theirs["vendor_days"]
            span = (item.order_up_to or 0) - item.safety_stock  # of a reordering rule
            yield ("least lot", code), item.min_lot or 0, max(theirs["min_lot"], span)
        ours, wanted = _per_unit(plant, code), theirs.get("bom", {})
        for part in sorted({*ours, *wanted}):
            yield ("bom", f"{part} in {code}"), ours[part], wanted.get(part, 0)
        for key in (key for key in theirs if key.startswith("minutes_for_")):
            quantity = int(key.rpartition("_")[2])
            hours = [sum(step[0].hours(grains(quantity))) for step in ways[plant.item_rows[code]]]
            ours = dict(zip(_names(operations, code), hours, strict=True))
            for name in {**ours, **theirs[key]}:
                subject = f"{name} of {quantity} {code}"
                yield ("minutes", subject), ours.get(name, 0) * 60, theirs[key].get(name, 0)


def floor_numbers(plant, operations, truth):
    """The same for each machine's hours by day, and for the open manufacturing orders."""
    for machine in plant.machines:
        for day, theirs in enumerate(truth["hours"][machine.machine]):
            date = plant.start_date + dt.timedelta(days=day)
            own = [
                c.hours
                for c in plant.calendar
                if c.date == date and c.machine in (None, machine.machine)
            ]
            ours = own[0] if own else machine.weekday_hours[date.weekday()]
            yield ("hours", f"{machine.machine} on {date}"), ours, theirs
    for number, theirs in truth["orders"].items():
        order = plant.open_orders[plant.open_order_rows[number]]
        yield ("quantity", number), order.quantity, theirs["quantity"]
        yield (
            ("next", number),
            _names(operations, order.item)[plant.steps_done(order)],
            theirs["next"],
        )
        yield ("machine", number), order.machine, theirs.get("machine")
        yield ("done", number), order.done_quantity or 0, theirs.get("done", 0)
        if theirs.get("done") == 0:
            yield ("minutes left", number), order.hours_left * 60, theirs["minutes_left"]
        ours = _lacks(plant, order)
        for part in sorted({*ours, *theirs["lacks"]}):
            yield ("lacks", f"{part} for {number}"), ours.get(part, 0), theirs["lacks"].get(part, 0)


def differing(numbers):
    """Ours and Odoo's, by kind and subject, where they are not the same."""

    def same(ours, theirs):
        are_numbers = all(isinstance(value, int | float) for value in (ours, theirs))
        return math.isclose(ours, theirs, abs_tol=0.005) if are_numbers else ours == theirs

    return {key: (ours, theirs) for key, ours, theirs in numbers if not same(ours, theirs)}


def of_import(result, truth):
    """All numbers of an import of the test's own factory."""
    plant, operations = erp.load_plant(result), rows(result, "routings", "item", "step", "note")
    return [
        *item_numbers(plant, operations, truth["items"]),
        *floor_numbers(plant, operations, truth),
    ]


# The one stated limit that this factory meets: 18 seats leave 6 kg of chips as a by-product.
KNOWN = {("forecast", "CHIPS"): (0, 6)}
