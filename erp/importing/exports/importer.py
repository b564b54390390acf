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
from erp.importing.cells.notation import Reading
from erp.importing.exports.building.assembly import assemble, checked_settings
from erp.importing.exports.fetching.connection import is_address
from erp.importing.exports.fetching.odoo_lists import OdooAccess, fetch_export
from erp.importing.exports.notes import NOTES_FILE, Note, Notes, markdown
from erp.importing.exports.reading.draft import DRAFT_FILE, draft_text, write_draft
from erp.importing.exports.reading.extraction import ExportMarks, Extraction, ListEntry
from erp.importing.exports.reading.gathering import Gathering
from erp.importing.exports.reading.mapping import read_mappings
from erp.importing.exports.reading.matching import ExportSheet, SectionMatch, match_sheets
from erp.importing.exports.reading.rules import SystemMapping
from erp.importing.exports.reading.unread import note_unread, without_strangers
from erp.importing.exports.writing.folder import FETCHED_FOLDER, PlantFolder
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
    """The result of `import_plant`. It can stand for the plant in `check`, `plan` and `run`.

    Attributes:
        path: The plant's folder.
        rows: How many rows the export gave each table.
        read: One line for each file, which says what it was read as.
        notes: What is still needed, what was assumed and what was left out.
    """

    path: Path
    rows: dict[str, int]
    read: list[str]
    notes: list[Note]

    def __fspath__(self) -> str:
        return str(self.path)

    def as_dict(self) -> dict[str, object]:
        """Give the result as plain values, as `ppc import --json` prints it."""
        return asdict(self) | {"path": str(self.path)}


@no_collections()
def import_plant(
    sources: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    mapping: PathLike | None = None,
    settings: Overrides = None,
    force: bool = False,
    odoo_db: str | None = None,
    odoo_user: str | None = None,
    odoo_company: str | None = None,
    odoo_skip: Iterable[str] = (),
) -> Import:
    """Write a plant from the export of another system, or straight from an Odoo.

    Into the folder of an earlier import, it merges the new data with the user's own edits.

    Args:
        sources: One or several CSV files, workbooks, folders or zip files. One may be the
            `https://` address of an Odoo, whose API key is then read from `PPC_ODOO_KEY`.
        output: The plant's folder.
        mapping: A mapping file, which describes an unknown system or amends a known one.
        settings: Settings for the plant. `start_date` is today unless it is given.
        force: Let the export win where it clashes with the user's edits, which are set aside.
        odoo_db: The name of Odoo's database.
        odoo_user: The login of the key's user. Odoo 18 and older need it.
        odoo_company: The company to read, if it is not that user's default.
        odoo_skip: Models of Odoo to do without, such as `sale.order`.

    Returns:
        The plant's path, with what was read and the notes.

    Raises:
        PlantError: A cell or the mapping file cannot be read, or the user's edits clash with the
            export. The plant is then unchanged, as it is after any other error.
        InputError: No item was found, the folder cannot be used, or Odoo cannot be read.

    Examples:
        >>> export = erp.init("export", odoo=True)
        >>> imported = erp.import_plant(export, "imported", settings={"start_date": "2027-01-04"})
        >>> erp.check(imported).ok
        True
    """
    named = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    addresses = [str(source) for source in named if is_address(source)]
    paths = [_path(source) for source in named if not is_address(source)]
    skipped = [odoo_skip] if isinstance(odoo_skip, str) else list(odoo_skip)
    if len(addresses) > 1:
        raise InputError("An import reads one Odoo. Give only one address.")
    if not addresses and (odoo_db or odoo_user or odoo_company or skipped):
        raise InputError("The options for Odoo need its address, such as https://erp.example.com.")
    findings, notes = Findings(), Notes()
    folder = PlantFolder(_path(output), paths, notes, force=force)
    mapping_file = _path(mapping) if mapping else folder.kept_mapping
    if mapping_file and not mapping:
        notes.assumed("With no --map, the last import's mapping file holds.", str(mapping_file))
    own, systems = read_mappings(mapping_file)
    shipped = list(systems.values())
    if kept := folder.kept_settings:
        notes.assumed("What --set gave the last import holds, unless it is given anew.", *kept)
    values, reading, given = _settings(own, kept, settings or {}, notes)

    headers = {key for one in (own, *shipped) for rule in one.rules for key in rule.headers}
    found = Gathering(headers, reading.encoding, findings, notes)
    fetched = {}
    if addresses:
        access = OdooAccess(addresses[0], odoo_db, odoo_user, odoo_company, skipped)
        texts = fetch_export(access, systems["odoo"], notes)
        fetched = {f"{FETCHED_FOLDER}/{name}": text for name, text in texts.items()}
        found.add_texts(fetched)
    found.add(paths)
    _stop_at_faults(findings)
    matches = match_sheets(found.sheets, own, shipped, findings)
    matches = without_strangers(matches, own, reading, notes)
    lists, read = _extract(matches, reading, findings, notes)
    _stop_at_faults(findings)
    note_unread(found.sheets, matches, (own, *shipped), notes)
    tables = assemble(lists, (own, *shipped), values["start_date"], findings, notes)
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
    is_strict = (
        reading.strict if "strict" in own.settings | kept | given else folder.may_be_strict()
    )
    new = plant_texts(tables, values | {"strict": is_strict or None})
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
    folder.write(texts | page | fetched, new | page, lists, mapping_file, kept | given, shelf)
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
