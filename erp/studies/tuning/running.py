"""Begin a tuning, or go on with one. Each run is stored as it ends."""

import json
import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from db.errors import DatabaseError, InputError
from db.plant import CUSTOM_RULE, Plant
from db.storage import tunings
from db.storage.database import Database
from db.storage.files import merge_log, move_to_file, open_to_write
from db.storage.master_data import read_plant as stored_plant
from db.storage.tunings import Aim, Limit, Measured, Result, Trial
from erp.importing import Fault, read_plant
from erp.importing.tables.changes import split_changes
from erp.studies.axes import MAX_RUNS
from erp.studies.grid import checked_service
from erp.studies.progress import StudyCallback, StudyProgress
from erp.studies.running import check_workers, cluster_for
from erp.studies.task import Outcome, Task
from erp.studies.tuning.advice import advise
from erp.studies.tuning.course import find, most_runs, reported_seeds
from erp.studies.tuning.space import Space
from erp.studies.tuning.stored_tuning import Tuning, open_tuning
from erp.studies.tuning.trials import Request, Trials, Tried, shortfall
from erp.version import VERSION

if TYPE_CHECKING:
    from erp.studies.cluster import Cluster

File = str | os.PathLike[str]

_MOST_WORKERS = 30  # a batch seldom has more runs
_NO_FUNCTIONS = "A tuning cannot store a rule that is a function. Name a built-in rule."


def prepare_tuning(
    source: File | Plant,
    settings: Mapping[str, Any],
    service: float,
    runs: int,
    keep: str | Iterable[str],
) -> tuple[Plant, Aim, list[Fault]]:
    """All bad input is refused here."""
    service = checked_service(service, "service")
    if isinstance(runs, bool) or not isinstance(runs, int) or not 2 <= runs <= MAX_RUNS:
        raise InputError(f"runs: {runs!r} will not do. Give 2 to {MAX_RUNS:,}, such as 1000.")
    if any(map(callable, settings.values())):
        raise InputError(_NO_FUNCTIONS)
    plant, warnings = read_plant(source, settings)
    if CUSTOM_RULE in (plant.settings.dispatch, *map(plant.lot_rule, plant.items)):
        raise InputError(_NO_FUNCTIONS)
    if plant.settings.uses_scenarios:
        raise InputError(
            f"The model {plant.settings.model} cannot be tuned: each change to lots or lead times "
            "alters the load factors, so every trial would need Algorithm 1 again. Tune with "
            "--model static or --model finite, and then compare the models with ppc study."
        )
    given = [keep] if isinstance(keep, str) else list(map(str, keep))
    whole = [item for item in plant.item_rows if "," in item]
    names = [
        name
        for text in given
        for name in ([text] if any(item in text for item in whole) else text.split(","))
    ]
    if not Space(plant, names).given:
        raise InputError(
            "There is nothing to tune: --keep holds everything."
            if Space(plant).given
            else "There is nothing to tune: no demand falls due in the run. Run more days."
        )
    return plant, Aim(VERSION, service, runs, tuple(names)), warnings


def start_tuning(
    plant: Plant,
    aim: Aim,
    *,
    db: File | None,
    jobs: int | None,
    scheduler: str | None,
    progress: StudyCallback | None,
) -> Tuning:
    """The cluster comes first, so that nothing is written or replaced if it cannot be had."""
    check_workers(jobs, scheduler)
    database = tunings.new_tuning(plant, aim)
    with cluster_for(jobs, scheduler, min(aim.runs, _MOST_WORKERS)) as cluster:
        if db is None:
            _Work(database, cluster, progress).finish()
            return Tuning(database)
        with move_to_file(database, Path(db), force=aim.force) as writer:
            _Work(writer, cluster, progress).finish()
    return open_tuning(db)


