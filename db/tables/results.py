"""The tables of what measurement finds: daily figures, traced load, load factors and scores."""

from sqlmodel import Field

from db.figures import Cost, Estimate, Flow, ProductService, Service
from db.tables.metadata import PpcTable
from db.tables.records import ITEM, cells_of, derived_table, prefixed


class DailyKpis(PpcTable, table=True):
    """One simulated day's value of each figure."""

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
    # `db.floor_state.DayFlow`.
    finished_orders: int | None
    flow_hours: float | None
    floor_hours: float | None
    wip_orders: float | None


ProductServiceRow = derived_table("product_service", ProductService, key=["item"], refers=ITEM)


class TardinessState(PpcTable, table=True):
    """A product's tardiness in grains, summed over the days of the quarters that judge `steady`."""

    __tablename__ = "state_tardiness"
    item: str = Field(primary_key=True, foreign_key="items.item")
    second_quarter: str
    last_quarter: str


class LoadTrace(PpcTable, table=True):
    """Hours that an order worked in a week, traced to the end product and MPS week they served."""

    __tablename__ = "load_trace"
    id: int = Field(primary_key=True)
    order_id: int = Field(foreign_key="orders.order_id")
    segment: str = Field(foreign_key="segments.segment")
    work_week: int
    end_item: str | None = Field(foreign_key="items.item")
    mps_week: int | None
    hours: float


class LoadFactor(PpcTable, table=True):
    """The hours a unit that a scenario measured, by MPS week, segment, product and lead week."""

    __tablename__ = "load_factors"
    id: int = Field(primary_key=True)
    scenario: int
    week: int
    segment: str = Field(foreign_key="segments.segment")
    item: str = Field(foreign_key="items.item")
    lead_weeks: int
    hours_per_unit: float


class MeanLoadFactor(PpcTable, table=True):
    """A scenario's load factor, as a mean over its weeks.

    There is a row for every segment, end product and lead week, so the table gives a scenario's
    shape.
    """

    __tablename__ = "mean_load_factors"
    id: int = Field(primary_key=True)
    scenario: int
    segment: str = Field(foreign_key="segments.segment")
    item: str = Field(foreign_key="items.item")
    lead_weeks: int
    hours_per_unit: float


# The columns of `db.figures.verdict_of` and of `db.figures.score_rows`.
VERDICT = {"warmup_days": int, "steady": bool, "relaxation_hours": float}
SCORE = {
    **cells_of(Service),
    **prefixed("cost_", Cost),
    "scored_tardiness": float,
    "scored_tardiness_low": float | None,
    "scored_tardiness_high": float | None,
    "overload_hours": float,
    "nervousness": float | None,
    **dict.fromkeys(Flow._fields, float | None),
}
_OF_ITERATION = {"iteration": "iterations.iteration"}

IterationRow = derived_table(
    "iterations", {"iteration": int, "distance": float | None}, VERDICT, key=["iteration"]
)
FigureRow = derived_table(
    "figures",
    {"iteration": int, "figure": str},
    Estimate,
    key=["iteration", "figure"],
    refers=_OF_ITERATION,
)
ScoreRow = derived_table(
    "scores", {"iteration": int}, SCORE, key=["iteration"], refers=_OF_ITERATION
)

TABLES: tuple[type[PpcTable], ...] = (
    DailyKpis, LoadTrace, LoadFactor, MeanLoadFactor, IterationRow, FigureRow, ScoreRow,
    ProductServiceRow, TardinessState,
)  # fmt: skip
