"""Tables as the sheets of a workbook. Text is never taken for a formula, a link or a number."""

import datetime as dt
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from db.storage.database import Row
from erp.results.catalog import Table

SHEET_ROWS = 1_048_575  # under the header


class _Exact(float):
    """XlsxWriter keeps 16 digits, and a plant that is to give the same result may need all 17."""

    def __format__(self, spec: str) -> str:
        return repr(float(self))


def write_workbook(tables: Iterable[Table], path: Path) -> None:
    """A table that is too long for a sheet goes on in "name (2)" and so on."""
    book = Workbook(path, {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True})
    formats = {
        "header": book.add_format({"bold": True, "bottom": 1}),
        "text": book.add_format({"num_format": "@"}),
        "date": book.add_format({"num_format": "yyyy-mm-dd"}),
    }
    for table in tables:
        for part, first in enumerate(range(0, len(table.rows) or 1, SHEET_ROWS), 1):
            sheet = book.add_worksheet(table.name if part == 1 else f"{table.name} ({part})")
            _fill(sheet, list(table.columns), table.rows[first : first + SHEET_ROWS], formats)
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _fill(sheet: Any, header: list[str], rows: Sequence[Row], formats: dict[str, Any]) -> None:
    for column, name in enumerate(header):
        sample = [row[column] for row in rows[:200] if isinstance(row[column], str | dt.date)]
        width = max(len(name) + 2, *(len(str(cell)) for cell in sample), 8)
        sheet.set_column(column, column, min(width + 2, 42))
        sheet.write_string(0, column, name, formats["header"])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(header) - 1)
    for line, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            if cell is None or cell == "":
                continue
            if isinstance(cell, bool):
                sheet.write_boolean(line, column, cell)
            elif isinstance(cell, float):
                sheet.write_number(line, column, _Exact(cell))
            elif isinstance(cell, int) and abs(cell) < 10**15:  # a longer one would lose digits
                sheet.write_number(line, column, cell)
            elif isinstance(cell, dt.date):
                sheet.write_datetime(line, column, cell, formats["date"])
            else:
                sheet.write_string(line, column, str(cell), formats["text"])
