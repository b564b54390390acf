"""Hand a simulation the policies that look at its floor."""

from typing import cast

from db.plant import CUSTOM_RULE
from db.policies import ReleaseRule
from db.storage.database import Database
from db.units import HOUR
from planning.demand import Outlook
from planning.models import PlanningModel
from planning.planner import Planner
from planning.policies.own_models import OwnModel
from planning.policies.release import shipped_release_rule
from planning.policies.replenishment import Exploding, Replenishing
from shopfloor.floor import ShopFloor

_FINISHED = "SELECT item, release_day, ready_hour, finish_day FROM orders WHERE finish_day NOT NULL"


def release_rule(planner: Planner) -> ReleaseRule | None:
    """The rule that lets orders in from the pool. None if they enter the floor at once."""
    settings = planner.plant.settings
    if not settings.has_pool:
        return None
    is_own = settings.release == CUSTOM_RULE
    return planner.policies.release if is_own else shipped_release_rule(settings)


def watching(
    model: PlanningModel, planner: Planner, floor: ShopFloor, actual: Outlook, database: Database
) -> PlanningModel:
    """The model, told of finished orders if it is a user's, and with the items' reorder rules."""
    if isinstance(model, OwnModel):
        rows = planner.plant.item_rows
        earlier = (
            (rows[item], release_day, None if ready is None else round(ready * HOUR), finish_day)
            for item, release_day, ready, finish_day in database.query(_FINISHED)
        )
        model.flow_times.watch(floor.journal, earlier)
    if planner.mrp.by_stock:  # which is never so under `finite`
        return Replenishing(cast(Exploding, model), planner, floor.state, actual)
    return model
