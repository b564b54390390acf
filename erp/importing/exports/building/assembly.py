"""From an export's lists to a plant's tables, and what `check` would say of those."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from db.limits import MAX_HORIZON_WEEKS
from db.plant import Demand, Plant, Settings
from erp.importing.checks.rules import check_rules
from erp.importing.checks.structure import Structure, max_lead_weeks, workdays_per_week
from erp.importing.exports.building.boms import ExportedBoms
from erp.importing.exports.building.catalog import ItemCatalog, Record, UnitSizes, name_units
from erp.importing.exports.building.operations import routings
from erp.importing.exports.building.orders import OrderLines
from erp.importing.exports.building.parents import join_heads
from erp.importing.exports.building.progress import ROUNDING, OrderProgress
from erp.importing.exports.building.supply import add_reordering, add_stock, add_suppliers
from erp.importing.exports.building.work_centres import WorkCentres
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import ListEntry
from erp.importing.exports.reading.lists import COPIED
from erp.importing.exports.reading.rules import SystemMapping
from erp.importing.faults import Findings
from erp.importing.origin import Origin
from erp.importing.tables.completion import complete
from erp.importing.tables.schema import TABLES
from erp.wording import counted

PlantRows = dict[str, list[Record]]


def assemble(
    given: dict[str, list[ListEntry]],
    systems: Sequence[SystemMapping],
    start: dt.date,
    findings: Findings,
    notes: Notes,
) -> PlantRows:
    """The rows of each of a plant's tables. They may hold more fields than it has columns.

    Of `systems`, the first is the user's own mapping.
    """
    lists, own = defaultdict(list, given), systems[0]
    name_units(given, {k: unit for one in reversed(systems) for k, unit in one.unit_ids.items()})
    units = UnitSizes(lists["units"], own.unit_sizes)
    join_heads(lists["bom"], lists["bom_heads"], notes)
    catalog = ItemCatalog(given, own.ids.get("item", {}), units, notes)
    boms = ExportedBoms(lists["bom"], catalog, own.ids.get("bom", {}), start, findings, notes)
    for entry in lists["open_orders"]:
        if entry["product"] and (code := catalog.find(entry, "product")):
            catalog.items[code]["subcontracted"] = True
    centres = WorkCentres(lists["machines"], own.ids.get("machine", {}), catalog, notes)
    centres.add_capacities(lists["capacities"])
    steps = routings(lists["routings"], catalog, boms, centres, notes)
    centres.set_hours(lists["shifts"], lists["holidays"], findings)
    made = {step["item"] for step in steps} | set(filter(boms.has_lines, boms.chosen))

    _clear_kits(catalog, boms, notes)
    if "stock" in given:
        add_stock(lists["stock"], catalog, findings, notes)
    elif not any("on_hand" in item for item in catalog.items.values()):
        notes.needed(
            "The export has no stock, so all items start at 0. Export it, if there is any."
        )
    add_suppliers(lists["suppliers"], catalog, made, start, notes)
    add_reordering(lists["reordering"], catalog, notes)
    orders = OrderLines(catalog, boms, start, findings, notes)
    work = OrderProgress(
        lists["progress"], lists["open_needs"], steps, catalog, boms, centres, notes
    )
    tables: PlantRows = {name: [] for name in TABLES}
    tables |= {name: [dict(entry) for entry in lists[name]] for name in COPIED}
    tables["calendar"] += centres.calendar(lists["holidays"], start)
    tables |= {
        "machines": list(centres.machines.values()),
        "bom": boms.lines(),
        "routings": steps,
        "demand": orders.demand(lists["demand"]),
        "open_orders": orders.open_orders(lists["open_orders"], made, work),
        "open_needs": work.needs,
        "items": _planned_items(catalog, boms, notes),
    }
    _set_lead_times(tables, made, centres, notes)
    _set_divisible(tables, units, notes)
    _note_sourcing(tables, made, notes)
    _compare_forecasts(tables, work, notes)
    return tables


def _clear_kits(catalog: ItemCatalog, boms: ExportedBoms, notes: Notes) -> None:
    for code, bom in boms.chosen.items():
        if bom.head["kit"] and catalog.items[code].pop("on_hand", None):
            notes.left_out(
                "The stock that the list of items shows for kits: it is their parts'.", code
            )


def _planned_items(catalog: ItemCatalog, boms: ExportedBoms, notes: Notes) -> list[Record]:
    items = []
    for code, item in catalog.items.items():
        if code in boms.services:
            notes.left_out("Services and other items that are not stocked, with their lines.", code)
        elif item.get("active") is False and code not in catalog.used and code not in boms.chosen:
            notes.left_out("Archived items that nothing refers to.", code)
        else:
            items.append(item)
    return items


def _set_lead_times(tables: PlantRows, made: set[str], centres: WorkCentres, notes: Notes) -> None:
    """Set each lead time, in calendar days for a bought item and working days for a made one."""
    machines: dict[str, dict[str, None]] = defaultdict(dict)
    for step in tables["routings"]:
        machines[step["item"]][step["machine"] or centres.segments[step["segment"]][0]] = None
    plant_days = centres.workdays_a_week([])
    for item in tables["items"]:
        code, days = item["item"], item.get("lead_calendar_days")
        if code not in made:
            days = item.get("supplier_days", days)
            if days is not None:
                item["lead_time_days"] = math.ceil(days)
            elif "lead_time_days" not in item and item.get("tracked") is False:
                item["lead_time_days"] = 0
                notes.assumed(
                    "Items with no supplier, whose stock is not tracked, have a lead time of 0. "
                    "So they hold up no order.",
                    code,
                )
            elif "lead_time_days" not in item:
                notes.needed(
                    "Bought items have no lead time in the export, so the setting lead_time_days "
                    "holds (1 day by default). Fill in lead_time_days in items.csv.",
                    code,
                )
        elif days := item.get("supplier_days") or item.get("make_calendar_days") or days:
            week = centres.workdays_a_week(list(machines[code])) if code in machines else plant_days
            item["lead_time_days"] = working = math.ceil(days * week / 7)
            if working != days:
                text = "Lead times of made items are turned from calendar days into working days."
                notes.assumed(text, f"{code} ({days:g} to {working})")


def _set_divisible(tables: PlantRows, units: UnitSizes, notes: Notes) -> None:
    split = {line["component"] for line in tables["bom"] if line["quantity"] % 1}
    split |= {r["item"] for r in tables["demand"] + tables["open_orders"] if r["quantity"] % 1}
    for item in tables["items"]:
        if "divisible" in item:
            continue
        code, kind = item["item"], units.kind(item.get("unit"))
        in_fractions = code in split or item.get("on_hand", 0) % 1
        if kind != "count" and (kind or in_fractions):
            item["divisible"] = True
            notes.assumed("Items that are measured, or come in fractions, are divisible.", code)
            if item.get("precision") and not item.keys() & {"lot_multiple", "lot_size", "max_lot"}:
                item["lot_multiple"] = item["precision"]
                notes.assumed(
                    f"Divisible items are ordered in multiples of {item['precision']:g}, as the "
                    "other system keeps no finer quantities."
                )


def _note_sourcing(tables: PlantRows, made: set[str], notes: Notes) -> None:
    routed = {step["item"] for step in tables["routings"]}
    components = {line["component"] for line in tables["bom"]}
    for item in tables["items"]:
        code = item["item"]
        if item.get("made") and code not in made:
            text = (
                "Items are marked as made, but have no BOM or operation, so they count as bought."
            )
            notes.needed(f"{text} Export their BOMs.", code)
        elif item.get("subcontracted") and not item.get("supplier"):
            notes.needed("Subcontracted items have no supplier. Export their suppliers.", code)
        elif (
            item.get("made") is False and code in made and not {"bought", "subcontracted"} & {*item}
        ):
            notes.assumed("An item with a BOM is made, even if it is marked as bought.", code)
        if item.get("tracked") is False and code in components and item.get("supplier"):
            notes.needed(
                "The stock of these components is not tracked. So every import starts them at 0, "
                "buys them anew, and lets orders wait for them. Track them, or enter on_hand in "
                "items.csv, or leave them out as the guide shows.",
                code,
            )
        elsewhere = item.get("phantom") or item.get("subcontracted")
        if routed and code in made and code not in routed and not elsewhere:
            notes.assumed("Made items with no operations load no machine.", code)
    if made and not routed:
        notes.needed(
            "No item has operations, so plans will see no limit of capacity. "
            "Export the operations, or write them into routings.csv."
        )


def _compare_forecasts(tables: PlantRows, work: OrderProgress, notes: Notes) -> None:
    """Hold what each item comes to after all open orders against the other system's own figure."""
    items = [
        item
        for item in tables["items"]
        if "forecast" in item and not item.get("phantom") and item.get("tracked") is not False
    ]
    flows: dict[str, list[float]] = defaultdict(list)
    for row in tables["open_orders"]:
        flows[row["item"]].append(row["quantity"])
    for row in tables["demand"]:
        if row.get("customer_order"):
            flows[row["item"]].append(-row["quantity"])
    for code, quantity in work.still_to_take:
        flows[code].append(-quantity)
    differing = 0
    for item in items:
        code = item["item"]
        ours = round(item.get("on_hand", 0) + math.fsum(flows[code]), 6) + 0.0
        if abs(ours - item["forecast"]) > ROUNDING * (1 + len(flows[code])):
            differing += 1
            notes.needed(
                "For these items, stock plus open orders less open needs differs from the "
                "export's own forecast quantity. The usual causes are transfers or returns with "
                "no order, by-products, stock at a subcontractor, or a list that is not whole.",
                f"{code} ({ours:.10g} here, {item['forecast']:.10g} in the export)",
            )
    if items:
        notes.assumed(
            f"Stock plus open orders less open needs equals the export's own forecast quantity "
            f"for {len(items) - differing:,} of {counted(len(items), 'item')}."
        )


