"""Choose the parts that a plant's settings call for, and hand them to the weekly loop."""

from collections.abc import Sequence

from db.orders import DispatchRule
from db.storage.database import Database
from db.storage.master_data import Job
from erp.loop.simulation import Simulation
from planning.choice import planning_model
from planning.demand import KnownDemand
from planning.dispatch import ranking_of
from planning.factors import Scenario
from planning.planner import Planner
from shopfloor.floor import ShopFloor


def simulation(
    database: Database,
    job: Job,
    planner: Planner,
    dispatch: DispatchRule,
    scenarios: Sequence[Scenario],
) -> Simulation:
    plant = planner.plant
    floor = ShopFloor(plant, planner.calendar, dispatch, ranking_of(dispatch))
    model = planning_model(planner, scenarios)
    return Simulation(database, job, planner, model, KnownDemand(planner.outlook), floor)
