"""A promise is the day on which a line ships when the plan is rehearsed."""

from collections.abc import Iterable
from functools import cached_property

from db.orders import Line
from db.plans import Promise
from db.plant import Plant
from db.units import UNIT
from erp.proposals.rehearsal import Rehearsal
from erp.proposals.stage import Stage
from erp.results.customers.causes import cause_shares, late_lines
from erp.results.customers.lines import ServedLine, read_deliveries
from erp.results.delays import Cause
from planning.models import WeekPlan
from planning.planner import Planner

_LEAST_PLANS = 4
# Lines and proposals, over all the plans of a rehearsal. A planner waits some seconds for these.
_PLANNING_BUDGET = 50_000


def weekly_plans(planner: Planner, proposals: int) -> int:
    """For how many weeks a rehearsal plans afresh. Up to there, a run does just the same."""
    return max(_PLANNING_BUDGET // (len(planner.lines) + proposals + 1), _LEAST_PLANS)


class Outcome:
    """How a rehearsal served the lines that fell due in it."""

    def __init__(self, rehearsal: Rehearsal) -> None:
        self._history = rehearsal.history()
        self.plant, self.weeks = self._history.plant, self._history.weeks
        self.plans = rehearsal.plans
        self.lines = {line.line: line for line in read_deliveries(rehearsal.database)}

    @cached_property
    def limits(self) -> dict[int, Cause]:
        """The main cause of each late line."""
        return self.limits_of(self.lines.values())

    def limits_of(self, lines: Iterable[ServedLine]) -> dict[int, Cause]:
        """For all the late lines of these lines' items."""
        items = {line.item for line in lines}
        own = [line for line in self.lines.values() if line.item in items]
        segments = _whole_segments(self.plant)
        return {
            late.delivery.line: segments.get(cause, cause)
            for late in late_lines(self._history, own)
            for cause in (next(iter(cause_shares([late]))),)
        }

    def promises(self, lines: Iterable[Line]) -> dict[int, Promise]:
        """By line number, for all of the plant's lines."""
        items, promises = self.plant.items, {}
        for line in lines:
            served, limit = self.lines.get(line.number), self.limits.get(line.number)
            promises[line.number] = Promise(
                line.customer_order,
                items[line.item].item,
                line.quantity / UNIT,
                line.due_day,
                served.ship_day if served else None,
                limit and str(limit),
            )
        return promises


def rehearse(stage: Stage, weeks: int, plans: int, first: WeekPlan | None = None) -> Outcome:
    return Outcome(Rehearsal(stage, plans, first).work(weeks))


def _whole_segments(plant: Plant) -> dict[Cause, Cause]:
    """A plan's load and overtime go by segments, so a machine that is all of one takes its name."""
    rows: dict[str, list[str]] = {}
    for machine in plant.machines:
        rows.setdefault(machine.segment, []).append(machine.machine)
    return {
        Cause("machine", names[0]): Cause("segment", segment)
        for segment, names in rows.items()
        if len(names) == 1
    }
