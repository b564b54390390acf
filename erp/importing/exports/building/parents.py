"""Gives each BOM line its parent: from a separate list of BOMs, or from the levels above it."""

import itertools
import re
from collections import defaultdict

from erp.importing.cells.grid import quoted
from erp.importing.exports.building.catalog import code_and_name
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import ListEntry
from erp.importing.faults import Findings


def join_heads(lines: list[ListEntry], heads: list[ListEntry], notes: Notes) -> None:
    """Gives each line its BOM's fields. A line whose BOM is not listed leaves `lines`."""
    known: dict[str, list[ListEntry]] = defaultdict(list)
    for head in heads:
        names = [head["parent"], *(code_and_name(head["parent"] or "") or ())]
        if head["bom"]:
            names = [head["bom"], *(f"{head['bom']}: {name}" for name in names)]
        for key in dict.fromkeys([*(head["id"] or ()), *filter(None, names)]):
            known[key].append(head)
    kept = []
    joined: set[str] = set()
    for line in lines:
        keys = [*(line["id"] or ()), *filter(None, [line["bom"]])]
        if keys and not (line["parent"] or line["parent_id"] or line["level"]):
            found = next((known[key] for key in keys if key in known), [])
            if len(found) == 1 or _is_shared(found, keys):
                joined.update(head.where for head in found)
                for head in found:
                    kept.append(line.copy())
                    kept[-1] |= {field: v for field, v in head.items() if v is not None}
                continue
            if line["bom"] and not heads:  # shown as its product, or as "reference: product"
                if "base_quantity" not in line and line.ask("no_head", notes, line.sheet.title):
                    continue
                line["parent"] = line["bom"].partition(": ")[2] or line["bom"]
                if "base_quantity" not in line:
                    notes.needed(
                        "With no list of the BOMs themselves, each is for one unit, and none is "
                        "a kit.",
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


def _is_shared(heads: list[ListEntry], keys: list[str]) -> bool:
    """Whether these rows assign one BOM to several items."""
    parents = {(head["parent"], head["parent_id"]) for head in heads}
    named = all({head["bom"], *(head["id"] or ())} & set(keys) for head in heads)
    ids = {head["id"] for head in heads}
    return len(parents) == len(heads) > 1 and named and len(ids) == 1


_NUMBER = re.compile(r"(?:0?[.…]+|[*+>_ -]*|l(?:evel)? ?)(\d{1,4})(?:[.,]0+|\.*)", re.IGNORECASE)
_OUTLINE = re.compile(r"\d{1,9}(?:[.,]\d{1,9})*\.?")
_MARKS = re.compile(r"[.*+>-]+")


_LEVEL_HEADER = re.compile("le?ve?l|indent|depth|ebene|stufe|niveau|nivel")


def _are_positions(entries: list[ListEntry]) -> bool:
    """Whether a column that is not called a level counts the rows: 1, 2, 3 or 10, 20, 30."""
    match, texts = entries[0].match, [entry["level"] or "" for entry in entries]
    if any(map(_LEVEL_HEADER.search, match.keys & match.rule.sources["level"].headers.keys())):
        return False
    if len(texts) < 2 or not all(text.isdecimal() and len(text) < 10 for text in texts):
        return False
    return all(above < below for above, below in itertools.pairwise([0, *map(int, texts)]))


def _depths(texts: list[str]) -> list[int | None]:
    """Read each row's depth from 0, 1, 2 or .1, ..2, or from outline numbers such as 1.1.1."""
    numbers = [_NUMBER.fullmatch(text) for text in texts]
    if any(not n and _OUTLINE.fullmatch(t) for n, t in zip(numbers, texts, strict=True)):
        parts = [re.findall(r"\d+", text) if _OUTLINE.fullmatch(text) else None for text in texts]
        return [None if p is None else 0 if p == ["0"] else len(p) for p in parts]
    return [
        int(number[1]) if number else len(text) if _MARKS.fullmatch(text) else None
        for number, text in zip(numbers, texts, strict=True)
    ]


def with_parents(entries: list[ListEntry], findings: Findings, notes: Notes) -> list[ListEntry]:
    """Give the lines of one indented file, each with the row of its parent as its `head`."""
    depths = _depths([entry["level"] or "" for entry in entries])
    if _are_positions(entries):
        depths = [1] * len(entries)
        text = "Rows that are numbered upward from 1 are the positions of one level."
        notes.assumed(text, entries[0].sheet.title)
    lines: list[ListEntry] = []
    path: list[tuple[int, ListEntry, float]] = []  # with each row's quantity as written
    tops = []
    for entry, depth in zip(entries, depths, strict=True):
        name = entry["component"] or entry["component_id"]
        if depth is None or name is None:
            cause = f"level {quoted(entry['level'] or '')} is no level. Write 0, 1, 2 and so on."
            if depth is not None or name is not None:
                findings.refuse(entry.place, cause if name else "the row names no part. Add it.")
            continue
        while path and path[-1][0] >= depth:
            path.pop()
        written = entry["quantity"]
        if not path:
            if entry["parent"] or entry["parent_id"]:
                entry.head = 0
                lines.append(entry)
            else:
                tops.append((depth, name))
        else:
            above_depth, above, above_quantity = path[-1]
            if fault := _misfit(entry, depth, above, above_depth, path[0][1]["parent"]):
                findings.refuse(entry.place, fault)
            entry["parent"], entry["parent_id"] = above["component"], above["component_id"]
            entry["unused"] = entry["unused"] or above["unused"]
            entry.head = above.row
            if entry["extended"] and written:
                entry["quantity"] = written / above_quantity
            lines.append(entry)
        path.append((depth, entry, written or 1))
    if len(tops) > 1 and all(depth for depth, _ in tops):
        notes.needed(
            f"{entries[0].sheet.title} has no row of level 0, so each of its top rows is a product "
            "of its own. If they are the parts of one product, add that above them, on level 0, "
            'or name it in a mapping file: parent = { value = "CART" } under [indented.bom].',
            *(name for _, name in tops),
        )
    return lines


def _misfit(
    entry: ListEntry, depth: int, above: ListEntry, above_depth: int, product: str | None
) -> str:
    cure = "Export the whole list again, unsorted and unfiltered."
    if depth > above_depth + 1:
        return f"level {depth} follows level {above_depth}, so its parent is missing. {cure}"
    if entry["parent"] not in (None, above["component"]) and entry["parent"] != product:
        return (
            f"its parent is {quoted(entry['parent'])}, but by its level it is a part of "
            f"{quoted(above['component'])}. {cure}"
        )
    return ""
