"""The figures of a run, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

FIGURES = (
    "tardiness",
    "inventory",
    "customer_backlog",
    "overtime_hours",
    "overtime_cost",
    "holding_cost",
    "setup_cost",
    "total_cost",
)


class Estimate(NamedTuple):
    """A mean with its 90% confidence interval.

    Attributes:
        mean: The mean.
        low: The interval's lower end, or `None` if there are too few values for an interval.
        high: Its upper end, or `None` likewise.
    """

    mean: float
    low: float | None
    high: float | None


class Service(NamedTuple):
    """What customers got of the lines of demand that were due in the scored days.

    The scored days are all days of the run, or those after `warmup_days` if that is set. Shares run
    from 0 to 1, and are `None` if nothing was due. A line that was overdue on day 1 counts in no
    share.

    Attributes:
        fill_rate: The share of each product's units that shipped on time, as a plain mean over the
            products.
        unit_fill_rate: The share of all units that shipped by their due day.
        worst_fill_rate: That share for the product that fared worst.
        worst_item: That product.
        on_time_in_full: The share of lines that were complete by their due day.
        mean_days_late: The mean calendar days by which the late lines were late. A line that is
            still open counts up to the run's last day.
        owed_at_end: The units still owed to customers after the last day.
    """

    fill_rate: float | None
    unit_fill_rate: float | None
    worst_fill_rate: float | None
    worst_item: str | None
    on_time_in_full: float | None
    mean_days_late: float
    owed_at_end: float


class ProductService(NamedTuple):
    """What customers got of one end product: a row of the table `product_service`.

    Attributes:
        item: The product.
        demand: The units that were due in the scored days.
        fill_rate: The share of those that shipped on time, or `None` if none were due.
        owed_at_end: The units still owed after the last day.
    """

    item: str
    demand: float
    fill_rate: float | None
    owed_at_end: float


class Cost(NamedTuple):
    """What the plant spends on overtime, stock and setups.

    In the result of a run, study, risk or tuning, each field is money a week, as a mean over the
    scored days. In `Plan.cost` it is the sum over all days of the plan. Material, machines, people,
    regular hours and lateness cost nothing here, so compare costs only at like service.

    Attributes:
        overtime: The cost of overtime.
        holding: The holding cost of all stock.
        wip: The holding cost of work in progress, which is the components issued to unfinished
            orders.
        setup: The items' `setup_cost` for each order, purchases included.
        total: The sum of the four. This is the cost that screens and reports give.
    """

    overtime: float
    holding: float
    wip: float
    setup: float
    total: float


class Flow(NamedTuple):
    """How the production orders that have a routing passed through the floor in the scored days.

    Attributes:
        flow_hours: The mean hours by the clock from when an order held its components until it was
            finished. It is `None` if no order was finished.
        floor_hours: The same from when it entered the floor, so without its time in the pool.
        wip_orders: The mean number of orders on the floor.
        throughput: The orders finished in a calendar day.
    """

    flow_hours: float | None
    floor_hours: float | None
    wip_orders: float
    throughput: float


@dataclass(frozen=True)
class Summary:
    """The figures of a simulation: its service, its cost, and the paper's eight figures.

    `summary["tardiness"]` gives one of the eight. The fields from `service` on may be `None` in a
    result that an earlier release stored.

    Attributes:
        figures: The paper's figures by name, each a mean over the days after the warm-up. They are
            `tardiness`, `inventory` and `customer_backlog` in units for each end product,
            `overtime_hours` a week for each segment, and `overtime_cost`, `holding_cost`,
            `setup_cost` and `total_cost` a week. `total_cost` differs from `cost.total`, as it
            leaves out work in progress and the warm-up.
        warmup_days: The first days, which the paper's figures leave out.
        steady: Whether the floor keeps up. It is false if any product's tardiness keeps growing,
            and the means then depend on the length of the run.
        relaxation_hours: The hours of capacity that the master schedule lacked even with all
            overtime, summed over the segments and weeks.
        service: What customers got in the scored days.
        cost: What the plant cost a week in the scored days.
        scored_tardiness: The figure `tardiness`, over the scored days.
        overload_hours: The part of `relaxation_hours` in the weeks that the table `overtime` marks
            as overloaded.
        nervousness: How much the master schedule changed from each plan to the next, as a share of
            its quantity.
        flow: How long orders took, and how many were on the floor.
    """

    figures: dict[str, Estimate]
    warmup_days: int
    steady: bool
    relaxation_hours: float
    service: Service | None = None
    cost: Cost | None = None
    scored_tardiness: Estimate | None = None
    overload_hours: float | None = None
    nervousness: float | None = None
    flow: Flow | None = None

    def __getitem__(self, figure: str) -> Estimate:
        return self.figures[figure]

    def as_dict(self) -> dict[str, Any]:
        """Give the figures as plain values, under the keys of `ppc run --json`."""
        return {name: estimate._asdict() for name, estimate in self.figures.items()} | {
            "warmup_days": self.warmup_days,
            "steady": self.steady,
            "relaxation_hours": self.relaxation_hours,
            "service": self.service and self.service._asdict(),
            "cost": self.cost and self.cost._asdict(),
            "scored_tardiness": self.scored_tardiness and self.scored_tardiness._asdict(),
            "overload_hours": self.overload_hours,
            "nervousness": self.nervousness,
            "flow": self.flow and self.flow._asdict(),
        }


def verdict_of(summary: Summary) -> tuple[int, bool, float]:
    """Give the three columns that every stored summary has beside its figures."""
    return summary.warmup_days, summary.steady, summary.relaxation_hours


def summary_of(figures: Mapping[str, Estimate], warmup: int, steady: int, hours: float) -> Summary:
    """Make a summary from its stored figures and the columns of `verdict_of`."""
    return Summary({name: figures[name] for name in FIGURES}, warmup, bool(steady), hours)


def score_rows(summary: Summary, *key: int) -> list[tuple[Any, ...]]:
    """Give a summary's service and cost as a row under `key`, or no row if it has none."""
    if not (summary.service and summary.cost and summary.scored_tardiness):
        return []
    score = (*summary.service, *summary.cost, *summary.scored_tardiness, summary.overload_hours)
    return [(*key, *score, summary.nervousness, *(summary.flow or [None] * len(Flow._fields)))]


