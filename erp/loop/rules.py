"""The model and the rules of a run: those that the plant names, or a user's functions."""

from collections.abc import Sequence
from dataclasses import dataclass

from db.errors import InputError
from db.orders import DispatchRule
from db.plant import CUSTOM_RULE, Plant
from planning.dispatch import DISPATCH_RULES
from planning.factors import Scenario
from planning.lot_sizing import LOT_RULES, LotRule
from planning.models import PlanningModel
from planning.planner import Planner


@dataclass(frozen=True)
class Rules:
    """Functions for the settings that say `custom`."""

    dispatch: DispatchRule | None = None
    lot_rule: LotRule | None = None

    def dispatch_rule(self, plant: Plant) -> DispatchRule:
        if plant.settings.dispatch != CUSTOM_RULE:
            return DISPATCH_RULES[plant.settings.dispatch]
        if self.dispatch is None:
            raise _missing("dispatch")
        return self.dispatch

    def lot_rules(self, plant: Plant) -> dict[str, LotRule]:
        if self.lot_rule is not None:
            return LOT_RULES | {CUSTOM_RULE: self.lot_rule}
        if any(plant.lot_rule(item) == CUSTOM_RULE for item in plant.items):
            raise _missing("lot_rule")
        return LOT_RULES


def planning_model(
    planner: Planner, dispatch: DispatchRule, scenarios: Sequence[Scenario]
) -> PlanningModel:
    """The model that the plant's settings name. Each loads only the libraries that it uses."""
    if planner.plant.settings.model != "finite":
        from planning.paper_model import PaperModel

        return PaperModel(planner, scenarios)
    from erp.loop.trial import FloorTrial
    from planning.finite.model import FiniteModel

    return FiniteModel(planner, FloorTrial(planner, dispatch))


def _missing(setting: str) -> InputError:
    return InputError(
        f"{setting} is a Python function here, and a database cannot hold one. "
        f"Pass it again from Python, as in erp.resume(file, {setting}=function)."
    )
