"""What held up each late line of demand.

Units that ship late came from an order. As far as that order was late itself, they take over its
causes. The remaining days were lost before it was released: it was due after the customer's day.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

from erp.results.customers.lines import Part, ServedLine, find_parts
from erp.results.customers.surprises import Surprises
from erp.results.delays import Cause, last_supplier, supply_cause
from erp.results.history import History
from erp.results.timelines import Timeline
from erp.results.usage import FULL
from planning.calendar import Calendar

OVERDUE = Cause("overdue_demand")

_DAYS_AHEAD = 28  # a place with room in this time before a due day could have worked ahead
_LAST_DAYS = 7
_ORDERED_LATE = ("plan", "purchase", "component", "lead_time")
_STRAGGLERS = 0.05
_JUST_IN_TIME_DAYS = 3  # a weekend may lie between a component's arrival and its use


class LateLine(NamedTuple):
    """A line of demand that was late, with the units times days that each cause lost of it."""

    delivery: ServedLine
    days_late: int
    losses: dict[Cause, float]  # in units times days

    @property
    def cause(self) -> Cause:
        """The cause that lost the most."""
        return max(self.losses, key=self.losses.__getitem__)

    def as_dict(self) -> dict[str, Any]:
        """Give the line with its days late and its main cause, for JSON."""
        more = {"days_late": self.days_late, "cause": self.cause._asdict()}
        return self.delivery._asdict() | more | {"held_up_by": str(self.cause)}


def late_lines(history: History, lines: list[ServedLine]) -> list[LateLine]:
    """Find the late lines, and share each one's delay among its causes.

    `lines` must hold all lines of each item in it. Where none is late, no order is read.
    """
    items = {line.item for line in lines if line.late}
    if not items:
        return []
    parts = find_parts(history, (line for line in lines if line.item in items))
    inquiry = _Inquiry(history)
    return [
        LateLine(line, line.days_late(history.last_day), inquiry.losses(line, parts[line.line]))
        for line in lines
        if line.late
    ]


def cause_shares(lines: Iterable[LateLine]) -> dict[Cause, float]:
    """Give each cause's share of these lines' delay, the greatest first.

    Days before day 1 count only if nothing else was lost.
    """
    total: dict[Cause, float] = defaultdict(float)
    for line in lines:
        for cause, lost in line.losses.items():
            total[cause] += lost
    if len(total) > 1:
        total.pop(OVERDUE, None)
    whole = sum(total.values())
    return {cause: total[cause] / whole for cause in sorted(total, key=lambda c: (-total[c], c))}


def bulk_of_delay(lines: Iterable[LateLine], cause: Cause) -> list[LateLine]:
    """The cause's lines by due day, without stragglers: a twentieth of its delay at either end."""
    own = sorted((x for x in lines if x.losses.get(cause)), key=lambda x: x.delivery.due_day)
    lost = list(accumulate(line.losses[cause] for line in own))
    spared = _STRAGGLERS * lost[-1]
    return own[bisect_right(lost, spared) : bisect_left(lost, lost[-1] - spared) + 1]


def _due_last(orders: Iterable[Timeline]) -> dict[str, Timeline]:
    """Give the order of each item that is due last."""
    return {order.item: order for order in sorted(orders, key=lambda order: order.due_day)}


