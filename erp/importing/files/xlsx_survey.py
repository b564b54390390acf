"""The survey of sheets in an .xlsx file."""

import posixpath
from collections.abc import Iterator
from functools import cache, cached_property
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from erp.importing.cells.grid import NOT_CALCULATED, Padded, Unreadable
from erp.importing.files.survey import Survey


@cache
def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


@cache
def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


class XlsxParts:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def _elements(self, part: str, tag: str) -> Iterator[Element]:
        if part.lower() not in self._names:
            return
        with self._archive.open(self._names[part.lower()]) as file:
            for _, element in iterparse(file):
                if _local(element.tag) == tag:
                    yield element
                    element.clear()

    @cached_property
    def sheets(self) -> dict[str, str]:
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
        """Programs that cannot calculate store 0 for each formula, and ask the reader to."""
        options = self._elements("xl/workbook.xml", "calcPr")
        return any(option.get("fullCalcOnLoad") in ("1", "true") for option in options)

    @cached_property
    def _padding_formats(self) -> dict[str | None, str]:
        """The formats such as 0000, by the number of the style."""
        codes = {
            entry.get("numFmtId"): entry.get("formatCode", "")
            for entries in self._elements("xl/styles.xml", "numFmts")
            for entry in entries
        }
        return {
            str(number): code
            for styles in self._elements("xl/styles.xml", "cellXfs")
            for number, style in enumerate(styles)
            if set(code := codes.get(style.get("numFmtId"), "")) == {"0"}
        }

    def survey(self, sheet: str) -> Survey:
        survey, row = Survey(sheet), -1
        for cells in self._elements(self.sheets[sheet], "row"):
            row, column = int(cells.get("r", row + 2)) - 1, -1
            for cell in cells:
                if address := cell.get("r"):
                    letters = address.rstrip("0123456789")
                    row, column = int(address[len(letters) :]) - 1, _column(letters)
                else:
                    column += 1
                if len(cell):
                    survey.reach(row, column)
                    if correction := self._correction(cell):
                        survey.corrections[row, column] = correction
        return survey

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
