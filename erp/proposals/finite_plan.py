"""All that rehearsals tell of a finite plan."""

from collections.abc import Sequence

from db.planner_records import PlanException, WeekLoad
from db.plans import Promise
from db.plant import Demand
from db.storage.database import Database
from db.storage.plans import write_promises
from erp.proposals.asking import earliest_promise
from erp.proposals.finite_exceptions import finite_exceptions
from erp.proposals.load import worked_load
from erp.proposals.promises import rehearse, weekly_plans
from erp.proposals.rehearsal import work_of
from erp.proposals.stage import Stage
from planning.models import WeekPlan
from planning.mrp import Netting


def assess(
    stage: Stage,
    database: Database,
    plan: WeekPlan,
    nettings: Sequence[Netting],
    order: Demand | None,
) -> tuple[list[WeekLoad], list[PlanException], Promise | None]:
    """Stores the promises. Returns the load, the exceptions, and the new order's promise."""
    planner, master = stage.planner, plan.master
    weeks = len(master.quantities)
    longer = stage.lasting(weeks)
    # The load is that of the very proposals and overtime that the plan shows.
    load = worked_load(planner, master, work_of(stage, plan))
    plans = weekly_plans(planner, sum(len(netting.proposals) for netting in nettings))
    outcome = rehearse(longer, weeks, plans, plan if longer is stage else None)
    with database.transaction():
        write_promises(database, outcome.promises(longer.planner.lines))
    found = finite_exceptions(planner, master, nettings, outcome)
    return load, found, earliest_promise(longer, outcome, order) if order else None
