"""Where the lateness of each order arose.

Most late orders only waited for a component. So lateness is followed down the order network,
always to the component that came last, as far as the place where the time was lost.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple

from db.plant import Plant, RoutingStep
from erp.results.timelines import Stay, Timeline
from erp.results.usage import ROOM, Usage, Ways

if TYPE_CHECKING:
    from erp.measurement.network import OrderNetwork

PLACES = ("segment", "machine", "crew")

_WORDS = {
    "segment": 'segment "{}"',
    "machine": 'machine "{}"',
    "crew": 'crew "{}"',
    "wait": 'the wait after a step of "{}"',
    "subcontractor": 'the subcontractor for "{}"',
    "supplier": 'a late delivery of "{}"',
    "pool": "the time in the pool",
    # Of orders only.
    "start": "a release due before day 1",
    "late_release": "a late release",
    "late_purchase": "a purchase placed late",
    "overdue": "an open order overdue on day 1",
    "due_too_late": "a component due after it was needed",
    # Of customers' lines only.
    "purchase": 'the purchase of "{}"',
    "component": 'the component "{}"',
    "lead_time": 'the lead time of "{}"',
    "open_order": 'an open order for "{}" that is due too late',
    "plan": "the plan itself",
    "replenish": 'the rule by which "{}" is ordered',
    "forecast": 'demand for "{}" above its forecast',
    "scrap": 'more scrap of "{}" than planned',
    "priority": "stock kept for a higher priority",
    "overdue_demand": "being overdue on day 1",
}

# Keeps the shares defined for an order that is late by no time yet, at the run's very end.
_INSTANT = 1e-12


class Cause(NamedTuple):
    """A reason for lateness: its kind, and the segment, machine, crew or item that it is about.

    `_WORDS` has the kinds, and `str` gives its words. A `segment` is named where any of several
    machines could work.
    """

    kind: str
    name: str = ""

    def __str__(self) -> str:
        if self.kind == "plan" and self.name:
            return f'the plan itself, which ordered "{self.name}" too late'
        return _WORDS[self.kind].format(self.name)


class DelayOrigin(NamedTuple):
    """A cause as the order met it, and the same as a customer is told: by the item behind it."""

    cause: Cause
    root: Cause


class Delay(NamedTuple):
    """Why an order was late: each origin's share, and the order that it waited for longest."""

    origins: dict[DelayOrigin, float]  # shares of the order's lateness; they add up to 1
    waited_for: int | None  # the order whose units came last, if it waited for any

    @property
    def shares(self) -> dict[Cause, float]:
        """Each cause's share of the order's lateness."""
        shares: dict[Cause, float] = defaultdict(float)
        for origin, share in self.origins.items():
            shares[origin.cause] += share
        return shares

    @property
    def cause(self) -> Cause:
        """The cause with the greatest share."""
        shares = self.shares
        return max(shares, key=shares.__getitem__)


def find_delays(
    places: "Places", timelines: Mapping[int, Timeline], network: "OrderNetwork"
) -> dict[int, Delay]:
    """Work out the delay of each late order, by its number."""
    waited_for = _last_suppliers(timelines, network)
    products = {product.item for product in places.plant.end_products}
    delays: dict[int, Delay] = {}
    for order_id in timelines:
        chain = []
        below: int | None = order_id
        while below is not None and timelines[below].late and below not in delays:
            chain.append(timelines[below])
            below = waited_for.get(below)
        for order in reversed(chain):
            below = waited_for.get(order.order_id)
            hours = _lost_before_start(order, timelines.get(below or 0), delays, products)
            for cause, lost in _lost_after_start(order, places).items():
                hours[DelayOrigin(cause, cause)] = hours.get(DelayOrigin(cause, cause), 0) + lost
            total = sum(hours.values())
            shares = {key: lost / total for key, lost in hours.items() if lost > 1e-9 * total}
            delays[order.order_id] = Delay(shares, below)
    return delays


def last_supplier(timelines: Mapping[int, Timeline], suppliers: Collection[int]) -> int:
    """Give the supplying order that came last. Of unfinished ones, it is the longest overdue."""

    def arrival(order_id: int) -> tuple[bool, float, int]:
        order = timelines[order_id]
        return order.finish_day is None, order.end_hour, -order.due_day

    return max(suppliers, key=arrival)


def _last_suppliers(timelines: Mapping[int, Timeline], network: "OrderNetwork") -> dict[int, int]:
    links = network.to_orders.tocsc()
    starts, suppliers = links.indptr.tolist(), links.indices.tolist()
    return {
        order_id: last_supplier(timelines, own)
        for order_id, order in timelines.items()
        if order.late and order.material_hours > 0
        if (own := suppliers[starts[order_id] : starts[order_id + 1]])
    }


