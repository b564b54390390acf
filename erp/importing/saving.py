"""Writing a plant to a folder, from which it loads as the same plant."""

import csv
from collections.abc import Iterable
from pathlib import Path

from db.errors import InputError
from db.plant import Plant
from db.storage.drafts import clear_abandoned, draft_folder, writing
from erp.importing.files.csv_guard import csv_cell
from erp.importing.files.export_marks import seal
from erp.importing.files.grids import SUFFIXES
from erp.importing.protection import check_output_folder
from erp.importing.tables.schema import TABLES
from erp.importing.tables.writing import plant_tables, settings_toml

_SETTINGS_FILE = "plant.toml"
_FILES = (*(f"{name}.csv" for name in TABLES), _SETTINGS_FILE)


def check_plant_folder(folder: Path, *, force: bool, inputs: Iterable[object] = ()) -> None:
    """Refuse a folder to which `save_plant` may not write. Ask before long work begins.

    `force` replaces only a plant that ppc wrote and nobody has edited, and none of `inputs`.
    """
    with writing(folder):
        if not folder.is_dir():
            if folder.exists() or folder.suffix.lower() in (*SUFFIXES, ".zip", ".db"):
                raise InputError(f"{folder}: a plant is written as CSV files. Name a folder.")
            return
        clear_abandoned(folder)
        check_output_folder(folder, _FILES, inputs=inputs)
        if any(folder.iterdir()) and not force:
            raise InputError(
                f"{folder} exists and is not empty. Name another folder, or replace the tables in "
                "it with --force."
            )


def save_plant(
    plant: Plant, folder: Path, *, force: bool = False, inputs: Iterable[object] = ()
) -> None:
    """Write each table as a CSV file, and the settings as plant.toml."""
    inputs = list(inputs)
    check_plant_folder(folder, force=force, inputs=inputs)
    with writing(folder), draft_folder(folder if folder.is_dir() else folder.parent) as drafts:
        draft = drafts / "draft"
        draft.mkdir()
        for name, (header, rows) in plant_tables(plant).items():
            # Without the byte order mark, Excel reads UTF-8 as a local code page.
            with (draft / f"{name}.csv").open("w", encoding="utf-8-sig", newline="") as file:
                csv.writer(file).writerows([header, *(map(csv_cell, row) for row in rows)])
        settings = seal(settings_toml(plant), list(draft.iterdir()))
        (draft / _SETTINGS_FILE).write_text(settings, "utf-8")
        if not folder.is_dir():
            draft.rename(folder)
            return
        for name in _FILES:
            (draft / name).replace(folder / name)
