"""Tables in workbooks. The format is told from the content, whatever the file's ending."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import product
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from erp.importing.cells.grid import MERGED, Grid, Row, is_blank
from erp.importing.faults import Place, UnusableError
from erp.importing.files.decoding import XLS_MARK, ZIP_MARK, check_size
from erp.importing.files.ods_survey import survey_ods
from erp.importing.files.survey import Survey
from erp.importing.files.xls import Merge, XlsBook
from erp.importing.files.xlsx_survey import XlsxParts

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_NO_WORKBOOK = (
    "is no xlsx, xls or ods workbook. Open it in a spreadsheet program and save it as one, "
    "or give the folder that holds the plant's CSV files."
)

Choose = Callable[[list[str]], list[str]]


def read_workbook(path: Path, choose: Choose) -> dict[str, Grid]:
    """The sheets that `choose` picks from all their names. No other sheet is read."""
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        mark = file.read(4)
    if mark not in (ZIP_MARK, XLS_MARK):
        raise UnusableError(_NO_WORKBOOK)
    with _damage_explained():
        sheets = _zipped_sheets(path, choose) if mark == ZIP_MARK else _xls_sheets(path, choose)
        return {
            survey.name: _grid(Place(path.name, survey.name), rows, merges, survey)
            for rows, merges, survey in sheets
        }


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except (UnusableError, KeyboardInterrupt, SystemExit, PermissionError):
        raise
    # The parsers raise all manner of errors on a broken file, and a Rust panic is no Exception.
    except BaseException as error:
        raise UnusableError(
            f"is damaged or protected by a password ({str(error)[:100] or type(error).__name__}). "
            "Open it in a spreadsheet program and save it again, without a password."
        ) from error


_Sheet = tuple[list[list[Any]], list[Merge], Survey]


def _xls_sheets(path: Path, choose: Choose) -> Iterator[_Sheet]:
    book = XlsBook(path)
    for name in choose(book.sheet_names):
        yield *book.read(name), Survey(name)


def _zipped_sheets(path: Path, choose: Choose) -> Iterator[_Sheet]:
    data = path.read_bytes()
    with ZipFile(BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            _check_unpacked(archive, lambda part: True)
            surveys = survey_ods(archive)
            chosen = choose(list(surveys))
        else:
            _check_unpacked(archive, lambda part: part.startswith(("xl/workbook.", "xl/_rels/")))
            parts = XlsxParts(archive)
            if not parts.sheets:
                raise UnusableError(_NO_WORKBOOK)
            chosen = choose(list(parts.sheets))
            unread = {part.lower() for name, part in parts.sheets.items() if name not in chosen}
            unread -= {parts.sheets[name].lower() for name in chosen}
            _check_unpacked(archive, lambda part: part not in unread)
            surveys = {name: parts.survey(name) for name in chosen}
    with CalamineWorkbook.from_filelike(BytesIO(data)) as book:
        for name in chosen:
            sheet = book.get_sheet_by_name(name)
            rows = sheet.to_python(skip_empty_area=False)
            yield rows, sheet.merged_cell_ranges or [], surveys[name]


def _check_unpacked(archive: ZipFile, is_read: Callable[[str], bool]) -> None:
    parts = [part for part in archive.infolist() if is_read(part.filename.lower())]
    check_size(sum(part.file_size for part in parts))
    # zipfile stops at a part's declared size and fails its checksum if that was a lie.
    for part in parts:
        with archive.open(part) as file:
            while file.read(1 << 20):
                pass


def _grid(place: Place, rows: list[list[Any]], merges: list[Merge], survey: Survey) -> Grid:
    for (row, column), cell in survey.corrections.items():
        rows += ([] for _ in range(row + 1 - len(rows)))
        rows[row] += [None] * (column + 1 - len(rows[row]))
        rows[row][column] = cell
    height = len(rows)
    for (top, left), (bottom, right) in merges:
        if top < height and left < len(rows[top]) and not is_blank(rows[top][left]):
            across = range(left, min(right + 1, len(rows[top])))
            for row, column in product(range(top, min(bottom + 1, height)), across):
                if column < len(rows[row]) and is_blank(rows[row][column]):
                    rows[row][column] = MERGED
    filled = (
        Row(number, cells)
        for number, cells in enumerate(rows, 1)
        if not all(cell is MERGED or is_blank(cell) for cell in cells)
    )
    return Grid(place, list(filled))
