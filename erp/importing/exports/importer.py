"""`import_plant`: the steps of an import, in their order."""

import datetime as dt
import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NoReturn

from db.errors import InputError
from erp.collector import no_collections
from erp.importing.cells.grid import clean, is_blank, name_key
from erp.importing.cells.notation import Reading
from erp.importing.exports.building.assembly import assemble, checked_settings
from erp.importing.exports.notes import NOTES_FILE, Note, Notes, markdown
from erp.importing.exports.reading.draft import DRAFT_FILE, draft_text, write_draft
from erp.importing.exports.reading.extraction import ExportMarks, Extraction, ListEntry
from erp.importing.exports.reading.gathering import Gathering
from erp.importing.exports.reading.mapping import read_mappings
from erp.importing.exports.reading.matching import ExportSheet, SectionMatch, match_sheets
from erp.importing.exports.reading.rules import SystemMapping
from erp.importing.exports.writing.folder import PlantFolder
from erp.importing.exports.writing.texts import plant_texts
from erp.importing.faults import Findings, PlantError
from erp.importing.loading import Overrides
from erp.importing.origin import Origin
from erp.importing.tables.schema import TABLES
from erp.importing.tables.settings import given_directly, typed_settings
from erp.wording import counted

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Import:
    """`rows` counts what the export gave each table. `read` says what each file was read as."""

    path: Path
    rows: dict[str, int]
    read: list[str]
    notes: list[Note]

    def __fspath__(self) -> str:
        return str(self.path)

    def as_dict(self) -> dict[str, object]:
        return asdict(self) | {"path": str(self.path)}


@no_collections()
def import_plant(
    sources: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    mapping: PathLike | None = None,
    settings: Overrides = None,
    force: bool = False,
) -> Import:
    """Write the plant that files, folders or zip files from another system hold.

    Into an earlier import's folder it keeps the user's edits, or raises `PlantError` and changes
    nothing. With `force` the export wins, and the user's files are set aside.
    """
    paths = [_path(s) for s in ([sources] if isinstance(sources, str | os.PathLike) else sources)]
    findings, notes = Findings(), Notes()
    folder = PlantFolder(_path(output), paths, notes, force=force)
    mapping_file = _path(mapping) if mapping else folder.kept_mapping
    if mapping_file and not mapping:
        notes.assumed("With no --map, the last import's mapping file holds.", str(mapping_file))
    own, shipped = read_mappings(mapping_file)
    if kept := folder.kept_settings:
        notes.assumed("What --set gave the last import holds, unless it is given anew.", *kept)
    values, reading, given = _settings(own, kept, settings or {}, notes)

    headers = {key for one in (own, *shipped) for rule in one.rules for key in rule.headers}
    found = Gathering(headers, reading.encoding, findings, notes)
    found.add(paths)
    _stop_at_faults(findings)
    matches = match_sheets(found.sheets, own, shipped, findings)
    lists, read = _extract(matches, reading, findings, notes)
    _stop_at_faults(findings)
    _note_unread(found.sheets, matches, notes)
    tables = assemble(lists, own, values["start_date"], findings, notes)
    _stop_at_faults(findings)
    known = {match.sheet for match in matches}
    if not tables["items"]:
        if known and known == set(found.sheets):
            raise InputError("No plant is written, as these hold no item:\n  " + "\n  ".join(read))
        _refuse_unknown(found.sheets, folder.path)
    for doubt in findings.warnings:
        notes.assumed(str(doubt))
    values = checked_settings(tables, values, notes)

    folder.check_lists(lists)
    new = plant_texts(tables, values)
    texts = folder.updated(new, list(given), notes)
    if not tables["demand"] and texts.get("demand.csv") == new["demand.csv"]:
        notes.needed("The export has no open demand. Fill in demand.csv before you plan.")
    unknown = [sheet for sheet in found.sheets if sheet not in known]
    if unknown and not mapping_file and not os.path.lexists(folder.path / DRAFT_FILE):
        texts[DRAFT_FILE] = draft_text(unknown)
        notes.needed(
            f"A draft of a mapping file for the unknown files is in {folder.path / DRAFT_FILE}"
        )
    shelf = folder.shelf(found.files, notes)
    page = {NOTES_FILE: markdown(notes.all(), read)}
    folder.write(texts | page, new | page, lists, mapping_file, kept | given, shelf)
    rows = {name: len(tables[name]) for name in TABLES if tables[name] or name == "demand"}
    return Import(folder.path, rows, read, notes.all())


