"""What a plan tells the planner besides its orders: its load, its exceptions and its changes."""

from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass(frozen=True)
class WeekLoad:
    """Of a segment; of the steps that name a `machine`; or of a `crew`, with `segment` empty."""

    segment: str
    machine: str | None
    week: int
    setup_hours: float
    run_hours: float
    regular_hours: float
    overtime_hours: float  # as planned
    overtime_limit_hours: float
    crew: str | None = None
    repair_hours: float = 0.0  # the regular hours that breakdowns take; not in `regular_hours`

    @property
    def name(self) -> str:
        return self.crew or self.machine or self.segment

    @property
    def hours(self) -> float:
        return self.setup_hours + self.run_hours

    @property
    def capacity_hours(self) -> float:
        return self.regular_hours + self.overtime_hours

    @property
    def overloaded(self) -> bool:
        return self.hours > self.capacity_hours + 0.05

    @property
    def within_overtime(self) -> bool:
        return self.hours <= self.regular_hours + self.overtime_limit_hours + 0.05


@dataclass(frozen=True)
class PlanException:
    """Something in a plan that the planner must act on.

    docs/method.md and docs/promises.md list the kinds.
    One about an open order also says which order, and what to do with it.
    """

    kind: str
    subject: str  # the segment, machine, crew, item or order
    message: str
    action: str | None = field(default=None, compare=False)  # pull_forward, defer or cancel
    due_day: int | None = field(default=None, compare=False)
    quantity: float | None = field(default=None, compare=False)
    needed_day: int | None = field(default=None, compare=False)
    needed_quantity: float | None = field(default=None, compare=False)  # if it is less


class PlanChange(NamedTuple):
    """A difference from the plan before. `old` and `new` are dates, machines or hours, as text."""

    kind: str
    subject: str
    old: str | None
    new: str | None
    reason: str
