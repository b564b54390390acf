"""The plant's folder: written whole at first, and later brought up to date without loss."""

import itertools
import json
import shutil
from collections.abc import Collection, Sequence
from pathlib import Path

from db.errors import InputError
from db.storage.drafts import draft_folder, writing
from erp.importing.cells.grid import name_key
from erp.importing.cells.notation import Reading
from erp.importing.checking import check_plant
from erp.importing.exports.notes import NOTES_FILE, Notes
from erp.importing.exports.writing.merging import NAMING_ORDERS, EditMerge
from erp.importing.exports.writing.texts import SETTINGS_FILE
from erp.importing.faults import Fault, Findings, Place, PlantError, UnusableError
from erp.importing.files import delimited, grids, journal
from erp.importing.files.decoding import read_text
from erp.importing.origin import Origin
from erp.importing.protection import check_not_input
from erp.importing.tables.schema import TABLES
from erp.importing.tables.settings import given_in_toml, typed_settings

FETCHED_FOLDER = "odoo-export"  # in the plant: the lists that were read from Odoo
_MAPPING = f"{journal.MEMORY}/mapping.toml"
_FILE_NAMES = {name_key(name): f"{name}.csv" for name in TABLES} | {"settings": "settings.csv"}


class PlantFolder:
    """The folder that an import writes to, with what the last import and the user left there."""

    def __init__(self, path: Path, sources: Sequence[Path], notes: Notes, *, force: bool) -> None:
        self.path, self._force = path, force
        if path.suffix.lower() in (*grids.SUFFIXES, ".zip", ".toml", ".db") or path.is_file():
            raise InputError(f"{path}: ppc import writes a plant as a folder. Name one.")
        if any(source.exists() and path.exists() and path.samefile(source) for source in sources):
            raise InputError(f"{path} is the export itself. Name another folder for the plant.")
        self._last: dict[str, str] = {}
        self._lists: list[str] = []
        self._fetched: list[str] = []
        self.kept_settings: dict[str, object] = {}
        self._found: dict[str, list[Path]] = {}  # by the name that an import gives the table
        self._replaced: list[Path] = []
        with writing(path):
            if journal.is_cut_off(path):
                notes.assumed("The last import into this folder was cut off, and is now finished.")
            if copies := journal.finish(path):
                text = "Edits that you made after the last import was cut off are set aside here."
                notes.needed(text, *map(str, copies))
            for file in sorted(path.iterdir()) if path.is_dir() else ():
                if name := _written_as(file):
                    self._found.setdefault(name, []).append(file)
            self._recall()
        if self._found and not self._last and not force:
            raise InputError(
                f"{path} holds a plant that ppc import did not write, so your own data cannot be "
                "told from the export's. Name another folder, or set that plant aside with --force."
            )

    def _recall(self) -> None:
        try:
            memory = json.loads((self.path / journal.LAST_IMPORT).read_text("utf-8"))
            self._last = {str(name): str(text) for name, text in memory["files"].items()}
            self._lists = list(map(str, memory["lists"])) if self._found else []
            names = map(str, memory.get("fetched", ()))
            self._fetched = [name for name in names if name.startswith(f"{FETCHED_FOLDER}/")]
            self.kept_settings = dict(memory["settings"])
            self.kept_settings.pop("start_date", None)  # a newer export is of a newer day
        except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
            self._last = {}

    @property
    def kept_mapping(self) -> Path | None:
        """The copy of the last import's mapping file, if it had one."""
        path = self.path / _MAPPING
        return path if path.is_file() else None

    def may_be_strict(self) -> bool:
        """Whether `strict` can be set. An older plant may have columns of the user's own."""
        if (
            not self._last
            or not self._found
            or "strict = true" in self._last.get(SETTINGS_FILE, "")
        ):
            return True
        faults = (check_plant(self.path, {"strict": strict}).faults for strict in (True, False))
        return len(next(faults)) <= len(next(faults))

    def check_lists(self, lists: Collection[str]) -> None:
        """Refuse an export that lacks a list of the last one, whose data would then be lost."""
        if (gone := [name for name in self._lists if name not in lists]) and not self._force:
            raise InputError(
                f"The last import into {self.path} had lists that this export lacks: "
                f"{', '.join(gone)}. Give all lists again, or drop their data with --force."
            )

    def updated(self, new: dict[str, str], given: Sequence[str], notes: Notes) -> dict[str, str]:
        """The files to write: `new` with the user's changes. An empty text removes its file."""
        if not self._last or not self._found:
            self._replaced = [file for files in self._found.values() for file in files]
            return dict.fromkeys(self._found, "") | new
        clashes = Findings()
        merge = EditMerge(self._reading(), clashes, notes)
        texts = {}

        for name in (*_FILE_NAMES.values(), SETTINGS_FILE):
            last, files = self._last.get(name, ""), self._found.get(name, [])
            text = new.get(name, "")
            is_renumbered = merge.renumbered and Path(name).stem in NAMING_ORDERS
            if [file.read_bytes() for file in files] == ([last.encode()] if last else []):
                texts[name] = text
            elif text == last and not (is_renumbered or (name == SETTINGS_FILE and given)):
                notes.assumed("Your own changes to these files are kept.", name)
            else:
                self._replaced += files
                try:
                    texts[name] = self._merged(name, merge, text, given)
                except UnusableError as error:
                    clashes.refuse(
                        Place(files[0].name if files else name, row=error.row), str(error)
                    )
                    texts[name] = text
        faults = clashes.faults or self._faults_with(texts, new)
        if faults and not self._force:
            cure = (
                "nothing is changed, as your own edits do not fit the newer export. Mend those "
                "above, or import with --force: then the export wins, and your files are set aside."
            )
            if doubt := journal.doubt_of_old_import(self.path):
                cure = f"nothing is changed, as {doubt}"
            raise PlantError([*faults, Place(str(self.path)).fault(cure)])
        if faults:
            notes.needed(
                "With --force, the import went past these. Look at each.", *map(str, faults)
            )
        return texts

    def _reading(self) -> Reading:
        try:
            given = given_in_toml(self._found[SETTINGS_FILE][0], None, Findings())
        except (KeyError, UnusableError):
            return Reading()
        return typed_settings(given, Origin())[1]

    def _merged(self, name: str, merge: EditMerge, new: str, given: Sequence[str]) -> str:
        last, files = self._last.get(name, ""), self._found.get(name, [])
        if not files:
            raise UnusableError("you deleted this file, and the export has changed it.")
        if name == SETTINGS_FILE:
            return merge.settings(last, read_text(files[0], None).replace("\r\n", "\n"), new, given)
        if len(files) > 1 or files[0].suffix.lower() not in delimited.SUFFIXES:
            raise UnusableError(f"cannot take the export's changes. Save it as {name} alone.")
        return merge.table(Path(name).stem, last, files[0], new)

    def _faults_with(self, texts: dict[str, str], new: dict[str, str]) -> list[Fault]:
        """What the user's data and the export's are wrong about only when taken together."""
        if all(texts.get(name) == new.get(name, "") for name in {*new, *self._found}):
            return []
        with writing(self.path), draft_folder(self.path) as draft:
            _write_all(draft, new)
            known = {fault.message for fault in check_plant(draft).faults}
            for name in new:
                (draft / name).unlink()
            _write_all(draft, texts)
            for name in self._found.keys() - texts.keys():
                for file in self._found[name]:
                    shutil.copyfile(file, draft / file.name)
            faults = [fault for fault in check_plant(draft).faults if fault.message not in known]
        if faults:
            known = {fault.message for fault in check_plant(self.path).faults}
        return [fault for fault in faults if fault.message not in known]

    def shelf(self, inputs: Sequence[Path], notes: Notes) -> Path:
        """Where the user's files go before they are written anew."""
        for file in itertools.chain(*self._found.values()):
            check_not_input(file, inputs)
        page = self.path / NOTES_FILE
        if page.is_file() and page.read_bytes() != self._last.get(NOTES_FILE, "").encode():
            self._replaced.append(page)
        shelf = journal.next_shelf(self.path)
        if self._replaced:
            text = f"Your own files, as they were before this import, are in {shelf}."
            notes.assumed(text, *(file.name for file in self._replaced))
        return shelf

    def write(
        self,
        texts: dict[str, str],
        new: dict[str, str],
        lists: Collection[str],
        mapping: Path | None,
        settings: dict[str, object],
        shelf: Path,
    ) -> None:
        """Write all files or none: a full disk or a signal never leaves half an import."""
        last = {"journal": True, "lists": list(lists), "settings": settings, "files": new}
        last["fetched"] = self._fetched
        removed = [
            file.name
            for name, text in texts.items()
            for file in self._found.get(name, ())
            if not text or file.name != name
        ]
        if any(name.startswith(f"{FETCHED_FOLDER}/") for name in texts):
            removed += (name for name in self._fetched if name not in texts)
            last["fetched"] = [name for name in texts if name.startswith(f"{FETCHED_FOLDER}/")]
        with writing(self.path), draft_folder(self.path) as draft:
            staged = journal.staging_folder(draft)
            _write_all(staged, texts | {journal.LAST_IMPORT: json.dumps(last, default=str)})
            if mapping:
                shutil.copyfile(mapping, staged / _MAPPING)
            for file in self._replaced:
                copy = staged / shelf.relative_to(self.path) / file.name
                copy.parent.mkdir(exist_ok=True)
                shutil.copy2(file, copy)
            journal.commit(self.path, draft, removed)


def _written_as(file: Path) -> str | None:
    if file.name.lower() == SETTINGS_FILE:
        return SETTINGS_FILE
    is_table = file.suffix.lower() in grids.SUFFIXES and not file.name.startswith((".", "~$"))
    return _FILE_NAMES.get(name_key(file.stem)) if is_table else None


def _write_all(folder: Path, texts: dict[str, str]) -> None:
    for name, text in texts.items():
        if text:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text.encode())
