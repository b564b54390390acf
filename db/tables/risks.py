"""What a risk adds to the tables of a study. They are filled when no run is pending."""

from sqlmodel import Field

from db.tables.metadata import PpcTable


class RiskOrder(PpcTable, table=True):
    """A dated line of demand that is due within the run."""

    __tablename__ = "risk_orders"
    line: int = Field(primary_key=True)  # as in a run's `deliveries`
    customer_order: str | None
    customer: str | None
    item: str = Field(foreign_key="items.item")
    quantity: float
    due_day: int
    on_time_probability: float
    low: float
    high: float
    ship_day_p50: int | None
    ship_day_p90: int | None
    cause: str | None
    whole_order_probability: float | None


class RiskProduct(PpcTable, table=True):
    __tablename__ = "risk_products"
    item: str = Field(primary_key=True, foreign_key="items.item")
    demand: float
    fill_rate: float | None
    low: float | None
    high: float | None
    fill_rate_p10: float | None
    fill_rate_p50: float | None
    fill_rate_p90: float | None


class RiskDay(PpcTable, table=True):
    __tablename__ = "risk_days"
    id: int = Field(primary_key=True)
    item: str | None = Field(foreign_key="items.item")  # null for all products together
    day: int
    stock_p10: float
    stock_p50: float
    stock_p90: float
    backlog_p10: float
    backlog_p50: float
    backlog_p90: float


TABLES: tuple[type[PpcTable], ...] = (RiskOrder, RiskProduct, RiskDay)
