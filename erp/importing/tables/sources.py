"""Finding a plant's tables in a folder, a workbook or a zip file."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import scenarios
from erp.importing.cells.grid import Grid, name_key
from erp.importing.faults import Place, PlantError, UnusableError
from erp.importing.files import archives, delimited, journal, workbooks
from erp.importing.files.grids import SUFFIXES, read_grids
from erp.importing.origin import Origin
from erp.importing.tables import likeness
from erp.importing.tables.schema import TABLES
from erp.importing.tables.settings import SETTINGS_HEADERS, Given, given_in_grid, given_in_toml
from erp.wording import did_you_mean

_NAMES = {name_key(name): name for name in (*TABLES, "settings")}
_TOML = "plant.toml"
_GLANCE_BYTES, _GLANCE_FILES = 300_000, 20  # how much that is not read is still looked into
_ONE_OF = {"demand": ["date or week"], "routings": ["segment or machine"]}


def locate(source: str | os.PathLike[str]) -> Path:
    """Find a plant's path. One that exists comes before a shipped plant of the same name."""
    text = os.fspath(source)
    path = Path(os.path.expanduser(text))  # noqa: PTH111  pathlib's raises on an unknown user
    if text and os.path.exists(path):  # noqa: PTH110  pathlib's raises on too long a name
        return path
    shipped = sorted(items.parent.name for items in scenarios.FOLDER.glob("*/items.csv"))
    if text in shipped:
        return scenarios.FOLDER / text
    message = (
        f"there is no such folder or workbook.{did_you_mean(text, shipped)} "
        f"Give the path of one, or a shipped plant: {', '.join(shipped)}."
    )
    raise PlantError([Place(text or '""').fault(message)])


@contextmanager
def opened(path: Path, origin: Origin) -> Iterator["TableFiles"]:
    """Open a plant's folder, its workbook, or a zip file that holds either or its files."""
    with ExitStack() as stack:
        inner = path
        try:
            if archives.is_archive(path):
                inner = stack.enter_context(archives.unpacked(path))
                files = list(inner.iterdir())
                if len(files) == 1 and files[0].suffix.lower() in workbooks.SUFFIXES:
                    inner = files[0]
            source = TableFiles(inner, path.resolve().name if path.is_dir() else path.stem, origin)
        except (UnusableError, OSError) as error:
            raise PlantError([Place(path.name or str(path)).fault(_explained(error))]) from error
        yield source


