"""What planning reads and writes each week."""

from sqlmodel import Field

from db.figures import Cost
from db.plans import Promise, Solve
from db.tables.metadata import PpcTable
from db.tables.records import ITEM, derived_table


class DailyDemand(PpcTable, table=True):
    """True demand, as customers want it shipped. In a plan it is the first forecast."""

    __tablename__ = "daily_demand"
    id: int = Field(primary_key=True)
    item: str = Field(foreign_key="items.item")
    day: int
    quantity: float


class MasterScheduleRow(PpcTable, table=True):
    """The units of an end product that the master schedule has due in a week."""

    __tablename__ = "master_schedule"
    week: int = Field(primary_key=True)
    item: str = Field(primary_key=True, foreign_key="items.item")
    quantity: float
    capacity_checked: bool  # false in a plan's last weeks, which have no capacity rows


class OvertimeRow(PpcTable, table=True):
    """A segment's overtime in a week, with its regular hours and the hours that it lacked."""

    __tablename__ = "overtime"
    week: int = Field(primary_key=True)
    segment: str = Field(primary_key=True, foreign_key="segments.segment")
    hours: float  # given to the floor and paid
    planned_hours: float  # the MPS's part of `hours`; the rest is backlog feedback
    relaxation_hours: float
    regular_hours: float
    limit_hours: float
    overloaded: bool  # it had relaxation while still free, so not from rounding alone


MpsSolve = derived_table("mps_solves", {"week": int}, Solve, key=["week"])


class Forecast(PpcTable, table=True):
    """The demand that the plan of `week` saw, firm rows included. Empty where it is known."""

    __tablename__ = "forecasts"
    week: int = Field(primary_key=True)
    item: str = Field(primary_key=True, foreign_key="items.item")
    for_week: int = Field(primary_key=True)
    quantity: float


class Nervousness(PpcTable, table=True):
    """The MPS of `week` against the one before, in units, over the weeks that both cover."""

    __tablename__ = "nervousness"
    week: int = Field(primary_key=True)
    change: float
    quantity: float  # of the one before


class PlannedOrder(PpcTable, table=True):
    """An order that the last plan proposes, and that has not been released."""

    __tablename__ = "planned_orders"
    id: int = Field(primary_key=True)
    item: str = Field(foreign_key="items.item")
    quantity: float
    release_day: int
    due_day: int
    planned_release_day: int
    order_id: int | None  # these two only in a schedule
    finish_day: int | None


class ScheduleRow(PpcTable, table=True):
    """A stretch of setup or run that a finite plan has scheduled."""

    __tablename__ = "schedule"
    id: int = Field(primary_key=True)
    order_id: int
    step: int
    segment: str
    machine: str
    kind: str
    start_hour: float
    end_hour: float
    item: str


class PeggingRow(PpcTable, table=True):
    """Units that a finite plan gives from stock or an order to an order or a line."""

    __tablename__ = "pegging"
    id: int = Field(primary_key=True)
    item: str
    quantity: float
    from_order: int | None
    to_order: int | None
    to_line: int | None


class OvertimeDayRow(PpcTable, table=True):
    """The hours by which a finite plan lengthens a machine's shift."""

    __tablename__ = "overtime_days"
    day: int = Field(primary_key=True)
    machine: str = Field(primary_key=True)
    hours: float


# Only a finite plan has any.
PromiseRow = derived_table(
    "promises",
    {"line": int},
    Promise,
    {"on_time_quantity": float | None},
    key=["line"],
    refers=ITEM,
)
CostRow = derived_table("plan_cost", {"id": int}, Cost, key=["id"])


class ChainRow(PpcTable, table=True):
    """A link of the chain that sets a late line's day. `db.schedule.Link` has the kinds."""

    __tablename__ = "chains"
    line: int = Field(primary_key=True)
    place: int = Field(primary_key=True)
    kind: str
    item: str
    order_id: int | None
    step: int | None
    machine: str | None
    start_hour: float
    end_hour: float


class PrecedentRow(PpcTable, table=True):
    """What a finite plan remembers for the next, as JSON that keeps grains and ticks exact."""

    __tablename__ = "state_precedent"
    id: int = Field(primary_key=True)
    json_text: str


class LedgerRow(PpcTable, table=True):
    """An item's totals in `db.orders.Ledger`, as text because grains outgrow SQLite's integers."""

    __tablename__ = "state_ledger"
    item: str = Field(primary_key=True, foreign_key="items.item")
    ordered: str
    required: str
    lent: str
    scheduled: str


TABLES: tuple[type[PpcTable], ...] = (
    MasterScheduleRow, OvertimeRow, MpsSolve, PlannedOrder, LedgerRow, Forecast, Nervousness,
    PromiseRow, ScheduleRow, PeggingRow, OvertimeDayRow, CostRow, ChainRow, PrecedentRow,
)  # fmt: skip
