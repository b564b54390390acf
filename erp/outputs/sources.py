"""Whatever a database holds: a run, a plan, a study or a tuning."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from db.plant import Plant
from db.storage.files import open_to_read
from db.storage.master_data import read_job
from erp.results.catalog import MASTER_DATA
from erp.results.stored_run import Run, run_in

if TYPE_CHECKING:
    from erp.studies import Study
    from erp.studies.tuning.answer import Tuning

Stored: TypeAlias = "Run | Study | Tuning"
Source: TypeAlias = "Run | Study | Tuning | str | PathLike[str]"


@contextmanager
def opened(source: Source) -> Iterator[Stored]:
    """Open a result or its file as one unchanging view, even while another ppc writes to it.

    A result that was open before stays open.
    """
    if not isinstance(source, str | PathLike):
        with source.database.transaction():
            yield source
        return
    with open_to_read(Path(source)) as database, database.transaction():
        kind = read_job(database).kind
        if kind == "study":
            from erp.studies.answers import study_in

            yield study_in(database)
        elif kind == "tuning":
            from erp.studies.tuning.answer import Tuning

            yield Tuning(database)
        else:
            yield run_in(database)


def plant_of(stored: Stored) -> Plant:
    """Give the plant that the results belong to. For a tuning, that is the tuned plant."""
    return getattr(stored, "tuned", stored.plant)


def tables_of(stored: Stored) -> tuple[str, ...]:
    """Name all tables of a result: its results, and then the master data."""
    return results_of(stored) + MASTER_DATA


def results_of(stored: Stored) -> tuple[str, ...]:
    """Name the tables of a result, without the master data."""
    return tuple(name for name in stored.tables if name not in MASTER_DATA)