def _path(name: PathLike) -> Path:
    if not os.fspath(name):
        raise InputError("A path is empty. Name a file or a folder.")
    return Path(os.path.expanduser(name))  # noqa: PTH111  pathlib's raises on an unknown user


def _stop_at_faults(findings: Findings) -> None:
    if faults := findings.faults:
        raise PlantError(faults)


def _settings(
    own: SystemMapping, kept: dict[str, Any], overrides: Any, notes: Notes
) -> tuple[dict[str, Any], Reading, dict[str, Any]]:
    """The plant's settings, how to read the export, and which settings this call gives."""
    origin = Origin()
    mapped, before, given = (
        given_directly(part, origin.findings) for part in (own.settings, kept, overrides)
    )
    values, reading = typed_settings(mapped | before | given, origin)
    _stop_at_faults(origin.findings)
    if not values.get("start_date"):
        values["start_date"] = today = dt.date.today()
        notes.assumed(f"Stock and orders are those of today, {today}, which is start_date.")
    return {"model": "finite"} | values, reading, {name: one.value for name, one in given.items()}


def _extract(
    matches: list[SectionMatch], reading: Reading, findings: Findings, notes: Notes
) -> tuple[dict[str, list[ListEntry]], list[str]]:
    lists: dict[str, list[ListEntry]] = {}
    uses: dict[tuple[str, str], list[str]] = defaultdict(list)
    marks = ExportMarks(matches)
    for match in matches:
        entries = Extraction(match, reading, marks, findings, notes).entries()
        lists.setdefault(match.rule.name, []).extend(entries)
        uses[match.sheet.title, match.system].append(
            f"{match.rule.name} ({counted(len(entries), 'row')})"
        )
    return lists, [f"{file}, by {system}: {', '.join(use)}" for (file, system), use in uses.items()]


def _note_unread(sheets: list[ExportSheet], matches: list[SectionMatch], notes: Notes) -> None:
    of_sheet: dict[ExportSheet, list[SectionMatch]] = defaultdict(list)
    for match in matches:
        of_sheet[match.sheet].append(match)
    for sheet in sheets:
        if not (own := of_sheet[sheet]):
            notes.needed(
                "No mapping knows these files, so they are left out. If one matters, export it "
                "with the fields that docs/import.md names, or describe it in a mapping file.",
                f"{sheet.title} (columns {', '.join(sheet.headers(sheet.likely_header)[:8])})",
            )
            continue
        read = {key for match in own for key in match.keys}
        cells = sheet.grid.rows[own[0].header].cells
        if unread := [c for c in cells if not is_blank(c) and name_key(c) not in read]:
            notes.left_out(f"Columns of {sheet.title}.", *(str(clean(cell)) for cell in unread))


def _refuse_unknown(sheets: list[ExportSheet], plant: Path) -> NoReturn:
    if not sheets:
        raise InputError("The export holds no table. Give CSV files or workbooks, or their folder.")
    found = "".join(
        f"\n  {sheet.title}: {', '.join(sheet.headers(sheet.likely_header)[:12])}"
        for sheet in sheets[:20]
    )
    draft = write_draft(sheets, plant)
    raise InputError(
        f"No plant is written, as no mapping finds any item under these headers:{found}\n"
        f"A draft of a mapping file is in {draft}. Fill it in, and import again with --map."
    )
