"""The sheets of an .xlsx file: calamine's reading, put right by a survey of the XML.

calamine gives error cells and formulas without a result as empty, which would pass for defaults.
It also lays a sheet out in full, so it is handed a sparse one without its empty rows and columns.
"""

import posixpath
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from html import escape
from io import BytesIO
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from erp.importing.cells.grid import NOT_CALCULATED, Padded, Unreadable, column_letters
from erp.importing.files.sheets import Merge, Sheet, as_month, check_cells, shows_month

_BUILT_IN_FORMATS: dict[str | None, str] = {"17": "mmm-yy"}
_SPARE_CELLS = 100_000  # empty ones that are cheaper to lay out than to take out


@dataclass
class _Survey:
    """What a pass over a sheet's XML finds: where its cells lie, and which need correcting."""

    rows: set[int] = field(default_factory=set)  # that are filled, as are the columns
    columns: set[int] = field(default_factory=set)
    corrections: dict[tuple[int, int], object] = field(default_factory=dict)
    months: list[tuple[int, int]] = field(default_factory=list)

    @property
    def area(self) -> int:
        return (max(self.rows, default=0) + 1) * (max(self.columns, default=0) + 1)

    @property
    def is_sparse(self) -> bool:
        return self.area > 2 * len(self.rows) * len(self.columns) + _SPARE_CELLS


@cache
def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


@cache
def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _xml(element: Element) -> str:
    tag, inner = _local(element.tag), "".join(map(_xml, element))
    spaces = ' xml:space="preserve"' if tag == "t" else ""
    return f"<{tag}{spaces}>{escape(element.text or '')}{inner}</{tag}>"


def _position(address: str) -> tuple[int, int]:
    letters = address.rstrip("0123456789")
    return int(address[len(letters) :]) - 1, _column(letters)


