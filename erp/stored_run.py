"""A run's or a plan's database, open for reading."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

from db.database import Database
from db.errors import DatabaseError
from db.figures import Iteration, Summary, outcome_dict
from db.files import open_to_read
from db.master_data import Job, read_job, read_plant
from db.plant import Plant
from db.results import read_iterations


class Run:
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
            raise DatabaseError(f"{self.path} is a {job.kind}, so it has no figures of a run.")
        if not job.finished:
            raise DatabaseError(f"{self.path} is unfinished. Go on with: ppc resume {self.path}")
        return self.iterations[-1].summary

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
    return Run(open_to_read(Path(path)))
