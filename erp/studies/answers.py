"""`Study` and `Risk`: stored results together with their answer in words."""

from os import PathLike
from pathlib import Path
from typing import Any

from db.storage.database import Database
from db.storage.files import open_to_read
from db.storage.layout import kind_of
from erp.studies import verdict
from erp.studies.replication import mean_cost, mean_service
from erp.studies.risk import verdict as risk_verdict
from erp.studies.risk.stored_risk import StoredRisk
from erp.studies.stored_study import StoredStudy


class Study(StoredStudy):
    """The result of a study: each point's figures, the frontier and the recommendation.

    A point is one combination of the varied settings. `study` and `open_study` give this result. It
    shows what the database held when it was opened, even if the study is under way. It holds that
    database open, on disk or in memory, until it is closed.

    Attributes:
        tables: The names that `table` takes.
        plant: The plant, with the settings and changes that all points share.
        design: What the study was asked to do.
        runs: Each run, with its point, seed and status.
    """

    def as_dict(self) -> dict[str, Any]:
        """Give the results and the answer as plain values, as `ppc study --json` prints them."""
        best = self.recommendation
        return {
            "finished": self.finished,
            "varied": list(self.design.varied),
            "replications": self.design.replications,
            "max_tardiness": self.max_tardiness,
            "service": self.service,
            "recommendation": best and best.brief() | {"command": self.command(best)},
            "notes": [verdict.answer(self), *verdict.caveats(self)],
            "frontier": [result.brief() for result in self.frontier],
            "comparison": [side.as_dict() for side in self.comparison] or None,
            "failures": [failure.as_dict() for failure in self.failures],
            "results": [result.as_dict() for result in self.results],
            "database": self.path and str(self.path),
        }


class Risk(StoredRisk, Study):
    """The result of a risk: each order's odds, and how service and cost vary from run to run.

    `risk` and `open_study` give one. It is a `Study` of a single point with many seeds, and counts
    the runs that were done when it was opened.

    Attributes:
        tables: The names that `table` takes.
        plant: The plant, with the settings and changes that it was given.
    """

    def as_dict(self) -> dict[str, Any]:
        """Give the odds and the answer as plain values, as `ppc risk --json` prints them."""
        spreads = {"unit_fill_rate": self.fill_rate_spread, "total_cost": self.cost_spread}
        return {
            "finished": self.finished,
            "replications": self.design.replications,
            "runs_done": self.runs_done,
            "is_random": self.plant.is_random,
            "start_date": self.plant.start_date.isoformat(),
            "notes": [*risk_verdict.answer(self), *risk_verdict.caveats(self)],
            "service": mean_service(self._services)._asdict() if self._services else None,
            "cost": mean_cost(self._costs)._asdict() if self._costs else None,
            "spread": {name: found and found._asdict() for name, found in spreads.items()},
            "orders": [order._asdict() for order in self.orders],
            "products": [product._asdict() for product in self.products],
            "failures": [failure.as_dict() for failure in self.failures],
            "database": self.path and str(self.path),
        }


def study_in(database: Database) -> Study:
    """Give the study that a database holds, or the `Risk` if it holds one."""
    return Risk(database) if kind_of(database) == "risk" else Study(database)


def open_study(path: str | PathLike[str]) -> Study:
    """Open the database of a study or a risk for reading. It need not be finished.

    Args:
        path: A file that `study` or `risk` wrote, in this release or an earlier one. It is not
            changed.

    Returns:
        A `Study`, or a `Risk` if the file holds one.

    Raises:
        DatabaseError: The file is missing, damaged or too new, or holds no study.
    """
    return study_in(open_to_read(Path(path)))
