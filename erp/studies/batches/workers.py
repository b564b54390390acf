"""Where a batch's runs are done, and how its database is begun or taken up again.

Dask is imported only if there is work for more than one process.
"""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from db.errors import DatabaseError, InputError
from db.plant import Plant
from db.storage.database import Database
from db.storage.files import move_to_file, open_to_write
from erp.loop.progress import Progress
from erp.studies.batches.own_rules import Functions
from erp.studies.batches.progress import Store, Tell, TimeLeft, longest_first
from erp.studies.batches.tasks import RunTask, Simulator
from erp.version import VERSION

File = str | os.PathLike[str]


class Workers(Protocol):
    """Whatever does the runs of one plant: this process, or the workers of a cluster."""

    def run(self, tasks: Mapping[int, RunTask], store: Store, tell: Tell) -> None:
        """Do all tasks. Calls `store` as each ends, and `tell` then and about once a second."""


@dataclass(frozen=True)
class Staffing:
    """The workers that a user has asked for: local processes, or those of a Dask scheduler."""

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is None:
            return
        if self.scheduler is not None:
            raise InputError(
                "A scheduler brings its own workers. Give --jobs or --scheduler, not both."
            )
        most = max(os.cpu_count() or 1, 8) * 4
        if not isinstance(self.jobs, int) or not 1 <= self.jobs <= most:
            raise InputError(
                f"jobs: {self.jobs!r} processes cannot be used here. Give 1 to {most}."
            )


@dataclass(frozen=True)
class Workload:
    """What the workers must be ready for. More of them than `runs` would be idle."""

    plant: Plant
    runs: int
    solvers: frozenset[str]
    functions: Functions = field(default_factory=dict)


@contextmanager
def open_workers(load: Workload, staffing: Staffing) -> Iterator[Workers]:
    """Find workers for the block. With one job and no scheduler, that is this process."""
    jobs = 1 if load.runs == 1 else min(staffing.jobs or usable_cores(), load.runs)
    if staffing.scheduler is None and jobs <= 1:
        yield _ThisProcess(Simulator(load.plant, load.functions))
        return
    from erp.studies.batches.cluster import open_cluster
    from erp.studies.batches.distribution import distributed_on, pack

    packed = pack(load.plant, load.functions)
    with (
        open_cluster(jobs, staffing.scheduler, load.solvers) as cluster,
        distributed_on(cluster, packed) as workers,
    ):
        yield workers


def usable_cores() -> int:
    """Count the cores that this process may use, within any container's limit."""
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)


@contextmanager
def begun(
    database: Database, db: File | None, load: Workload, staffing: Staffing, *, force: bool
) -> Iterator[tuple[Database, Workers]]:
    """Move a new database from memory to `db`, if that is given, and find workers for it.

    The workers come first, so that nothing is written or replaced if they cannot be had.
    """
    with open_workers(load, staffing) as workers:
        if db is None:
            yield database, workers
            return
        with move_to_file(database, Path(db), force=force) as writer:
            yield writer, workers


@contextmanager
def taken_up(file: File, load: Workload, staffing: Staffing) -> Iterator[tuple[Database, Workers]]:
    """Open an unfinished database to write, and find workers for it."""
    with open_to_write(Path(file)) as writer, open_workers(load, staffing) as workers:
        yield writer, workers


def require_this_version(file: File, version: str, kind: str) -> None:
    """Refuse to go on with work that another version of ppc began."""
    if version != VERSION:
        raise DatabaseError(
            f"{file} was begun by ppc {version}, and this is {VERSION}, whose results may "
            f"differ. Go on with that version, or start the {kind} again."
        )


class _CallerFailed(BaseException):
    """Carries an error of the caller's own `tell` past the run, whose failure it is not."""


class _ThisProcess:
    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator

    def run(self, tasks: Mapping[int, RunTask], store: Store, tell: Tell) -> None:
        efforts = {run: task.effort for run, task in tasks.items()}
        left, told = TimeLeft(efforts), time.monotonic()

        def note(progress: Progress) -> None:
            nonlocal told
            if progress.result:
                left.advance(run, progress.iteration + 1)
            if time.monotonic() - told >= 1:
                told = time.monotonic()
                try:
                    tell(1, left.seconds())
                except Exception as error:
                    raise _CallerFailed(error) from error

        for run in longest_first(efforts):
            left.start(run)
            try:
                outcome = self._simulator.simulate(tasks[run], note)
            except _CallerFailed as failure:
                raise failure.args[0] from None
            left.close(run, len(outcome.iterations))
            store(run, outcome)
            told = time.monotonic()
            tell(1, left.seconds())
