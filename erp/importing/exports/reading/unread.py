"""The files and columns of an export that are not read, and which of them may matter."""

import re
from collections import defaultdict
from collections.abc import Iterable

from erp.importing.cells.grid import clean, is_blank, name_key, words
from erp.importing.cells.notation import Reading
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import ExportMarks, Extraction
from erp.importing.exports.reading.matching import ExportSheet, SectionMatch
from erp.importing.exports.reading.rules import SystemMapping, spelling
from erp.importing.faults import Findings

# Headers that speak of a quantity, a unit, a component or a capacity, and not of money or weight.
_TELLING = re.compile(
    r"\b(qty|quantit\w+|units?|uom|um|u m|components?|capacit\w+|anzahl)\b"
    r"|menge|einheit|komponente|kapazität"
)
_BESIDE_THE_POINT = re.compile(
    r"price|cost|\brate\b|value|weight|invoic|billed|preis|kosten|gewicht"
)
_FEW_HEADERS = 3


def without_strangers(
    matches: list[SectionMatch], own: SystemMapping, reading: Reading, notes: Notes
) -> list[SectionMatch]:
    """Take back the files that only resemble a known list.

    Such a file shares a few of its headers with that list, and none of its rows can be read.
    """
    kept, users = [], {id(rule) for rule in own.rules}
    for sheet, found in _by_sheet(matches).items():
        first, read = found[0], {key for match in found for key in match.keys}
        in_part = len(read) < len(sheet.keys[first.header])
        if id(first.rule) not in users and in_part and len(read) <= _FEW_HEADERS:
            trial = Findings()
            rows = Extraction(first, reading, ExportMarks(matches), trial, Notes()).entries()
            if rows and {row.row for row in rows} <= {fault.row for fault in trial.faults}:
                text = "Files that resemble a known list, but of which no row fits it."
                notes.left_out(text, str(trial.faults[0]))
                continue
        kept += found
    wanted = {id(match) for match in kept}
    return [match for match in matches if id(match) in wanted]


def note_unread(
    sheets: list[ExportSheet],
    matches: list[SectionMatch],
    systems: Iterable[SystemMapping],
    notes: Notes,
) -> None:
    """Name each file that no mapping knows, and each column that none reads."""
    of_sheet = _by_sheet(matches)
    notices = [notice for system in systems for notice in system.notices]
    for sheet in sheets:
        found = of_sheet.get(sheet, [])
        keys = sheet.keys[found[0].header if found else sheet.likely_header].keys()
        for notice in notices:
            if notice.headers.keys() <= keys and keys.isdisjoint(notice.unless):
                notes.needed(notice.note, sheet.title)
        if found:
            _note_columns(sheet, found, notes)
        else:
            notes.needed(
                "No mapping knows these files, so they are left out. If one matters, export it "
                "with the fields that docs/import.md names, or describe it in a mapping file.",
                f"{sheet.title} (columns {', '.join(sheet.headers(sheet.likely_header)[:8])})",
            )


def _by_sheet(matches: list[SectionMatch]) -> dict[ExportSheet, list[SectionMatch]]:
    of_sheet: dict[ExportSheet, list[SectionMatch]] = defaultdict(list)
    for match in matches:
        of_sheet[match.sheet].append(match)
    return of_sheet


def _note_columns(sheet: ExportSheet, matches: list[SectionMatch], notes: Notes) -> None:
    read = {key for match in matches for key in match.keys}
    harmless = {key for match in matches for key in match.rule.harmless}
    header, *body = sheet.grid.rows[matches[0].header :]
    for position, cell in enumerate(header.cells):
        if is_blank(cell) or (key := name_key(cell)) in read:
            continue
        name, text = str(clean(cell)), " ".join(words(cell))
        telling = key not in harmless and _TELLING.search(text)
        filled = (spelling(row.cell(position)) not in ("", "0", "false") for row in body)
        if telling and not _BESIDE_THE_POINT.search(text) and any(filled):
            notes.needed(
                f"Columns of {sheet.title} are not read, but seem to hold a quantity, a unit, a "
                "component or a capacity. If one matters, name it in a mapping file.",
                name,
            )
        else:
            notes.left_out(f"Columns of {sheet.title}.", name)
