"""What a risk finds across its runs, as plain data."""

from typing import NamedTuple


class OrderOdds(NamedTuple):
    """How likely one dated line of demand is to ship on time, going by the runs of a risk.

    Attributes:
        line: The line's number, as in the table `deliveries`.
        customer_order: The name of the customer's order, if the line has one.
        customer: Who wants it.
        item: The item that is wanted.
        quantity: How much of it. For a line that is not firm, this is the first forecast.
        due_day: The day of the run on which it is due.
        on_time_probability: The share of the runs in which it shipped in full by that day.
        low: The lower end of the 90% interval of that share.
        high: Its upper end.
        ship_day_p50: The day by which its last unit had shipped in half of the runs, or `None` if
            that lies past the run.
        ship_day_p90: The same for nine runs in ten.
        cause: The most frequent cause in the runs in which it was late.
        whole_order_probability: The share of the runs in which all lines of its customer's order
            were on time, or `None` if it has no such order.
    """

    line: int
    customer_order: str | None
    customer: str | None
    item: str
    quantity: float
    due_day: int
    on_time_probability: float
    low: float
    high: float
    ship_day_p50: int | None
    ship_day_p90: int | None
    cause: str | None
    whole_order_probability: float | None


class Spread(NamedTuple):
    """How a figure varies from run to run in a risk.

    Attributes:
        mean: The mean over the runs.
        low: The lower end of the mean's 90% interval, or `None` after a single run.
        high: Its upper end.
        p10: The value that one run in ten did not exceed.
        p50: The median.
        p90: The value that nine runs in ten did not exceed.
    """

    mean: float
    low: float | None
    high: float | None
    p10: float
    p50: float
    p90: float


class ProductOdds(NamedTuple):
    """How one end product's fill rate varies from run to run in a risk.

    The rates count the runs in which it had demand, and are `None` if it had none in any.

    Attributes:
        item: The product.
        demand: The mean units that were due in the scored days.
        fill_rate: The mean share of them that shipped on time.
        low: The lower end of that mean's 90% interval.
        high: Its upper end.
        fill_rate_p10: The fill rate of a bad run, which one in ten did not exceed.
        fill_rate_p50: The median fill rate.
        fill_rate_p90: The fill rate of a good run, which nine in ten did not exceed.
    """

    item: str
    demand: float
    fill_rate: float | None = None
    low: float | None = None
    high: float | None = None
    fill_rate_p10: float | None = None
    fill_rate_p50: float | None = None
    fill_rate_p90: float | None = None


class DayBand(NamedTuple):
    """How stock and backlog at the end of one day vary from run to run in a risk.

    Attributes:
        item: The end product, or `None` for all of them together.
        day: The day of the run.
        stock_p10: The 10th percentile of the units in stock.
        stock_p50: Their median.
        stock_p90: Their 90th percentile.
        backlog_p10: The 10th percentile of the units owed to customers.
        backlog_p50: Their median.
        backlog_p90: Their 90th percentile.
    """

    item: str | None
    day: int
    stock_p10: float
    stock_p50: float
    stock_p90: float
    backlog_p10: float
    backlog_p50: float
    backlog_p90: float


class Odds(NamedTuple):
    """All that a risk counts from its runs, in the order of its three tables."""

    orders: list[OrderOdds]
    products: list[ProductOdds]
    days: list[DayBand]
