"""A plant with its rules and its planning model, and the same for a changed plant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from db.orders import DispatchRule
from db.plant import Plant
from erp.loop.rules import planning_model
from planning.factors import Scenario
from planning.lot_sizing import LotRule
from planning.models import PlanningModel
from planning.planner import Planner


@dataclass(frozen=True)
class Stage:
    planner: Planner
    dispatch: DispatchRule
    lot_rules: Mapping[str, LotRule]
    scenarios: Sequence[Scenario] = ()

    @cached_property
    def model(self) -> PlanningModel:
        return planning_model(self.planner, self.dispatch, self.scenarios)

    def with_plant(self, plant: Plant) -> "Stage":
        return replace(self, planner=Planner(plant, self.lot_rules))

    def lasting(self, weeks: int) -> "Stage":
        """With a run, and so a calendar, of at least these weeks."""
        plant = self.planner.plant
        if plant.settings.days >= 7 * weeks:
            return self
        return self.with_plant(replace(plant, settings=replace(plant.settings, days=7 * weeks)))
