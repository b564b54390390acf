"""A schedule as the weekly loop uses it: each morning's releases, and what scrap adds to them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from db.orders import Proposal, Release
from db.plans import Hold, Scope, WeekState
from db.schedule import Peg, Schedule, ScheduledOrder
from db.units import DAY, UNIT, Grains
from planning.demand import Outlook
from planning.explosion import Netting
from planning.netting import Dated
from planning.planner import Planner

if TYPE_CHECKING:
    from planning.schedule.scheduler import ScheduledWeek


class FiniteModel:
    """The model `finite`, as the weekly loop asks for it."""

    def __init__(self, planner: Planner) -> None:
        from planning.schedule.scheduler import Scheduler  # only this model loads Numba

        self._planner, self.scheduler = planner, Scheduler(planner)
        self.scope = Scope(0, planner.plant.settings.frozen_weeks, floor=True)

    def plan(self, state: WeekState, outlook: Outlook) -> "FiniteWeek":
        """Schedule from the state at the week's start, and the demand as it is known then."""
        return FiniteWeek(self._planner, self.scheduler.plan(state, outlook), state)


class FiniteWeek:
    """One week of a finite plan. `schedule` is the part of it that the floor needs.

    Its orders keep the schedule's numbers. Orders that make up for scrap are numbered after the
    last one that the week releases.
    """

    def __init__(self, planner: Planner, scheduled: "ScheduledWeek", state: WeekState) -> None:
        assert state.floor
        self.scheduled, self.master, self.ledger = scheduled, scheduled.master, state.plans.ledger
        self.schedule = schedule = scheduled.for_week()
        self._stock = state.floor.stock.on_hand
        self.holds: Mapping[int, Hold] = {}
        if not planner.plant.settings.follows_schedule:
            self.holds = holds_of(scheduled.schedule)
        self._planner, self._plant = planner, planner.plant
        self._by_day = releases_of(schedule)
        last_day = min(schedule.today + 6, self._plant.settings.days)
        own = (orders[-1].order_id for day, orders in self._by_day.items() if day <= last_day)
        self._last_planned = max(own, default=0)
        self._remakes = 0
        self._gained: Counter[int] = Counter()  # by item: its supply now, less that of the plan

    def release(self, day: int, last_order_id: int) -> list[Release]:
        """This morning's orders, booked in the ledger with what the schedule has due today."""
        releases, plant, ledger = list(self._by_day.get(day, ())), self._plant, self.ledger
        if self._gained:
            self._make_up(releases, day, max(last_order_id, self._last_planned))
        for order in releases:
            ledger.ordered[order.item] += plant.usable(order.item, order.quantity)
            for part, need in order.components:
                ledger.required[part] += need
        for item, total in zip(plant.product_rows, self.scheduled.due_by(day), strict=True):
            ledger.scheduled[item] = total
        return releases

    def book_yields(self, differences: Sequence[tuple[int, Grains]]) -> None:
        """Learn, by item row, how much more today's finished orders brought than was planned."""
        self.ledger.correct(differences)
        for item, quantity in differences:
            self._gained[item] += quantity

    def nettings(self, day: int) -> Iterator[Netting]:
        """Each item's pegged needs and its proposals, from the morning of `day` on."""
        proposals = defaultdict(list)
        for o in self.scheduled.schedule.orders:
            if o.proposed and o.release_day >= day:
                days = o.planned_release_day, o.release_day - 1
                proposals[o.item].append(Proposal(o.item, o.due_day, o.quantity, *days))
        for item in self._planner.bom.top_down:
            needs, supplies = self._flows[item]
            gross = [need for need in needs if need[0] >= day]
            there = sum(q for d, q in supplies if d < day) - sum(q for d, q in needs if d < day)
            lots = sorted(proposals[item])
            yield Netting(item, gross, there, [(p.due_day, p.quantity) for p in lots], lots)

    def as_of(self, day: int) -> Schedule:
        """The schedule on a later morning, when only the orders still to come are proposals."""
        more, last = self._remakes, self._last_planned

        def number(order_id: int | None) -> int | None:
            return (
                order_id + more if order_id and order_id in coming and order_id > last else order_id
            )

        coming = {
            o.order_id
            for o in self.scheduled.schedule.orders
            if o.proposed and o.release_day >= day
        }
        orders = [
            o._replace(order_id=number(o.order_id) or 0, proposed=o.order_id in coming)
            for o in self.scheduled.schedule.orders
        ]
        pegs = [
            Peg(i, q, number(a), number(b), line)
            for i, q, a, b, line in self.scheduled.schedule.pegs
        ]
        return replace(self.scheduled.schedule, orders=orders, pegs=pegs)

    @cached_property
    def _flows(self) -> list[tuple[list[Dated], list[Dated]]]:
        """By item, the days on which the plan uses units, and those on which it has new ones."""
        schedule = self.scheduled.schedule
        flows: list[tuple[list[Dated], list[Dated]]] = [([], [(0, own)]) for own in self._stock]
        orders = {order.order_id: order for order in schedule.orders}
        lines = {shipment.line.number: shipment.line for shipment in schedule.shipments}
        for order in schedule.orders:
            flows[order.item][1].append(
                (_finish_day(order), self._plant.usable(order.item, order.quantity))
            )
        for item, quantity, source, user, line in schedule.pegs:
            if user is not None:
                work = orders[user].operations
                day = work[0].start // DAY + 1 if work else orders[user].release_day
            elif line is not None:
                day = lines[line].due_day
            else:
                continue
            there = schedule.today if source is None else _finish_day(orders[source])
            flows[item][0].append((max(day, there, schedule.today), quantity))
        return [(sorted(needs), sorted(supplies)) for needs, supplies in flows]

    def _make_up(self, releases: list[Release], today: int, last_order_id: int) -> None:
        """Order again what scrap leaves the plan's needs short of. Safety stock is used first.

        To save a setup, that joins a lot which is released today. The next plan schedules it.
        """
        plant, mrp = self._plant, self._planner.mrp
        for item in self._planner.bom.top_down:
            if self._gained[item] >= 0 or not (short := self._short(item, today)):
                continue
            due_day, quantity = short
            needs = self._flows[item][0]
            mean = sum(q for _, q in needs) / UNIT / (self.schedule.last_day - today + 1)
            place = next((n for n, order in enumerate(releases) if order.item == item), None)
            if place is not None:
                lot = releases[place]
                whole = [(due_day, quantity + plant.usable(item, lot.quantity))]
                [(_, size), *more] = mrp.sizers[item].lots(whole, mean)
                if not more:
                    parts = Counter(dict(lot.components))
                    parts.update(dict(self._book(item, size, lot.quantity)))
                    releases[place] = lot._replace(quantity=size, components=list(parts.items()))
                    continue
            for _, size in mrp.sizers[item].lots([(due_day, quantity)], mean):
                last_order_id, self._remakes = last_order_id + 1, self._remakes + 1
                days = today, due_day, min(mrp.lead_times[item][due_day][0], today)
                releases.append(Release(last_order_id, item, size, *days, self._book(item, size)))

    def _short(self, item: int, today: int) -> Dated | None:
        """The first day on which the item runs out, and the most that must be ordered by today."""
        lead_time = self._planner.mrp.lead_times[item]
        if lead_time.first_release_day(today) != today:
            return None
        # Parts are due on the working day before they are used.
        last_day = self._planner.calendar.shift(lead_time.latest_due_day(today), 1)
        needs, supplies = self._flows[item]
        changes: Counter[int] = Counter({today: self._gained[item]})
        for dated, sign in ((supplies, 1), (needs, -1)):
            for day, quantity in dated:
                if day <= last_day:
                    changes[max(day, today)] += sign * quantity
        balance, first, most = 0, None, 0
        for day in sorted(changes):
            balance += changes[day]
            if balance < 0:
                first, most = first or day, max(most, -balance)
        return (first, min(most, -self._gained[item])) if first else None

    def _book(self, item: int, quantity: Grains, before: Grains = 0) -> list[Dated]:
        """Count a lot that the plan lacks, or its growth from `before`. Returns its components."""
        plant, parts_of = self._plant, self._planner.bom.parts_of
        self._gained[item] += plant.usable(item, quantity) - plant.usable(item, before)
        parts = Counter(dict(parts_of(item, quantity)))
        parts.subtract(dict(parts_of(item, before)))
        self._gained.subtract(parts)
        return list(parts.items())


def _finish_day(order: ScheduledOrder) -> int:
    return -(-order.finish // DAY)


def releases_of(schedule: Schedule) -> dict[int, list[Release]]:
    """Its proposals by their release days, each day's by number."""
    by_day: dict[int, list[Release]] = defaultdict(list)
    for o in schedule.orders:
        if o.proposed:
            days = o.release_day, o.due_day, o.planned_release_day
            by_day[o.release_day].append(
                Release(o.order_id, o.item, o.quantity, *days, o.components)
            )
    return dict(by_day)


def holds_of(schedule: Schedule) -> dict[int, Hold]:
    """For a floor under a dispatch rule: when each line's units are made, if priorities differ."""
    if len({shipment.line.priority for shipment in schedule.shipments}) < 2:
        return {}
    finish_days = {order.order_id: _finish_day(order) for order in schedule.orders}
    days: dict[int | None, int] = defaultdict(int)
    for peg in schedule.pegs:
        day = schedule.today if peg.from_order is None else finish_days[peg.from_order]
        days[peg.to_line] = max(days[peg.to_line], day)
    lines = (shipment.line for shipment in schedule.shipments)
    return {line.number: Hold(line, days[line.number]) for line in lines if line.number in days}
