"""Open a study's database as what it is: a study of settings, or a risk."""

from os import PathLike
from pathlib import Path

from db.storage.database import Database
from db.storage.files import open_to_read
from db.storage.layout import kind_of
from erp.studies.risk.stored_risk import Risk
from erp.studies.stored_study import Study


def study_in(database: Database) -> Study:
    return Risk(database) if kind_of(database) == "risk" else Study(database)


def open_study(path: str | PathLike[str]) -> Study:
    """The database of `ppc risk` gives a `Risk`."""
    return study_in(open_to_read(Path(path)))
