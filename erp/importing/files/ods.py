"""The sheets of an .ods file.

calamine lays every sheet out in full as it opens the file, and gives error cells as empty.
"""

import datetime as dt
import re
from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from erp.importing.cells import periods
from erp.importing.cells.grid import NOT_CALCULATED, Padded, Unreadable
from erp.importing.files.sheets import Sheet, as_month, check_cells

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/.]*[!?]?|Err:\d{3}")  # in any language
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


def read_ods(archive: ZipFile) -> dict[str, Sheet]:
    """Read all sheets of an opened .ods file, by name."""
    sheets: list[Sheet] = []
    row = 0
    with archive.open("content.xml") as file:
        for event, element in iterparse(file, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                # The limit on cells is for all sheets together.
                size = sheets[-1].size if sheets else 0
                sheets.append(Sheet(element.get(f"{_TABLE}name", ""), size=size))
                row = 0
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                _read_rows(sheets[-1], rows, element)
                row = rows.stop
                element.clear()
    return {sheet.name: sheet for sheet in sheets}


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _read_rows(sheet: Sheet, rows: range, cells: Element) -> None:
    columns = range(0)
    for cell in cells:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        if not (cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula") or len(cell)):
            continue
        if (value := _value(cell)) == "":
            continue
        check_cells(sheet.name, sheet.size + len(rows) * len(columns))
        for row, column in product(rows, columns):
            sheet.put(row, column, value)
        down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if down * across > 1:
            top, left = rows[0], columns[0]
            sheet.merges.append(((top, left), (top + down - 1, left + across - 1)))


def _value(cell: Element) -> object:
    paragraphs = cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_text, paragraphs))
    kind = cell.get(f"{_OFFICE}value-type")
    # Excel stores an error as the number 0, and only shows it as an error.
    if "error" in (cell.get(_CALC_TYPE), kind) or (
        kind not in (None, "string") and _ERROR.fullmatch(shown)
    ):
        return Unreadable.error(shown)
    if kind is None and not paragraphs and cell.get(f"{_TABLE}formula"):
        return NOT_CALCULATED
    if kind in ("float", "percentage", "currency"):
        number = float(cell.get(f"{_OFFICE}value", shown))
        padded = re.fullmatch(r"0\d+", shown) and Padded.shown_by("0" * len(shown), number)
        return padded or number
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value", "").lower() == "true"
    if kind == "date":
        moment = dt.datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", ""))
        date = moment if moment.time() != dt.time.min else moment.date()
        return as_month(date) if periods.month(shown) == moment.date().replace(day=1) else date
    if kind == "time" and (match := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = map(float, match.groups("0")[1:])
        duration = dt.timedelta(days, seconds, minutes=minutes, hours=hours)
        return -duration if match[1] else duration
    return cell.get(f"{_OFFICE}string-value", shown)


def _text(element: Element) -> str:
    if space := _SPACES.get(element.tag):
        return space * min(int(element.get(f"{_TEXT}c", 1)), 1_000)
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
