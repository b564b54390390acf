"""Indented lists: each row is a part of the nearest row above it on a higher level."""

import re

from erp.importing.cells.grid import quoted
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import Entry
from erp.importing.faults import Findings

_NUMBER = re.compile(r"(?:0?[.…]+|[*+>_ -]*|l(?:evel)? ?)(\d{1,4})(?:[.,]0+|\.*)", re.IGNORECASE)
_OUTLINE = re.compile(r"\d{1,9}(?:[.,]\d{1,9})*\.?")
_MARKS = re.compile(r"[.*+>-]+")


def _depths(texts: list[str]) -> list[int | None]:
    """From 0, 1, 2 or .1, ..2, or from outline numbers such as 1, 1.1, 1.1.1."""
    numbers = [_NUMBER.fullmatch(text) for text in texts]
    if any(not n and _OUTLINE.fullmatch(t) for n, t in zip(numbers, texts, strict=True)):
        parts = [re.findall(r"\d+", text) if _OUTLINE.fullmatch(text) else None for text in texts]
        return [None if p is None else 0 if p == ["0"] else len(p) for p in parts]
    return [
        int(number[1]) if number else len(text) if _MARKS.fullmatch(text) else None
        for number, text in zip(numbers, texts, strict=True)
    ]


def with_parents(entries: list[Entry], findings: Findings, notes: Notes) -> list[Entry]:
    """The lines of one indented file. Each one's `head` is the row of its parent."""
    depths = _depths([entry["level"] or "" for entry in entries])
    lines: list[Entry] = []
    path: list[tuple[int, Entry, float]] = []  # with each row's quantity as written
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
            "of its own. If they are the parts of one product, add that above them, on level 0.",
            *(name for _, name in tops),
        )
    return lines


def _misfit(entry: Entry, depth: int, above: Entry, above_depth: int, product: str | None) -> str:
    cure = "Export the whole list again, unsorted and unfiltered."
    if depth > above_depth + 1:
        return f"level {depth} follows level {above_depth}, so its parent is missing. {cure}"
    if entry["parent"] not in (None, above["component"]) and entry["parent"] != product:
        return (
            f"its parent is {quoted(entry['parent'])}, but by its level it is a part of "
            f"{quoted(above['component'])}. {cure}"
        )
    return ""
