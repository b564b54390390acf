"""The paper's planning: an LP sets the master schedule, and MRP explodes it with no capacities."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from db.orders import Ledger, Proposal, Release
from db.plans import Hold, MasterPlan, Scope, WeekState
from db.units import Grains
from planning.demand import Outlook
from planning.explosion import Netting
from planning.factors import Scenario
from planning.mps.scheduler import MasterScheduler
from planning.mrp import Mrp, MrpHorizon
from planning.planner import Planner


class PaperModel:
    """The static model or, with scenarios, the fat solution or the chance constraint."""

    def __init__(self, planner: Planner, scenarios: Sequence[Scenario] = ()) -> None:
        self._planner = planner
        self._scheduler = MasterScheduler(planner, scenarios)
        frozen_weeks = planner.plant.settings.frozen_weeks
        self.scope = Scope(self._scheduler.max_lead_weeks, frozen_weeks, floor=False)

    def plan(self, state: WeekState, outlook: Outlook) -> "PaperPlan":
        """Solve the week's master schedule, and hand it to MRP."""
        planner, ledger = self._planner, state.plans.ledger
        master = self._scheduler.plan(state.week, state.plans, outlook.products)
        horizon = planner.horizon(master.quantities, ledger, outlook.products)
        return PaperPlan(planner.mrp, master, horizon, ledger)


class PaperPlan:
    """One week's master schedule, from which MRP releases each morning's orders."""

    def __init__(self, mrp: Mrp, master: MasterPlan, horizon: MrpHorizon, ledger: Ledger) -> None:
        self.master, self.ledger = master, ledger
        self.holds: Mapping[int, Hold] = {}
        self.mrp, self._horizon = mrp, horizon
        self._by_day: dict[int, list[Proposal]] | None = None

    def release(self, day: int, last_order_id: int) -> list[Release]:
        """Give this morning's orders, and book them with what the schedule has due today."""
        releases = self.mrp.release(day, self._due(day), self._horizon, self.ledger, last_order_id)
        for item, schedule in self._horizon.schedules.items():
            self.ledger.scheduled[item] = schedule.due_by(day)
        return releases

    def book_yields(self, differences: Sequence[tuple[int, Grains]]) -> None:
        """Book how much more or less than planned today's finished orders brought."""
        self.ledger.correct(differences)

    def _due(self, day: int) -> list[Proposal]:
        """The proposals whose release day has come. Where it can, one pass serves the week."""
        mrp = self.mrp
        if mrp.changes_daily:
            due = mrp.propose(day, self._horizon, self.ledger, until=day)
            return [order for order in due if mrp.release_day(order, day) == day]
        if self._by_day is None:
            self._by_day = defaultdict(list)
            for proposal in mrp.propose(day, self._horizon, self.ledger, 7 * self.master.week):
                own = proposal.planned_release_day
                self._by_day[own if own >= day else mrp.release_day(proposal, day)].append(proposal)
        return self._by_day[day]

    def due_anew(self, day: int) -> list[Proposal]:
        """What is to be released today after all, for orders that were booked since `release`."""
        nettings = self.mrp.net(day, self._horizon, self.ledger, until=day, again=True)
        return [p for n in nettings for p in n.proposals if self.mrp.release_day(p, day) == day]

    def nettings(self, day: int) -> Iterator[Netting]:
        """Give each item's needs and proposals over the horizon, on the morning of `day`."""
        return self.mrp.net(day, self._horizon, self.ledger)
