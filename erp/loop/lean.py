"""Lean runs: the same figures as `erp.run`, without the rows and plans that nobody needs twice."""

from collections import deque
from collections.abc import Mapping
from copy import copy
from typing import Any

from db.plant import Plant
from db.storage.database import Database
from db.storage.layout import RUN_TABLES
from db.storage.master_data import Job, write_job
from erp.loop.calibration import finish_run
from erp.loop.lean_record import LeanRecord
from erp.loop.parts import Shortcuts
from erp.loop.progress import ProgressCallback
from erp.loop.replay import Tape
from erp.loop.rules import Rules
from erp.loop.start import check_start, new_database, prepare
from erp.results.stored_run import Run
from planning.calendar import Floats
from planning.factors import Scenario
from planning.mps.solve import SolutionMemory
from planning.planner import Planner

_PAPERS_MODELS = ("static", "fat", "chance")
# The settings and columns that studies vary the most, and that leave calendar and demand alone.
_NOT_OF_DEMAND = frozenset(
    {"correction_factor", "dispatch", "lead_time_days", "lot_days", "lot_rule", "safety_stock"}
)
_Spare = deque[Database]


class LeanRun(Run):
    """A finished run with no `planned_orders` or `load_trace`, and perhaps nothing but figures."""

    def __init__(
        self, database: Database, plant: Plant, record: LeanRecord | None, spare: "_Spare | None"
    ) -> None:
        super().__init__(database)
        self.plant, self._record, self._spare = plant, record, spare

    def close(self) -> None:
        """Let go of the database. One that held only figures is emptied for the next run."""
        if self._spare is None:
            super().close()
        elif self._record:
            self.database.roll_back()
            self._spare.append(self.database)
            self._record = None

    def product_days(self) -> Floats | None:
        """Give each product's daily stock and backlog, if the run has no history to read."""
        return self._record.product_days() if self._record else None


class LeanRuns:
    """Does runs of one plant under any settings. What it keeps between them has a fixed bound."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._solutions = SolutionMemory()
        self._empty = Database.in_memory(RUN_TABLES)
        # A database that has served before has its statements compiled.
        self._spare = _Spare(maxlen=1)
        # Of the last run: its settings but the seed, and what another seed can take over.
        self._settings: dict[str, Any] | None = None
        self._demand_settings: dict[str, Any] | None = None
        self._prepared: tuple[Planner, Rules, list[Scenario]]
        self._tape = Tape()

    def run(
        self,
        settings: Mapping[str, Any],
        scenarios: Run | None = None,
        progress: ProgressCallback | None = None,
        *,
        history: bool = False,
    ) -> LeanRun:
        """Do one run. With `history` it also keeps its plant, orders, work and scenarios."""
        planner, rules, given = self._prepare(settings, scenarios)
        plant = planner.plant
        if history or given or plant.settings.model not in _PAPERS_MODELS:
            database, rows = new_database("run", planner, given), True
        else:
            database, rows = self._figures_database(planner), False
        tape = self._tape if _plans_alike(plant, settings) else None
        shortcuts = Shortcuts(rows, tape)
        with database.keys_unchecked(), self._solutions.in_use():
            finish_run(database, planner, rules.dispatch_rule(plant), progress, shortcuts=shortcuts)
        return LeanRun(database, plant, shortcuts.record, None if rows else self._spare)

    def _prepare(
        self, settings: Mapping[str, Any], scenarios: Run | None
    ) -> tuple[Planner, Rules, list[Scenario]]:
        """A plant that differs from the last only in its seed need not be checked again."""
        alike = {**settings, "seed": None}
        if alike == self._settings and scenarios is None and "seed" in settings:
            planner, rules, given = self._prepared
            planner = copy(planner)
            planner.plant = planner.plant.with_seed(settings["seed"])
            return planner, rules, given
        self._settings, self._tape = None, Tape()
        rest = {k: v for k, v in settings.items() if k.rpartition(".")[2] not in _NOT_OF_DEMAND}
        like = self._prepared[0] if rest == self._demand_settings else None
        self._prepared = prepare(self._plant, settings, scenarios, like)
        self._demand_settings = rest
        own = self._prepared[0].plant.settings
        if own.model in _PAPERS_MODELS and not own.demand_cv and scenarios is None:
            self._settings = alike
        return self._prepared

    def _figures_database(self, planner: Planner) -> Database:
        check_start("run", planner)
        database = self._spare.pop() if self._spare else self._empty.copy()
        database.connection.execute("BEGIN")  # never committed, so that a rollback empties it
        write_job(database, Job("run", planner.plant.name))
        return database


def _plans_alike(plant: Plant, settings: Mapping[str, Any]) -> bool:
    """Whether all seeds get the same plans, as nothing random is known to planning."""
    own_rules = any(callable(value) for key, value in settings.items() if key != "dispatch")
    learns = plant.forecast_errors or plant.random_scrap_rates or plant.settings.demand_cv
    return plant.is_random and plant.settings.model == "static" and not (learns or own_rules)
