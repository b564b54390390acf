"""`erp.export`: all tables as a workbook or a folder of CSV, which is also a plant to run again."""

from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from db.errors import InputError
from db.storage import layout
from db.storage.database import Database
from db.storage.drafts import clear_abandoned, draft_folder, drafted, writing
from erp.importing import plant_tables, settings_toml, settings_values
from erp.importing.files.export_marks import seal
from erp.importing.protection import check_output, check_output_folder
from erp.importing.tables.schema import TABLES
from erp.outputs.csv_folder import has_header, write_csv
from erp.outputs.sources import Source, Stored, opened, plant_of, results_of
from erp.outputs.workbook import write_workbook
from erp.results.catalog import (
    PLAN_ONLY_TABLES,
    RUN_TABLES,
    ResultTable,
    columns_of,
)
from erp.results.plans.lists import LISTS
from erp.results.stored_run import check_finished

_OTHER_FORMATS = (".csv", ".xls", ".xlsm", ".xlsb", ".ods", ".db", ".json", ".html", ".zip")


class ExportProgress(NamedTuple):
    """How far an export has come, as its `progress` function is told.

    Attributes:
        table: The table that is being written.
        done: The rows written so far, of all tables.
        total: The rows to write in all.
    """

    table: str
    done: int
    total: int


ExportCallback = Callable[[ExportProgress], None]


class _Contents:
    """What there is to write, and how much of it has been written."""

    def __init__(
        self, stored: Stored, progress: ExportCallback | None, first: list[ResultTable]
    ) -> None:
        self._stored, self._progress, self._done = stored, progress, 0
        self._plant = first + [
            ResultTable(name, dict.fromkeys(header, ""), rows)
            for name, (header, rows) in plant_tables(plant_of(stored)).items()
        ]
        self._total = sum(len(table.rows) for table in self._plant)
        self._total += sum(stored.count_rows(name) for name in results_of(stored))

    def tables(self) -> Iterator[ResultTable]:
        """One at a time, as a result table can have millions of rows."""
        yield from self._plant
        for name in results_of(self._stored):
            yield self._stored.read_table(name)

    def wrote(self, table: str, rows: int) -> None:
        self._done += rows
        if self._progress:
            self._progress(ExportProgress(table, self._done, self._total))


def export(
    source: Source,
    out: str | PathLike[str],
    *,
    force: bool = False,
    progress: ExportCallback | None = None,
) -> Path:
    """Write all tables of a result and its plant, as a workbook or as a folder of CSV files.

    The export is itself a plant that can be run again. That of a tuning is the tuned plant.

    Args:
        source: A finished `Run`, `Plan`, `Study`, `Risk` or `Tuning`, or the database of one.
        out: A workbook whose name ends in `.xlsx`, or a folder.
        force: Replace the workbook, or an earlier export's files in the folder. Other files stay,
            and a plant of your own is never replaced.
        progress: A function that is called with an `ExportProgress` as rows are written.

    Returns:
        The path that was written.

    Raises:
        DatabaseError: The database is missing, damaged or unfinished.
        InputError: `out` holds something and `force` is not given, or may not be written.
        StorageError: The disk is full.

    Examples:
        >>> folder = erp.export(erp.plan("starter"), "results")
        >>> (folder / "planned_orders.csv").exists()
        True
    """
    target = Path(out)
    with opened(source) as stored, writing(target):
        check_finished(stored.database)
        check_export(target, results_of(stored), force=force, inputs=[stored])
        if target.suffix.lower() == ".xlsx":
            _export_workbook(stored, target, progress)
        else:
            _export_folder(stored, target, progress)
    return target


def check_export(
    target: Path, results: Iterable[str], *, force: bool, inputs: Iterable[object]
) -> None:
    """Refuse a place to which a plant and these tables of results may not be written."""
    if target.suffix.lower() == ".xlsx":
        check_output(target, force=force, inputs=inputs)
        return
    with writing(target):
        if not target.is_dir() and (target.exists() or target.suffix.lower() in _OTHER_FORMATS):
            raise InputError(
                f"{target}: name a workbook that ends in .xlsx, or a folder for CSV files."
            )
        clear_abandoned(target.parent)
        if target.is_dir():
            clear_abandoned(target)
            check_output_folder(target, _file_names(results) if force else (), inputs=inputs)
            if any(target.iterdir()) and not force:
                raise InputError(
                    f"{target} exists and is not empty. Name another folder, or replace the "
                    "tables in it with --force."
                )


def _file_names(results: Iterable[str]) -> list[str]:
    return [*(f"{name}.csv" for name in (*results, *TABLES)), "plant.toml"]


def _export_workbook(stored: Stored, target: Path, progress: ExportCallback | None) -> None:
    settings = list(settings_values(plant_of(stored)).items())
    contents = _Contents(
        stored, progress, [ResultTable("settings", {"setting": "", "value": ""}, settings)]
    )
    with drafted(target) as draft:
        write_workbook(contents.tables(), draft, contents.wrote)


def _export_folder(stored: Stored, target: Path, progress: ExportCallback | None) -> None:
    plant_files, names = [f"{name}.csv" for name in TABLES], _file_names(results_of(stored))
    with draft_folder(target if target.is_dir() else target.parent) as folder:
        draft = folder / "draft"
        draft.mkdir()
        contents = _Contents(stored, progress, [])
        for table in contents.tables():
            write_csv(table, draft / f"{table.name}.csv")
            contents.wrote(table.name, len(table.rows))
        settings = seal(settings_toml(plant_of(stored)), [draft / name for name in plant_files])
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
        for name in (*RUN_TABLES, *PLAN_ONLY_TABLES):
            file = folder / f"{name}.csv"
            left_over = file.name not in new_files and file.is_file()
            columns = LISTS[name].columns if name in LISTS else columns_of(empty, name)
            if left_over and has_header(file, list(columns)):
                file.unlink()
