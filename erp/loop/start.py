"""Set a plant up in a new database, refusing first whatever would stop the work later."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from db.errors import InputError
from db.limits import MAX_ORDERS
from db.orders import Ledger
from db.plans import PlanningState
from db.plant import CUSTOM_RULE, FUNCTION_SETTINGS, Plant
from db.storage.database import Database
from db.storage.files import RUN_TABLES, open_to_read
from db.storage.layout import RUN_VIEWS
from db.storage.master_data import Job, write_job, write_plant
from db.storage.results import write_scenario
from db.tables.plans import DailyDemand
from erp.importing import load_plant
from erp.importing.checks.policies import ignored_by_finite
from erp.importing.checks.volume import check_volume
from erp.loop.rules import Rules
from erp.loop.scenario_reuse import reuse_scenarios
from erp.measurement.seeds import seed_of
from erp.results.stored_run import Run
from planning.factors import Scenario
from planning.forecasts import demand_source
from planning.mps.cbc import find_cbc
from planning.mps.scheduler import MasterScheduler
from planning.planner import Planner

File = str | PathLike[str]


def prepare(
    source: File | Plant,
    settings: Mapping[str, Any],
    scenarios: File | Run | None,
    like: Planner | None = None,
) -> tuple[Planner, Rules, list[Scenario]]:
    """Read and check all that a run or a plan is given. `like` is as for `Planner`."""
    rules = Rules(
        **{key: settings[key] for key in FUNCTION_SETTINGS if callable(settings.get(key))}
    )
    planner = rules.planner(load_plant(source, settings), like)
    if scenarios is None:
        return planner, rules, []
    if isinstance(scenarios, Run):
        return planner, rules, reuse_scenarios(scenarios.database, planner)
    with open_to_read(Path(scenarios)) as earlier:
        return planner, rules, reuse_scenarios(earlier, planner)


def warn_of_ignored_policies(plant: Plant) -> None:
    """Raise a `UserWarning` if the plant sets policies that its model decides itself."""
    if message := ignored_by_finite(plant):
        warnings.warn(message, stacklevel=3)


def new_database(kind: str, planner: Planner, scenarios: Sequence[Scenario]) -> Database:
    """Make a run's or a plan's database in memory, with its plant and the given scenarios."""
    plant = planner.plant
    check_start(kind, planner)
    database = Database.in_memory(RUN_TABLES, RUN_VIEWS)
    with database.transaction():
        write_job(database, job := Job(kind, plant.name, given_scenarios=len(scenarios)))
        write_plant(database, plant)
        write_demand(database, planner, job)
        for number, scenario in enumerate(scenarios):
            write_scenario(database, plant, number, scenario.weekly, scenario.mean)
    return database


def check_start(kind: str, planner: Planner) -> None:
    """Refuse what would stop a `run` or a `plan` later."""
    plant = planner.plant
    if plant.settings.solver == "cbc":
        find_cbc()
    check_volume(plant, kind)
    if kind == "run":
        _check_order_count(planner)
    elif any(plant.replenish(item) == CUSTOM_RULE for item in plant.items):
        raise InputError(
            "replenish is a Python function, which answers only for a morning that has come, so "
            "a plan cannot look ahead with it. Use erp.run."
        )


def write_demand(database: Database, planner: Planner, job: Job) -> None:
    """Store what customers will want in this simulation, or a plan's forecast."""
    outlook = planner.outlook
    if job.kind == "run":
        outlook = demand_source(planner, seed_of(planner.plant, job)).actual()
    database.clear(DailyDemand)
    database.insert(DailyDemand, outlook.daily_rows())


def _check_order_count(planner: Planner) -> None:
    """Refuse a run that, going by its first plan, would pass the limit on orders."""
    plant, days = planner.plant, planner.plant.settings.days
    if days * len(plant.items) <= MAX_ORDERS:
        return
    ledger = Ledger.empty(len(plant.items))
    plan = MasterScheduler(planner).plan(1, PlanningState(ledger, {}, {}))
    horizon = planner.horizon(plan.quantities, ledger)
    demand_days = {
        day for by_day in planner.outlook.daily.values() for day in by_day if day <= days
    }
    in_horizon = sum(day <= horizon.last_day for day in demand_days)
    expected = len(planner.mrp.propose(1, horizon, ledger)) * len(demand_days) // max(in_horizon, 1)
    if expected > MAX_ORDERS:
        raise too_many_orders(f"this run would release about {expected:,}")


def too_many_orders(finding: str) -> InputError:
    """Make the error for a run with more orders than the limit. `finding` says how many."""
    return InputError(
        f"{finding} orders, and the limit is {MAX_ORDERS:,}. Run fewer days, or use larger lots."
    )
