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
        """Make the ledger of day 1, with zeros for so many items."""
        return cls([0] * items, [0] * items, [0] * items, [0] * items)

    def copy(self) -> "Ledger":
        """Make a copy that shares no list with this ledger."""
        return Ledger(*map(list, vars(self).values()))

    def correct(self, differences: Sequence[tuple[int, Grains]]) -> None:
        """Book how much more or less than planned the finished orders brought, by item row.

        The plant's open orders count too.
        """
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
        """The key by which lines are served, the lowest first.

        It goes by priority, then firm before forecast, then due day, then row.
        """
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
    """An operation in a machine's queue, as a dispatch rule of your own sees it.

    The rule is given the operation and the hour of the run, and returns a number. The operation
    with the lowest goes first. All times are the planned ones.

    Attributes:
        order_id: The number of its order in the table `orders`.
        item: The item that the order makes.
        quantity: How many good units the order is for.
        step: The step's number in `routings`.
        due_day: The day of the run on which the order is due.
        queued_hour: The hour of the run at which it joined the queue.
        setup_hours: The hours of its setup, as `routings` gives them.
        hours: The hours of its setup and run.
        remaining_hours: The hours of setup and run of this and all later steps.
        wait_hours: The hours by the clock that the order rests after this and all later steps.
        family: Its family in `changeovers`.
        changeover_hours: The least setup that it would need on a machine that is free now.
        first_due_day: The earliest `due_day` of all operations that could start now.
        mean_hours: The mean `hours` of those operations.
        mean_changeover_hours: Their mean `changeover_hours`.
        open_share: The share of the clock in which their machines work.

    Examples:
        >>> def shortest_setup(operation, now):
        ...     return operation.setup_hours
        >>> erp.run("starter", dispatch=shortest_setup, days=14).plant.settings.dispatch
        'custom'
    """

    order_id: int
    item: str
    quantity: float
    step: int
    due_day: int
    queued_hour: float
    setup_hours: float
    hours: float
    remaining_hours: float
    wait_hours: float = 0.0
    family: str = ""
    changeover_hours: float = 0.0
    first_due_day: int | None = None
    mean_hours: float = 0.0
    mean_changeover_hours: float = 0.0
    open_share: float = 1.0


# Takes an operation and the hour of the run. The lowest value goes first.
DispatchRule = Callable[[WaitingOperation, float], float]


class Ranking(Enum):
    """What is known of a dispatch rule, so that the floor need not ask it about a whole queue."""

    DUE_DAY = auto()  # the earliest due goes first
    STABLE = auto()  # waiting never changes the order of two operations
    RATIO = auto()  # the critical ratio
    SETUP = auto()  # of operations with the same changeover, the earliest due goes first
    UNKNOWN = auto()
