"""A mapping file to start from, made of the headers that were found."""

import itertools
import json
from pathlib import Path

from db.storage.drafts import drafted
from erp.importing.cells.grid import clean, is_blank, name_key
from erp.importing.exports.reading.lists import LISTS
from erp.importing.exports.reading.matching import ExportSheet

DRAFT_FILE = "import-map.toml"  # in a plant, for the files that its import left out
_INTRODUCTION = """\
# A draft of a mapping file for ppc import. It lists each file's headers, with a first value.
# Below them is a section for each list. Take the # from those that you need, name the file,
# and give each field its header. Delete the fields that you lack. Then import again with --map.
#
#   unit_minutes = "TIME"                           a column
#   unit_minutes = { column = "TIME", factor = 60 } a column in another unit
#   workdays = { value = "Mon-Fri" }                the same for every row
#   skip = { column = "Status", values = ["done"] } leave rows out
#
# docs/import-mapping.md has all lists and fields."""
_USUAL = {
    "items": ("item", "name", "unit", "on_hand", "safety_stock", "lead_time_days", "unit_cost"),
    "stock": ("item", "quantity"),
    "bom": ("parent", "component", "quantity", "base_quantity", "unit"),
    "machines": ("machine", "hours_per_day", "workdays"),
    "routings": ("item", "step", "machine", "setup_minutes", "unit_minutes"),
    "demand": ("item", "quantity", "date", "customer_order"),
    "open_orders": ("item", "quantity", "due_date"),
}


def _toml(cell: object) -> str:
    return json.dumps(str(clean(cell))[:200], ensure_ascii=False).replace("\x7f", "")


def _described(sheet: ExportSheet) -> list[str]:
    header, *below = sheet.grid.rows[sheet.likely_header : sheet.likely_header + 20]
    place = sheet.place
    lines = ["", f"# file = {_toml(place.file)}"]
    lines += [f"# sheet = {_toml(place.sheet)}"] if place.sheet else []
    for position, cell in enumerate(header.cells[:500]):
        if not is_blank(cell):
            values = (row.cell(position) for row in below)
            first = next((_toml(value)[:60] for value in values if not is_blank(value)), "")
            lines.append(f"#   {_toml(cell):30} {first}".rstrip())
    return lines


def _section(name: str, sheets: list[ExportSheet]) -> list[str]:
    """Draft one section, filled in only as far as a file and its headers bear ppc's own names."""
    named = [
        s for s in sheets if name_key(s.place.sheet or Path(s.place.file).stem) == name_key(name)
    ]
    headers = {name_key(h): h for s in named[:1] for h in s.headers(s.likely_header)}
    file = _toml(named[0].place.file) if named else '""'
    lines = ["", f"# [{name}]", f"# file = {file}"]
    for field in LISTS[name].fields:
        if header := headers.get(name_key(field)):
            lines.append(f"# {field} = {_toml(header)}")
        elif field in _USUAL[name]:
            lines.append(f'# {field} = ""')
    return lines


def draft_text(sheets: list[ExportSheet]) -> str:
    """A mapping file of comments alone: each sheet's headers, and a section for each usual list."""
    lines = [_INTRODUCTION]
    for sheet in sheets:
        lines += _described(sheet)
    for name in _USUAL:
        lines += _section(name, sheets)
    return "\n".join(lines) + "\n"


def write_draft(sheets: list[ExportSheet], plant: Path) -> Path:
    """Write a draft beside the plant's folder, and never over one that may be filled in."""
    content = draft_text(sheets).encode()
    folder = plant if plant.name not in ("", "..") else plant.resolve()
    names = (f"{folder.name}-map{f'-{n}' if n > 1 else ''}.toml" for n in itertools.count(1))
    paths = (folder.parent / name for name in names)
    path = next(p for p in paths if not p.exists() or (p.is_file() and p.read_bytes() == content))
    with drafted(path) as draft:
        draft.write_bytes(content)
    return path