def resume_tuning(
    file: File,
    *,
    progress: StudyCallback | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Tuning:
    check_workers(jobs, scheduler)
    stored = open_tuning(file)
    if stored.finished:
        merge_log(Path(file))
        return stored
    stored.close()
    if stored.aim.version != VERSION:
        raise DatabaseError(
            f"{file} was begun by ppc {stored.aim.version}, and this is {VERSION}, whose "
            "results may differ. Go on with that version, or start the tuning again."
        )
    with (
        open_to_write(Path(file)) as writer,
        cluster_for(jobs, scheduler, _MOST_WORKERS) as cluster,
    ):
        _Work(writer, cluster, progress).finish()
    return open_tuning(file)


def task_of(plant: Plant, changes: str, seed: int, detail: str = "fill_rates") -> Task:
    settings, cells = split_changes(json.loads(changes))
    return Task(replace(plant.settings, **settings, seed=seed), cells, (detail,))


def measured_of(outcome: Outcome) -> Measured:
    if outcome.cause is not None:
        return Measured(None, None, {}, outcome.cause)
    summary = outcome.iterations[-1].summary
    return Measured(summary.service, summary.cost, outcome.details["fill_rates"])


class _Work:
    """Goes through the whole course, and takes from the database each run that is there."""

    def __init__(
        self, database: Database, cluster: "Cluster", progress: StudyCallback | None
    ) -> None:
        self._database, self._cluster, self._progress = database, cluster, progress
        self._plant, self._aim = stored_plant(database), tunings.read_aim(database)
        # Like a study's, a run that failed gets another try, unless later ones rest on it.
        self._stored = {
            trial.trial: trial
            for trial in tunings.read_trials(database)
            if not (trial.measured.cause and trial.stage == "before")
        }
        self._runs = most_runs(self._plant, self._aim.runs)
        self._began, self._done_before = time.monotonic(), len(self._stored)

    def finish(self) -> None:
        space, service = Space(self._plant, self._aim.keep), self._aim.service
        trials = Trials(space, self._run)
        found = find(trials, service, self._aim.runs)
        limits = self._limits(found.after, trials.name(found.after.policy))
        changes = space.changes(found.after.policy)
        tunings.write_result(self._database, Result(changes, advise(space, found, service), limits))
        self._runs = len(self._stored)
        self._tell(0)

    def _run(self, requests: Sequence[Request]) -> list[Measured]:
        missing = {r.trial: r for r in requests if r.trial not in self._stored}
        tasks = {n: task_of(self._plant, r.changes, r.seed) for n, r in missing.items()}
        for number, outcome in self._outcomes(tasks):
            self._stored[number] = Trial(*missing[number], measured_of(outcome))
            tunings.write_trial(self._database, self._stored[number])
        if any(self._stored[request.trial][:4] != request for request in requests):
            raise DatabaseError(
                f"{self._database.path} holds runs that this search would not make, so it was "
                "edited or begun by another ppc. Start the tuning again."
            )
        return [self._stored[request.trial].measured for request in requests]

    def _limits(self, after: Tried, changes: str) -> list[Limit]:
        """From one more look at the tuned plant, on its worst seed."""
        service = self._aim.service
        if not shortfall(after.worst, service):
            return []
        worst = [min(run.fill_rates.values(), default=1) for run in after.runs]
        seed = reported_seeds(self._plant)[worst.index(min(worst))]
        task = task_of(self._plant, changes, seed, "product_causes")
        [(_, outcome)] = self._outcomes({0: task})
        causes = outcome.details.get("product_causes", {})
        late = sorted(causes.keys() & after.fill_rates, key=lambda i: (after.fill_rates[i], i))
        short = [item for item in late if shortfall(after.fill_rates[item], service)] or late[:1]
        return [
            Limit(item, after.fill_rates[item], *map(causes[item].get, ("kind", "name", "words")))
            for item in short
        ]

    def _outcomes(self, tasks: Mapping[int, Task]) -> Iterator[tuple[int, Outcome]]:
        from erp.studies.distribution import Distribution

        if tasks:
            work = Distribution(self._cluster, self._plant, tasks)
            for outcomes in work.outcomes():
                yield from outcomes.items()
                self._tell(len(work.workers))

    def _tell(self, workers: int) -> None:
        if self._progress:
            done = len(self._stored)
            failed = sum(bool(trial.measured.cause) for trial in self._stored.values())
            new, seconds = done - self._done_before, time.monotonic() - self._began
            left = (self._runs - done) * seconds / new if new else None
            self._progress(StudyProgress(done, self._runs, failed, workers, left))
