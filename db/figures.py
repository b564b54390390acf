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
    """A mean with its 90% interval. A series that is too short has none."""

    mean: float
    low: float | None
    high: float | None


class Service(NamedTuple):
    """What customers got in the scored days. With nothing due in them there are no shares."""

    fill_rate: float | None  # the plain mean over the products
    unit_fill_rate: float | None
    worst_fill_rate: float | None
    worst_item: str | None
    on_time_in_full: float | None
    mean_days_late: float
    owed_at_end: float


class ProductService(NamedTuple):
    """`demand` is the units due in the scored days, and `fill_rate` their share on time."""

    item: str
    demand: float
    fill_rate: float | None
    owed_at_end: float


class Cost(NamedTuple):
    """Money a week, over the scored days."""

    overtime: float
    holding: float
    wip: float
    setup: float
    total: float


class Flow(NamedTuple):
    """How the production orders that have a routing passed through, in the scored days.

    The first two are means over those that were finished in them, so None if none was.
    """

    flow_hours: float | None  # from holding their components, so with the time in the pool
    floor_hours: float | None  # from entering the floor
    wip_orders: float  # the mean number on the floor
    throughput: float  # orders a calendar day


@dataclass(frozen=True)
class Summary:
    """The fields after `relaxation_hours` are `None` in a summary that release 0.1 stored."""

    figures: dict[str, Estimate]
    warmup_days: int
    steady: bool
    relaxation_hours: float
    service: Service | None = None
    cost: Cost | None = None
    scored_tardiness: Estimate | None = None  # `tardiness`, over the scored days
    overload_hours: float | None = None  # the relaxation of the weeks that are `overloaded`
    nervousness: float | None = None  # the MPS's change from plan to plan, over its quantity
    flow: Flow | None = None  # None if an earlier release stored the summary

    def __getitem__(self, figure: str) -> Estimate:
        return self.figures[figure]

    def as_dict(self) -> dict[str, Any]:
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
    """The columns that every stored summary has beside its figures."""
    return summary.warmup_days, summary.steady, summary.relaxation_hours


def summary_of(figures: Mapping[str, Estimate], warmup: int, steady: int, hours: float) -> Summary:
    return Summary({name: figures[name] for name in FIGURES}, warmup, bool(steady), hours)


def score_rows(summary: Summary, *key: int) -> list[tuple[Any, ...]]:
    """The summary's row in a table of `db.tables.results.Score`, if it has one."""
    if not (summary.service and summary.cost and summary.scored_tardiness):
        return []
    score = (*summary.service, *summary.cost, *summary.scored_tardiness, summary.overload_hours)
    return [(*key, *score, summary.nervousness, *(summary.flow or [None] * len(Flow._fields)))]


def with_score(summary: Summary, row: Sequence[Any] | None) -> Summary:
    """The reverse of `score_rows`, from a row without its key."""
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
    """A run's second and last quarter, whose tardiness decides `steady`."""
    return slice(days // 4, days // 2), slice(3 * days // 4, days)


@dataclass(frozen=True)
class Iteration:
    """One simulation. `distance` is from the scenario before to the one that it measured."""

    iteration: int
    distance: float | None
    summary: Summary

    def as_dict(self) -> dict[str, Any]:
        return {"iteration": self.iteration, "distance": self.distance} | self.summary.as_dict()


def outcome_dict(iterations: list[Iteration], stop: str | None) -> dict[str, Any]:
    """The last simulation's figures and, after Algorithm 1, its course and why it stopped."""
    result = iterations[-1].summary.as_dict()
    if stop is not None:
        result |= {"stop": stop, "iterations": [iteration.as_dict() for iteration in iterations]}
    return result
