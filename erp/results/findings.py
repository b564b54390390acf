"""A run in a few numbers: what was late, what held it up, what was busiest, and what it cost."""

from collections import Counter, defaultdict
from dataclasses import asdict, dataclass
from typing import Any

from erp.results.delays import PLACES, Cause
from erp.results.history import History
from erp.results.timelines import Timeline
from erp.results.usage import Usage, machines_with_own_work, without_alike_machines

COSTS = ("overtime_cost", "holding_cost", "setup_cost", "total_cost")


@dataclass(frozen=True)
class Punctuality:
    """How many orders were due within the simulated days, and how late the late ones were."""

    due: int
    late: int
    unfinished: int
    mean_hours: float
    most_hours: float


@dataclass(frozen=True)
class HoldUp:
    """The late orders of which one cause is the main one, and its share of their hours."""

    cause: Cause
    product_orders: int
    component_orders: int
    product_share: float
    component_share: float


@dataclass(frozen=True)
class Backlog:
    """Units owed to customers at the days' ends, summed over the end products."""

    days: int
    most_units: float
    last_units: float


@dataclass(frozen=True)
class FloorFindings:
    """What happened on the floor in a run: its late orders, its bottleneck and its costs."""

    days: int
    products: Punctuality
    components: Punctuality
    backlog: Backlog
    hold_ups: list[HoldUp]  # the worst first
    bottleneck: Usage | None  # these three are None in a plant with no machines
    busiest: Usage | None
    bottleneck_segment: Usage | None  # the bottleneck itself, or the segment of that machine
    costs: dict[str, float]  # over all simulated days, the warm-up included

    def as_dict(self) -> dict[str, Any]:
        """Give the findings as plain values, as `Run.findings` does."""
        return {
            "days": self.days,
            "end_product_orders": asdict(self.products),
            "component_orders": asdict(self.components),
            "backlog": asdict(self.backlog),
            "hold_ups": [asdict(h) | {"cause": h.cause._asdict()} for h in self.hold_ups],
            "bottleneck": self.bottleneck and _use(self.bottleneck),
            "busiest": self.busiest and _use(self.busiest),
            "costs": self.costs,
        }


def _use(usage: Usage) -> dict[str, Any]:
    fields = (
        "segment",
        "machine",
        "crew",
        "share_of_regular",
        "share_of_open",
        "setup_share",
        "full_weeks",
    )
    return {field: getattr(usage, field) for field in fields}


def find(history: History, main_cause: Cause | None) -> FloorFindings:
    """The findings on the floor. `main_cause` is the verdict's, which names the bottleneck."""
    query = history.database.query
    due = [order for order in history.timelines.values() if order.due_day <= history.last_day]
    owed = [
        round(mean * len(history.products), 6)
        for (mean,) in query("SELECT customer_backlog FROM daily_kpis ORDER BY day")
    ]
    totals = query(f"SELECT {', '.join(f'total({cost}) / 7' for cost in COSTS)} FROM daily_kpis")

    hold_ups = _hold_ups(history)
    places = without_alike_machines(history.plant, history.usage)
    busiest = max(
        [*places, *history.crew_usage], key=lambda usage: usage.share_of_regular, default=None
    )
    segments = {usage.segment: usage for usage in places if usage.machine is None}
    bottleneck = _worst_place(history, main_cause, hold_ups) or busiest
    return FloorFindings(
        history.last_day,
        _punctuality([order for order in due if order.item in history.products]),
        _punctuality([order for order in due if order.item not in history.products]),
        Backlog(sum(units > 0 for units in owed), max(owed, default=0), owed[-1] if owed else 0),
        hold_ups,
        bottleneck,
        busiest,
        bottleneck and segments.get(bottleneck.segment, bottleneck),
        dict(zip(COSTS, totals[0], strict=True)),
    )


def _worst_place(history: History, cause: Cause | None, hold_ups: list[HoldUp]) -> Usage | None:
    """Where customers, or else end products, lost the most time. A mean use can hide a peak."""
    if cause is None or cause.kind not in PLACES:
        cause = hold_ups[0].cause if hold_ups and hold_ups[0].product_share else None
    if cause is None or cause.kind not in PLACES:
        return None
    plant = history.plant
    usage = history.usage_of(cause)
    if cause.kind == "machine":
        first = plant.floor_machines[plant.machines_named[cause.name][0]].machine
        if first not in machines_with_own_work(plant):
            return history.usage_of(Cause("segment", usage.segment))
    return usage


def _punctuality(orders: list[Timeline]) -> Punctuality:
    hours = [order.lateness_hours for order in orders if order.late]
    unfinished = sum(order.finish_day is None for order in orders)
    mean = sum(hours) / len(hours) if hours else 0.0
    return Punctuality(len(orders), len(hours), unfinished, mean, max(hours, default=0.0))


def _hold_ups(history: History) -> list[HoldUp]:
    orders: Counter[tuple[Cause, bool]] = Counter()
    hours: dict[bool, dict[Cause, float]] = {True: defaultdict(float), False: defaultdict(float)}
    for order_id, delay in history.delays.items():
        order = history.timelines[order_id]
        is_product = order.item in history.products
        orders[delay.cause, is_product] += 1
        for cause, share in delay.shares.items():
            hours[is_product][cause] += share * order.lateness_hours
    of_products, of_components = (sum(hours[kind].values()) or 1 for kind in (True, False))
    found = [
        HoldUp(
            cause,
            orders[cause, True],
            orders[cause, False],
            hours[True][cause] / of_products,
            hours[False][cause] / of_components,
        )
        for cause in sorted({*hours[True], *hours[False]})
    ]
    return sorted(found, key=lambda h: (-h.product_share, -h.product_orders, -h.component_share))
