"""Demand as planning sees it, day by day, and the source that hands it to the weekly loop."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, compress, pairwise, repeat
from operator import add, sub
from typing import Protocol

from db.orders import Line
from db.plant import Plant
from db.units import UNIT, Grains, grains
from planning.calendar import Calendar, WorkingDays

DailyQuantities = dict[int, Grains]


@dataclass(frozen=True)
class ProductDemand:
    """One end product's totals up to each day, from day 0 to the calendar's end."""

    wanted: list[Grains]  # as customers want it shipped
    planned: list[Grains]  # the same, with closed days counted as the working day before
    open_orders: list[Grains]

    @cached_property
    def net_by_week(self) -> list[Grains]:
        """The planned demand less the open orders, up to each week's end from week 0 on."""
        return list(map(sub, self.planned[::7], self.open_orders[::7]))

    @cached_property
    def weekly_units(self) -> list[float]:
        """The same within each week, from week 1 on."""
        return [(after - before) / UNIT for before, after in pairwise(self.net_by_week)]


@dataclass(frozen=True)
class Outlook:
    """All lines of demand, past and future, as they are known at one time."""

    plant: Plant
    calendar: Calendar
    lines: list[Line]  # by number

    @cached_property
    def daily(self) -> dict[str, DailyQuantities]:
        """What each end product's customers want on each day. What is overdue counts on day 1."""
        demand: dict[int, DailyQuantities] = {p: defaultdict(int) for p in self.plant.product_rows}
        last_day = 7 * self.calendar.weeks
        for line in self.lines:
            if line.due_day <= last_day:
                demand[line.item][max(line.due_day, 1)] += line.quantity
        items = self.plant.items
        return {items[row].item: dict(sorted(days.items())) for row, days in demand.items()}

    def daily_rows(self) -> list[tuple[str, int, float]]:
        """`daily` as the table `daily_demand` has it."""
        return [
            (item, day, quantity / UNIT)
            for item, by_day in self.daily.items()
            for day, quantity in by_day.items()
        ]

    @cached_property
    def products(self) -> list[ProductDemand]:
        """Each end product's running totals of demand and of open orders."""
        plant, days = self.plant, 7 * self.calendar.weeks + 1
        open_orders = {product.item: [0] * days for product in plant.end_products}
        for order in plant.open_orders:
            day = max(plant.day_of(order.due_date), 1)
            if order.item in open_orders and day < days:
                usable = plant.usable(plant.item_rows[order.item], grains(order.quantity))
                open_orders[order.item][day] += usable
        planning_days: dict[WorkingDays, list[int]] = {}
        result = []
        for row, product in zip(plant.product_rows, plant.end_products, strict=True):
            if (own := self.calendar.of(row)) not in planning_days:
                planning_days[own] = [0] + [own.planning_day(day) for day in range(1, days)]
            wanted, planned = [0] * days, [0] * days
            for day, quantity in self.daily[product.item].items():
                wanted[day] = quantity
                if (made_by := planning_days[own][day]) < days:
                    planned[made_by] += quantity
            _serve_closed_days(wanted, open_orders[product.item], planning_days[own])
            dailies = wanted, planned, open_orders[product.item]
            result.append(ProductDemand(*(list(accumulate(daily)) for daily in dailies)))
        return result

    @cached_property
    def _by_number(self) -> list[Line | None]:
        places: list[Line | None] = [None] * (self.lines[-1].number + 1 if self.lines else 0)
        for line in self.lines:
            places[line.number] = line
        return places

    def take_totals(self, other: "Outlook") -> None:
        """Take over the totals of an outlook with the same lines, calendar and open orders."""
        vars(self).update(daily=other.daily, products=other.products)  # the cached properties

    def revised(self, lines: Iterable[Line]) -> "Outlook":
        """Give a copy with these lines in place of those of their numbers.

        Only what they change is worked out again.
        """
        places = self._by_number.copy()
        changes: dict[int, DailyQuantities] = defaultdict(lambda: defaultdict(int))
        for line in lines:
            places += [None] * (line.number + 1 - len(places))
            before = places[line.number]
            if change := line.quantity - (before.quantity if before else 0):
                changes[line.item][line.due_day] += change
                places[line.number] = line if line.quantity else None
        products = self.products.copy()
        for k, row in enumerate(self.plant.product_rows):
            if row in changes:
                own, made_by = products[k], self.calendar.of(row).planning_day
                moved = [(made_by(day), change) for day, change in changes[row].items()]
                planned = wanted = _changed(own.wanted, changes[row].items())
                # Demand on working days alone is planned as it is wanted.
                if own.planned != own.wanted or moved != list(changes[row].items()):
                    planned = _changed(own.planned, moved)
                products[k] = ProductDemand(wanted, planned, own.open_orders)
        outlook = Outlook(self.plant, self.calendar, list(filter(None, places)))
        vars(outlook).update(products=products, _by_number=places)  # fills the cached properties
        return outlook


def _serve_closed_days(wanted: list[Grains], receipts: list[Grains], made_by: list[int]) -> None:
    """Count a receipt on a closed day with the demand that it is in time for, at `made_by`."""
    taken: DailyQuantities = {}
    for day in compress(range(len(receipts)), receipts):
        last = day
        while made_by[day] < last < len(wanted) and made_by[last] == made_by[day]:
            served = min(receipts[day], wanted[last] - taken.get(last, 0))
            receipts[day] -= served
            receipts[made_by[day]] += served
            taken[last] = taken.get(last, 0) + served
            last += 1


def _changed(totals: list[Grains], changes: Collection[tuple[int, Grains]]) -> list[Grains]:
    """Running totals, after changes to some days' own quantities."""
    days = [day for day, _ in changes]
    first, end = min(days), min(max(days) + 1, len(totals))
    steps = [0] * (end - first)
    for day, change in changes:
        if day < end:
            steps[day - first] += change
    more = chain(accumulate(steps), repeat(sum(steps)))
    return totals[:first] + list(map(add, totals[first:], more))


class DemandSource(Protocol):
    """Gives the weekly loop what planning knows of demand, and what it turns out to be."""

    def outlook(self, week: int) -> Outlook:
        """What is known as the week begins. Planning sees nothing else."""

    def actual(self) -> Outlook:
        """What customers turn out to want."""


@dataclass(frozen=True)
class KnownDemand:
    """Demand that is known from day 1."""

    known: Outlook

    def outlook(self, week: int) -> Outlook:
        """Give all demand, which is the same in every week."""
        return self.known

    def actual(self) -> Outlook:
        """Give all demand, which comes true as it is known."""
        return self.known
