"""Files that were dropped on the page become a plant under plants/."""

import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from db.errors import InputError
from db.limits import MAX_ZIP_ENTRIES
from db.storage.drafts import draft_folder, writing
from erp.importing import PlantError
from erp.importing.exports import Import, import_plant
from erp.importing.exports.notes import HEADINGS
from erp.importing.files import archives, workbooks
from erp.importing.loading import load
from erp.outputs.sections.blocks import Block, Remark
from erp.serving.plant_files import PLANTS, unused_path
from erp.wording import Statement


def take_files(
    files: Iterable[tuple[str, IO[bytes]]], settings: Mapping[str, Any], export_date: str
) -> tuple[Path, list[Block]]:
    """Keep a plant, or import an export that was made on `export_date`.

    Returns the new plant's place and the import's notes. A plant with faults is not kept.
    """
    with TemporaryDirectory(prefix="ppc-") as temporary:
        folder = Path(temporary, "plant")
        paths = _received(files, folder)
        is_whole = len(paths) == 1 and paths[0].suffix.lower() in (".zip", *workbooks.SUFFIXES)
        source = paths[0] if is_whole else folder
        loaded = load(source, settings)
        if loaded.plant or {"items", "demand"} <= loaded.origin.rows.keys():
            loaded.valid_plant()
            return _kept(source), []
        given = {"start_date": export_date} if export_date else {}
        try:
            imported = import_plant(paths, unused_path(PLANTS, source.stem), settings=given)
        except InputError as error:
            if {"items", "demand"} & loaded.origin.rows.keys():  # half a plant, and no export
                raise PlantError(loaded.origin.findings.faults) from error
            raise
        return imported.path, _notes(imported)


def _received(files: Iterable[tuple[str, IO[bytes]]], folder: Path) -> list[Path]:
    paths: list[Path] = []
    with writing(Path("the dropped files")):
        folder.mkdir()
        for name, content in files:
            if not name or name.startswith(".") or set(name) & set("/\\:\0"):
                raise InputError(f'"{name}" is no plain name of a file. Rename it.')
            if folder / name in paths or len(paths) == MAX_ZIP_ENTRIES:
                raise InputError(
                    f"Drop at most {MAX_ZIP_ENTRIES:,} files, each with a name of its own."
                )
            with (folder / name).open("xb") as file:
                shutil.copyfileobj(content, file)
            paths.append(folder / name)
    if not paths:
        raise InputError("No file came. Drop a workbook, a zip file or CSV files.")
    return paths


def _kept(source: Path) -> Path:
    """Copy a dropped plant under plants/. A zip file is unpacked, so that it can be edited."""
    if archives.is_archive(source):
        with archives.unpacked(source) as inner:
            files = list(inner.iterdir())
            is_book = len(files) == 1 and files[0].suffix.lower() in workbooks.SUFFIXES
            return _copied(files[0] if is_book else inner, source.stem)
    return _copied(source, source.stem)


def _copied(source: Path, name: str) -> Path:
    target = unused_path(PLANTS, name, "" if source.is_dir() else source.suffix.lower())
    with writing(target), draft_folder(target.parent) as folder:
        copy = shutil.copytree if source.is_dir() else shutil.copyfile
        copy(source, folder / "copy")
        (folder / "copy").rename(target)
    return target


def _notes(imported: Import) -> list[Block]:
    blocks: list[Block] = [Statement("The export was imported", f"to {imported.path}.")]
    for kind, heading in HEADINGS.items():
        if notes := [Remark(f"- {note}") for note in imported.notes if note.kind == kind]:
            blocks += [Statement(heading), *notes]
    return [*blocks, Statement("Read"), *(Remark(f"- {line}") for line in imported.read)]
