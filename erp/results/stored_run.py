"""A run's or a plan's database, open for reading."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from db.errors import DatabaseError
from db.figures import Iteration, Summary, outcome_dict
from db.storage.database import Database
from db.storage.files import open_to_read
from db.storage.master_data import Job, read_job
from db.storage.results import read_iterations
from erp.results import catalog, pegging
from erp.results.findings import find
from erp.results.history import History
from erp.results.stored_tables import StoredTables
from erp.wording import command_line

if TYPE_CHECKING:
    from erp.results.mrp_record import MrpRecord


class Run(StoredTables):
    """On disk or in memory. Reading never changes it, and works while the run is under way."""

    @property
    def job(self) -> Job:
        return read_job(self.database)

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
        from erp.results.mrp_record import mrp_record

        return mrp_record(self.database, self.plant, catalog.check_item(self.plant, item))

    def as_dict(self) -> dict[str, Any]:
        """What `ppc run --json` prints."""
        _ = self.summary
        return outcome_dict(self.iterations, self.stop) | {"database": self.path and str(self.path)}


def open_run(path: str | PathLike[str]) -> Run:
    """A run or a plan that ppc stored, finished or not."""
    run = Run(open_to_read(Path(path)))
    if run.job.kind == "study":
        run.close()
        raise DatabaseError(f"{path} is a study, not a run. Open it with erp.open_study.")
    return run


def resume_command(database: Database) -> str:
    return command_line("ppc", "resume", database.path)


def check_finished(database: Database) -> None:
    if not read_job(database).finished:
        raise DatabaseError(
            f"{database.path} is unfinished. Go on with: {resume_command(database)}"
        )
