"""The records that pass between planning and the floor."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from db.units import Grains


@dataclass
class Ledger:
    """Planning's running totals since day 1, for each row of `items`.

    Released orders never change, and `correct` books each yield that differs from its plan. So
    these say all that stock, orders on the floor and their unmet needs would say together.
    """

    ordered: list[Grains]  # released by MRP, which leaves out the plant's open orders
    required: list[Grains]  # as a component of released orders
    lent: list[Grains]  # an end product's own stock that went to its parents
    scheduled: list[Grains]  # due by the master schedule

    @classmethod
    def empty(cls, items: int) -> "Ledger":
        return cls([0] * items, [0] * items, [0] * items, [0] * items)

    def copy(self) -> "Ledger":
        return Ledger(*map(list, vars(self).values()))

    def correct(self, differences: Sequence[tuple[int, Grains]]) -> None:
        """By item row, how much more finished orders brought than was planned, open ones too."""
        for item, quantity in differences:
            self.ordered[item] += quantity


class Line(NamedTuple):
    """What a customer wants of one item on one day: a dated row, or one day of a period."""

    number: int  # from 1, in the order of the rows of `demand`, then of their days
    item: int
    due_day: int  # 0 or less if it was overdue on day 1
    quantity: Grains
    customer_order: str | None = None
    customer: str | None = None
    priority: float | None = None
    dated: bool = True

    @property
    def rank(self) -> tuple[float, bool, int, int]:
        """Lowest first: by priority, then firm before forecast, then due day, then row."""
        priority = math.inf if self.priority is None else self.priority
        return priority, self.customer_order is None, self.due_day, self.number


@dataclass(slots=True)
class Delivery:
    """A line that has fallen due, and how it has been served."""

    line: Line
    shipped: Grains = 0
    on_time: Grains = 0
    ship_day: int | None = None  # of the last unit


class Proposal(NamedTuple):
    """An order that MRP plans."""

    item: int
    due_day: int
    quantity: Grains
    planned_release_day: int
    components_due_day: int


class Release(NamedTuple):
    """An order as MRP hands it to the floor or to a supplier. It never changes afterwards."""

    order_id: int
    item: int
    quantity: Grains
    release_day: int
    due_day: int
    planned_release_day: int  # before `release_day` if the release was late already
    components: Sequence[tuple[int, Grains]]


class WaitingOperation(NamedTuple):
    """What a dispatch rule knows about an operation in a queue."""

    order_id: int
    item: str
    quantity: float
    step: int
    due_day: int
    queued_hour: float
    setup_hours: float
    hours: float  # this operation's setup and run
    remaining_hours: float  # the same for this and all later operations
    wait_hours: float = 0.0  # after this and all later operations
    family: str = ""
    changeover_hours: float = 0.0  # the least setup that it would need on a machine that is free
    first_due_day: int | None = None  # of all the operations that could start now
    # The means of those operations, and the share of the clock in which their machines work.
    mean_hours: float = 0.0
    mean_changeover_hours: float = 0.0
    open_share: float = 1.0


# Takes an operation and the hour of the run. The lowest value goes first.
DispatchRule = Callable[[WaitingOperation, float], float]


class Ranking(Enum):
    """What is known of a dispatch rule, so that the floor need not ask it about a whole queue."""

    STABLE = auto()  # waiting never changes the order of two operations
    RATIO = auto()  # the critical ratio
    SETUP = auto()  # of operations with the same changeover, the earliest due goes first
    UNKNOWN = auto()
