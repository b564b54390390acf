"""Orders, stock, and the work that the floor has done and has in hand."""

from sqlmodel import Field

from db.tables.metadata import PpcTable


class OrderRow(PpcTable, table=True):
    """A released production order or purchase. Both kinds share one sequence of numbers."""

    __tablename__ = "orders"
    order_id: int = Field(primary_key=True)
    kind: str  # production or purchase
    item: str = Field(foreign_key="items.item")
    quantity: float
    release_day: int  # 0 or less for an open order of the plant
    due_day: int
    planned_release_day: int
    finish_day: int | None
    status: str
    ready_hour: float | None  # when it held all its components
    finish_hour: float | None
    name: str | None  # an open order's number in the ERP system
    floor_hour: float | None  # when it entered the floor, from the pool or at once


class WorkLogRow(PpcTable, table=True):
    """A stretch of setup or run that a machine has worked on an order."""

    __tablename__ = "work_log"
    id: int = Field(primary_key=True)
    order_id: int = Field(foreign_key="orders.order_id")
    step: int
    segment: str = Field(foreign_key="segments.segment")
    machine: str
    kind: str
    start_hour: float
    end_hour: float


class StockMovement(PpcTable, table=True):
    """Units of an item that came into stock or, with a quantity below 0, left it."""

    __tablename__ = "stock_movements"
    id: int = Field(primary_key=True)
    item: str = Field(foreign_key="items.item")
    hour: float
    quantity: float
    order_id: int | None = Field(foreign_key="orders.order_id")


class Breakdown(PpcTable, table=True):
    """A stretch of a machine's shift that it spent in repair."""

    __tablename__ = "breakdowns"
    id: int = Field(primary_key=True)
    machine: str
    start_hour: float
    end_hour: float


class Wait(PpcTable, table=True):
    """Time that an order spent on something other than material, a queue or a machine's work.

    `wait` is a step's `wait_hours`, and `subcontract` an item's time outside. Both are stored as
    they begin, so they may end after the run. `crew` is a stretch of a shift in which a machine
    stood still for want of a person, with the order that it held or had first in line.
    """

    __tablename__ = "waits"
    id: int = Field(primary_key=True)
    order_id: int = Field(foreign_key="orders.order_id")
    step: int | None  # none for `subcontract`, and for an open order that waits to begin
    kind: str
    machine: str | None  # these two only for `crew`
    crew: str | None
    start_hour: float
    end_hour: float


class CrewLogRow(PpcTable, table=True):
    """A stretch that one person spent at one machine."""

    __tablename__ = "crew_log"
    id: int = Field(primary_key=True)
    crew: str
    person: int  # from 1
    order_id: int = Field(foreign_key="orders.order_id")
    step: int
    machine: str
    start_hour: float
    end_hour: float


class DeliveryRow(PpcTable, table=True):
    """A line of demand that is due within the run, and how it was served."""

    __tablename__ = "deliveries"
    line: int = Field(primary_key=True)
    customer_order: str | None
    customer: str | None
    item: str = Field(foreign_key="items.item")
    quantity: float
    due_day: int  # 0 or less if it was overdue on day 1
    on_time_quantity: float
    ship_day: int | None  # of the last unit
    shipped_quantity: float
    priority: float | None
    dated: bool  # a row with a date, not one day of a week or a month


class Shortage(PpcTable, table=True):
    """What a released order still waits for."""

    __tablename__ = "shortages"
    id: int = Field(primary_key=True)
    order_id: int = Field(foreign_key="orders.order_id")
    item: str = Field(foreign_key="items.item")
    quantity: float
    grains: str


class StockState(PpcTable, table=True):
    """An item's exact stock and its running totals in grains, as in `db.floor_state.Stock`."""

    __tablename__ = "state_stock"
    item: str = Field(primary_key=True, foreign_key="items.item")
    on_hand: str
    completed: str
    issued: str
    shipped: str


class OrderState(PpcTable, table=True):
    """The exact progress of an unfinished order."""

    __tablename__ = "state_orders"
    order_id: int = Field(primary_key=True, foreign_key="orders.order_id")
    grains: str
    steps_done: int
    ready_tick: int | None
    queued_tick: int
    worked_ticks: int
    machine: str | None
    way: int | None
    setup_left: int | None
    run_left: int | None
    wait_until: int | None
    gives_way: bool | None
    set_aside: bool | None
    paused: bool | None
    start_day: int | None
    issue_day: int | None


class MachineState(PpcTable, table=True):
    """Where a machine is in its sequence of failures and repairs."""

    __tablename__ = "state_machines"
    machine: str = Field(primary_key=True)
    spell: int
    ticks_left: int


class FamilyState(PpcTable, table=True):
    """The family that a machine with changeovers was last set up for."""

    __tablename__ = "state_families"
    machine: str = Field(primary_key=True)
    family: str


TABLES: tuple[type[PpcTable], ...] = (
    OrderRow, WorkLogRow, StockMovement, Breakdown, Shortage, StockState, OrderState, MachineState,
    DeliveryRow, Wait, CrewLogRow, FamilyState,
)  # fmt: skip

VIEWS = tuple(
    f"""CREATE VIEW {kind}_orders AS
    SELECT order_id, item, quantity, release_day, due_day, finish_day, status,
        planned_release_day, ready_hour, finish_hour, name, floor_hour
    FROM orders WHERE kind = '{kind}'"""
    for kind in ("production", "purchase")
)