def with_score(summary: Summary, row: Sequence[Any] | None) -> Summary:
    """Add to a summary the service and cost that `score_rows` stored. `row` has no key."""
    if row is None:
        return summary
    cells = iter(row)
    return replace(
        summary,
        service=Service._make(islice(cells, len(Service._fields))),
        cost=Cost._make(islice(cells, len(Cost._fields))),
        scored_tardiness=Estimate._make(islice(cells, len(Estimate._fields))),
        overload_hours=next(cells),
        nervousness=next(cells),
        flow=Flow._make(flow) if (flow := list(cells))[-1] is not None else None,
    )


def compared_quarters(days: int) -> tuple[slice, slice]:
    """Give the days of a run's second and last quarter, whose tardiness decides `steady`."""
    return slice(days // 4, days // 2), slice(3 * days // 4, days)


@dataclass(frozen=True)
class Iteration:
    """One simulation of a run. Under the models `fat` and `chance`, Algorithm 1 makes several.

    Attributes:
        iteration: Its number, from 0.
        distance: The Euclidean distance between the load factors that it measured and those
            measured before. It is `None` for the first, and 0 once the algorithm has converged.
        summary: Its figures.
    """

    iteration: int
    distance: float | None
    summary: Summary

    def as_dict(self) -> dict[str, Any]:
        """Give the number, the distance and the figures as plain values, for JSON."""
        return {"iteration": self.iteration, "distance": self.distance} | self.summary.as_dict()


def outcome_dict(iterations: list[Iteration], stop: str | None) -> dict[str, Any]:
    """Give the last simulation's figures for JSON, with the course of Algorithm 1 if it ran."""
    result = iterations[-1].summary.as_dict()
    if stop is not None:
        result |= {"stop": stop, "iterations": [iteration.as_dict() for iteration in iterations]}
    return result
