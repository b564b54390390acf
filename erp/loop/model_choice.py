"""The planning model that a plant's settings name. Each loads only the libraries that it uses."""

from collections.abc import Sequence

from db.orders import DispatchRule
from planning.factors import Scenario
from planning.models import PlanningModel
from planning.planner import Planner


def planning_model(
    planner: Planner, dispatch: DispatchRule, scenarios: Sequence[Scenario]
) -> PlanningModel:
    if planner.plant.settings.model != "finite":
        from planning.paper_model import PaperModel

        return PaperModel(planner, scenarios)
    from erp.loop.trial import FloorTrial
    from planning.finite.model import FiniteModel

    return FiniteModel(planner, FloorTrial(planner, dispatch))
