"""Change single cells of a CSV file or an xlsx workbook, and leave the rest as the user had it.

No library does this for a workbook: those that write one drop its charts, or the results of its
formulas, which ppc must read.
"""

import codecs
import csv
import io
import re
from collections.abc import Mapping
from html import escape
from zipfile import ZIP_DEFLATED, ZipFile

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from db.errors import InputError
from erp.importing import guard_text
from erp.importing.files.xlsx import XlsxBook

Value = str | float | None
# By the row's number from 1, its new values by column from 0. None deletes the row.
RowEdits = Mapping[int, Mapping[int, Value] | None]

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_SCHEMAS = "http://schemas.openxmlformats.org"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_ROW = re.compile(r'<row\b[^>]*?\br="(\d+)"[^>]*?(?:/>|>.*?</row>)', re.DOTALL)
_CELL = re.compile(r'<c\b[^>]*?\br="([A-Z]+\d+)"[^>]*?(?:/>|>.*?</c>)', re.DOTALL)


def edited_csv(
    data: bytes, edits: RowEdits, separator: str, encoding: str | None, decimal_mark: str
) -> bytes:
    """Give a text file's bytes with these edits, and all other rows exactly as they were.

    `encoding` counts only if the file is neither marked nor UTF-8.
    """
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    try:
        text = data[len(mark) :].decode(used := _MARKS.get(mark, "utf-8"))
    except UnicodeDecodeError:
        text = data.decode(used := encoding or "cp1252")
    ending = found[0] if (found := re.search(r"\r\n|\r|\n", text)) else "\r\n"
    lines = io.StringIO(text, newline="").readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, read = {}, 0
    for number, cells in enumerate(reader, 1):
        rows[number] = "".join(lines[read : reader.line_num]), cells
        read = reader.line_num
    width = max((max(own, default=0) + 1 for own in edits.values() if own), default=0)
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator=ending)
    for number in sorted({*rows, *edits}):
        raw, cells = rows.get(number, ("", []))
        if number not in edits:
            out.write(raw if raw.endswith(("\r", "\n")) else raw + ending)
        elif (values := edits[number]) is not None:
            cells += [""] * (width - len(cells))
            for column, value in values.items():
                is_text = value is None or isinstance(value, str)
                figure = "" if is_text else f"{value:.12f}".rstrip("0").rstrip(".")
                cells[column] = figure.replace(".", decimal_mark) or guard_text(str(value or ""))
            writer.writerow(cells)
    return mark + out.getvalue().encode(used)


def edited_workbook(data: bytes, sheet: str, edits: RowEdits) -> bytes:
    """An xlsx workbook with these edits to a sheet, which is added if it is missing."""
    with ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
        path = XlsxBook(archive, data).parts.get(sheet) or _add_sheet(parts, sheet)
    path = next(name for name in parts if name.lower() == path.lower())
    parts[path] = _edited_sheet(parts[path].decode(), edits).encode()
    out = io.BytesIO()
    with ZipFile(out, "w", ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


def _add_sheet(parts: dict[str, bytes], name: str) -> str:
    numbers = re.findall(rb'sheetId="(\d+)"', parts["xl/workbook.xml"])
    number = max(map(int, numbers)) + 1
    file = f"worksheets/ppc{number}.xml"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    additions = {
        "xl/workbook.xml": (
            "</sheets>",
            f'<sheet xmlns:r="{_RELATIONS}" name="{name}" sheetId="{number}" r:id="ppc{number}"/>',
        ),
        "xl/_rels/workbook.xml.rels": (
            "</Relationships>",
            f'<Relationship Id="ppc{number}" Type="{_RELATIONS}/worksheet" Target="{file}"/>',
        ),
        "[Content_Types].xml": (
            "</Types>",
            f'<Override PartName="/xl/{file}" ContentType="{kind}"/>',
        ),
    }
    for part, (end, element) in additions.items():
        parts[part] = parts[part].replace(end.encode(), (element + end).encode())
    empty = f'<worksheet xmlns="{_SCHEMAS}/spreadsheetml/2006/main"><sheetData/></worksheet>'
    parts[f"xl/{file}"] = empty.encode()
    return f"xl/{file}"


def _edited_sheet(xml: str, edits: RowEdits) -> str:
    """Give a sheet's XML with these edits.

    A deleted row is only emptied, as formulas elsewhere may count on the rows below it.
    """
    xml = re.sub(r"<sheetData\s*/>", "<sheetData></sheetData>", xml)
    xml = re.sub(r"<dimension\b[^>]*/>", "", xml)  # optional, and no longer true
    head, _, rest = xml.partition("<sheetData>")
    body, _, tail = rest.partition("</sheetData>")
    rows = {int(row[1]): row[0] for row in _ROW.finditer(body)}
    if not rest or len(rows) != len(re.findall(r"<row\b", body)):
        raise InputError("its sheets are written in a way that ppc cannot edit")
    for number, values in edits.items():
        old = rows.get(number, f'<row r="{number}">')
        cells = {xl_cell_to_rowcol(cell[1])[1]: cell[0] for cell in _CELL.finditer(old)}
        for column, value in (dict.fromkeys(cells) if values is None else values).items():
            if re.search(r"<f\b", before := cells.get(column, "")):
                raise InputError(f"a formula in row {number} would be lost")
            style = found[0] if (found := re.search(r' s="\d+"', before)) else ""
            cells[column] = _cell(f'<c r="{xl_col_to_name(column)}{number}"{style}', value)
        opening = re.sub(r' spans="[^"]*"', "", old[: old.index(">")]).removesuffix("/")
        rows[number] = f"{opening}>{''.join(cells[c] for c in sorted(cells))}</row>"
    return f"{head}<sheetData>{''.join(rows[n] for n in sorted(rows))}</sheetData>{tail}"


def _cell(opening: str, value: Value) -> str:
    if value is None:
        return f"{opening}/>"
    if isinstance(value, str):
        return f'{opening} t="inlineStr"><is><t xml:space="preserve">{escape(value)}</t></is></c>'
    return f"{opening}><v>{value!r}</v></c>"
