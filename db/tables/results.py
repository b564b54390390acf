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
    total_cost: float  # the paper's, which leaves out `wip_cost`
    wip_cost: float | None


class ProductServiceRow(PpcTable, table=True):
    __tablename__ = "product_service"
    item: str = Field(primary_key=True, foreign_key="items.item")
    demand: float
    fill_rate: float | None
    owed_at_end: float


class TardinessState(PpcTable, table=True):
    """A product's tardiness in grains, summed over the days of the quarters that judge `steady`."""

    __tablename__ = "state_tardiness"
    item: str = Field(primary_key=True, foreign_key="items.item")
    second_quarter: str
    last_quarter: str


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


class Score(PpcTable):
    """The columns of `Service`, `Cost`, and the other figures over the scored days."""

    fill_rate: float | None
    unit_fill_rate: float | None
    worst_fill_rate: float | None
    worst_item: str | None
    on_time_in_full: float | None
    mean_days_late: float
    owed_at_end: float
    cost_overtime: float
    cost_holding: float
    cost_wip: float
    cost_setup: float
    cost_total: float
    scored_tardiness: float
    scored_tardiness_low: float | None
    scored_tardiness_high: float | None
    overload_hours: float
    nervousness: float | None


class _OfIteration(PpcTable):
    iteration: int = Field(primary_key=True, foreign_key="iterations.iteration")


class ScoreRow(Score, _OfIteration, table=True):
    """The columns of the last base class come first."""

    __tablename__ = "scores"


TABLES: tuple[type[PpcTable], ...] = (
    DailyKpis, LoadTrace, LoadFactor, MeanLoadFactor, IterationRow, FigureRow, ScoreRow,
    ProductServiceRow, TardinessState,
)  # fmt: skip
