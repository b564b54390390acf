"""Finding the tables of an export in files, folders and zip files."""

import hashlib
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from db.limits import MAX_UNPACKED_BYTES
from erp.importing.cells.grid import Grid
from erp.importing.exports.notes import NOTES_FILE, Notes
from erp.importing.exports.reading.matching import ExportSheet
from erp.importing.exports.writing.texts import text_grid
from erp.importing.faults import Findings, Place, PlantError, UnusableError
from erp.importing.files import delimited, grids
from erp.importing.files.archives import is_archive, unpacked

MAX_FILES = 1_000
_HIDDEN = (".", "~$", "__MACOSX")


class Gathering:
    """Collects an export's tables in `sheets`, and the paths that they came from in `files`.

    `headers` are the keys of all names that a mapping knows. They tell a file's separator.
    """

    def __init__(
        self, headers: Collection[str], encoding: str | None, findings: Findings, notes: Notes
    ) -> None:
        self._headers, self._encoding = headers, encoding
        self._findings, self._notes = findings, notes
        self._titles: dict[bytes, str] = {}
        self._count = self._bytes = 0
        self.sheets: list[ExportSheet] = []
        self.files: list[Path] = []

    def add_texts(self, texts: Mapping[str, str]) -> None:
        """Take in the text of CSV files that are not on disk, by their names."""
        for title, text in texts.items():
            self.sheets.append(ExportSheet(text_grid(text, Place(title))))

    def add(self, sources: list[Path]) -> None:
        """Take in every table of these files, folders and zip files."""
        names = [source.resolve().name for source in sources]
        for source, name in zip(sources, names, strict=True):
            title = source.as_posix() if names.count(name) > 1 else name
            try:
                if source.is_dir():
                    self._add_folder(source, f"{title}/" if len(sources) > 1 else "")
                elif is_archive(source):
                    self._add_zip(source, f"{title}/" if len(sources) > 1 else "")
                elif source.is_file():
                    self._add_file(source, title)
                else:
                    raise UnusableError("there is no such file or folder. Check its path.")
            except (UnusableError, OSError) as error:
                self._refuse(str(source), error)

    def _add_zip(self, path: Path, prefix: str) -> None:
        self.files.append(path)
        with unpacked(path) as folder:
            self._add_folder(folder, prefix, zips=False)

    def _add_folder(self, folder: Path, prefix: str, *, zips: bool = True) -> None:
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
            title = prefix + path.relative_to(folder).as_posix()
            try:
                if zips and is_archive(path):
                    self._add_zip(path, f"{title}/")
                else:
                    self._add_file(path, title)
            except (UnusableError, OSError) as error:
                self._refuse(title, error)

    def _add_file(self, path: Path, title: str) -> None:
        self.files.append(path)
        suffix = path.suffix.lower()
        if suffix not in grids.SUFFIXES:
            self._notes.left_out("Files that are neither CSV nor workbooks.", title)
            return
        if not path.is_file():
            raise UnusableError("is not a file, or is a broken link. Put the table there.")
        self._bytes += path.stat().st_size
        if self._bytes > MAX_UNPACKED_BYTES:
            cause = f"takes the export over the limit of {MAX_UNPACKED_BYTES // 10**6:,} MB in all."
            raise PlantError([Place(title).fault(f"{cause} Leave out what ppc does not read.")])
        if self._is_copy(path, title):
            return
        if suffix in delimited.SUFFIXES:
            self._add_grids([delimited.read_delimited(path, self._headers, self._encoding)], title)
        else:
            self._add_grids(grids.read_grids(path), title)

    def _is_copy(self, path: Path, title: str) -> bool:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").digest()
        if digest in self._titles:
            self._notes.left_out("Copies of other files.", f"{title} (of {self._titles[digest]})")
            return True
        self._titles[digest] = title
        return False

    def _add_grids(self, found: Iterable[Grid], title: str) -> None:
        filled = [grid for grid in found if grid.rows]
        if not filled:
            self._notes.left_out("Empty files.", title)
        self.sheets += (ExportSheet(replace(g, place=Place(title, g.place.sheet))) for g in filled)

    def _refuse(self, title: str, error: Exception) -> None:
        if isinstance(error, OSError):
            cause = f"cannot be read ({error.strerror}). Check your rights, and close it elsewhere."
        else:
            cause = str(error)
        self._findings.refuse(Place(title, row=getattr(error, "row", None)), cause)


def _files_in(folder: Path) -> Iterator[Path]:
    """List the files in and below a folder, but for hidden folders and imported plants."""

    def fail(error: OSError) -> None:
        raise error

    for root, folders, names in os.walk(folder, onerror=fail):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(_HIDDEN) and not Path(root, name, NOTES_FILE).is_file()
        )
        yield from (Path(root, name) for name in sorted(names) if not name.startswith(_HIDDEN))
