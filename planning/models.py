"""What the weekly loop asks of a planning model."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

from db.orders import Ledger, Proposal, Release
from db.plans import Hold, MasterPlan, Scope, WeekState
from db.units import Grains
from planning.demand import Outlook
from planning.explosion import Netting


class WeekPlan(Protocol):
    """One week's master schedule, and the MRP that explodes it."""

    master: MasterPlan
    ledger: Ledger
    holds: Mapping[int, Hold]  # by line number

    def release(self, day: int, last_order_id: int) -> list[Release]:
        """This morning's orders, booked in the ledger with what the schedule has due today."""

    def book_yields(self, differences: Sequence[tuple[int, Grains]]) -> None:
        """Learn, by item row, how much more today's finished orders brought than was planned."""

    def nettings(self, day: int) -> Iterator[Netting]:
        """Each item's needs and proposals over the whole horizon, on the morning of `day`."""


class PlanningModel(Protocol):
    """Makes each week's plan. It is handed all that it may know, and reads no database."""

    scope: Scope

    def plan(self, state: WeekState, outlook: Outlook) -> WeekPlan:
        """Plan from the state at the week's start, and the demand as it is known then."""


def proposals(plan: WeekPlan, day: int) -> list[Proposal]:
    """List all orders that a plan proposes over its horizon, on the morning of `day`."""
    return [proposal for netting in plan.nettings(day) for proposal in netting.proposals]
