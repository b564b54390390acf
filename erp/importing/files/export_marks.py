"""An export is also a plant. These tell one that is still as ppc wrote it from a user's work."""

import codecs
import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from zipfile import BadZipFile, ZipFile

_SEAL = "# Exported by ppc. While no table is edited, --force may replace it. "
# A run's, a study's and a tuning's.
_RESULTS = (("master_schedule", "mps_solves"), ("results", "frontier"), ("changes", "trials"))


def is_exported_workbook(path: Path) -> bool:
    """Whether a workbook is an export that is still as ppc wrote it.

    A program that saves it again signs it, or moves the cells' text into a shared list.
    """
    try:
        with ZipFile(path) as archive:
            as_xlsxwriter_signs = b"<AppVersion>12.0000<" in archive.read("docProps/app.xml")
            if not as_xlsxwriter_signs or "xl/sharedStrings.xml" in archive.namelist():
                return False
            sheets = re.findall(rb'<sheet name="(\w+)"', archive.read("xl/workbook.xml"))
    except (BadZipFile, KeyError):
        return False
    return any({name.encode() for name in names} <= set(sheets) for names in _RESULTS)


def seal(settings: str, tables: Sequence[Path]) -> str:
    """The text of an export's plant.toml: a comment that sums up its content, then `settings`."""
    digest = hashlib.sha256(settings.encode())
    for path in sorted(tables, key=lambda path: path.name):
        digest.update(path.name.encode() + path.read_bytes())
    return f"{_SEAL}{digest.hexdigest()[:16]}\n{settings}"


def is_exported_folder(folder: Path, files: Sequence[Path]) -> bool:
    """Whether a folder is an export that nobody has edited. `files` are its tables and settings."""
    toml = folder / "plant.toml"
    tables = [path for path in files if path != toml]
    text = toml.read_text("utf-8", errors="replace") if toml in files else ""
    if text.startswith(_SEAL):
        return text == seal(text.partition("\n")[2], tables)
    # Release 0.1 left no seal. Its tables stand beside results, and are no younger than these.
    results = [[folder / f"{name}.csv" for name in names] for names in _RESULTS]
    written = [pair[0].stat().st_mtime for pair in results if all(map(_has_mark, pair))]
    return (
        bool(written)
        and all(map(_has_mark, tables))
        and all(path.stat().st_mtime < max(written) + 60 for path in files)
    )


def _has_mark(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(3) == codecs.BOM_UTF8
