"""The plant and its settings, and what the database is. Every database has these tables."""

from sqlmodel import Field

from db.tables.metadata import PpcTable


class Job(PpcTable, table=True):
    """One row: what the database holds, and how far the work has come."""

    __tablename__ = "job"
    kind: str = Field(primary_key=True)  # run, plan or study
    plant: str
    finished: bool
    iteration: int  # of Algorithm 1, the one whose orders the tables hold
    weeks_done: int
    given_scenarios: int  # taken over from an earlier run
    stop: str | None


class Setting(PpcTable, table=True):
    __tablename__ = "settings"
    key: str = Field(primary_key=True)
    value: str  # JSON


class SegmentRow(PpcTable, table=True):
    __tablename__ = "segments"
    row: int = Field(primary_key=True)
    segment: str = Field(unique=True)
    overtime_cost: float


class MachineRow(PpcTable, table=True):
    __tablename__ = "machines"
    row: int = Field(primary_key=True)
    machine: str = Field(unique=True)
    segment: str = Field(foreign_key="segments.segment")
    hours_per_day: float
    max_overtime_hours_per_day: float
    workdays: str
    mtbf_hours: float | None
    mttr_hours: float | None
    count: int
    efficiency: float
    hours_mon: float | None
    hours_tue: float | None
    hours_wed: float | None
    hours_thu: float | None
    hours_fri: float | None
    hours_sat: float | None
    hours_sun: float | None


class ItemRow(PpcTable, table=True):
    __tablename__ = "items"
    row: int = Field(primary_key=True)
    item: str = Field(unique=True)
    name: str
    holding_cost: float | None
    lead_time_days: int | None
    on_hand: float
    safety_stock: float
    lot_rule: str | None
    lot_days: int | None
    lot_size: float | None
    min_lot: float | None
    lot_multiple: float | None
    setup_cost: float
    scrap_rate: float
    phantom: bool
    divisible: bool
    max_lot: float | None
    unit_cost: float | None
    unit: str | None
    forecast_error: float | None
    forecast_bias: float | None
    random_scrap: bool | None
    late_share: float | None
    late_days: float | None


class BomRow(PpcTable, table=True):
    __tablename__ = "bom"
    row: int = Field(primary_key=True)
    parent: str = Field(foreign_key="items.item")
    component: str = Field(foreign_key="items.item")
    quantity: float
    base_quantity: float
    unit: str | None
    valid_from: str | None
    valid_to: str | None


class RoutingRow(PpcTable, table=True):
    __tablename__ = "routings"
    row: int = Field(primary_key=True)
    item: str = Field(foreign_key="items.item")
    step: int
    segment: str = Field(foreign_key="segments.segment")
    machine: str | None
    setup_seconds: float
    unit_seconds: float
    base_quantity: float
    batch_size: float | None
    wait_hours: float
    family: str | None
    crew: str | None
    crew_for: str
    time_cv: float | None


class ChangeoverRow(PpcTable, table=True):
    __tablename__ = "changeovers"
    row: int = Field(primary_key=True)
    segment: str = Field(foreign_key="segments.segment")
    from_family: str
    to_family: str
    setup_seconds: float


class CrewRow(PpcTable, table=True):
    __tablename__ = "crews"
    row: int = Field(primary_key=True)
    crew: str = Field(unique=True)
    people: int


class DemandRow(PpcTable, table=True):
    __tablename__ = "demand"
    row: int = Field(primary_key=True)
    item: str = Field(foreign_key="items.item")
    quantity: float
    date: str | None
    week: int | None
    customer_order: str | None
    customer: str | None
    priority: float | None
    month: str | None
    calendar_week: str | None


class CalendarRow(PpcTable, table=True):
    __tablename__ = "calendar"
    row: int = Field(primary_key=True)
    date: str
    hours: float
    segment: str | None = Field(foreign_key="segments.segment")
    machine: str | None


class OpenOrderRow(PpcTable, table=True):
    __tablename__ = "open_orders"
    row: int = Field(primary_key=True)
    item: str = Field(foreign_key="items.item")
    quantity: float
    due_date: str


TABLES: tuple[type[PpcTable], ...] = (
    Job, Setting, SegmentRow, MachineRow, ItemRow, BomRow, RoutingRow, DemandRow, CalendarRow,
    OpenOrderRow, ChangeoverRow, CrewRow,
)  # fmt: skip
