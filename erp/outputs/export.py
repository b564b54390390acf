"""`erp.export`: all tables as a workbook or a folder of CSV, which is also a plant to run again."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from db.errors import InputError
from db.storage import layout
from db.storage.database import Database
from db.storage.drafts import clear_abandoned, draft_folder, drafted, writing
from erp.importing import plant_tables, settings_toml, settings_values
from erp.importing.files.export_marks import seal
from erp.importing.protection import check_output, check_output_folder
from erp.outputs.csv_folder import has_header, write_csv
from erp.outputs.sources import Source, Stored, opened, results_of
from erp.outputs.workbook import write_workbook
from erp.results.catalog import RUN_TABLES, Table, columns_of, read_table
from erp.results.stored_run import check_finished

_OTHER_FORMATS = (".csv", ".xls", ".xlsm", ".xlsb", ".ods", ".db", ".json", ".html", ".zip")


def export(source: Source, out: str | PathLike[str], *, force: bool = False) -> Path:
    """Write a run, a plan or a study, or the file of one. `out` is an .xlsx file or a folder.

    `force` replaces the workbook, or the export's own files in the folder. Other files stay, and a
    plant is never replaced.
    """
    target = Path(out)
    with opened(source) as stored, writing(target):
        check_finished(stored.database)
        if target.suffix.lower() == ".xlsx":
            _export_workbook(stored, target, force)
        else:
            _export_folder(stored, target, force)
    return target


def _tables(stored: Stored) -> Iterator[Table]:
    """One at a time, as a result table can have millions of rows."""
    for name, (header, rows) in plant_tables(stored.plant).items():
        yield Table(name, dict.fromkeys(header, ""), rows)
    for name in results_of(stored):
        yield read_table(stored.database, stored.plant, name)


def _export_workbook(stored: Stored, target: Path, force: bool) -> None:
    def sheets() -> Iterator[Table]:
        settings = settings_values(stored.plant).items()
        yield Table("settings", {"setting": "", "value": ""}, list(settings))
        yield from _tables(stored)

    check_output(target, force=force, inputs=[stored])
    with drafted(target) as draft:
        write_workbook(sheets(), draft)


def _export_folder(stored: Stored, target: Path, force: bool) -> None:
    if not target.is_dir() and (target.exists() or target.suffix.lower() in _OTHER_FORMATS):
        raise InputError(
            f"{target}: name a workbook that ends in .xlsx, or a folder for CSV files."
        )
    plant_files = [f"{name}.csv" for name in plant_tables(stored.plant)]
    names = [*(f"{name}.csv" for name in results_of(stored)), *plant_files, "plant.toml"]
    clear_abandoned(target.parent)
    if target.is_dir():
        clear_abandoned(target)
        check_output_folder(target, names if force else (), inputs=[stored])
        if any(target.iterdir()) and not force:
            raise InputError(
                f"{target} exists and is not empty. Name another folder, or replace the tables in "
                "it with --force."
            )
    with draft_folder(target if target.is_dir() else target.parent) as folder:
        draft = folder / "draft"
        draft.mkdir()
        for table in _tables(stored):
            write_csv(table, draft / f"{table.name}.csv")
        settings = seal(settings_toml(stored.plant), [draft / name for name in plant_files])
        (draft / "plant.toml").write_text(settings, "utf-8")
        if not target.is_dir():
            draft.rename(target)
            return
        check_output_folder(target, names, inputs=[stored])
        _remove_old_results(target, names)
        for name in names:
            (draft / name).replace(target / name)


def _remove_old_results(folder: Path, new_files: list[str]) -> None:
    """The tables of an earlier run would pass for part of this export. Their header tells them."""
    with Database.in_memory(layout.RUN_TABLES, layout.RUN_VIEWS) as empty:
        for name in RUN_TABLES:
            file = folder / f"{name}.csv"
            left_over = file.name not in new_files and file.is_file()
            if left_over and has_header(file, list(columns_of(empty, name))):
                file.unlink()