class _Inquiry:
    """Works out why a line was late, and keeps what it looks up for the next line."""

    def __init__(self, history: History) -> None:
        self._history, self._places = history, history.places
        self._finite = history.plant.settings.model == "finite"
        self._surprises = Surprises(history)
        self._routes: dict[str, list[Cause]] = {}
        self._fullest: dict[tuple[str, int, int], tuple[float, Cause]] = {}

    def losses(self, line: ServedLine, parts: list[Part]) -> dict[Cause, float]:
        history, due_day = self._history, max(line.due_day, 1)
        never = history.last_day + 1
        losses: dict[Cause, float] = defaultdict(float)
        if line.due_day < 1:
            losses[OVERDUE] = line.quantity * (1 - line.due_day)
        for part in parts:
            ship_day = part.ship_day or never
            order = history.timelines.get(part.order_id or 0)
            there = 1 if part.source == "opening_stock" else (order and order.finish_day) or never
            there = min(max(there, due_day), ship_day)
            if ship_day > there and (kept := ship_day - self._office_day(there)) > 0:
                losses[Cause("priority")] += part.quantity * kept
            days = there - due_day
            if days and order and order.late:
                own = min(days, max((order.finish_day or never) - order.due_day, 1))
                for origin, share in history.delays[order.order_id].origins.items():
                    cause = origin.root
                    if origin.cause.kind == "start":
                        chain = [history.timelines[o] for o in history.chain(order.order_id)]
                        cause = self._longer_link(chain, there - due_day) or cause
                    if cause.kind in _ORDERED_LATE and cause.name in self._stock_rules:
                        cause = self._stock_rules[cause.name]
                    elif cause.kind == "plan":
                        ordered = cause.name or line.item
                        cause = self._surprises.cause(line.item, ordered, due_day, there) or cause
                    elif self._finite and cause.kind in ("lead_time", "component"):
                        cause = self._long_lots.get(cause.name, cause)
                    elif cause.kind == "purchase":
                        overtaken = self._surprises.supplier(line.item, cause.name, due_day)
                        cause = overtaken or self._surprises.remake(order.order_id) or cause
                    losses[cause] += part.quantity * own * share
                days -= own
            if days:
                cause = self._why_due_late(line.item, order, due_day, there)
                share = 0.0
                if cause.kind != "replenish":  # which never looks at a forecast
                    share = self._surprises.forecast_share(line.item, due_day)
                if share:
                    losses[Cause("forecast", line.item)] += part.quantity * days * share
                if share < 1:
                    losses[cause] += part.quantity * days * (1 - share)
        return dict(losses) or {Cause("plan"): line.quantity}

    @cached_property
    def _stock_rules(self) -> dict[str, Cause]:
        """By item, the rule that orders it, or that orders a parent with no notice to MRP."""
        plant = self._history.plant
        ruled = [item.item for item in plant.items if plant.replenish(item) != "mrp"]
        below = {part: Cause("replenish", name) for name in ruled for part in self._items_in(name)}
        return below | {name: Cause("replenish", name) for name in ruled}

    def _office_day(self, day: int) -> int:
        """The first day from `day` on which a late line can ship. That wait has no cause."""
        office = self._calendar.office
        return office.shift(day - 1, 1) if office else day

    @cached_property
    def _calendar(self) -> Calendar:
        return Calendar(self._history.plant)

    def _why_due_late(self, item: str, order: Timeline | None, due_day: int, there: int) -> Cause:
        """Say why units were planned for after their day: the plan, unless it had no choice."""
        if order and order.release_day < 1:
            return Cause("open_order", item)
        if self._stock_rules.get(item) == (own_rule := Cause("replenish", item)):
            return own_rule
        busy, place = self._fullest_place(item, due_day - _DAYS_AHEAD, max(there - 1, due_day))
        if busy >= FULL:
            return place
        if surprise := self._surprises.cause(item, item, due_day, there):
            return surprise
        if not self._finite:
            return Cause("plan")
        # The finite model plans late only what it cannot have in time: look for what it lacked.
        if order and (cause := self._from_the_start(order, there - due_day)):
            return cause
        if order and (cause := self._slow_purchase(order, due_day)):
            return cause
        for first_day in (due_day - _LAST_DAYS, there - _LAST_DAYS):
            busy, place = self._fullest_place(item, first_day, there)
            if busy >= 0.5:
                return place
        if cause := self._latest_material(item, due_day):
            return cause
        awaited = None if order else self._latest_of(item, self._unfinished_orders)
        return (awaited and self._from_the_start(awaited, there - due_day)) or Cause("plan")

    def _from_the_start(self, order: Timeline, days_late: int) -> Cause | None:
        """What took too long, if the order's chain of components began as soon as it could."""
        chain = self._chain(order)
        if (first := chain[-1]).release_day > 1:
            return None
        return (
            self._slowest_place(first)
            or self._longer_link(chain, days_late)
            or supply_cause(first, self._history.products)
        )

    def _slow_purchase(self, order: Timeline, due_day: int) -> Cause | None:
        """Blame a purchase that the order waited for, if even day 1 was too late to place it."""
        plant, first = self._history.plant, self._chain(order)[-1]
        days = plant.lead_time_days(plant.items[plant.item_rows[first.item]])
        if first.item in plant.bought and min(days, first.due_day) >= due_day:
            return supply_cause(first, self._history.products)
        return None

    def _longer_link(self, chain: list[Timeline], days_late: int) -> Cause | None:
        """The longest lead time above the chain's first order, where even stock of that order's
        item would not have saved the line."""
        plant = self._history.plant

        def days(order: Timeline) -> int:
            if order.release_day < 1:
                return order.due_day
            return plant.lead_time_days(plant.items[plant.item_rows[order.item]])

        first, longest = chain[-1], max(reversed(chain), key=days)
        if longest is first or days(first) >= days_late:
            return None
        return supply_cause(longest, self._history.products)

    @cached_property
    def _long_lots(self) -> dict[str, Cause]:
        """By item, the place of a first lot whose work, not its lead time, made its release late.

        The finite model gives such a lot more days than its item's lead time.
        """
        plant, found = self._history.plant, {}
        first = (o for o in self._history.timelines.values() if o.release_day == 1 and o.stays)
        for order in first:
            row = plant.item_rows[order.item]
            usual = self._calendar.of(row).shift(
                order.due_day, 1 - plant.lead_time_days(plant.items[row])
            )
            planned = 1 - round(order.late_release_hours / 24)
            if planned < min(usual, 1) and (place := self._slowest_place(order)):
                found[order.item] = place
        return found

    def _slowest_place(self, order: Timeline) -> Cause | None:
        """Where the order spent most time, if it took longer than its item's lead time."""
        plant, spent = self._history.plant, self._places.hours(order)
        lead_days = plant.lead_time_days(plant.items[plant.item_rows[order.item]])
        if order.stays and sum(spent.values()) > 24 * lead_days:
            return max(spent, key=spent.__getitem__)
        return None

    def _latest_material(self, item: str, due_day: int) -> Cause | None:
        """What was on order from the very start, and still came too late for this day."""
        latest = self._latest_of(item, self._first_orders)
        if latest is None or latest.due_day < due_day:
            return None
        return supply_cause(latest, self._history.products)

    def _latest_of(self, item: str, orders: Mapping[str, Timeline]) -> Timeline | None:
        """Of the `orders` for the item and its components, give the one that is due last."""
        own = filter(None, map(orders.get, self._items_in(item)))
        return max(own, key=lambda order: order.due_day, default=None)

    @cached_property
    def _first_orders(self) -> dict[str, Timeline]:
        """The open orders and the releases of day 1."""
        return _due_last(o for o in self._history.timelines.values() if o.release_day <= 1)

    @cached_property
    def _unfinished_orders(self) -> dict[str, Timeline]:
        return _due_last(o for o in self._history.timelines.values() if o.finish_day is None)

    def _chain(self, order: Timeline) -> list[Timeline]:
        """Follow an order down through the components that came just before their parents began."""
        timelines, links = self._history.timelines, self._suppliers
        chain = [order]
        while own := links.indices[
            links.indptr[order.order_id] : links.indptr[order.order_id + 1]
        ].tolist():
            below = timelines[last_supplier(timelines, own)]
            if below.end_hour < 24 * (order.release_day - 1 - _JUST_IN_TIME_DAYS):
                break
            chain.append(order := below)
        return chain

    @cached_property
    def _suppliers(self) -> Any:
        return self._history.network.to_orders.tocsc()

    def _fullest_place(self, item: str, first_day: int, last_day: int) -> tuple[float, Cause]:
        """Find the busiest place on these days that works on the item or its components."""
        key = item, max(first_day, 1), last_day
        if key not in self._fullest:
            usage_of = self._history.usage_of
            shares = [(usage_of(p).busy(first_day, last_day), p) for p in self._route(item)]
            self._fullest[key] = max(shares, key=lambda s: s[0], default=(0.0, Cause("plan")))
        return self._fullest[key]

    def _route(self, item: str) -> list[Cause]:
        if item not in self._routes:
            steps = self._history.plant.steps
            rows = [row for part in self._items_in(item) for row in steps.get(part, ())]
            crews = (Cause("crew", row.crew) for row in rows if row.crew)
            self._routes[item] = list(dict.fromkeys([*map(self._places.of, rows), *crews]))
        return self._routes[item]

    def _items_in(self, item: str) -> list[str]:
        found, seen = [item], {item}
        for parent in found:
            new = [part for part in self._components.get(parent, ()) if part not in seen]
            seen.update(new)
            found += new
        return found

    @cached_property
    def _components(self) -> Mapping[str, list[str]]:
        components = defaultdict(list)
        for line in self._history.plant.valid_bom:
            components[line.parent].append(line.component)
        return components
