"""Routings, from operations that belong to an item or to one of its BOMs."""

from collections import defaultdict
from collections.abc import Iterator

from erp.importing.exports.building.boms import ExportedBom, ExportedBoms
from erp.importing.exports.building.catalog import ItemCatalog, Record
from erp.importing.exports.building.work_centres import WorkCentres
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import ListEntry


def routings(
    entries: list[ListEntry],
    catalog: ItemCatalog,
    boms: ExportedBoms,
    centres: WorkCentres,
    notes: Notes,
) -> list[Record]:
    """The rows of the plant's table `routings`. A row's `note` is its operation's name."""
    of_item: dict[str, list[ListEntry]] = defaultdict(list)
    lost: dict[tuple[str, str], list[str]] = defaultdict(list)
    for entry in entries:
        items = _items(entry, catalog, boms, notes)
        if items is None:
            reference = entry["bom_id"] or entry["bom"]
            lost[entry.sheet.title, reference].append(entry["name"] or f"row {entry.row}")
        for item in items or ():
            of_item[item].append(entry)
    for (title, reference), names in lost.items():
        notes.needed(
            f"Operations in {title} are left out, as they name their BOM by an ID or name that no "
            "single BOM in the export has. Export the BOMs with that ID, or give each ID's item in "
            'a mapping file, under [ids.bom], as in 1 = "its code".',
            f"ID {reference} ({', '.join(names[:6])})",
        )
    ordered = {item: _in_order(item, own, catalog, boms, notes) for item, own in of_item.items()}
    _hand_over_kits(ordered, catalog, boms, notes)
    rows: list[Record] = []
    for item, operations in ordered.items():
        bom = boms.chosen.get(item)
        for place, entry in enumerate(operations, 1):
            step = {"item": item, "step": 10 * place if entry["step"] is None else entry["step"]}
            rows += (row | step for row in _alternatives(entry, item, bom, centres, notes))
    return rows


def _in_order(
    item: str, operations: list[ListEntry], catalog: ItemCatalog, boms: ExportedBoms, notes: Notes
) -> list[ListEntry]:
    """Those of an item's operations that count, as they are worked."""
    own = [entry for entry in operations if entry.sheet is operations[0].sheet]
    if len(own) < len(operations):
        text = "Where two files give an item's operations, the first counts."
        notes.assumed(text, f"{item} ({own[0].sheet.title})")
    fellows = boms.chosen[item].fellows if item in boms.chosen else ()
    if fellows:
        own[0].ask("shared", notes, item)
    kept = []
    for entry in sorted(own, key=lambda entry: entry["rank"] or 0):
        if entry["only_for"] and not catalog.applies(entry, item, fellows):
            about = f"{entry['name'] or entry.where} of {item}"
            notes.left_out("Operations that are for other variants.", about)
        elif entry["per_bom"] and item not in boms.chosen and "bom_quantity" not in entry:
            notes.needed(
                "Operations are left out, as their time is for their BOM's quantity, and that is "
                "not known. Export the BOM with its quantity and its lines.",
                item,
            )
        else:
            kept.append(entry)
    return kept


def _hand_over_kits(
    operations: dict[str, list[ListEntry]], catalog: ItemCatalog, boms: ExportedBoms, notes: Notes
) -> None:
    """Move a kit's operations to the items that hold it, as a kit gets no orders."""
    kits = [item for item in operations if catalog.items[item].get("phantom")]
    of_kit = {kit: operations.pop(kit) for kit in kits}
    for kit, own in of_kit.items():
        if not all(entry["for_holder"] for entry in own):
            text = "Operations of kits are left out. Add them to the items that hold the kit."
            notes.needed(text, kit)
            own.clear()
    for item in boms.chosen if of_kit else ():
        record = catalog.items[item]
        if record.get("phantom") or record.get("subcontracted"):
            continue
        if first := [entry for kit in boms.kits_in(item) for entry in of_kit.get(kit, ())]:
            operations[item] = first + operations.get(item, [])
            notes.assumed("A kit's operations come first in the items that hold the kit.", item)


def _items(
    entry: ListEntry, catalog: ItemCatalog, boms: ExportedBoms, notes: Notes
) -> list[str] | None:
    """Whose operation it is. Rows are never matched by their order."""
    if (found := boms.of_operation(entry)) is not None:
        items = [bom.item for bom in found if boms.counts(bom)]
        if not items:
            notes.left_out("Operations of BOMs that are not used.", found[0].title)
        return items
    if (entry["bom_id"] or entry["bom"]) and not (entry["item"] or entry["item_id"]):
        return None
    item = catalog.find(entry)
    if item and (entry["bom_id"] or entry["bom"]) and boms.has_several(item):
        return None
    return [item] if item else []


def _alternatives(
    entry: ListEntry, item: str, bom: ExportedBom | None, centres: WorkCentres, notes: Notes
) -> Iterator[Record]:
    """One row for each machine that may do the operation."""
    machines = [centres.for_item(m, item, bom) for m in centres.of_operation(entry)]
    made_at_once = bom.base_quantity if bom else entry["bom_quantity"] or 1
    if not machines:
        text = "Operations that name no known work centre are left out. Export its name with them."
        notes.needed(text, entry.where)
    elif entry["unit_seconds"] is None and entry["setup_seconds"] is None:
        notes.needed("Operations with no time take none. Correct routings.csv.", entry.where)
    for machine in machines:
        run, setup = entry["unit_seconds"] or 0.0, entry["setup_seconds"] or 0.0
        if entry["fixed"]:
            run, setup = 0.0, setup + run
        if minutes := machine.get("setup_minutes", 0) + machine.get("cleanup_minutes", 0):
            efficiency = machine.get("efficiency", 1)
            setup += 60 * minutes * efficiency
            text = "A work centre's setup and cleanup times are the setup of each of its steps."
            if efficiency != 1:
                text += (
                    " They are written times its efficiency, so that they last as long as given."
                )
            notes.assumed(text, machine["machine"] or machine["segment"])
        units = (entry["base_quantity"] or 1) * (made_at_once if entry["per_bom"] else 1)
        batch, capacity = entry["batch_size"], machine.get("batch_size")
        if batch is None and capacity not in (None, 1):
            units, batch = 1, capacity
        elif batch is capacity is None and made_at_once != 1 and "per_bom" not in entry:
            if entry["bom_is_batch"]:
                batch = made_at_once
                text = "An operation's time is for each BOM quantity begun, which is its batch."
                notes.assumed(text, f"{item} ({batch:g})")
            elif entry["bom_is_batch"] is None:
                entry.ask("several_units", notes, f"{item} ({made_at_once:g})")
        alone = len(centres.segments[machine["segment"]]) == 1
        yield {
            **entry,
            "segment": machine["segment"],
            "machine": None if alone else machine["machine"],
            "setup_seconds": setup,
            "unit_seconds": run,
            "base_quantity": None if units == 1 or not run else units,
            "batch_size": batch,
            "note": entry["name"],
        }
