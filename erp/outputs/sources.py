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
    """One unchanging view, even while another ppc writes. What was open before stays open."""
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
    """The one that gives the results: of a tuning, the tuned plant."""
    return getattr(stored, "tuned", stored.plant)


def tables_of(stored: Stored) -> tuple[str, ...]:
    return results_of(stored) + MASTER_DATA


def results_of(stored: Stored) -> tuple[str, ...]:
    """The names of its tables, but for master data."""
    return tuple(name for name in stored.tables if name not in MASTER_DATA)
