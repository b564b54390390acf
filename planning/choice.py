"""The planning model that the setting `model` names."""

from collections.abc import Sequence

from planning.factors import Scenario
from planning.models import PlanningModel
from planning.paper_model import PaperModel
from planning.planner import Planner


def planning_model(planner: Planner, scenarios: Sequence[Scenario]) -> PlanningModel:
    if planner.plant.settings.model == "finite":
        from planning.finite.model import FiniteModel

        return FiniteModel(planner)
    return PaperModel(planner, scenarios)
