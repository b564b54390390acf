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
    """The ledger, and the plan before by week: quantities by product, overtime by segment."""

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
    """When a line of demand will ship."""

    customer_order: str | None
    item: str
    quantity: float
    due_day: int | None  # None only for a new order that no day of the horizon can take
    ship_day: int | None  # of the last unit; None past the horizon
    limited_by: str | None  # of a late one, and of a new order that cannot ship on day 1


class Quote(Promise):
    """The promise for a new order, with what it adds to the plan's cost.

    `ship_day_without_overtime` is its day if it may add no overtime to the plan.
    """

    extra_cost: float
    ship_day_without_overtime: int | None

    def __new__(cls, promise: Promise, extra_cost: float, plain_day: int | None) -> "Quote":
        quote = super().__new__(cls, *promise)
        quote.extra_cost, quote.ship_day_without_overtime = extra_cost, plain_day
        return quote

    def __getnewargs__(self) -> tuple[Promise, float, int | None]:
        return Promise(*self), self.extra_cost, self.ship_day_without_overtime

    def as_dict(self) -> dict[str, object]:
        """The promise's fields, and the two more."""
        return self._asdict() | vars(self)


class Solve(NamedTuple):
    status: str
    objective: float
    rows_waived: int
    gap: float | None


@dataclass(frozen=True)
class MasterPlan:
    """One week's master schedule. The first three cover `week` and the rest of its horizon."""

    week: int
    quantities: dict[int, list[Grains]]
    overtime_hours: dict[int, list[float]]
    first_free_week: int
    last_checked_week: int  # later weeks have no capacity rows
    relaxation_hours: dict[int, list[float]]  # for each week with capacity rows, past ones too
    solve: Solve
    precedent: Precedent | None = None  # what the next finite plan starts from

    def overloaded(self, week: int, relaxation_hours: float) -> bool | None:
        """None for a fixed week, where rounding to whole units alone can cause relaxation."""
        return relaxation_hours > 0.01 if week >= self.first_free_week else None
