"""The paths that a database keeps. None is absolute, since the file may be shared."""

import os
from pathlib import Path

import scenarios

File = str | os.PathLike[str]


def kept_plant(source: str | None, db: File | None) -> str | None:
    """A shipped plant's name, or the way to the plant's files if that names no other folder."""
    if source is None or db is None or not Path(source).is_absolute():
        return source
    way = _way_to(source, db)
    if way is None or set(way.parts[:-1]) - {os.pardir}:
        return None
    return f"./{way.as_posix()}"


def found_plant(kept: str | None, db: Path | None) -> str | None:
    """What names the plant in a command, from any folder. None if its files are not there."""
    if kept is None or (Path(kept).name == kept and (scenarios.FOLDER / kept).is_dir()):
        return kept
    path = _from(db, kept)
    return path if path == kept or Path(path).exists() else None


def kept_output(output: str | None, db: File | None) -> str | None:
    """The way from the database to an output. None if that lies on another drive."""
    if output is None or db is None:
        return output
    way = _way_to(output, db)
    return None if way is None else way.as_posix()


def found_output(kept: str | None, db: Path | None) -> str | None:
    """Give the whole path of an output that `kept_output` stored."""
    return None if kept is None else _from(db, kept)


def seen_from_here(source: str) -> str:
    """A plant's path from the current folder, for a page that may be passed on."""
    way = _way_to(source, "here") if Path(source).is_absolute() else None
    return source if way is None else str(way)


def _way_to(target: str, db: File) -> Path | None:
    try:
        return Path(os.path.relpath(target, Path(db).absolute().parent))
    except ValueError:
        return None


def _from(db: Path | None, kept: str) -> str:
    """Resolve a stored path from the database's folder. Earlier releases' absolute ones stay."""
    return kept if db is None else os.path.normpath(db.absolute().parent / kept)
