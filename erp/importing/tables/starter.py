"""Writing the small plant, or the sample export, that a planner starts from."""

import csv
import datetime as dt
import os
import re
import tomllib
from collections.abc import Collection, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import scenarios
from db.errors import InputError, StorageError
from db.storage.drafts import draft_folder
from db.storage.locks import check_not_in_use
from erp.importing.cells.grid import name_key
from erp.importing.cells.kinds import Date, Identifier, Number
from erp.importing.files import delimited, workbooks
from erp.importing.tables.schema import TABLES

_STARTER = scenarios.FOLDER / "starter"
_ODOO = scenarios.FOLDER / "odoo"


def init_plant(path: str | os.PathLike[str], *, odoo: bool = False, force: bool = False) -> Path:
    """Write the starter plant, a small and commented one to edit into your own.

    Args:
        path: A folder for its CSV files, or a workbook whose name ends in `.xlsx`.
        odoo: Write a folder with a sample export from Odoo instead, to try `import_plant` on.
        force: Replace files of the same names. All other files stay.

    Returns:
        The path that was written.

    Raises:
        InputError: A file exists and `force` is not given, a file is in use, or `path` names
            another kind of file.
        StorageError: The files could not be written.

    Examples:
        >>> erp.check(erp.init("shop")).ok
        True
    """
    target = Path(path)
    suffix = target.suffix.lower()
    is_file = suffix in delimited.SUFFIXES + workbooks.SUFFIXES
    if odoo:
        if is_file:
            raise InputError(f"{target}: the sample export is several files. Name a folder.")
        files = {target / file.name: file.read_bytes() for file in sorted(_ODOO.glob("*.csv"))}
    elif suffix == ".xlsx":
        files = {target: _workbook()}
    elif is_file:
        raise InputError(f"{target}: ppc init writes a folder or an .xlsx workbook. Name one.")
    else:
        names = [*(f"{table}.csv" for table in TABLES), "plant.toml"]
        files = {target / name: (_STARTER / name).read_bytes() for name in names}
    try:
        for file in files:
            if file.is_dir() or any(parent.is_file() for parent in file.parents):
                raise InputError(f"{target}: a file or folder is in the way. Choose another path.")
            if os.path.lexists(file) and not force:
                raise InputError(f"{file} exists. Choose another path, or replace it with --force.")
            check_not_in_use(file)
        with draft_folder(target.parent if suffix == ".xlsx" else target) as drafts:
            for file, content in files.items():
                (drafts / file.name).write_bytes(content)
            for file in files:
                (drafts / file.name).replace(file)  # a link is replaced, not written through
    except OSError as error:
        message = f"{target} cannot be written ({error.strerror}). Choose another path."
        raise StorageError(message) from error
    return target


def _workbook() -> bytes:
    content = BytesIO()
    import xlsxwriter  # every command loads this module, and few write a workbook

    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, table in TABLES.items():
            lines = (_STARTER / f"{name}.csv").read_text("utf-8").splitlines()
            remarks = [line.lstrip("# ") for line in lines if line.startswith("#")]
            header, *rows = csv.reader(lines[len(remarks) :])
            kinds = [getattr(table.columns.get(name_key(cell)), "kind", None) for cell in header]
            typed = [[_typed(*pair) for pair in zip(kinds, row, strict=True)] for row in rows]
            identifiers = [i for i, kind in enumerate(kinds) if isinstance(kind, Identifier)]
            _add_sheet(book, name, remarks, header, typed, identifiers)
        toml = (_STARTER / "plant.toml").read_text("utf-8")
        notes = dict(re.findall(r"^(\w+) = .*?# (.*)$", toml, re.MULTILINE))
        settings = [[name, value, notes[name]] for name, value in tomllib.loads(toml).items()]
        remarks = re.findall("^# (.*)$", toml, re.MULTILINE)
        _add_sheet(book, "settings", remarks, ["setting", "value", "note"], settings, ())
    return content.getvalue()


def _typed(kind: object, text: str) -> object:
    if not text:
        return None
    if isinstance(kind, Date):
        return dt.date.fromisoformat(text)
    # Demand's columns of weeks have no kind of their own.
    return float(text) if isinstance(kind, Number) or (kind is None and text.isdigit()) else text


def _add_sheet(
    book: Any,
    name: str,
    remarks: Sequence[str],
    header: Sequence[str],
    rows: Sequence[Sequence[object]],
    identifiers: Collection[int],
) -> None:
    sheet = book.add_worksheet(name)
    # Formatted as text, a column keeps the zeros of an identifier such as 007 when it is typed.
    text, date = (book.add_format({"num_format": code}) for code in ("@", "yyyy-mm-dd"))
    for column, cells in enumerate(zip(header, *rows, strict=True)):
        width = max(len(str(cell or "")) for cell in cells) + 3
        sheet.set_column(column, column, width, text if column in identifiers else None)
    sheet.write_column(0, 0, remarks, book.add_format({"italic": True, "font_color": "#595959"}))
    sheet.write_row(len(remarks), 0, header, book.add_format({"bold": True, "bottom": 1}))
    for number, row in enumerate(rows, len(remarks) + 1):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, date if isinstance(cell, dt.date) else None)
    sheet.freeze_panes(len(remarks) + 1, 0)
