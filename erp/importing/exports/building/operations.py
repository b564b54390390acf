"""Routings, from operations that belong to an item or to one of its BOMs."""

from collections import defaultdict
from collections.abc import Iterator

from erp.importing.exports.building.boms import ExportedBoms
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
    rows: list[Record] = []
    for item, operations in of_item.items():
        if catalog.items[item].get("phantom"):
            text = "Operations of kits are left out. Add them to the items that hold the kit."
            notes.needed(text, item)
            continue
        own = [entry for entry in operations if entry.sheet is operations[0].sheet]
        if len(own) < len(operations):
            text = "Where two files give an item's operations, the first counts."
            notes.assumed(text, f"{item} ({own[0].sheet.title})")
        own.sort(key=lambda entry: entry["rank"] or 0)
        bom = boms.chosen.get(item)
        for place, entry in enumerate(own, 1):
            step = {"item": item, "step": 10 * place if entry["step"] is None else entry["step"]}
            base = bom.base_quantity if bom and entry["per_bom"] else 1
            rows += (row | step for row in _alternatives(entry, base, centres, notes))
    return rows


def _items(
    entry: ListEntry, catalog: ItemCatalog, boms: ExportedBoms, notes: Notes
) -> list[str] | None:
    """Whose operation it is. Rows are never matched by their order."""
    if (found := boms.of_operation(entry)) is not None:
        items = [bom.item for bom in found if boms.chosen.get(bom.item, bom) is bom]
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
    entry: ListEntry, base: float, centres: WorkCentres, notes: Notes
) -> Iterator[Record]:
    machines = centres.of_operation(entry)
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
        units, batch = (entry["base_quantity"] or 1) * base, entry["batch_size"]
        if batch is None and machine.get("batch_size", 1) != 1:
            units, batch = 1, machine["batch_size"]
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