def checked_settings(tables: PlantRows, settings: dict[str, Any], notes: Notes) -> dict[str, Any]:
    """Note faults such as a cycle, and give the settings, with a longer horizon if needed."""
    origin = Origin()
    records = {name: _records(name, tables[name] if name != "demand" else []) for name in TABLES}
    sold = next((item.item for item in records["items"] if not item.phantom), "")
    records["demand"] = (Demand(sold, 1, week=1),)
    plant = Plant(**complete(records, origin), settings=Settings(**settings), name="")
    if "horizon_weeks" not in settings and plant.routings and _may_be_long(plant):
        structure = Structure(plant)
        has_cycle = len(structure.top_down) < len(structure.items)
        days = 0 if has_cycle else max(structure.loaded_days().values())
        weeks = max_lead_weeks(days, workdays_per_week(plant)) + 1
        if plant.settings.horizon_weeks < weeks <= MAX_HORIZON_WEEKS:
            settings = settings | {"horizon_weeks": weeks}
            plant = replace(plant, settings=Settings(**settings))
            notes.assumed(f"horizon_weeks is {weeks}, to cover the longest lead time in the plant.")
    check_rules(plant, origin)
    for fault in origin.findings.faults:
        notes.needed("ppc check will refuse the plant until these are mended.", fault.message)
    return settings


def _may_be_long(plant: Plant) -> bool:
    return any(item.lead_time_days and item.item not in plant.bought for item in plant.items)


def _records(name: str, rows: list[dict[str, Any]]) -> tuple[Any, ...]:
    table = TABLES[name]
    blank = dict.fromkeys(table.left_open) | {f: table.kinds[f].stand_in for f in table.required}
    kinds = table.kinds
    return tuple(
        table.record(**blank | {f: v for f, v in row.items() if v is not None and f in kinds})
        for row in rows
    )