class XlsxBook:
    """An opened .xlsx workbook, whose sheets are read only when they are asked for."""

    def __init__(self, archive: ZipFile, data: bytes) -> None:
        self._archive, self._data = archive, data
        self._names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def _elements(self, part: str, tag: str) -> Iterator[Element]:
        if part.lower() not in self._names:
            return
        with self._archive.open(self._names[part.lower()]) as file:
            for _, element in iterparse(file):
                if _local(element.tag) == tag:
                    yield element
                    element.clear()
                elif _local(element.tag) == "row":
                    element.clear()

    @cached_property
    def parts(self) -> dict[str, str]:
        """Each sheet's part, by the sheet's name."""
        targets = {
            link.get("Id"): posixpath.join("/xl", link.get("Target", "").removeprefix("xl/"))
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        sheets = {}
        for sheet in self._elements("xl/workbook.xml", "sheet"):
            link = next((value for key, value in sheet.items() if _local(key) == "id"), None)
            sheets[sheet.get("name", "")] = posixpath.normpath(targets[link]).lstrip("/")
        return sheets

    @cached_property
    def _never_calculated(self) -> bool:
        """Whether the formulas' stored results are not to be trusted.

        Programs that cannot calculate store 0 for each formula, and ask the reader to.
        """
        options = self._elements("xl/workbook.xml", "calcPr")
        return any(option.get("fullCalcOnLoad") in ("1", "true") for option in options)

    @cached_property
    def _formats(self) -> dict[str | None, str]:
        """Each number format, by the number of the style."""
        codes = _BUILT_IN_FORMATS | {
            entry.get("numFmtId"): entry.get("formatCode", "")
            for entries in self._elements("xl/styles.xml", "numFmts")
            for entry in entries
        }
        return {
            str(number): codes.get(style.get("numFmtId"), "")
            for styles in self._elements("xl/styles.xml", "cellXfs")
            for number, style in enumerate(styles)
        }

    @cached_property
    def _padding_formats(self) -> dict[str | None, str]:
        return {style: code for style, code in self._formats.items() if set(code) == {"0"}}

    def read(self, names: Sequence[str], unread_parts: Collection[str]) -> list[Sheet]:
        """Read the sheets of these names. `unread_parts` are those of all others in the zip."""
        surveys = {name: self._survey(name) for name in names}
        dense = {
            self.parts[name].lower(): self._without_gaps(name, survey)
            for name, survey in surveys.items()
            if survey.is_sparse
        }
        data = self._repacked(dense | dict.fromkeys(unread_parts, "")) if dense else self._data
        with CalamineWorkbook.from_filelike(BytesIO(data)) as book:
            return [self._sheet(book.get_sheet_by_name(name), surveys[name]) for name in surveys]

    def _sheet(self, read: Any, survey: _Survey) -> Sheet:
        rows = read.to_python(skip_empty_area=False)
        if survey.is_sparse:
            sheet, columns = (
                Sheet(read.name, merges=self._merges(read.name)),
                sorted(survey.columns),
            )
            for row, cells in zip(sorted(survey.rows), rows, strict=False):
                for column, cell in zip(columns, cells, strict=False):
                    if cell != "":
                        sheet.put(row, column, cell)
        else:
            sheet = Sheet(read.name, dict(enumerate(rows)), read.merged_cell_ranges or [])
        for row, column in survey.months:
            sheet.put(row, column, as_month(sheet.cell(row, column)))
        for (row, column), cell in survey.corrections.items():
            sheet.put(row, column, cell)
        return sheet

    def _filled_cells(self, sheet: str) -> Iterator[tuple[int, int, Element]]:
        row = -1
        for cells in self._elements(self.parts[sheet], "row"):
            row, column = int(cells.get("r", row + 2)) - 1, -1
            for cell in cells:
                row, column = _position(at) if (at := cell.get("r")) else (row, column + 1)
                if len(cell):
                    yield row, column, cell

    def _survey(self, sheet: str) -> _Survey:
        survey = _Survey()
        month_styles = {style for style, code in self._formats.items() if shows_month(code)}
        for row, column, cell in self._filled_cells(sheet):
            survey.rows.add(row)
            survey.columns.add(column)
            if correction := self._correction(cell):
                survey.corrections[row, column] = correction
            elif cell.get("s") in month_styles:
                survey.months.append((row, column))
        filled = len(survey.rows) * len(survey.columns)
        check_cells(sheet, filled if survey.is_sparse else survey.area)
        return survey

    def _without_gaps(self, sheet: str, survey: _Survey) -> str:
        numbers = {row: number for number, row in enumerate(sorted(survey.rows), 1)}
        letters = {column: column_letters(n) for n, column in enumerate(sorted(survey.columns))}
        rows: dict[int, list[str]] = {number: [] for number in numbers.values()}
        for row, column, cell in self._filled_cells(sheet):
            marks = "".join(
                f' {key}="{escape(text)}"' for key, text in cell.items() if key in ("s", "t")
            )
            content = "".join(_xml(part) for part in cell if _local(part.tag) in ("v", "is"))
            rows[numbers[row]].append(
                f'<c r="{letters[column]}{numbers[row]}"{marks}>{content}</c>'
            )
        data = "".join(
            f'<row r="{number}">{"".join(cells)}</row>' for number, cells in rows.items()
        )
        return f"<worksheet><sheetData>{data}</sheetData></worksheet>"

    def _repacked(self, replaced: Mapping[str, str]) -> bytes:
        content = BytesIO()
        with ZipFile(content, "w") as copy:
            for key, name in self._names.items():
                copy.writestr(name, replaced[key] if key in replaced else self._archive.read(name))
        return content.getvalue()

    def _merges(self, sheet: str) -> list[Merge]:
        merged = self._elements(self.parts[sheet], "mergeCell")
        corners = [element.get("ref", "A1").split(":") for element in merged]
        return [(_position(ends[0]), _position(ends[-1])) for ends in corners]

    def _correction(self, cell: Element) -> Unreadable | Padded | None:
        parts = {_local(part.tag): part.text for part in cell}
        kind, value = cell.get("t", "n"), parts.get("v")
        if kind == "e":
            return Unreadable.error(value or "#N/A")
        if "f" in parts:
            empty_text = (kind == "str" and "v" in parts) or "is" in parts
            if (not value and not empty_text) or (value == "0" and self._never_calculated):
                return NOT_CALCULATED
        if kind == "n" and value and (code := self._padding_formats.get(cell.get("s"))):
            return Padded.shown_by(code, float(value))
        return None
