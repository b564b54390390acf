"""A week's plan and what it starts from, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from db.floor_state import FloorState
from db.orders import Delivery, Ledger, Line
from db.schedule import Precedent
from db.units import Grains


@dataclass(frozen=True)
class PlanningState:
    """What planning carries over from week to week: the ledger and the plan before.

    That plan has each week's quantities by product, and its overtime by segment.
    """

    ledger: Ledger
    quantities: dict[int, list[Grains]]
    overtime_hours: dict[int, list[float]]
    precedent: Precedent | None = None  # what a finite plan remembers of the one before


class Scope(NamedTuple):
    """How much of a week's state a planning model looks at. The rest need not be fetched."""

    weeks_back: int  # of the master schedule, before the week that is planned
    weeks_ahead: int  # of the plan before, from that week on
    floor: bool  # stock, unfinished orders and the lines still owed


@dataclass(frozen=True)
class WeekState:
    """All that a planning model knows of the plant as a week begins, besides the demand.

    It is the model's own copy, and holds planned times only. The last two are filled if the model's
    `Scope` asks for the floor.
    """

    week: int
    plans: PlanningState
    floor: FloorState | None = None
    unshipped: Sequence[Delivery] = ()  # the lines that have fallen due and are still open


class Hold(NamedTuple):
    """A line's place in the plan: its units are to be in stock by `planned_day`."""

    line: Line
    planned_day: int


class Promise(NamedTuple):
    """The day on which a line of demand will ship under a finite plan, if nothing random happens.

    Days count from the plant's `start_date`, which is day 1. `Plant.date_of` turns one into a date.

    Attributes:
        customer_order: The name of the customer's order, or `None` if the line has none.
        item: The item that is wanted.
        quantity: How much of it.
        due_day: The day on which it is due. For a new order, it is the same as `ship_day`.
        ship_day: The day on which its last unit ships, or `None` if that lies past the horizon.
        limited_by: What keeps a late line or a new order from shipping sooner, such as
            `segment "assembly"`. It is `None` for a line that is on time.
    """

    customer_order: str | None
    item: str
    quantity: float
    due_day: int | None
    ship_day: int | None
    limited_by: str | None


class Quote(Promise):
    """The answer to `ask`: the promise for a new order, and what it adds to the plan's cost.

    Attributes:
        extra_cost: What the order adds to the plan's cost of overtime, stock and setups. It is
            never below 0.
        ship_day_without_overtime: The first day on which it can ship if it may add no overtime, or
            `None` if that lies past the horizon.
    """

    extra_cost: float
    ship_day_without_overtime: int | None

    def __new__(cls, promise: Promise, extra_cost: float, plain_day: int | None) -> "Quote":
        """Add the two answers to a promise, which as a tuple keeps its six fields."""
        quote = super().__new__(cls, *promise)
        quote.extra_cost, quote.ship_day_without_overtime = extra_cost, plain_day
        return quote

    def __getnewargs__(self) -> tuple[Promise, float, int | None]:
        return Promise(*self), self.extra_cost, self.ship_day_without_overtime

    def as_dict(self) -> dict[str, object]:
        """Give all fields as plain values, as `ask` has them in `ppc plan --json`."""
        return self._asdict() | vars(self)


class Solve(NamedTuple):
    """How the solving of one week's master schedule ended: a row of `mps_solves`."""

    status: str
    objective: float
    rows_waived: int
    gap: float | None


@dataclass(frozen=True)
class MasterPlan:
    """One week's master schedule, as a planning model has made it.

    `quantities` and `overtime_hours` cover `week` and the rest of its horizon.
    """

    week: int
    quantities: dict[int, list[Grains]]
    overtime_hours: dict[int, list[float]]
    first_free_week: int
    last_checked_week: int  # later weeks have no capacity rows
    relaxation_hours: dict[int, list[float]]  # for each week with capacity rows, past ones too
    solve: Solve
    precedent: Precedent | None = None  # what the next finite plan starts from

    def overloaded(self, week: int, relaxation_hours: float) -> bool | None:
        """Say whether a week's relaxation is a true overload.

        It is None for a frozen week, where rounding to whole units alone can cause relaxation.
        """
        return relaxation_hours > 0.01 if week >= self.first_free_week else None