def supply_cause(order: Timeline, products: Collection[str]) -> Cause:
    """Give the cause for an order that could not start sooner, or was not meant to.

    It goes by the kind of the order, and names its item.
    """
    if order.release_day < 1:
        return Cause("open_order", order.item)
    if order.kind == "purchase":
        return Cause("purchase", order.item)
    return Cause("lead_time" if order.item in products else "component", order.item)


def _lost_before_start(
    order: Timeline,
    supplier: Timeline | None,
    delays: Mapping[int, Delay],
    products: Collection[str],
) -> dict[DelayOrigin, float]:
    """The hours from the planned release until the order held its components."""
    if order.kind == "purchase" or not order.material_hours:
        kind = "late_purchase" if order.kind == "purchase" else "late_release"
        root = Cause("plan", order.item)
        if order.release_day == 1:
            kind, root = "start", supply_cause(order, products)
        elif order.release_day < 1:
            kind, root = "overdue", Cause("overdue")
        return {DelayOrigin(Cause(kind), root): order.late_release_hours or _INSTANT**2}
    # It would have waited just as long after a release on time, so the component takes it all.
    lost = order.late_release_hours + order.material_hours
    hours = {}
    if supplier and supplier.late:
        inherited = min(lost, supplier.lateness_hours)
        hours = {o: share * inherited for o, share in delays[supplier.order_id].origins.items()}
        lost -= inherited
    rest = DelayOrigin(
        Cause("due_too_late"), supply_cause(supplier, ()) if supplier else Cause("plan")
    )
    hours[rest] = hours.get(rest, 0) + lost
    return hours


def _lost_after_start(order: Timeline, places: "Places") -> dict[Cause, float]:
    """What the order took beyond its lead time, shared among its causes by the time with each."""
    if order.kind == "purchase":
        overrun = order.material_hours - order.lead_time_hours
        return {Cause("supplier", order.item): overrun} if overrun > 0 else {}
    spent = places.hours(order)
    overrun = max(sum(spent.values()) - order.lead_time_hours, _INSTANT)
    # Work and queues are what a lead time is for, so a lack of people and the pool take their
    # hours first.
    held = {cause: spent.pop(cause) for cause in list(spent) if cause.kind in ("crew", "pool")}
    for_held = min(sum(held.values()), overrun)
    return _shared(for_held, held) | _shared(overrun - for_held, spent)


def _shared(lost: float, spent: Mapping[Cause, float]) -> dict[Cause, float]:
    total = sum(spent.values())
    return {cause: lost * hours / total for cause, hours in spent.items()}


class Places:
    """Says which machine, segment or crew is to blame for the time that an order spent at a step.

    A machine is to blame only where routings name it, or its segment has no other.
    """

    def __init__(self, plant: Plant, usage_of: Callable[[Cause], Usage]) -> None:
        self.plant, self._usage_of, self._ways = plant, usage_of, Ways(plant)
        counts = Counter(machine.segment for machine in plant.floor_machines)
        self._only = {m.segment: m.machine for m in plant.floor_machines if counts[m.segment] == 1}

    def of(self, row: RoutingStep) -> Cause:
        """Give the machine or the segment that answers for a row of `routings`."""
        machine = row.machine or self._only.get(row.segment)
        return Cause("machine", machine) if machine else Cause("segment", row.segment)

    def hours(self, order: Timeline) -> dict[Cause, float]:
        """Where the order spent its time once it held its components."""
        hours: dict[Cause, float] = defaultdict(float)
        hour = order.end_hour - sum(stay.hours for stay in order.stays)
        for stay in order.stays:
            row = self._ways.taken(order.item, stay.step, stay.machine).row
            if stay.pool_hours:
                hours[Cause("pool")] += stay.pool_hours
                stay, hour = stay._replace(pool_hours=0.0), hour + stay.pool_hours
            place, there = self.of(row), stay.hours - stay.wait_hours
            if row.crew and (lost := self._for_want_of_people(place, stay, hour)) > _INSTANT:
                hours[Cause("crew", row.crew)] += lost
                there -= lost
            hours[place] += there + _INSTANT
            if stay.wait_hours:
                hours[Cause("wait", order.item)] += stay.wait_hours
            hour += stay.hours
        if order.outside_hours:
            hours[Cause("subcontractor", order.item)] = order.outside_hours
        return hours

    def _for_want_of_people(self, place: Cause, stay: Stay, hour: float) -> float:
        """The clock hours of a stay, nights included, that more people would have saved."""
        usage, there = self._usage_of(place), stay.hours - stay.wait_hours
        work = stay.setup_hours + stay.run_hours
        first_day, last_day = (int(max(h, 0) // 24) + 1 for h in (hour + 1e-6, hour + there - 1e-6))
        # On machines with room, the wait for a person is what carried the order over a night.
        if stay.crew_hours > work / 4 and usage.busy(first_day, last_day) < ROOM:
            return there - work
        return min(max(usage.lost_to_crews[last_day - 1], stay.crew_hours), there - work)
