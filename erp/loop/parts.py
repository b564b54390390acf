"""Choose the parts that a plant's settings call for, and hand them to the weekly loop."""

from collections.abc import Sequence

from db.orders import DispatchRule
from db.plant import Plant
from db.storage.database import Database
from db.storage.master_data import Job
from erp.loop.records import StoredRecord
from erp.loop.rules import planning_model
from erp.loop.simulation import Simulation
from erp.measurement.seeds import seed_of
from planning.dispatch import ranking_of
from planning.factors import Scenario
from planning.forecasts import demand_source
from planning.planner import Planner
from shopfloor.floor import ShopFloor
from shopfloor.times import ExactTimes, Times


def simulation(
    database: Database,
    job: Job,
    planner: Planner,
    dispatch: DispatchRule,
    scenarios: Sequence[Scenario],
) -> Simulation:
    plant = planner.plant
    if (seed := seed_of(plant, job)) != plant.settings.seed:
        plant = plant.with_seed(seed)
    times = times_of(database, plant)
    floor = ShopFloor(plant, planner.calendar, dispatch, ranking_of(dispatch), times)
    model = planning_model(planner, dispatch, scenarios)
    demand = demand_source(planner, seed)
    record = StoredRecord(database, job, planner, demand.actual())
    return Simulation(record, planner, model, demand, floor)


def times_of(database: Database, plant: Plant) -> Times:
    """The source of true times, which knows the orders that the database holds."""
    if not plant.has_random_orders:
        return ExactTimes()
    from shopfloor.random_times import RandomTimes

    orders = database.query("SELECT order_id, item, due_day FROM orders ORDER BY order_id")
    return RandomTimes(plant, ((n, plant.item_rows[item], day) for n, item, day in orders))
