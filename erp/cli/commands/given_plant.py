"""The plant that a command is given: its files, or the copy in an earlier database."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import filterwarnings

from erp.cli.terminal import report_warning

if TYPE_CHECKING:
    from db.plant import Plant

_SQLITE = b"SQLite format 3\0"


def plant_source(source: str) -> "Plant | str":
    """Give the plant that is stored in `source` if that is a database, and else `source` itself."""
    return _stored_plant(Path(source)) if _is_database(Path(source)) else source


def given_plant(source: str, settings: Mapping[str, Any], *, ends_with_run: bool) -> "Plant":
    """Load a command's plant with these settings, and print its warnings."""
    from erp.importing import read_plant

    plant, warnings = read_plant(plant_source(source), settings, ends_with_run=ends_with_run)
    for warning in warnings:
        report_warning(str(warning))
        filterwarnings("ignore", re.escape(warning.message))  # the API would say some again
    return plant


def _is_database(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(_SQLITE)) == _SQLITE
    except (OSError, ValueError):  # the importer explains these
        return False


def _stored_plant(path: Path) -> "Plant":
    from db.storage.files import open_to_read
    from db.storage.master_data import read_plant

    with open_to_read(path) as database:
        return read_plant(database)
