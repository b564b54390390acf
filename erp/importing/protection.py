"""What `--force` may replace. Every command that writes a file asks here first."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from db.errors import InputError
from db.storage.drafts import check_free, writing
from db.storage.locks import check_not_in_use
from erp.importing.cells.grid import name_key
from erp.importing.faults import UnusableError
from erp.importing.files import archives, delimited, workbooks
from erp.importing.files.decoding import XLS_MARK, ZIP_MARK
from erp.importing.files.export_marks import is_exported_folder, is_exported_workbook
from erp.importing.tables.likeness import common_prefixes
from erp.importing.tables.schema import TABLES

_TABLE_KEYS = {name_key(name) for name in (*TABLES, "settings")}
_OUTPUT_MARKS = (b"sqlite format 3\0", b"<!doctype html")


def check_output(
    output: str | os.PathLike[str] | None, *, force: bool, inputs: Iterable[object] = ()
) -> None:
    """Refuse a file that may not be written. `None` is an output that stays in memory.

    `inputs` is what the command reads. Those that are no path and have none are passed over.
    """
    if output is None:
        return
    path = Path(output)
    with writing(path):
        check_not_input(path, inputs)
        check_free(path, force=True)
        if path.is_file() and (part := _part_of_plant(path) or _part_of_plant(path.resolve())):
            raise InputError(
                f"{path} is a plant's {part}, which not even --force replaces. Name another file."
            )
        if _has_table_name(path) and not path.exists() and _tables_in(path.parent):
            raise InputError(
                f"{path} would be read as a table of the plant in that folder. Name another file."
            )
        check_free(path, force=force)
        check_not_in_use(path)


def check_output_folder(
    folder: Path, names: Iterable[str], *, inputs: Iterable[object] = ()
) -> None:
    """Refuse to write tables of these names over a plant, unless it is an untouched export."""
    with writing(folder):
        tables = [path for path in _tables_in(folder) if _holds_data(path)]
        if tables and not is_exported_folder(folder, tables):
            raise InputError(
                f"{folder} holds a plant, or an export that has been edited, which not even "
                "--force replaces. Name another folder."
            )
        for name in names:
            check_not_input(folder / name, inputs)
            check_free(folder / name, force=True)
            check_not_in_use(folder / name)


def check_not_input(path: Path, inputs: Iterable[object]) -> None:
    """Refuse to write to a file that the same command reads."""
    if path.exists() and any(path.samefile(file) for file in _files_of(inputs)):
        raise InputError(
            f"{path} is this command's own input, which not even --force replaces. "
            "Name another file."
        )


def _files_of(inputs: Iterable[object]) -> Iterator[Path]:
    for source in inputs:
        named = getattr(source, "path", source)
        if isinstance(named, str | os.PathLike) and os.fspath(named):
            path = Path(os.path.expanduser(named))  # noqa: PTH111  as `locate` does
            if os.path.exists(path):  # noqa: PTH110
                yield from _tables_in(path) if path.is_dir() else [path]


def _tables_in(folder: Path) -> list[Path]:
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    prefixes = ["", *common_prefixes(path.stem for path in paths if _is_readable(path))]
    return [path for path in paths if _has_table_name(path, prefixes) and path.is_file()]


def _is_readable(path: Path) -> bool:
    return path.suffix.lower() in delimited.SUFFIXES + workbooks.SUFFIXES


def _has_table_name(path: Path, prefixes: Iterable[str] = ("",)) -> bool:
    keys = {name_key(path.stem).removeprefix(prefix) for prefix in prefixes}
    return path.name.lower() == "plant.toml" or (_is_readable(path) and bool(keys & _TABLE_KEYS))


def _part_of_plant(path: Path) -> str | None:
    suffix = path.suffix.lower()
    if suffix in workbooks.SUFFIXES and is_exported_workbook(path):
        return None
    if archives.is_archive(path):
        return "zip file" if any(map(_is_readable, map(Path, archives.names_in(path)))) else None
    tables = _tables_in(path.parent) if _is_readable(path) else []
    if _has_table_name(path) or path in tables or (suffix in (".csv", ".tsv") and tables):
        return "table" if _holds_data(path) else None
    if suffix in workbooks.SUFFIXES and _TABLE_KEYS & set(map(name_key, _sheet_names(path))):
        return "workbook"
    return None


def _holds_data(path: Path) -> bool:
    """Whether a file is neither empty, nor a database or a report with a table's name."""
    with path.open("rb") as file:
        start = file.read(32)
    return bool(start) and not start.lower().startswith(_OUTPUT_MARKS)


def _sheet_names(path: Path) -> list[str]:
    names: list[str] = []

    def choose_none(found: list[str]) -> list[str]:
        names.extend(found)
        return []

    try:
        workbooks.read_workbook(path, choose_none)
    except UnusableError:
        # A workbook that is too large or has a password may well be a plant.
        with path.open("rb") as file:
            if file.read(4) in (ZIP_MARK, XLS_MARK):
                return list(TABLES)
    return names
