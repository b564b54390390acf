"""A plant's files as the server holds them: it reads them, and saves pins and firm orders."""

import csv
import datetime as dt
import hashlib
import itertools
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import scenarios
from db.errors import InputError
from db.plant import Plant
from db.storage.drafts import draft_folder, writing
from erp.importing import PlantError, read_plant, save_plant
from erp.importing.cells.grid import Grid
from erp.importing.faults import Findings
from erp.importing.files import delimited
from erp.importing.files.grids import SUFFIXES
from erp.importing.loading import load
from erp.importing.origin import Origin
from erp.importing.tables.headers import find_header
from erp.importing.tables.schema import TABLES
from erp.importing.tables.settings import given_directly, typed_settings
from erp.importing.tables.sources import opened
from erp.serving.cell_edits import RowEdits, Value, edited_csv, edited_workbook

PLANTS = Path("plants")
_SAVED = ("open_orders", "pins")
_EDITABLE_WORKBOOKS = (".xlsx", ".xlsm")


class EditedMeanwhileError(InputError):
    """The plant's files are no longer those that were read."""


def unused_path(folder: Path, name: str, suffix: str = "") -> Path:
    """A place in `folder` that is called after `name`, and is not in use."""
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "plant"
    names = itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2)))
    return next(path for name in names if not (path := folder / f"{name}{suffix}").exists())


class PlantFiles:
    """A plant as it was read from `path`, with `settings` over its own."""

    def __init__(self, path: Path, settings: Mapping[str, Any]) -> None:
        self.path, self._settings = path, settings
        self._digests = self._read_digests()
        self.plant, self.warnings = read_plant(path, settings, ends_with_run=False)

    @property
    def is_editable(self) -> bool:
        """Whether saving changes these files. Otherwise it writes a copy under plants/."""
        if self.path.resolve().is_relative_to(scenarios.FOLDER.resolve()):
            return False
        return self.path.is_dir() or self.path.suffix.lower() in _EDITABLE_WORKBOOKS

    def edited_files(self) -> list[str]:
        """The names of the files that have changed, come or gone since they were read."""
        return sorted({name for name, _ in self._read_digests().items() ^ self._digests.items()})

    def save(self, plant: Plant) -> "PlantFiles":
        """Write the open orders and pins of `plant`, which has all the old orders in their places.

        The edit is first made on a copy, and that must read as `plant` does.
        """
        self._check_unedited()
        if not self.is_editable:
            return PlantFiles(self._write_copy(plant), self._settings)
        with writing(self.path):
            self._replace(self._tried_contents(plant))
        return PlantFiles(self.path, self._settings)

    def _files(self) -> list[Path]:
        if not self.path.is_dir():
            return [self.path] if self.path.is_file() else []
        return [
            path
            for path in self.path.iterdir()
            if path.suffix.lower() in (*SUFFIXES, ".toml") and path.is_file()
            if not path.name.startswith((".", "~$"))
        ]

    def _read_digests(self) -> dict[str, bytes]:
        digests = {}
        for path in self._files():
            try:
                with path.open("rb") as file:
                    digests[path.name] = hashlib.file_digest(file, "sha256").digest()
            except OSError:  # reading the plant explains this, if the file matters
                digests[path.name] = b""
        return digests

    def _check_unedited(self) -> None:
        if names := self.edited_files():
            raise EditedMeanwhileError(
                f"Nothing was saved, because {', '.join(names)} changed after ppc had read the "
                'plant. Choose "Plan again", which reads the files and keeps your moves. '
                "Then save."
            )

    def _write_copy(self, plant: Plant) -> Path:
        target = unused_path(PLANTS, plant.name)
        own = load(self.path, {}).plant or plant  # without the settings of this session
        own = Plant(
            **{n: getattr(plant if n in _SAVED else own, n) for n in TABLES}, settings=own.settings
        )
        save_plant(own, target)
        return target

    def _tried_contents(self, plant: Plant) -> dict[Path, bytes]:
        cause = "the edited files would not read as the plan has them"
        for decimal_mark in ".,":
            try:
                contents = self._contents(plant, decimal_mark)
                with TemporaryDirectory(prefix="ppc-") as folder:
                    for path in self._files():
                        shutil.copyfile(path, Path(folder, path.name))
                    for path, content in contents.items():
                        Path(folder, path.name).write_bytes(content)
                    copy = Path(folder, "" if self.path.is_dir() else self.path.name)
                    read = load(copy, self._settings).valid_plant()
                if read.open_orders == plant.open_orders and set(read.pins) == set(plant.pins):
                    return contents
            except PlantError as error:
                cause = f"the edited files would have a fault ({error.faults[0]})"
            except (InputError, UnicodeError, csv.Error) as error:
                cause = str(error)
        raise InputError(
            f"Nothing was saved to {self.path}, because {cause}. Enter the rows by hand, or keep "
            "open_orders and pins as plain tables with nothing else in them."
        )

    def _contents(self, plant: Plant, decimal_mark: str) -> dict[Path, bytes]:
        """The new content of each file that changes, that of the open orders first."""
        origin, contents = load(self.path, self._settings).origin, dict[Path, bytes]()
        with opened(self.path, Origin()) as source:
            given = source.settings(None) | given_directly(_reading(self._settings), Findings())
            encoding = typed_settings(given, Origin())[1].encoding
            grids = {name: source.grid(name, encoding) for name in _SAVED}
        for name, grid in grids.items():
            old, new = getattr(self.plant, name), getattr(plant, name)
            if old == new:
                continue
            sheet = _TableEdits(name, grid, origin.rows.get(name, []))
            edits = sheet.edits(old, new) if name == "open_orders" else sheet.pin_edits(old, new)
            path = self.path
            if self.path.is_dir():
                path /= grid.place.file if grid else f"{name}.csv"
            data = contents.get(path) or (path.read_bytes() if path.exists() else b"")
            if path.suffix.lower() in delimited.SUFFIXES:
                separator = (grid and grid.separator) or ","
                contents[path] = edited_csv(data, edits, separator, encoding, decimal_mark)
            elif path.suffix.lower() in _EDITABLE_WORKBOOKS:
                contents[path] = edited_workbook(data, (grid and grid.place.sheet) or name, edits)
            else:
                raise InputError(f"ppc cannot edit a file like {path.name}")
        return contents

    def _replace(self, contents: Mapping[Path, bytes]) -> None:
        """Rename each new file into place, and put the first back if the second fails.

        Between the two, the plant has the orders but not yet their pins, which is a valid plant
        too.
        """
        folder = self.path if self.path.is_dir() else self.path.parent
        with draft_folder(folder) as drafts:
            for path, content in contents.items():
                (drafts / path.name).write_bytes(content)
                if path.exists():
                    shutil.copymode(path, drafts / path.name)
                    shutil.copy2(path, drafts / f"{path.name}.old")
            self._check_unedited()
            done = []
            try:
                for path in contents:
                    (drafts / path.name).replace(path.resolve())
                    done.append(path)
            except BaseException:
                for path in done:
                    if (old := drafts / f"{path.name}.old").exists():
                        old.replace(path.resolve())
                    else:
                        path.unlink()
                raise


