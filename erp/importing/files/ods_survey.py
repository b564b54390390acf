"""The survey of sheets in an .ods file."""

import re
from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from erp.importing.cells.grid import MERGED, NOT_CALCULATED, Padded, Unreadable
from erp.importing.files.survey import Survey

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def survey_ods(archive: ZipFile) -> dict[str, Survey]:
    """Of all sheets, since calamine lays them all out as it opens the file."""
    surveys: list[Survey] = []
    row = 0
    with archive.open("content.xml") as file:
        for event, element in iterparse(file, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                surveys.append(Survey(element.get(f"{_TABLE}name", "")))
                row = 0
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                _survey_rows(surveys[-1], rows, element)
                row = rows.stop
                element.clear()
    return {survey.name: survey for survey in surveys}


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _survey_rows(survey: Survey, rows: range, cells: Element) -> None:
    columns = range(0)
    for cell in cells:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        if not (cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula")):
            continue
        down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        survey.reach(rows[-1] + down - 1, columns[-1] + across - 1)
        if correction := _correction(cell):
            survey.corrections.update(dict.fromkeys(product(rows, columns), correction))
        for below, beside in product(range(down), range(across)):
            if below or beside:
                survey.corrections[rows[0] + below, columns[0] + beside] = MERGED


def _correction(cell: Element) -> Unreadable | Padded | None:
    paragraph = cell.find(_PARAGRAPH)
    shown = "" if paragraph is None else "".join(paragraph.itertext())
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(_CALC_TYPE) == "error":
        return Unreadable.error(shown)
    if kind is None and paragraph is None:
        return NOT_CALCULATED
    if kind == "float" and re.fullmatch(r"0\d+", shown):
        return Padded.shown_by("0" * len(shown), float(cell.get(f"{_OFFICE}value", shown)))
    return None
