"""A study's database, open for reading."""

from collections import defaultdict
from functools import cached_property
from typing import Any

from db.errors import DatabaseError, InputError
from db.jobs import StudyRun
from db.storage import studies
from db.storage.database import Database
from db.storage.master_data import read_plant
from db.tables.studies import VIEW_NAMES
from erp.results.stored_tables import StoredTables
from erp.studies.batches.own_rules import is_label
from erp.studies.comparison import SIDE_BY_SIDE, Side
from erp.studies.places import found_plant, seen_from_here
from erp.studies.points import Failure, Replication, Result
from erp.studies.recommendation import Goal, cheapest_within, frontier, run_command


class StoredStudy(StoredTables):
    """The results that the database held when it was opened, even if the study is under way."""

    tables: tuple[str, ...] = VIEW_NAMES

    def __init__(self, database: Database) -> None:
        super().__init__(database)
        with database.transaction():
            studies.require_study(database)
            self.plant = read_plant(database)
            self.design: studies.Design = studies.read_design(database)
            self.runs: list[StudyRun] = studies.read_runs(database)
            self._iterations = studies.read_iterations(database, 1, len(self.runs))
            self._summaries = studies.read_point_summaries(database)
            self._bottlenecks = studies.read_details(database, "bottleneck")

    @property
    def finished(self) -> bool:
        """Whether every run is done or has failed."""
        return all(run.status != "pending" for run in self.runs)

    @property
    def max_tardiness(self) -> float | None:
        """The bound on tardiness that the study was given, if any."""
        return self.design.max_tardiness

    @property
    def service(self) -> float | None:
        """The fill rate that the study was asked to reach, if any."""
        return self.design.service

    @property
    def goal(self) -> Goal:
        """The study's bounds on tardiness and service, as one value."""
        return Goal(self.max_tardiness, self.service)

    @property
    def is_scored(self) -> bool:
        """Whether the results have `service` and `cost`. Those of release 0.1 do not."""
        return all(summary.cost for summary in self._summaries.values())

    @cached_property
    def _results(self) -> dict[int, Result]:
        seeds = defaultdict(list)
        for run in self.runs:
            if run.point in self._summaries:
                seeds[run.point].append(Replication(run.seed, self._iterations[run.run], run.stop))
        return {
            point: Result(*self._point(point), summary, tuple(seeds[point]))
            for point, summary in self._summaries.items()
        }

    def _point(self, number: int, **more: Any) -> tuple[int, dict[str, Any], dict[str, Any]]:
        varied = self.design.points[number - 1]
        return number, vars(self.plant.settings) | varied | more, varied

    @property
    def results(self) -> list[Result]:
        """The points whose runs are all done, in the order of the grid."""
        return list(self._results.values())

    @cached_property
    def failures(self) -> list[Failure]:
        """The runs that failed, each with its settings and its cause."""
        return [
            Failure(*self._point(run.point, seed=run.seed), run.cause or "")
            for run in self.runs
            if run.status == "failed"
        ]

    @cached_property
    def frontier(self) -> list[Result]:
        """The results that no other beats in both cost and lateness, the cheapest first.

        Lateness goes by the worst product's fill rate if the study was given a `service`, and else
        by tardiness.
        """
        return [self._results[point] for point in frontier(self._summaries, self.goal)]

    @cached_property
    def comparison(self) -> list[Side]:
        """The results side by side, if the study has two or three points and two are done."""
        results, seeds = self.results, self.design.replications
        if len(self.design.points) not in SIDE_BY_SIDE or len(results) < 2 or not self.is_scored:
            return []
        return [
            Side(result, results[0], self._bottlenecks.get((result.number - 1) * seeds + 1))
            for result in results
        ]

    @cached_property
    def recommendation(self) -> Result | None:
        """The cheapest result that meets the study's own bounds.

        It is `None` if no result does, or if the study was given no bound.
        """
        return (
            self.recommend(self.max_tardiness, service=self.service) if self.goal.is_set else None
        )

    def recommend(
        self, max_tardiness: float | None = None, *, service: float | None = None
    ) -> Result | None:
        """Find the cheapest result that meets other bounds, without running anything again.

        Args:
            max_tardiness: The most tardiness, in units for each end product. The result must be
                steady, and the upper end of its interval must be within this.
            service: The least share of its units that each product must ship on time.

        Returns:
            The result with the lowest `cost.total` of those that meet each bound given, or `None`
            if there is none.

        Raises:
            InputError: No bound is given, or `service` is not above 0 and at most 1.
            DatabaseError: `service` is given for a study of release 0.1, which measured none.
        """
        from erp.studies.grid import checked_service

        goal = Goal(max_tardiness, None if service is None else checked_service(service, "service"))
        if not goal.is_set:
            raise InputError("A recommendation needs a bound. Give service or max_tardiness.")
        if service is not None and not self.is_scored:
            raise DatabaseError(
                f"{self.path} is a study of ppc {self.design.version}, which measured no service. "
                "Run it again."
            )
        point = cheapest_within(self._summaries, goal)
        return None if point is None else self._results[point]

    def command(self, result: Result, *, from_here: bool = False) -> str | None:
        """Give the `ppc run` command that repeats one point with its first seed.

        It names the plant's files where they can be found, and else this study's database, which
        holds the plant too.

        Args:
            result: One of `results`.
            from_here: Give the plant's path from the current folder. Otherwise the command works
                from any folder.

        Returns:
            The command, or `None` if there is no file to name or the point uses a Python function.
        """
        source, settings = found_plant(self.design.source, self.path), result.varied
        if source:
            settings = self.design.given | settings
        elif self.path:
            source = str(self.path.absolute())
        if not source or any(map(is_label, result.settings.values())):
            return None
        return run_command(seen_from_here(source) if from_here else source, settings)