def _reading(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key == "encoding"}


class _TableEdits:
    """Where a table's header and records lie in its file, and the edits that are to be made."""

    def __init__(self, name: str, grid: Grid | None, record_rows: Sequence[int]) -> None:
        self._table, self._record_rows = TABLES[name], record_rows
        header = find_header(grid, self._table, Findings()) if grid and grid.rows else None
        rows = grid.rows if grid else []
        self._header_row = header.row.number if header else 1
        self._columns = {c.field: place for place, c in header.known.items()} if header else {}
        self._width = max((len(row.cells) for row in rows), default=0)
        self._last_row = max((row.number for row in rows), default=1)
        self._edits: dict[int, dict[int, Value] | None] = {}

    def edits(self, old: Sequence[Any], new: Sequence[Any]) -> RowEdits:
        """Give the edits for records that keep their places, with new ones at the end."""
        for row, before, after in itertools.zip_longest(self._record_rows, old, new):
            self._change(row, before, after)
        return self._edits

    def pin_edits(self, old: Sequence[Any], new: Sequence[Any]) -> RowEdits:
        """Give the edits for pins, each of which is known by its order and step."""
        wanted = {(pin.order, pin.step): pin for pin in new}
        for row, pin in zip(self._record_rows, old, strict=True):
            self._change(row, pin, wanted.pop((pin.order, pin.step), None))
        for pin in wanted.values():
            self._change(None, None, pin)
        return self._edits

    def _change(self, row: int | None, old: Any, new: Any) -> None:
        if row is None:
            row = self._last_row = self._last_row + 1
        if new is None:
            self._edits[row] = None
            return
        for field, value in vars(new).items():
            if value != (getattr(old, field) if old else self._table.defaults.get(field)):
                self._set(row, self._column(field), _value(value))

    def _column(self, field: str) -> int:
        if field not in self._columns:
            self._columns[field], self._width = self._width, self._width + 1
            self._set(self._header_row, self._columns[field], field)
        return self._columns[field]

    def _set(self, row: int, column: int, value: Value) -> None:
        self._edits[row] = (self._edits.get(row) or {}) | {column: value}


def _value(value: object) -> Value:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dt.date):
        return value.isoformat()
    return value if value is None or isinstance(value, int | float) else str(value)
