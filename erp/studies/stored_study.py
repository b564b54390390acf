"""A study's database, open for reading."""

from collections import defaultdict
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from db.storage import studies
from db.storage.database import Database
from db.storage.files import open_to_read
from db.storage.master_data import read_plant
from db.tables.studies import VIEW_NAMES
from erp.results.stored_tables import StoredTables
from erp.studies import verdict
from erp.studies.points import Failure, Replication, Result
from erp.studies.recommendation import cheapest_within, frontier, run_command


class Study(StoredTables):
    """The results that the database held when it was opened, even if the study is under way."""

    tables = VIEW_NAMES

    def __init__(self, database: Database) -> None:
        super().__init__(database)
        with database.transaction():
            studies.require_study(database)
            self.plant = read_plant(database)
            self.design = studies.read_design(database)
            self.runs = studies.read_runs(database)
            self._iterations = studies.read_iterations(database, 1, len(self.runs))
            self._summaries = studies.read_point_summaries(database)

    @property
    def finished(self) -> bool:
        """Every run is done or has failed."""
        return all(run.status != "pending" for run in self.runs)

    @property
    def max_tardiness(self) -> float | None:
        return self.design.max_tardiness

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
        return [
            Failure(*self._point(run.point, seed=run.seed), run.cause or "")
            for run in self.runs
            if run.status == "failed"
        ]

    @cached_property
    def frontier(self) -> list[Result]:
        """The results that no other beats in both cost and tardiness, the cheapest first."""
        return [self._results[point] for point in frontier(self._summaries)]

    @cached_property
    def recommendation(self) -> Result | None:
        return None if self.max_tardiness is None else self.recommend(self.max_tardiness)

    def recommend(self, max_tardiness: float) -> Result | None:
        """The cheapest steady result whose tardiness is within this at its interval's upper end."""
        point = cheapest_within(self._summaries, max_tardiness)
        return None if point is None else self._results[point]

    def command(self, result: Result) -> str | None:
        """Runs this point, with its first seed. A plant that was built in Python has none."""
        source = self.design.source
        return None if source is None else run_command(source, self.design.given | result.varied)

    def as_dict(self) -> dict[str, Any]:
        """What `ppc study --json` prints."""
        best = self.recommendation
        return {
            "finished": self.finished,
            "varied": list(self.design.varied),
            "replications": self.design.replications,
            "max_tardiness": self.max_tardiness,
            "recommendation": best and best.brief() | {"command": self.command(best)},
            "notes": [verdict.answer(self), *verdict.caveats(self)],
            "frontier": [result.brief() for result in self.frontier],
            "failures": [failure.as_dict() for failure in self.failures],
            "results": [result.as_dict() for result in self.results],
            "database": self.path and str(self.path),
        }


def open_study(path: str | PathLike[str]) -> Study:
    return Study(open_to_read(Path(path)))
