"""Sheets of an Excel 97-2003 file. Unlike calamine, xlrd tells an error cell from an empty one."""

import datetime as dt
import io
from pathlib import Path
from typing import Any

import xlrd  # type: ignore[import-untyped]

from erp.importing.cells.grid import Padded, Unreadable
from erp.importing.files.sheets import Sheet, as_month, shows_month

_END_OF_9999 = 2_958_466  # as a day number; those of the 1904 system are 1,462 lower


class XlsBook:
    """An opened .xls workbook, whose sheets are read only when they are asked for."""

    def __init__(self, path: Path) -> None:
        self._book = xlrd.open_workbook(
            file_contents=path.read_bytes(),
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        self.sheet_names: list[str] = self._book.sheet_names()

    def read(self, name: str) -> Sheet:
        """Read one sheet, with its dates, errors and leading zeros."""
        sheet = self._book.sheet_by_name(name)
        filled = (row for row in range(sheet.nrows) if sheet.row_len(row))
        rows = {row: [self._value(cell) for cell in sheet.row(row)] for row in filled}
        merges = [
            ((top, left), (below - 1, beyond - 1))
            for top, below, left, beyond in sheet.merged_cells
        ]
        return Sheet(name, rows, merges)

    def _value(self, cell: Any) -> object:
        book = self._book
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Unreadable.error(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if (
            cell.ctype == xlrd.XL_CELL_DATE
            and 0 <= cell.value < _END_OF_9999 - 1462 * book.datemode
        ):
            if "[h" in self._format(cell).lower() or cell.value <= 1:
                return dt.timedelta(milliseconds=round(cell.value * 86_400_000))
            date = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return as_month(date) if shows_month(self._format(cell)) else date
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return Padded.shown_by(self._format(cell), cell.value) or cell.value
        return cell.value

    def _format(self, cell: Any) -> str:
        entry = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        return (entry and entry.format_str) or ""
