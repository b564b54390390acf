"""Begin a tuning, or go on with one. Each run is stored as it ends."""

import json
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from db.errors import DatabaseError, InputError
from db.plant import CUSTOM_RULE, Plant
from db.storage import tunings
from db.storage.database import Database
from db.storage.files import merge_log
from db.storage.master_data import read_plant as stored_plant
from db.tunings import Aim, Measured, ServiceLimit, TuningResult, TuningRun
from erp.importing import Fault, read_plant
from erp.importing.tables.changes import split_changes
from erp.studies.axes import MAX_RUNS
from erp.studies.batches.own_rules import Functions, given_again
from erp.studies.batches.progress import StudyCallback, StudyProgress
from erp.studies.batches.tasks import Reader, RunOutcome, RunTask
from erp.studies.batches.workers import (
    File,
    Staffing,
    Workers,
    Workload,
    begun,
    require_this_version,
    taken_up,
)
from erp.studies.grid import checked_service
from erp.studies.places import kept_output
from erp.studies.tuning import findings
from erp.studies.tuning.advice import advise
from erp.studies.tuning.answer import Tuning, open_tuning
from erp.studies.tuning.course import find, most_runs, reported_seeds
from erp.studies.tuning.space import Space
from erp.studies.tuning.trials import (
    DIAGNOSIS,
    PANEL,
    Request,
    TrialBudget,
    Tried,
    has_service,
    shortfall,
)
from erp.version import VERSION

_MOST_WORKERS = 30  # a batch seldom has more runs


def functions_in(settings: Mapping[str, Any]) -> Functions:
    """The user's own functions among these settings."""
    return {(key, CUSTOM_RULE): value for key, value in settings.items() if callable(value)}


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
    functions = functions_in(settings)
    plant, warnings = read_plant(source, {**settings, **dict(functions.keys())})
    given_again([vars(plant.settings)], {key: own for (key, _), own in functions.items()})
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
    functions: Functions | None = None,
) -> Tuning:
    """Tune a plant that `prepare_tuning` has checked, into the file `db` or in memory."""
    staffing = Staffing(jobs, scheduler)
    database = tunings.new_tuning(plant, aim._replace(output=kept_output(aim.output, db)))
    load = _workload(plant, aim, functions or {})
    with begun(database, db, load, staffing, force=aim.force) as (writer, workers):
        _Work(writer, workers, progress).finish()
    tuning = Tuning(database) if db is None else open_tuning(db)
    tuning.aim = aim
    return tuning


def resume_tuning(
    file: File,
    *,
    progress: StudyCallback | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    **functions: Any,
) -> Tuning:
    """Finish a stored tuning, by making only the runs that it lacks."""
    staffing, stored = Staffing(jobs, scheduler), open_tuning(file)
    if stored.finished:
        merge_log(Path(file))
        return stored
    stored.close()
    require_this_version(file, stored.aim.version, "tuning")
    given = given_again([vars(stored.plant.settings)], functions)
    with taken_up(file, _workload(stored.plant, stored.aim, given), staffing) as (writer, workers):
        if stored_plant(writer) != stored.plant:
            raise DatabaseError(f"{file} was replaced just now. Resume it again.")
        _Work(writer, workers, progress).finish()
    return open_tuning(file)


def _workload(plant: Plant, aim: Aim, functions: Functions) -> Workload:
    solvers = frozenset([plant.settings.solver])
    return Workload(plant, min(aim.runs, _MOST_WORKERS), solvers, functions)


def task_of(plant: Plant, changes: str, seed: int, explain: Reader | None = None) -> RunTask:
    """`explain` also reads something from the run's history."""
    settings, cells = split_changes(json.loads(changes))
    details: dict[str, Reader] = {"fill_rates": findings.fill_rates}
    if explain:
        details["explained"] = explain
    own = replace(plant.settings, **settings, seed=seed)
    return RunTask(own, cells, details, history=explain is not None)


def requested(plant: Plant, request: Request) -> RunTask:
    """The workers' task for one run of a tuning."""
    explain = findings.diagnosis if request.stage in (DIAGNOSIS, PANEL) else None
    return task_of(plant, request.changes, request.seed, explain)


def measured_of(outcome: RunOutcome) -> Measured:
    """What a tuning keeps of a run."""
    if outcome.cause is not None:
        return Measured(None, None, {}, outcome.cause)
    summary, details = outcome.iterations[-1].summary, outcome.details
    return Measured(
        summary.service, summary.cost, details["fill_rates"], None, details.get("explained")
    )


class _Work:
    """Goes through the whole course, and takes from the database each run that is there."""

    def __init__(
        self, database: Database, workers: Workers, progress: StudyCallback | None
    ) -> None:
        self._database, self._workers, self._progress = database, workers, progress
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
        trials = TrialBudget(space, self._run)
        found = find(trials, service, self._aim.runs)
        met = has_service(found.after.worst, found.confirmation, service)
        limits = [] if met else self._limits(found.after, trials.name(found.after.policy))
        changes = space.changes(found.after.policy)
        tunings.write_result(
            self._database,
            TuningResult(changes, advise(space, found, service), limits, found.confirmation),
        )
        self._runs = len(self._stored)
        self._tell(0)

    def _run(self, requests: Sequence[Request]) -> list[Measured]:
        missing = {r.trial: r for r in requests if r.trial not in self._stored}
        tasks = {n: requested(self._plant, r) for n, r in missing.items()}

        def store(number: int, outcome: RunOutcome) -> None:
            self._stored[number] = TuningRun(*missing[number], measured_of(outcome))
            tunings.write_trial(self._database, self._stored[number])

        self._workers.run(tasks, store, self._tell)
        if any(self._stored[request.trial][:4] != request for request in requests):
            raise DatabaseError(
                f"{self._database.path} holds runs that this search would not make, so it was "
                "edited or begun by another ppc. Start the tuning again."
            )
        return [self._stored[request.trial].measured for request in requests]

    def _limits(self, after: Tried, changes: str) -> list[ServiceLimit]:
        """From one more look at the tuned plant, on its worst seed."""
        service = self._aim.service
        worst = [min(run.fill_rates.values(), default=1) for run in after.runs]
        seed = reported_seeds(self._plant)[worst.index(min(worst))]
        task = task_of(self._plant, changes, seed, findings.product_causes)
        outcomes: dict[int, RunOutcome] = {}
        self._workers.run({0: task}, outcomes.__setitem__, self._tell)
        causes = outcomes[0].details.get("explained", {})
        late = sorted(causes.keys() & after.fill_rates, key=lambda i: (after.fill_rates[i], i))
        short = [item for item in late if shortfall(after.fill_rates[item], service)] or late[:1]
        return [
            ServiceLimit(
                item, after.fill_rates[item], *map(causes[item].get, ("kind", "name", "words"))
            )
            for item in short
        ]

    def _tell(self, workers: int, _of_this_batch: float | None = None) -> None:
        if self._progress:
            done = len(self._stored)
            failed = sum(bool(trial.measured.cause) for trial in self._stored.values())
            new, seconds = done - self._done_before, time.monotonic() - self._began
            left = (self._runs - done) * seconds / new if new else None
            self._progress(StudyProgress(done, self._runs, failed, workers, left))
