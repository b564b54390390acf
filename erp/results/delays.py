"""Where the lateness of each order arose.

Most late orders only waited for a component. So lateness is followed down the order network,
always to the component that came last, as far as the place where the time was lost.
"""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from db.plant import Plant
from erp.results.timelines import Stay, Timeline

if TYPE_CHECKING:
    from erp.measurement.network import OrderNetwork

_WORDS = {
    "start": "a release due before day 1",
    "late_release": "a late release",
    "late_purchase": "a purchase placed late",
    "overdue": "an open order overdue on day 1",
    "due_too_late": "a component due after it was needed",
}

# Keeps the shares defined for an order that is late by no time yet, at the run's very end.
_INSTANT = 1e-12


class Cause(NamedTuple):
    """A `machine`; a `segment`, where any of several machines could work; or one of `_WORDS`."""

    kind: str
    name: str = ""

    def __str__(self) -> str:
        return _WORDS.get(self.kind) or f'{self.kind} "{self.name}"'


class Delay(NamedTuple):
    shares: dict[Cause, float]  # of the order's lateness; they add up to 1
    waited_for: int | None  # the order whose units came last, if it waited for any

    @property
    def cause(self) -> Cause:
        """The one with the greatest share."""
        return max(self.shares, key=self.shares.__getitem__)


def find_delays(
    plant: Plant, timelines: Mapping[int, Timeline], network: "OrderNetwork"
) -> dict[int, Delay]:
    """For each late order."""
    waited_for = _last_suppliers(timelines, network)
    places = _Places(plant)
    delays: dict[int, Delay] = {}
    for order_id in timelines:
        chain = []
        below: int | None = order_id
        while below is not None and timelines[below].late and below not in delays:
            chain.append(timelines[below])
            below = waited_for.get(below)
        for order in reversed(chain):
            below = waited_for.get(order.order_id)
            hours = _lost_before_start(order, timelines.get(below or 0), delays)
            for cause, lost in _lost_on_floor(order, places).items():
                hours[cause] = hours.get(cause, 0) + lost
            total = sum(hours.values())
            shares = {cause: lost / total for cause, lost in hours.items() if lost > 1e-9 * total}
            delays[order.order_id] = Delay(shares, below)
    return delays


def _last_suppliers(timelines: Mapping[int, Timeline], network: "OrderNetwork") -> dict[int, int]:
    """Of several unfinished suppliers, the one that is longest overdue stands as the last."""

    def arrival(order_id: int) -> tuple[bool, float, int]:
        order = timelines[order_id]
        return order.finish_day is None, order.end_hour, -order.due_day

    links = network.to_orders.tocsc()
    starts, suppliers = links.indptr.tolist(), links.indices.tolist()
    return {
        order_id: max(own, key=arrival)
        for order_id, order in timelines.items()
        if order.late and order.material_hours > 0
        if (own := suppliers[starts[order_id] : starts[order_id + 1]])
    }


def _lost_before_start(
    order: Timeline, supplier: Timeline | None, delays: Mapping[int, Delay]
) -> dict[Cause, float]:
    """The hours from the planned release until the order held its components."""
    if order.kind == "purchase" or not order.material_hours:
        kind = "late_purchase" if order.kind == "purchase" else "late_release"
        if order.release_day <= 1:
            kind = "start" if order.release_day == 1 else "overdue"
        return {Cause(kind): order.late_release_hours}
    # It would have waited just as long after a release on time, so the component takes it all.
    lost = order.late_release_hours + order.material_hours
    hours = {}
    if supplier and supplier.late:
        inherited = min(lost, supplier.lateness_hours)
        hours = {c: share * inherited for c, share in delays[supplier.order_id].shares.items()}
        lost -= inherited
    hours[Cause("due_too_late")] = hours.get(Cause("due_too_late"), 0) + lost
    return hours


def _lost_on_floor(order: Timeline, places: "_Places") -> dict[Cause, float]:
    """What the order took beyond its lead time, shared among its steps by the time at each."""
    spent = sum(stay.hours + _INSTANT for stay in order.stays)
    overrun = max(spent - order.lead_time_hours, _INSTANT)
    hours: dict[Cause, float] = {}
    for stay in order.stays:
        place = places.of(order.item, stay)
        hours[place] = hours.get(place, 0) + overrun * (stay.hours + _INSTANT) / spent
    return hours


class _Places:
    """A machine is to blame only where no other could have done the step."""

    def __init__(self, plant: Plant) -> None:
        self._named = {(step.item, step.step): step.machine for step in plant.routings}
        counts = Counter(machine.segment for machine in plant.machines)
        self._only = {m.segment: m.machine for m in plant.machines if counts[m.segment] == 1}

    def of(self, item: str, stay: Stay) -> Cause:
        machine = self._named[item, stay.step] or self._only.get(stay.segment)
        return Cause("machine", machine) if machine else Cause("segment", stay.segment)
