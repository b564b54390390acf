"""Replacing several files of a plant's folder as one step.

The new files first move, in one rename, to `.import/pending`. From then on the change counts as
made: no command reads the plant while that folder exists, and the next import finishes the work.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

MEMORY = ".import"  # what the last import wrote, by which the user's own changes are told
LAST_IMPORT = f"{MEMORY}/last.json"
CUT_OFF = (
    "an import into this folder was cut off or is still at work, so its files may be of two "
    "different days. Run ppc import again, which first finishes that one."
)
_PENDING, _STEPS, _FILES = f"{MEMORY}/pending", "steps.json", "files"


def staging_folder(draft: Path) -> Path:
    """Where to put the files for `commit`, under the paths that they will have in the plant."""
    return draft / "change" / _FILES


def commit(folder: Path, draft: Path, removed: Collection[str]) -> None:
    """Move the staged files into `folder`, and delete those of the names `removed`."""
    staged = staging_folder(draft)
    written = [p.relative_to(staged).as_posix() for p in sorted(staged.rglob("*")) if p.is_file()]
    steps = {
        "remove": {name: _digest(folder / name) for name in removed},
        "write": {name: _digest(folder / name) for name in written},
    }
    (staged.parent / _STEPS).write_text(json.dumps(steps), "utf-8")
    (folder / MEMORY).mkdir(exist_ok=True)
    try:
        staged.parent.rename(folder / _PENDING)
        finish(folder)
    except KeyboardInterrupt:
        finish(folder)
        raise


def is_cut_off(folder: Path) -> bool:
    """Whether a change of this folder has begun and not ended."""
    return os.path.exists(folder / _PENDING / _STEPS)  # noqa: PTH110  pathlib's may raise


def finish(folder: Path) -> list[Path]:
    """Carry out what is left of a change. It may itself be cut off and called again.

    A file that was edited since the change began is copied aside first. Returns those copies.
    """
    pending, copies = folder / _PENDING, []
    if is_cut_off(folder):
        steps = json.loads((pending / _STEPS).read_text("utf-8"))
        left = {n: old for n, old in steps["write"].items() if (pending / _FILES / n).exists()}
        # Removals come first, as `Items.csv` and `items.csv` are one file on some disks.
        removals = steps["remove"] if len(left) == len(steps["write"]) else {}
        shelf = next_shelf(folder)
        for name, digest in (removals | left).items():
            if _is_inside(name) and _digest(folder / name) not in (digest, None):
                (shelf / name).parent.mkdir(parents=True, exist_ok=True)
                copies.append(Path(shutil.copy2(folder / name, shelf / name)))
        for name in filter(_is_inside, removals):
            (folder / name).unlink(missing_ok=True)
        for name in filter(_is_inside, left):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (pending / _FILES / name).replace(folder / name)
        (pending / _STEPS).unlink()
    shutil.rmtree(pending, ignore_errors=True)
    return copies


def next_shelf(folder: Path) -> Path:
    """A folder, not yet made, for copies of the user's files that are about to be replaced."""
    numbers = (int(shelf.name.partition("-")[2]) for shelf in _shelves(folder))
    return folder / MEMORY / f"before-{max(numbers, default=0) + 1}"


def doubt_of_old_import(folder: Path) -> str | None:
    """A warning, if an import by release 0.2 seems to have been cut off.

    That release kept no journal. It copied the user's files aside first and wrote its memory last,
    so a cut shows as copies that the memory neither names nor is newer than.
    """
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        if not (shelves := _shelves(folder)):
            return None
        shelf, memory = shelves[-1], json.loads((folder / LAST_IMPORT).read_text("utf-8"))
        if memory.get("journal") or any(shelf.name in text for text in memory["files"].values()):
            return None
        changed = []
        for copy in sorted(shelf.glob("*.csv")):
            before, now = (_cells(p.read_text("utf-8-sig")) for p in (copy, folder / copy.name))
            if (_cells(memory["files"].get(copy.name, "")) & now) - before:
                return None
            if before != now:
                changed.append(copy.name)
        if changed:
            return (
                f"the last import seems to have been cut off, so {', '.join(changed)} may be newer "
                "than the other files. Import again with --force. Your files as they were before "
                f"that import are in {MEMORY}/{shelf.name}."
            )
    return None


def _cells(text: str) -> set[tuple[str, int, str]]:
    rows = (line.split(",") for line in text.removeprefix("\ufeff").splitlines())
    return {(row[0], place, cell) for row in rows for place, cell in enumerate(row)}


def _shelves(folder: Path) -> list[Path]:
    found = [p for p in (folder / MEMORY).glob("before-*") if p.name.partition("-")[2].isdecimal()]
    return sorted(found, key=lambda path: int(path.name.partition("-")[2]))


def _is_inside(name: str) -> bool:
    """Whether a name stays within the plant's folder, as its journal may be somebody else's."""
    return not Path(name).anchor and ".." not in Path(name).parts


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
