"""Sheets of an Excel 97-2003 file. Unlike calamine, xlrd tells an error cell from an empty one."""

import datetime as dt
import io
from pathlib import Path
from typing import Any

import xlrd  # type: ignore[import-untyped]

from erp.importing.cells.grid import Padded, Unreadable

Merge = tuple[tuple[int, int], tuple[int, int]]


class XlsBook:
    def __init__(self, path: Path) -> None:
        self._book = xlrd.open_workbook(
            file_contents=path.read_bytes(),
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
        )
        self.sheet_names: list[str] = self._book.sheet_names()

    def read(self, name: str) -> tuple[list[list[object]], list[Merge]]:
        sheet = self._book.sheet_by_name(name)
        rows = [[self._value(cell) for cell in row] for row in sheet.get_rows()]
        return rows, [
            ((top, left), (below - 1, beyond - 1))
            for top, below, left, beyond in sheet.merged_cells
        ]

    def _value(self, cell: Any) -> object:
        book = self._book
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Unreadable.error(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
            if "[h" in self._format(cell).lower() or cell.value <= 1:
                return dt.timedelta(milliseconds=round(cell.value * 86_400_000))
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return Padded.shown_by(self._format(cell), cell.value) or cell.value
        return cell.value

    def _format(self, cell: Any) -> str:
        entry = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        return (entry and entry.format_str) or ""
