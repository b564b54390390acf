"""What measurement finds."""

from sqlmodel import Field

from db.tables.metadata import PpcTable


class DailyKpis(PpcTable, table=True):
    __tablename__ = "daily_kpis"
    day: int = Field(primary_key=True)
    tardiness: float
    inventory: float
    customer_backlog: float
    overtime_hours: float
    overtime_cost: float
    holding_cost: float
    setup_cost: float
    total_cost: float


class LoadTrace(PpcTable, table=True):
    __tablename__ = "load_trace"
    id: int = Field(primary_key=True)
    order_id: int = Field(foreign_key="orders.order_id")
    segment: str = Field(foreign_key="segments.segment")
    work_week: int
    end_item: str | None = Field(foreign_key="items.item")
    mps_week: int | None
    hours: float


class LoadFactor(PpcTable, table=True):
    __tablename__ = "load_factors"
    id: int = Field(primary_key=True)
    scenario: int
    week: int
    segment: str = Field(foreign_key="segments.segment")
    item: str = Field(foreign_key="items.item")
    lead_weeks: int
    hours_per_unit: float


class MeanLoadFactor(PpcTable, table=True):
    """Has a row for every segment, end product and lead week, so it gives a scenario's shape."""

    __tablename__ = "mean_load_factors"
    id: int = Field(primary_key=True)
    scenario: int
    segment: str = Field(foreign_key="segments.segment")
    item: str = Field(foreign_key="items.item")
    lead_weeks: int
    hours_per_unit: float


class IterationRow(PpcTable, table=True):
    __tablename__ = "iterations"
    iteration: int = Field(primary_key=True)
    distance: float | None
    warmup_days: int
    steady: bool
    relaxation_hours: float


class FigureRow(PpcTable, table=True):
    __tablename__ = "figures"
    iteration: int = Field(primary_key=True, foreign_key="iterations.iteration")
    figure: str = Field(primary_key=True)
    mean: float
    low: float | None
    high: float | None


TABLES: tuple[type[PpcTable], ...] = (
    DailyKpis, LoadTrace, LoadFactor, MeanLoadFactor, IterationRow, FigureRow,
)  # fmt: skip
