"""Stock, suppliers' terms and reordering rules, which all end in an item's row."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable

from erp.importing.cells.grid import quoted
from erp.importing.exports.building.catalog import ItemCatalog, Record
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import ListEntry
from erp.importing.faults import Findings


def refuse_overlaps(
    keyed: Iterable[tuple[Hashable, ListEntry]], what: str, findings: Findings
) -> None:
    """Refuse an older export that lies beside the newer one, as it would count twice."""
    first: dict[Hashable, ListEntry] = {}
    told = set()
    for key, entry in keyed:
        other = first.setdefault(key, entry)
        if other.sheet is not entry.sheet and entry.sheet not in told:
            told.add(entry.sheet)
            findings.refuse(
                entry.place,
                f"this {what} is also in {other.where}, and would count twice. "
                "Leave out the older of the two files.",
            )


def _by_item(
    entries: Iterable[ListEntry], catalog: ItemCatalog, notes: Notes
) -> dict[str, list[ListEntry]]:
    rows = defaultdict(list)
    for entry in entries:
        if variants := catalog.variants(entry):
            notes.assumed("A supplier's terms for a template hold for all its variants.", *variants)
            entry.ask("shared", notes, *variants)
            for variant in variants:
                rows[variant].append(entry)
        elif code := catalog.find(entry):
            rows[code].append(entry)
    return rows


def add_stock(
    entries: list[ListEntry], catalog: ItemCatalog, findings: Findings, notes: Notes
) -> None:
    """Give each item its stock. The list is taken as whole, so an item that it lacks has none."""
    rows = _by_item(entries, catalog, notes)
    shown = {code: item.pop("on_hand", 0) for code, item in catalog.items.items()}
    located = (((c, e["location"]), e) for c, own in rows.items() for e in own if e["location"])
    refuse_overlaps(located, "item's stock at this location", findings)
    for code, own in rows.items():
        item = catalog.items[code]
        total = math.fsum((e["quantity"] or 0) * (catalog.size_or_note(code, e) or 0) for e in own)
        for entry in own:
            if entry["quantity"] is None:
                notes.left_out("Stock rows with no quantity.", entry.where)
        item["on_hand"] = total
        if len(own) > 1:
            notes.assumed("Several stock rows of one item add up.", code)
    for code, quantity in shown.items():
        if quantity and not math.isclose(quantity, catalog.items[code].get("on_hand", 0)):
            notes.assumed("The list of stock outranks the stock in the list of items.", code)
    places = dict.fromkeys(entry["location"] for entry in entries if entry["location"])
    if len(places) > 1:
        notes.assumed("Stock at all these locations is free to use.", *map(quoted, places))


def add_suppliers(
    entries: list[ListEntry],
    catalog: ItemCatalog,
    made: Collection[str],
    start: dt.date,
    notes: Notes,
) -> None:
    """Give each bought or subcontracted item its first supplier, with that one's terms."""
    terms = ("lead_time_days", "min_lot", "lot_multiple")
    telling = (e for e in entries if any(e[term] is not None for term in (*terms, "supplier")))
    for code, offers in _by_item(telling, catalog, notes).items():
        item = catalog.items[code]
        if code in made and not item.get("subcontracted"):
            notes.left_out("Suppliers' terms for items that are made here.", code)
            continue
        valid = [
            o for o in offers if (o["valid_from"] or start) <= start <= (o["valid_to"] or start)
        ]
        if len(valid) < len(offers):
            notes.left_out("Suppliers' terms that do not hold on start_date.", code)
        if not valid:
            continue
        # A supplier's further rows are prices for greater quantities, not higher minimums.
        supplier = min(valid, key=lambda offer: offer["rank"] or 0)["supplier"]
        offer = min(
            (offer for offer in valid if offer["supplier"] == supplier),
            key=lambda offer: (offer["min_lot"] or 0, offer["rank"] or 0),
        )
        if any(other[term] != offer[term] for other in valid for term in terms):
            notes.assumed(
                "Of several suppliers the first by sequence counts, with its smallest quantity.",
                f"{code} ({supplier or offer.where})",
            )
        if supplier:
            item["supplier"] = supplier
        if offer["min_lot"] and not item.get("purchase_unit"):
            offer.ask("minimum", notes, code)
        if offer["lead_time_days"] is not None:
            item["supplier_days"] = offer["lead_time_days"]
        for term in ("min_lot", "lot_multiple"):
            if offer[term] and (
                size := catalog.size_or_note(code, offer, item.get("purchase_unit"))
            ):
                item[term] = max(item.get(term, 0), offer[term] * size)


def add_reordering(entries: list[ListEntry], catalog: ItemCatalog, notes: Notes) -> None:
    """Turn each item's reordering rules into its safety stock, its lots and its reorder point."""
    for code, rules in _by_item(entries, catalog, notes).items():
        item = catalog.items[code]
        if (minimum := math.fsum(rule["minimum"] or 0 for rule in rules)) > 0:
            if item.get("safety_stock"):
                notes.left_out("The reorder level of items that have a safety stock.", code)
            else:
                item["safety_stock"] = minimum
                notes.assumed("A reordering rule's minimum is the safety stock.", code)
            if len(rules) > 1:
                notes.assumed("The minimums of several reordering rules add up.", code)
        _set_reorder_point(item, rules, catalog, notes)
        for rule in rules:
            span = rule["maximum"] - (rule["minimum"] or 0) if rule["maximum"] else 0
            if (lot := rule["min_lot"] or span) > item.get("min_lot", 0):
                item["min_lot"] = lot
                text = "A rule's order quantity, or its maximum less its minimum, is the least lot."
                notes.assumed(text, code)
            if rule["lot_multiple"] not in (None, 1):
                item.setdefault("lot_multiple", rule["lot_multiple"])
            elif (unit := rule["multiple_unit"]) and unit != item.get("unit"):
                size = catalog.size_or_note(code, rule, unit)
                if size and size != 1:
                    item.setdefault("lot_multiple", size)


def _set_reorder_point(
    item: Record, rules: list[ListEntry], catalog: ItemCatalog, notes: Notes
) -> None:
    """Give an item the reorder point of its rules.

    A rule from 0 to 0 orders just what is lacking, as MRP does, and so gives no point.
    """
    minimum = math.fsum(rule["minimum"] or 0 for rule in rules)
    maximum = math.fsum(max(rule["maximum"] or 0, rule["minimum"] or 0) for rule in rules)
    if maximum <= 0 or "reorder_point" in item:
        return
    text = "Reordering rules are kept as reorder points, which --set replenish=reorder_point uses."
    item["reorder_point"] = minimum
    if rules[0]["only_below"]:
        is_counted = catalog.units.kind(item.get("unit")) == "count"
        item["reorder_point"] = math.ceil(minimum) - 1.0 if is_counted else round(minimum - 0.01, 9)
        text += " A rule orders below its minimum and ppc at its point, so the point is just below."
    if any(rule["maximum"] is not None for rule in rules):
        item["order_up_to"] = maximum
    notes.assumed(text, item["item"])
