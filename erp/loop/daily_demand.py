"""The table `daily_demand`."""

from db.storage.database import Database
from db.storage.master_data import Job
from db.tables.plans import DailyDemand
from db.units import UNIT
from erp.measurement.seeds import seed_of
from planning.demand import Outlook
from planning.forecasts import demand_source
from planning.planner import Planner


def write_demand(database: Database, planner: Planner, job: Job) -> None:
    """What customers will want in this simulation, or a plan's forecast."""
    outlook = planner.outlook
    if job.kind == "run":
        outlook = demand_source(planner, seed_of(planner.plant, job)).actual()
    database.clear(DailyDemand)
    database.insert(DailyDemand, demand_rows(outlook))


def demand_rows(outlook: Outlook) -> list[tuple[str, int, float]]:
    return [
        (item, day, quantity / UNIT)
        for item, by_day in outlook.daily.items()
        for day, quantity in by_day.items()
    ]
