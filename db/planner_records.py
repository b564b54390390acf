"""What a plan tells the planner besides its orders: its load, its exceptions and its changes."""

from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass(frozen=True)
class WeekLoad:
    """The hours that a plan's orders need of one resource in one week, and the hours that it has.

    The resource is a segment, a machine that routings name, or a crew.

    Attributes:
        segment: The segment. It is empty for a crew.
        machine: The machine, if this is the load of the steps that name one.
        week: The week, from 1.
        setup_hours: The hours needed for setups.
        run_hours: The hours needed for runs.
        regular_hours: The regular hours that there are, less `repair_hours`.
        overtime_hours: The overtime that is planned.
        overtime_limit_hours: The most overtime that is allowed.
        crew: The crew, if this is the load of one.
        repair_hours: The regular hours that breakdowns are expected to take.
    """

    segment: str
    machine: str | None
    week: int
    setup_hours: float
    run_hours: float
    regular_hours: float
    overtime_hours: float
    overtime_limit_hours: float
    crew: str | None = None
    repair_hours: float = 0.0

    @property
    def name(self) -> str:
        """The name of the crew, machine or segment."""
        return self.crew or self.machine or self.segment

    @property
    def hours(self) -> float:
        """The hours needed for setups and runs together."""
        return self.setup_hours + self.run_hours

    @property
    def capacity_hours(self) -> float:
        """The regular hours and the planned overtime together."""
        return self.regular_hours + self.overtime_hours

    @property
    def overloaded(self) -> bool:
        """Whether `hours` exceed `capacity_hours`, by more than three minutes."""
        return self.hours > self.capacity_hours + 0.05

    @property
    def within_overtime(self) -> bool:
        """Whether `hours` would fit if all overtime that is allowed were worked."""
        return self.hours <= self.regular_hours + self.overtime_limit_hours + 0.05


@dataclass(frozen=True)
class PlanException:
    """Something in a plan that the planner must act on.

    This is an exception message in the sense of MRP, and no Python error. The fields from `action`
    on are set only where it is about an open order.

    Attributes:
        kind: What is the matter, such as `overload`, `late_release` or `late_promise`. The manual
            lists the kinds.
        subject: The segment, machine, crew, item or order that it is about.
        message: The finding and the advice, in words.
        action: What to do with the open order: `pull_forward`, `defer` or `cancel`.
        due_day: The day on which that order is due.
        quantity: Its quantity.
        needed_day: The day on which it is needed, or `None` if it is not needed at all.
        needed_quantity: How much of it is needed, if that is less than `quantity`.
    """

    kind: str
    subject: str
    message: str
    action: str | None = field(default=None, compare=False)
    due_day: int | None = field(default=None, compare=False)
    quantity: float | None = field(default=None, compare=False)
    needed_day: int | None = field(default=None, compare=False)
    needed_quantity: float | None = field(default=None, compare=False)


class PlanChange(NamedTuple):
    """One difference between a plan and the earlier plan that it was given as `after`.

    Attributes:
        kind: What has changed, such as `promise_later`, `order_sooner` or `overtime`.
        subject: The line, order, operation or machine that it concerns.
        old: The date, machine or hours in the earlier plan, as text. It is `None` for something
            new.
        new: The same in this plan. It is `None` for something that was dropped.
        reason: The news that most likely caused it, in words.
    """

    kind: str
    subject: str
    old: str | None
    new: str | None
    reason: str
