"""The master schedule broken down to days."""

from dataclasses import dataclass
from itertools import accumulate

from db.plant import Item
from db.units import Grains, grains, round_up
from planning.calendar import WorkingDays, spread
from planning.demand import ProductDemand
from planning.lines import piece_of


@dataclass(frozen=True)
class DailySchedule:
    """One end product's schedule over the horizon. Totals count from day 1 of the run."""

    first_day: int
    totals: list[Grains]  # due by the end of each day, from the day before `first_day` on

    @property
    def last_day(self) -> int:
        return self.first_day + len(self.totals) - 2

    def due_by(self, day: int) -> Grains:
        return self.totals[day - self.first_day + 1]


def daily_schedule(
    product: Item,
    demand: ProductDemand,
    calendar: WorkingDays,
    weekly: dict[int, Grains],
    scheduled_before: Grains,
    lent: Grains,
) -> DailySchedule:
    """Spread each week's quantity, and pull it forward within its week as far as demand needs."""
    first_day, piece = 7 * min(weekly) - 6, piece_of(product)
    own_stock = grains(product.on_hand) - lent
    totals = [scheduled_before] + [0] * (7 * len(weekly))
    before = scheduled_before
    for week, quantity in weekly.items():
        if not quantity:
            continue
        days = calendar.days_of_week(week)
        for day, due in zip(days, spread(quantity, len(days), piece), strict=True):
            lacking = demand.planned[day] - demand.open_orders[day] - own_stock - before
            if lacking > due:
                due = min(round_up(lacking, piece), quantity)
            totals[day - first_day + 1] = before + due
        before += quantity
    return DailySchedule(first_day, list(accumulate(totals, max)))


@dataclass(frozen=True)
class SpareStock:
    """How much of an end product's own stock may have gone to its parents, for each day.

    The lists begin with the schedule's first day.
    """

    for_good: list[Grains]  # what its customers do not need from then to the end of the horizon
    unsold: list[Grains]  # of the opening stock; below 0 once customers have had more
    open_orders: list[Grains]  # received by then

    def lendable(self, first: int, soonest: int) -> list[Grains]:
        """From the place `first` on. It falls where customers need back what the parents took.

        What comes by the place `soonest`, which a new order could not overtake, counts at once.
        """
        return [
            max(self.for_good[max(n, soonest)], self.unsold[n] + self.open_orders[max(n, soonest)])
            for n in range(first, len(self.unsold))
        ]


def spare_stock(
    product: Item, demand: ProductDemand, schedule: DailySchedule, lent: Grains
) -> SpareStock:
    days = slice(schedule.first_day, schedule.last_day + 1)
    free = grains(product.on_hand) - grains(product.safety_stock)
    unsold, open_orders = [free - sold for sold in demand.planned[days]], demand.open_orders[days]
    projected = list(map(sum, zip(unsold, open_orders, schedule.totals[1:], strict=True)))
    for_good = [max(least, lent) for least in accumulate(projected[::-1], min)][::-1]
    return SpareStock(for_good, unsold, open_orders)