class TableFiles:
    """The tables of one plant. Settings are read first, as they say how to read the rest."""

    def __init__(self, path: Path, name: str, origin: Origin) -> None:
        self._path, self.name, self._origin = path, name, origin
        self._files: dict[str, Path] = {}
        self._grids: dict[str, Grid] = {}
        self._toml: Path | None = None
        self._unnoticed: list[Place] = []  # neither read nor warned of
        if path.is_dir():
            self._list_folder()
        elif path.is_file():
            self._read_workbook()
        else:
            raise UnusableError("is neither a folder nor a file. Give the plant's path.")

    def settings(self, encoding: str | None) -> dict[str, Given]:
        """Read the settings as they are written: from plant.toml, or else from their table."""
        findings = self._origin.findings
        if self._toml is None:
            grid = self.grid("settings", encoding)
            return given_in_grid(grid, findings) if grid else {}
        if "settings" in self._files:
            message = f"is not read, as {self._toml.name} holds the settings. Keep one of them."
            findings.warn(Place(self._files["settings"].name), message)
        self._origin.places["settings"] = Place(self._toml.name)
        with self._reading("settings"):
            return given_in_toml(self._toml, encoding, findings)
        return {}

    def grid(self, table: str, encoding: str | None) -> Grid | None:
        """Read one table's cells. Gives None if it is missing, or is noted as unreadable."""
        if (path := self._files.get(table)) is None:
            return self._grids.get(table)
        with self._reading(table):
            if not path.is_file():
                raise UnusableError("is not a file, or is a broken link. Put the table there.")
            if path.suffix.lower() in delimited.SUFFIXES:
                headers = TABLES[table].columns if table in TABLES else SETTINGS_HEADERS
                return delimited.read_delimited(path, headers, encoding)
            [grid] = workbooks.read_workbook(path, lambda names: _sheet_for(table, names)).values()
            self._origin.places[table] = grid.place
            return grid
        return None

    @contextmanager
    def _reading(self, table: str) -> Iterator[None]:
        try:
            yield
        except (UnusableError, OSError) as error:
            place = self._origin.place(table).at(getattr(error, "row", None))
            self._origin.findings.refuse(place, _explained(error))
            self._origin.unread.add(table)

    def _list_folder(self) -> None:
        if journal.is_cut_off(self._path):
            raise UnusableError(journal.CUT_OFF)
        if doubt := journal.doubt_of_old_import(self._path):
            self._origin.findings.warn(Place(self.name), doubt)
        # Spreadsheet programs and macOS leave lock and metadata files with such names.
        paths = sorted(p for p in self._path.iterdir() if not p.name.startswith((".", "~$")))
        self._toml = next((path for path in paths if path.name.lower() == _TOML), None)
        tables: dict[Place, str] = {}
        strangers: dict[Place, str] = {}
        for path in paths:
            suffix = path.suffix.lower()
            readable = suffix in SUFFIXES
            (tables if readable else strangers)[Place(path.name)] = path.stem
            if self._toml is None and (suffix == ".toml" or _TOML in path.name.lower()):
                message = f"is not read. If it holds the settings, rename it to {_TOML}."
                self._origin.findings.warn(Place(path.name), message)
        prefixes = likeness.common_prefixes(tables.values())
        if len(prefixes) == 1 and prefixes[0]:
            for place, name in tables.items():
                tables[place] = _NAMES.get(name_key(name).removeprefix(prefixes[0]), name)
        if not any(name_key(name) in _NAMES for name in tables.values()):
            books = [path for path in paths if path.suffix.lower() in workbooks.SUFFIXES]
            hint = f'If "{books[0].name}" is the plant, give its path. ' if books else ""
            if prefixes:
                hint = "It holds several plants' files: give each plant a folder of its own. "
            raise UnusableError(
                f"this folder holds none of a plant's tables, such as items.csv. {hint}"
                "`ppc init` makes a plant to start from, and `ppc import` reads exports."
            )
        found = self._match(tables, strangers, ".csv")
        self._files = {table: self._path / place.file for table, place in found.items()}
        self._origin.places.setdefault("settings", Place(_TOML))
        for place in self._unnoticed[:_GLANCE_FILES]:
            self._glance(self._path / place.file, found, read_grids)

    def _read_workbook(self) -> None:
        if self._path.suffix.lower() in (*delimited.SUFFIXES, ".toml"):
            raise UnusableError("is only one file of a plant. Give the folder that holds them all.")
        found: dict[str, Place] = {}

        def choose(names: list[str]) -> list[str]:
            found.update(self._match({Place(self._path.name, n): n for n in names}, {}, ""))
            return [str(place.sheet) for place in found.values()]

        grids = workbooks.read_workbook(self._path, choose)
        self._grids = {table: grids[str(place.sheet)] for table, place in found.items()}
        self._origin.places.setdefault("settings", Place(self._path.name, "settings"))
        if sheets := [str(place.sheet) for place in self._unnoticed]:
            self._glance(
                self._path,
                found,
                lambda path: workbooks.read_workbook(path, lambda _: sheets).values(),
            )

    def _glance(
        self, path: Path, found: Collection[str], read: Callable[[Path], Iterable[Grid]]
    ) -> None:
        """Warn of what has a missing table's content under some other name."""
        missing = [t for t in _NAMES.values() if t not in found and t not in self._origin.unread]
        if self._toml and "settings" in missing:
            missing.remove("settings")
        with suppress(UnusableError, OSError):
            if path.is_file() and path.stat().st_size <= _GLANCE_BYTES:
                grids = list(read(path))
                if likeness.is_export(grid.place.sheet or "" for grid in grids):
                    return
                for grid in grids:
                    if table := likeness.table_by_content(grid, missing):
                        cure = f'If it holds the {table} to use, name it "{table}".'
                        self._origin.findings.warn(grid.place, f"is not read. {cure}")

    def _match(
        self, names: dict[Place, str], strangers: dict[Place, str], suffix: str
    ) -> dict[str, Place]:
        """Each table's file or sheet. `suffix` is that of a file, and empty in a workbook."""
        origin = self._origin
        found: dict[str, Place] = {}
        others = dict(strangers)
        for place, name in names.items():
            if (table := _NAMES.get(name_key(name))) is None:
                others[place] = name
            elif table in origin.passed_over:
                continue
            elif table in found:
                message = f"holds the same table as {found[table].title}. Keep one of them."
                origin.findings.refuse(place, message, table)
            else:
                found[table] = place
        origin.places.update(found)
        own = [] if likeness.is_export(names.values()) else [p for p in others if p in names]
        noticed: set[Place] = set()
        for table in _NAMES.values():
            near = [
                place
                for place, name in others.items()
                if likeness.resembles(name, table, table in found) and place.file.lower() != _TOML
                if place not in strangers or (table in TABLES and table not in found)
            ]
            wanted = f"{table}{suffix}" if suffix else f'"{table}"'
            further = [p for p in own if p not in near and likeness.adds_to(others[p], table)]
            noticed.update(near, further)
            if table in TABLES and table not in found:
                place = Place(wanted) if suffix else Place(self._path.name, table)
                origin.places[table] = place
            if table in found or table not in TABLES or not _is_needed(table, found):
                for place in near:
                    cure = f"If it holds the {table} to use, save it as {wanted}."
                    origin.findings.warn(place, f"is not read. {cure}")
                for place in further:
                    cure = f"If its rows belong to the plan, put them in {wanted}."
                    origin.findings.warn(place, f"is not read. {cure}")
                continue
            near += further
            columns = ", ".join(TABLES[table].required + _ONE_OF.get(table, []))
            cure = f"Save {near[0].title} as that." if near else f"Add it, with columns {columns}."
            if table == "routings" and not near:
                cure += " For plain MRP, leave out the machines too."
            origin.refuse(table, None, f"this table is missing. {cure}")
            origin.unread.add(table)
        self._unnoticed = [place for place in own if place not in noticed]
        return found


def _is_needed(table: str, found: Collection[str]) -> bool:
    """Whether a table must be there. Machines and routings come together, or not at all."""
    partner = {"machines": "routings", "routings": "machines"}.get(table)
    return partner in found or not TABLES[table].optional


def _sheet_for(table: str, names: list[str]) -> list[str]:
    """The sheet to read in a workbook that stands for one table of a folder."""
    named = names if len(names) == 1 else [n for n in names if name_key(n) == name_key(table)]
    if len(named) != 1:
        raise UnusableError(f'has several sheets. Name the one to read "{table}".')
    return named


def _explained(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"cannot be read ({error.strerror}). Check its permissions, and close it elsewhere."
    return str(error)
