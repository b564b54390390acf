"""A tuning's database, open for reading."""

import json
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from db.figures import Cost, Estimate, Service
from db.plant import Plant
from db.storage import tunings
from db.storage.database import Database, damaged
from db.tables.tunings import PUBLIC
from db.tunings import Measured
from erp.importing import load_plant
from erp.results.stored_run import check_finished
from erp.results.stored_tables import StoredTables
from erp.studies.places import found_output
from erp.studies.replication import mean_cost, mean_service, t_interval
from erp.studies.tuning.course import reported_seeds
from erp.studies.tuning.space import assignments
from erp.studies.tuning.trials import has_service


class Figures(NamedTuple):
    """A plant's service and cost in a tuning. Where anything is random, they are means over seeds.

    Attributes:
        service: What customers got.
        cost: What the plant cost a week.
    """

    service: Service
    cost: Cost

    def as_dict(self) -> dict[str, Any]:
        """Give both as plain values, for JSON."""
        return {"service": self.service._asdict(), "cost": self.cost._asdict()}


class StoredTuning(StoredTables):
    """What a tuning's database holds: its aim, its runs and, once it has ended, its changes."""

    tables = PUBLIC

    def __init__(self, database: Database) -> None:
        super().__init__(database)
        with database.transaction():
            aim = tunings.read_aim(database)
            self.aim = aim._replace(output=found_output(aim.output, self.path))
            self.finished = self.job.finished
            self.trials = tunings.read_trials(database)
            self.changes, self.advice, self.limits, self.confirmation = tunings.read_result(
                database
            )
            self.seeds = reported_seeds(self.plant)

    @property
    def assignments(self) -> dict[str, Any]:
        """The changes by name, as `run` takes them for `settings`."""
        check_finished(self.database)
        return assignments(self.changes)

    @cached_property
    def tuned(self) -> Plant:
        """The plant with the changes made."""
        return load_plant(self.plant, self.assignments)

    @cached_property
    def before(self) -> Figures:
        """The service and cost of the plant as it was given."""
        return _means(self._runs({}))

    @cached_property
    def after(self) -> Figures:
        """The service and cost of the tuned plant."""
        return _means(self._runs(self.assignments))

    @property
    def met(self) -> bool:
        """Whether every product of the tuned plant reaches the service that was asked for.

        That holds if `after` shows it, or if the whole interval of `confirmation` does.
        """
        return has_service(self.after.service.worst_fill_rate, self.confirmation, self.aim.service)

    @cached_property
    def differences(self) -> dict[str, Estimate]:
        """`after` less `before`, for `cost`, `unit_fill_rate` and `worst_fill_rate`.

        Each is a mean of the differences seed by seed, with a 90% interval if there are several
        seeds.
        """
        pairs = [
            (_means([new]), _means([old]))
            for new, old in zip(self._runs(self.assignments), self._runs({}), strict=True)
        ]
        found = {"cost": t_interval([new.cost.total - old.cost.total for new, old in pairs])}
        for name in ("unit_fill_rate", "worst_fill_rate"):
            rates = [(getattr(new.service, name), getattr(old.service, name)) for new, old in pairs]
            found[name] = t_interval([a - b for a, b in rates if a is not None and b is not None])
        return found

    def _runs(self, changes: dict[str, Any]) -> list[Measured]:
        name = json.dumps(changes)
        runs = {trial.seed: trial.measured for trial in self.trials if trial.changes == name}
        if not runs.keys() >= set(self.seeds):
            check_finished(self.database)
            raise damaged(self.path, "runs are missing from the table trials")
        return [runs[seed] for seed in self.seeds]


def _means(runs: Sequence[Measured]) -> Figures:
    return Figures(
        mean_service([run.service for run in runs if run.service]),
        mean_cost([run.cost for run in runs if run.cost]),
    )
