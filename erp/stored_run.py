"""A run's or a plan's database, open for reading."""

import shlex
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from db.database import Database
from db.errors import DatabaseError
from db.figures import Iteration, Summary, outcome_dict
from db.files import open_to_read
from db.master_data import Job, read_job, read_plant
from db.plant import Plant
from db.results import read_iterations
from erp.results import catalog, pegging
from erp.results.findings import find
from erp.results.history import History

if TYPE_CHECKING:
    import pandas as pd

    from erp.proposals.mrp_record import MrpRecord


class Run:
    """On disk or in memory. Reading never changes it, and works while the run is under way."""

    def __init__(self, database: Database) -> None:
        self.database = database

    @property
    def path(self) -> Path | None:
        """None for a run in memory."""
        return self.database.path

    @property
    def job(self) -> Job:
        return read_job(self.database)

    @cached_property
    def plant(self) -> Plant:
        return read_plant(self.database)

    @property
    def iterations(self) -> list[Iteration]:
        """Every finished simulation: one, or those of Algorithm 1."""
        return read_iterations(self.database)

    @property
    def stop(self) -> str | None:
        """Why Algorithm 1 stopped: `converged` or `limit`."""
        return self.job.stop

    @property
    def summary(self) -> Summary:
        job = self.job
        if job.kind != "run":
            raise DatabaseError(f"{self.path or 'this'} is a {job.kind}, so it has no figures.")
        check_finished(self.database)
        return self.iterations[-1].summary

    @property
    def tables(self) -> tuple[str, ...]:
        """The names that `table` takes: results, then master data."""
        return catalog.result_tables(self.database) + catalog.MASTER_DATA

    def table(self, name: str) -> "pd.DataFrame":
        from erp.results.frames import data_frame

        known = catalog.check_table(name, self.tables)
        return data_frame(catalog.read_table(self.database, self.plant, known))

    def findings(self) -> dict[str, Any]:
        """What was late, what held it up, what was busiest, and what it cost."""
        with self.database.transaction():
            return find(History(self.database, self.plant)).as_dict()

    def trace(
        self, *, order: int | None = None, item: str | None = None, week: int | None = None
    ) -> dict[str, Any]:
        """What `ppc trace --json` prints: up from an order, or down from an item's MPS week."""
        with self.database.transaction():
            return pegging.trace(History(self.database, self.plant), order, item, week).as_dict()

    def mrp_record(self, item: str) -> "MrpRecord":
        """Looking forward from the last stored day."""
        from erp.proposals.mrp_record import mrp_record

        return mrp_record(self.database, self.plant, catalog.check_item(self.plant, item))

    def as_dict(self) -> dict[str, Any]:
        """What `ppc run --json` prints."""
        _ = self.summary
        return outcome_dict(self.iterations, self.stop) | {"database": self.path and str(self.path)}

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def open_run(path: str | PathLike[str]) -> Run:
    """A run or a plan that ppc stored, finished or not."""
    run = Run(open_to_read(Path(path)))
    if run.job.kind == "study":
        run.close()
        raise DatabaseError(f"{path} is a study, not a run. Open it with erp.open_study.")
    return run


def resume_command(database: Database) -> str:
    return shlex.join(["ppc", "resume", str(database.path)])


def check_finished(database: Database) -> None:
    if not read_job(database).finished:
        raise DatabaseError(
            f"{database.path} is unfinished. Go on with: {resume_command(database)}"
        )
