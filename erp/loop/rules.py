"""The model and the rules of a run: those that the plant names, or a user's functions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from db.errors import InputError
from db.orders import DispatchRule
from db.plant import CUSTOM_RULE, Plant
from db.policies import MasterRule, OwnPolicies, ReleaseRule, ReplenishRule, failure
from planning.dispatch import DISPATCH_RULES
from planning.factors import Scenario
from planning.lot_sizing import LOT_RULES, LotRule, Needs
from planning.models import PlanningModel
from planning.planner import Planner
from planning.schedule.week import FiniteModel


@dataclass(frozen=True)
class Rules:
    """A user's functions, for the settings that say `custom`."""

    dispatch: DispatchRule | None = None
    lot_rule: LotRule | None = None
    model: MasterRule | None = None
    replenish: ReplenishRule | None = None
    release: ReleaseRule | None = None

    def planner(self, plant: Plant, like: Planner | None = None) -> Planner:
        """The plant's planner, which holds the functions that it and the floor are to ask."""
        own = OwnPolicies(self.model, self.replenish, self.release)
        for setting, function in own._asdict().items():
            is_asked = setting == "model" or plant.settings.model != "finite"
            if is_asked and function is None and getattr(plant.settings, setting) == CUSTOM_RULE:
                raise _missing(setting)
        return Planner(plant, self.lot_rules(plant), own, like)

    def dispatch_rule(self, plant: Plant) -> DispatchRule:
        """Give the plant's dispatch rule: the shipped one that it names, or the user's."""
        if plant.settings.dispatch != CUSTOM_RULE:
            return DISPATCH_RULES[plant.settings.dispatch]
        if self.dispatch is None:
            raise _missing("dispatch")
        return self.dispatch

    def lot_rules(self, plant: Plant) -> dict[str, LotRule]:
        """Give the lot rules by name, with the user's as `custom`.

        One that is missing is refused.
        """
        if self.lot_rule is not None:
            return LOT_RULES | {CUSTOM_RULE: partial(_ask_lot_rule, self.lot_rule)}
        if any(plant.lot_rule(item) == CUSTOM_RULE for item in plant.items):
            raise _missing("lot_rule")
        return LOT_RULES


def planning_model(
    planner: Planner, dispatch: DispatchRule, scenarios: Sequence[Scenario]
) -> PlanningModel:
    """The model that the plant's settings name. Each loads only the libraries that it uses."""
    name = planner.plant.settings.model
    if name in ("given", CUSTOM_RULE):
        from planning.policies.own_models import GivenModel, OwnModel

        own = planner.policies.model
        return OwnModel(planner, own) if own and name == CUSTOM_RULE else GivenModel(planner)
    if name != "finite":
        from planning.paper_model import PaperModel

        return PaperModel(planner, scenarios)
    return FiniteModel(planner)


def _ask_lot_rule(rule: LotRule, needs: Needs) -> float:
    try:
        return rule(needs)
    except Exception as error:
        raise failure("lot_rule", rule, needs.days[0], error) from error


def _missing(setting: str) -> InputError:
    return InputError(
        f"{setting} is a Python function here, and a database cannot hold one. "
        f"Pass it again from Python, as in erp.resume(file, {setting}=function)."
    )
