"""Where the plant stands on the morning of a plan: its stock, its orders, and what is owed."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from db.floor_state import FloorState, Order
from db.orders import Delivery, Line
from db.units import DAY, UNIT, Grains, Ticks
from planning.schedule.kernel.records import DATE, LINE, NEVER, Array
from planning.schedule.network.works import Works

# More ranks than this are served as if neighbours among them were one.
_MOST_RANKS = 64


class Owed(NamedTuple):
    """What the plan is to ship of a line, or of a part of it that a frozen week puts off."""

    line: Line
    quantity: Grains
    day: int  # on which it is wanted
    promise: int | None = None
    yields: bool = False  # it ranks after all other lines

    @property
    def rank(self) -> tuple[bool, float, bool]:
        """The line's class in the search, the lowest first: by priority, then firm or not.

        A line that yields comes after all others.
        """
        return self.yields, *self.line.rank[:2]


class Position:
    """One week's state. Its days count as the run does, and its ticks from 0 on `today`."""

    def __init__(self, works: Works, days: range, floor: FloorState, owed: Sequence[Owed]) -> None:
        self.works, self.days, self.floor = works, days, floor
        self.today, self.now = days.start, (days.start - 1) * DAY
        plant = works.plant
        self.stock = floor.stock.on_hand
        self.lacking: dict[int, list[tuple[int, Grains]]] = defaultdict(list)  # by order
        for order_id, item, quantity in floor.shortages:
            self.lacking[order_id].append((item, quantity))
        self.names = {
            number: order.order for number, order in enumerate(plant.numbered_open_orders, 1)
        }
        orders = sorted(floor.orders, key=self._by_its_facts)
        self.orders = [order for order in orders if not works.bought[order.item]]
        self.purchases: dict[int, list[tuple[Ticks, Grains, Order]]] = defaultdict(list)
        for order in orders:
            if works.bought[order.item]:
                own = self._arrival(order), plant.usable(order.item, order.quantity), order
                self.purchases[order.item].append(own)
        for own_purchases in self.purchases.values():
            own_purchases.sort(key=lambda purchase: purchase[0])
        self.owed = sorted(owed, key=self._by_rank)
        self.dates = works.dates[self.today - 1 :].astype(DATE)
        self.dates["ships"] -= self.today - 1
        self.dates["before"] -= self.dates["before"][0]
        self.regular, self.most = (
            with_weekly_sums(hours[:, self.today - 1 :]) for hours in (works.regular, works.most)
        )
        self.lines, self.ranks = self._lines()

    def _by_its_facts(self, order: Order) -> tuple[object, ...]:
        return (
            self.works.by_name[order.item],
            order.due_day,
            order.quantity,
            -order.steps_done,
            order.run_left is None,
            order.run_left or 0,
            order.wait_until or 0,
            self.names.get(order.order_id) or "",
            order.order_id,
        )

    def _by_rank(self, owed: Owed) -> tuple[object, ...]:
        line = owed.line
        name = self.works.by_name[line.item], line.customer_order or "", line.customer or ""
        return *owed.rank, owed.day, *name, owed.quantity, line.number

    def _arrival(self, order: Order) -> Ticks:
        """When a purchase is expected. One that is overdue in a run is expected this evening."""
        plant = self.works.plant
        day = max(order.due_day, order.start_day)
        if order.release_day >= 1:
            day = order.release_day + plant.lead_time_days(plant.items[order.item]) - 1
        return max(day + 1 - self.today, int(self.today > 1)) * DAY

    def office_days_by(self, days: Array) -> Array:
        """How many office days there are up to each of these days of the run."""
        works, days = self.works, days - 1
        known = np.where(days < 0, days % 7 + works.days, days.clip(0, works.days - 1))
        before = works.office_by_day[known] - works.office_by_day[works.days - 1]
        return np.where(
            days < 0, before + days // 7 * works.office_week, works.office_by_day[known]
        )

    def _lines(self) -> tuple[Array, list[float]]:
        """The kernel's lines, and for each rank what makes its usual line count as one."""
        lines = np.zeros(len(self.owed), LINE)
        if not self.owed:
            return lines, [1.0]
        classes = sorted({owed.rank for owed in self.owed})
        merged = math.ceil(len(classes) / _MOST_RANKS)
        ranks = {key: place // merged for place, key in enumerate(classes)}
        lines["rank"] = [ranks[owed.rank] for owed in self.owed]
        lines["firm"] = firm = [owed.line.customer_order is not None for owed in self.owed]
        days = np.array([owed.day for owed in self.owed])
        lines["due"], lines["due_office"] = days - self.today, self.office_days_by(days)
        lines["aim"] = lines["guard"] = lines["due"]
        promises = np.array([owed.promise or 0 for owed in self.owed])
        kept = np.array([owed.promise is not None for owed in self.owed])
        lines["promise"] = np.where(kept, np.maximum(promises, days) - self.today, NEVER // DAY)
        lines["promise_office"] = self.office_days_by(np.maximum(promises, days))
        demand: Counter[int] = Counter()
        for owed in self.owed:
            demand[owed.line.item] += owed.quantity
        lines["share"] = [UNIT / demand[owed.line.item] for owed in self.owed]
        shares = np.where(firm, 1, lines["share"] * [owed.quantity / UNIT for owed in self.owed])
        scales = np.bincount(lines["rank"]) / np.bincount(lines["rank"], shares)
        return lines, scales.tolist()

    def is_enquiry(self, rank: int) -> bool:
        """Whether this is the rank of new lines that yield to all others."""
        return bool(self.owed) and self.owed[-1].yields and rank == self.lines[-1].rank

    def ship_day(self, due_day: int, ready: Ticks) -> int | None:
        """When units ship that are due on that day of the run, and in stock at that tick."""
        day = max(-(-ready // DAY), 1) + self.today - 1
        if day <= due_day:
            return due_day
        calendar = self.works.planner.calendar
        return (calendar.office or calendar).shift(day - 1, 1) if ready < NEVER else None

    def balances(self) -> list[Grains]:
        """By item, its stock and released orders, less what those orders lack."""
        balances = list(self.stock)
        for order in self.floor.orders:
            balances[order.item] += self.works.plant.usable(order.item, order.quantity)
        for _, item, quantity in self.floor.shortages:
            balances[item] -= quantity
        return balances


def with_weekly_sums(hours: Array) -> Array:
    """Hours as the kernel takes them, with the sum of their last week as a last column."""
    return np.hstack([hours, hours[:, -7:].sum(axis=1, keepdims=True)])


def owed_lines(
    lines: Sequence[Line], unshipped: Sequence[Delivery], days: range, promises: Mapping[int, int]
) -> list[Owed]:
    """What has fallen due and not shipped, and what falls due in these days."""
    first = days.start if days.start > 1 else -math.inf
    left = [(own.line, own.line.quantity - own.shipped) for own in unshipped]
    left += [(line, line.quantity) for line in lines if first <= line.due_day < days.stop]
    return [Owed(line, size, line.due_day, promises.get(line.number)) for line, size in left]
