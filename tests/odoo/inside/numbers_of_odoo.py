"""Runs inside Odoo, and asks its own code for the numbers that an import must give."""

import datetime as dt
from collections import Counter
from zoneinfo import ZoneInfo

from factory import ZONE, as_planner

DAYS = 21


def truth(env, monday):
    env = as_planner(env)
    products = env["product.product"].search([("type", "=", "consu")])
    found = {
        "items": {_code(product): _of_product(env, product) for product in products},
        "hours": _hours(env, dt.date.fromisoformat(monday)),
        "orders": _orders(env),
    }
    env.cr.rollback()  # the orders that were made to learn their times
    return found


def _code(product):
    return product.default_code or product.display_name


def _of_product(env, product):
    unit = product.uom_id
    found = {"storable": product.is_storable, "kit": product.is_kits}
    found["forecast"] = product.virtual_available
    if offers := product._get_filtered_sellers(quantity=None):
        first = offers.filtered(lambda offer: offer.partner_id == offers[0].partner_id)
        offer = first.sorted("min_qty")[0]
        found |= {"vendor": offer.partner_id.name, "vendor_days": offer.delay}
        found["min_lot"] = offer.product_uom_id._compute_quantity(offer.min_qty, unit)
    if bom := env["mrp.bom"]._bom_find(product)[product]:
        base, each = bom.product_uom_id._compute_quantity(bom.product_qty, unit), Counter()
        for line in bom.bom_line_ids.filtered(lambda line: not line._skip_bom_line(product)):
            part = line.product_id
            size = line.product_uom_id._compute_quantity(1, part.uom_id, round=False)
            each[_code(part)] += line.product_qty * size / base
        found["bom"] = each
        for quantity in (120, 27) if bom.type == "normal" else ():
            fields = {"product_id": product.id, "product_uom_id": bom.product_uom_id.id}
            fields["product_qty"] = unit._compute_quantity(quantity, bom.product_uom_id)
            steps = env["mrp.production"].create(fields).workorder_ids.sorted("sequence")
            found[f"minutes_for_{quantity}"] = {s.name: s.duration_expected for s in steps}
    return found


def _hours(env, monday):
    zone, found = ZoneInfo(ZONE), {}
    for center in env["mrp.workcenter"].search([]):
        resource, found[center.name] = center.resource_id, []
        for day in range(DAYS):
            start = dt.datetime.combine(monday + dt.timedelta(days=day), dt.time(), zone)
            span = start.astimezone(dt.UTC), (start + dt.timedelta(days=1)).astimezone(dt.UTC)
            shifts = center.resource_calendar_id._work_intervals_batch(*span, resource)[resource.id]
            found[center.name].append(sum((b - a).total_seconds() for a, b, _ in shifts) / 3600)
    return found


def _orders(env):
    """Each open manufacturing order's next work order, and the components that it has not used."""
    found = {}
    states = ("confirmed", "progress", "to_close")
    for order in env["mrp.production"].search([("state", "in", states)]):
        if order.subcontractor_id:
            continue
        step = order.workorder_ids.filtered(lambda s: s.state != "done").sorted("sequence")[:1]
        lacks = Counter()
        for move in order.move_raw_ids.filtered(lambda move: not move.picked):
            lacks[_code(move.product_id)] += move.product_qty
        found[order.name] = {"quantity": order.product_uom_qty, "next": step.name, "lacks": lacks}
        if step.qty_produced or step.duration:
            found[order.name] |= {"machine": step.workcenter_id.name, "done": step.qty_produced}
            found[order.name]["minutes_left"] = step.duration_expected - step.duration
    return found
