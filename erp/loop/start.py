"""Set a plant up in a new database, refusing first whatever would stop the work later."""

from collections.abc import Sequence

from db.database import Database
from db.files import RUN_TABLES
from db.limits import MAX_ORDERS
from db.master_data import Job, write_job, write_plant
from db.orders import Ledger
from db.plans import PlanningState
from db.results import write_scenario
from db.tables.floor import VIEWS
from db.tables.plans import DailyDemand
from erp.loop.scenario_reuse import demand_rows
from erp.loop.simulation import too_many_orders
from planning.factors import Scenario
from planning.mps.cbc import find_cbc
from planning.mps.scheduler import MasterScheduler
from planning.planner import Planner


def new_database(kind: str, planner: Planner, scenarios: Sequence[Scenario]) -> Database:
    """In memory, with the plant and the scenarios that it is to be planned with."""
    plant = planner.plant
    if plant.settings.solver == "cbc":
        find_cbc()
    if kind == "run":
        _check_order_count(planner)
    database = Database.in_memory(RUN_TABLES, VIEWS)
    with database.transaction():
        write_job(database, Job(kind, plant.name, given_scenarios=len(scenarios)))
        write_plant(database, plant)
        database.insert(DailyDemand, demand_rows(planner))
        for number, scenario in enumerate(scenarios):
            write_scenario(database, plant, number, scenario.weekly, scenario.mean)
    return database


def _check_order_count(planner: Planner) -> None:
    """Where a run could pass the limit, judge by the first plan instead of waiting for it."""
    plant, days = planner.plant, planner.plant.settings.days
    if days * len(plant.items) <= MAX_ORDERS:
        return
    ledger = Ledger.empty(len(plant.items))
    plan = MasterScheduler(planner).plan(1, PlanningState(ledger, {}, {}))
    horizon = planner.horizon(plan.quantities, ledger)
    demand_days = {day for by_day in planner.daily_demand.values() for day in by_day if day <= days}
    in_horizon = sum(day <= horizon.last_day for day in demand_days)
    expected = len(planner.mrp.propose(1, horizon, ledger)) * len(demand_days) // max(in_horizon, 1)
    if expected > MAX_ORDERS:
        raise too_many_orders(f"this run would release about {expected:,}")
