"""Write a study's results as they arrive, so that their order leaves no trace."""

from dataclasses import replace

from db.storage import studies
from db.storage.database import Database
from db.storage.master_data import read_job, read_plant, write_job
from db.storage.studies import write_odds
from erp.importing.tables.changes import split_changes
from erp.studies.batches.tasks import Reader, RunOutcome, RunTask
from erp.studies.comparison import SIDE_BY_SIDE, read_bottleneck
from erp.studies.recommendation import Goal, frontier
from erp.studies.replication import across_seeds
from erp.studies.risk.sample import take_sample
from erp.studies.risk.tally import tally


class Recorder:
    """Lists the runs of a study that are not done, and stores each as it ends.

    A run that failed earlier gets another try.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self.plant = read_plant(database)
        self._has_dated_lines = any(row.date for row in self.plant.demand)
        self._design = studies.read_design(database)
        self._runs = {run.run: run for run in studies.read_runs(database)}
        self.runs, self.failed = len(self._runs), 0
        self.missing = {n: self._task(run) for n, run in self._runs.items() if run.status != "done"}
        self.done = self.runs - len(self.missing)

    def _task(self, run: studies.StudyRun) -> RunTask:
        design = self._design
        settings, changes = split_changes(design.points[run.point - 1])
        is_first_seed = (run.run - 1) % design.replications == 0
        details: dict[str, Reader] = {"risk": take_sample} if design.is_risk else {}
        if is_first_seed and len(design.points) in SIDE_BY_SIDE:
            details["bottleneck"] = read_bottleneck
        settings["seed"] = run.seed
        own = self.plant.settings
        scenarios_seed = own.seed if design.is_risk and own.uses_scenarios else None
        # Only a dated line is given the cause of its lateness.
        history = "bottleneck" in details or (design.is_risk and self._has_dated_lines)
        return RunTask(replace(own, **settings), changes, details, scenarios_seed, history)

    def reopen_failed(self) -> None:
        """Mark the failed runs as pending, and the study as unfinished."""
        failed = [run for run in self._runs.values() if run.status == "failed"]
        with self._database.transaction():
            studies.write_runs(
                self._database, [run._replace(status="pending", cause=None) for run in failed]
            )
            self._mark(finished=False)

    def record(self, number: int, outcome: RunOutcome) -> None:
        """Store a run, with its point's figures and the study's end if it completes them."""
        database, failed = self._database, outcome.cause is not None
        run = self._runs[number] = self._runs[number]._replace(
            status="failed" if failed else "done",
            last_iteration=None if failed else outcome.iterations[-1].iteration,
            stop=outcome.stop,
            cause=outcome.cause,
        )
        self.done, self.failed = self.done + 1, self.failed + failed
        last = run.point * self._design.replications
        seeds = range(last - self._design.replications + 1, last + 1)
        with database.transaction():
            studies.write_runs(database, [run])
            studies.write_iterations(database, number, outcome.iterations)
            studies.write_details(database, number, outcome.details)
            if all(self._runs[other].status == "done" for other in reversed(seeds)):
                found = studies.read_iterations(database, seeds[0], last)
                summary = across_seeds([found[other][-1].summary for other in seeds])
                studies.write_point_summary(database, run.point, summary)
            if self.done == self.runs:
                self._mark(finished=True)

    def _mark(self, *, finished: bool) -> None:
        database = self._database
        goal = Goal(self._design.max_tardiness, self._design.service)
        best = frontier(studies.read_point_summaries(database), goal) if finished else []
        studies.write_frontier(database, best)
        if self._design.is_risk:
            done = [n for n, run in self._runs.items() if finished and run.status == "done"]
            write_odds(database, tally(database, self.plant, done))
        write_job(database, replace(read_job(database), finished=finished))
