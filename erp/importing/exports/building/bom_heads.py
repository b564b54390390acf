"""BOMs that come as two lists: one row for each BOM, and lines that name their BOM."""

from collections import defaultdict

from erp.importing.exports.building.register import code_and_name
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import Entry


def join_heads(lines: list[Entry], heads: list[Entry], notes: Notes) -> None:
    """Gives each line its BOM's fields. A line whose BOM is not listed leaves `lines`."""
    known: dict[str, list[Entry]] = defaultdict(list)
    for head in heads:
        names = [head["parent"], *(code_and_name(head["parent"] or "") or ())]
        if head["bom"]:
            names = [head["bom"], *(f"{head['bom']}: {name}" for name in names)]
        for key in dict.fromkeys([*(head["id"] or ()), *filter(None, names)]):
            known[key].append(head)
    kept, joined = [], set()
    for line in lines:
        keys = [*(line["id"] or ()), *filter(None, [line["bom"]])]
        if keys and not (line["parent"] or line["parent_id"] or line["level"]):
            found = next((known[key] for key in keys if key in known), [])
            if len(found) == 1:
                joined.add(found[0].where)
                line |= {field: value for field, value in found[0].items() if value is not None}
            elif line["bom"] and not heads:  # shown as its product, or as "reference: product"
                line["parent"] = line["bom"].partition(": ")[2] or line["bom"]
                notes.assumed(
                    "With no list of the BOMs themselves, each is for one unit, and none is a kit.",
                    line.sheet.title,
                )
            else:
                notes.needed(
                    f"Lines of {line.sheet.title} are left out, as they name a BOM that is not in "
                    "use, or not listed exactly once. Export the BOMs and their lines with IDs.",
                    keys[-1],
                )
                continue
        kept.append(line)
    if joined or not kept:  # else the lines name their parents themselves
        for head in heads:
            if head.where not in joined:
                notes.needed("BOMs have no lines in the export. Export those too.", head.where)
    lines[:] = kept
