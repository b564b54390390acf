"""Finding the tables of an export in files, folders and zip files."""

import hashlib
import os
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from erp.importing.cells.grid import Grid
from erp.importing.exports.notes import NOTES_FILE, Notes
from erp.importing.exports.reading.matching import Sheet
from erp.importing.faults import Findings, Place, UnusableError
from erp.importing.files import delimited, workbooks
from erp.importing.files.decoding import check_size

MAX_FILES = 1_000
_HIDDEN = (".", "~$", "__MACOSX")


class Gathering:
    """`headers` are the keys of all names that a mapping knows. They tell a file's separator."""

    def __init__(
        self, headers: Collection[str], encoding: str | None, findings: Findings, notes: Notes
    ) -> None:
        self._headers, self._encoding = headers, encoding
        self._findings, self._notes = findings, notes
        self._titles: dict[bytes, str] = {}
        self._count = 0
        self.sheets: list[Sheet] = []
        self.files: list[Path] = []

    def add(self, sources: list[Path]) -> None:
        names = [source.resolve().name for source in sources]
        for source, name in zip(sources, names, strict=True):
            title = source.as_posix() if names.count(name) > 1 else name
            try:
                if source.is_dir():
                    self._add_folder(source, f"{title}/" * (len(sources) > 1))
                elif source.is_file():
                    self._add_file(source, title)
                else:
                    raise UnusableError("there is no such file or folder. Check its path.")
            except (UnusableError, OSError) as error:
                self._refuse(str(source), error)

    def _add_folder(self, folder: Path, prefix: str) -> None:
        files = []
        for path in _files_in(folder):
            files.append(path)
            if self._count + len(files) > MAX_FILES:
                raise UnusableError(
                    f"holds more than {MAX_FILES:,} files, the limit. "
                    "Put the export in a folder of its own."
                )
        self._count += len(files)
        for path in files:
            self._add_file(path, prefix + path.relative_to(folder).as_posix())

    def _add_file(self, path: Path, title: str) -> None:
        self.files.append(path)
        suffix = path.suffix.lower()
        try:
            if not path.is_file():
                raise UnusableError("is not a file, or is a broken link. Put the table there.")
            if suffix not in delimited.SUFFIXES + workbooks.SUFFIXES:
                self._notes.left_out("Files that are neither CSV nor workbooks.", title)
            elif not self._is_copy(path, title):
                self._add_grids(self._grids(path), title)
        except (UnusableError, OSError) as error:
            self._refuse(title, error)

    def _is_copy(self, path: Path, title: str) -> bool:
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").digest()
        if digest in self._titles:
            self._notes.left_out("Copies of other files.", f"{title} (of {self._titles[digest]})")
            return True
        self._titles[digest] = title
        return False

    def _grids(self, path: Path) -> Iterable[Grid]:
        if path.suffix.lower() in workbooks.SUFFIXES:
            return workbooks.read_workbook(path, lambda names: names).values()
        return [delimited.read_delimited(path, self._headers, self._encoding)]

    def _add_grids(self, grids: Iterable[Grid], title: str) -> None:
        filled = [grid for grid in grids if grid.rows]
        if not filled:
            self._notes.left_out("Empty files.", title)
        self.sheets += (Sheet(replace(g, place=Place(title, g.place.sheet))) for g in filled)

    def _refuse(self, title: str, error: Exception) -> None:
        if isinstance(error, OSError):
            cause = f"cannot be read ({error.strerror}). Check your rights, and close it elsewhere."
        else:
            cause = str(error)
        self._findings.refuse(Place(title, row=getattr(error, "row", None)), cause)


def _files_in(folder: Path) -> Iterator[Path]:
    """Below the folder too, but not in hidden folders, nor in plants that an import wrote."""

    def fail(error: OSError) -> None:
        raise error

    for root, folders, names in os.walk(folder, onerror=fail):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(_HIDDEN) and not Path(root, name, NOTES_FILE).is_file()
        )
        yield from (Path(root, name) for name in sorted(names) if not name.startswith(_HIDDEN))
