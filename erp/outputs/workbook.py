"""Tables as the sheets of a workbook.

XlsxWriter makes the workbook with its headers. It would take five times as long over the rows as
`SheetRows`, so those are put in afterwards.
"""

import datetime as dt
import re
import shutil
from collections.abc import Callable, Iterable, Sequence
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZipFile

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_range

from db.storage.database import Row
from erp.outputs.sheet_rows import SheetRows
from erp.results.catalog import ResultTable

SHEET_ROWS = 1_048_575  # under the header
_ROWS_AT_A_TIME = 10_000


class _Body(NamedTuple):
    rows: Path
    cells: str  # their range with the header, as A1:C9


def write_workbook(
    tables: Iterable[ResultTable], path: Path, wrote: Callable[[str, int], None]
) -> None:
    """Write each table as a sheet. One that is too long goes on in "name (2)" and so on.

    `wrote` is told the table and the number of rows, for each batch of them.
    """
    with TemporaryDirectory(dir=path.parent) as folder:
        frame = BytesIO()
        book = Workbook(frame, {"constant_memory": True, "tmpdir": folder})
        bold = book.add_format({"bold": True, "bottom": 1})
        styles = (book.add_format({"num_format": code}) for code in ("@", "yyyy-mm-dd"))
        writer = SheetRows(*(style._get_xf_index() for style in styles))
        bodies: dict[str, _Body] = {}
        for table in tables:
            for part, first in enumerate(range(0, len(table.rows) or 1, SHEET_ROWS), 1):
                rows = table.rows[first : first + SHEET_ROWS]
                sheet = book.add_worksheet(table.name if part == 1 else f"{table.name} ({part})")
                _lay_out(sheet, list(table.columns), rows, bold)
                name = f"sheet{len(bodies) + 1}.xml"
                body = _Body(Path(folder, name), xl_range(0, 0, len(rows), len(table.columns) - 1))
                bodies[f"xl/worksheets/{name}"] = body
                with body.rows.open("wb") as file:
                    for start in range(0, len(rows), _ROWS_AT_A_TIME):
                        batch = rows[start : start + _ROWS_AT_A_TIME]
                        file.write(writer.xml(batch, start + 2).encode())
                        wrote(table.name, len(batch))
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        _put_together(frame, bodies, path)


def _lay_out(sheet: Any, header: list[str], rows: Sequence[Row], bold: Any) -> None:
    for column, name in enumerate(header):
        sample = [row[column] for row in rows[:200] if isinstance(row[column], str | dt.date)]
        width = max(len(name) + 2, *(len(str(cell)) for cell in sample), 8)
        sheet.set_column(column, column, min(width + 2, 42))
        sheet.write_string(0, column, name, bold)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(header) - 1)


def _put_together(frame: BytesIO, bodies: dict[str, _Body], path: Path) -> None:
    with ZipFile(frame) as parts, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=4) as whole:
        for name in parts.namelist():
            if (body := bodies.get(name)) is None:
                whole.writestr(name, parts.read(name))
                continue
            head, end, tail = parts.read(name).partition(b"</sheetData>")
            head = re.sub(rb'(?<=<dimension ref=")[^"]*', body.cells.encode(), head, count=1)
            large = body.rows.stat().st_size > 0.9 * ZIP64_LIMIT
            with whole.open(name, "w", force_zip64=large) as sheet, body.rows.open("rb") as rows:
                sheet.write(head)
                shutil.copyfileobj(rows, sheet)
                sheet.write(end + tail)
