"""What a risk finds across its runs, as plain data."""

from typing import NamedTuple


class OrderOdds(NamedTuple):
    """Of a dated line. A ship day is that of its last unit, and None if it lies past the run."""

    line: int
    customer_order: str | None
    customer: str | None
    item: str
    quantity: float  # without a customer's order, the first forecast
    due_day: int
    on_time_probability: float
    low: float
    high: float
    ship_day_p50: int | None
    ship_day_p90: int | None
    cause: str | None  # the most frequent in the runs in which it was late
    whole_order_probability: float | None  # that all lines of its customer's order are on time


class Spread(NamedTuple):
    """`low` and `high` bound the mean. The percentiles say how single runs differ."""

    mean: float
    low: float | None
    high: float | None
    p10: float
    p50: float
    p90: float


class ProductOdds(NamedTuple):
    """`demand` is a mean, and the rest is the `Spread` over the runs that had any."""

    item: str
    demand: float
    fill_rate: float | None = None
    low: float | None = None
    high: float | None = None
    fill_rate_p10: float | None = None
    fill_rate_p50: float | None = None
    fill_rate_p90: float | None = None


class DayBand(NamedTuple):
    """At the day's end. No `item` is all products together."""

    item: str | None
    day: int
    stock_p10: float
    stock_p50: float
    stock_p90: float
    backlog_p10: float
    backlog_p50: float
    backlog_p90: float


class Odds(NamedTuple):
    orders: list[OrderOdds]
    products: list[ProductOdds]
    days: list[DayBand]
