"""Tables in workbooks. The format is told from the content, whatever the file's ending."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from erp.importing.cells.grid import Grid
from erp.importing.faults import UnusableError
from erp.importing.files.decoding import XLS_MARK, ZIP_MARK, check_size
from erp.importing.files.ods import read_ods
from erp.importing.files.sheets import Sheet
from erp.importing.files.xls import XlsBook
from erp.importing.files.xlsx import XlsxBook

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
        return {sheet.name: sheet.grid(path.name) for sheet in sheets}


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


def _xls_sheets(path: Path, choose: Choose) -> Iterable[Sheet]:
    book = XlsBook(path)
    return map(book.read, choose(book.sheet_names))


def _zipped_sheets(path: Path, choose: Choose) -> Iterable[Sheet]:
    data = path.read_bytes()
    with ZipFile(BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            _check_unpacked(archive, lambda part: True)
            sheets = read_ods(archive)
            return [sheets[name] for name in choose(list(sheets))]
        _check_unpacked(archive, lambda part: part.startswith(("xl/workbook.", "xl/_rels/")))
        book = XlsxBook(archive, data)
        if not book.parts:
            raise UnusableError(_NO_WORKBOOK)
        chosen = choose(list(book.parts))
        unread = {part.lower() for name, part in book.parts.items() if name not in chosen}
        unread -= {book.parts[name].lower() for name in chosen}
        _check_unpacked(archive, lambda part: part not in unread)
        return book.read(chosen, unread)


def _check_unpacked(archive: ZipFile, is_read: Callable[[str], bool]) -> None:
    parts = [part for part in archive.infolist() if is_read(part.filename.lower())]
    check_size(sum(part.file_size for part in parts))
    # zipfile stops at a part's declared size and fails its checksum if that was a lie.
    for part in parts:
        with archive.open(part) as file:
            while file.read(1 << 20):
                pass
