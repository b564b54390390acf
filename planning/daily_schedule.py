"""The master schedule broken down to days."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from db.plant import Item
from db.units import Grains, grains, round_up
from planning.calendar import WorkingDays, spread
from planning.demand import ProductDemand
from planning.lines import piece_of


class DailySchedule:
    """One end product's schedule over the horizon. Totals count from day 1 of the run.

    MRP seldom looks past the first weeks, so each is broken down only when it is asked for.
    """

    def __init__(
        self,
        product: Item,
        demand: ProductDemand,
        calendar: WorkingDays,
        first_week: int,
        weekly: Sequence[Grains],
        scheduled_before: Grains,
        lent: Grains,
    ) -> None:
        self.first_day = 7 * first_week - 6
        self.last_day = self.first_day + 7 * len(weekly) - 1
        self.demand, self._calendar = demand, calendar
        self._piece, self._own_stock = piece_of(product), grains(product.on_hand) - lent
        self._weeks_left = enumerate(weekly, first_week)
        self._totals = [scheduled_before]  # from the day before `first_day` on

    def due_by(self, day: int) -> Grains:
        """Give the total that is due from day 1 of the run up to the end of this day."""
        while day - self.first_day + 1 >= len(self._totals):
            self._add_week(*next(self._weeks_left))
        return self._totals[day - self.first_day + 1]

    def totals(self, first_day: int, last_day: int) -> list[Grains]:
        """What is due by the end of each of these days, as far as the horizon goes."""
        self.due_by(min(last_day, self.last_day))
        return self._totals[first_day - self.first_day + 1 : last_day - self.first_day + 2]

    def _add_week(self, week: int, quantity: Grains) -> None:
        """Spread its quantity, and pull that forward within the week as far as demand needs."""
        before, demand, piece = self._totals[-1], self.demand, self._piece
        totals = [before] * 7
        if quantity:
            days = self._calendar.days_of_week(week)
            for day, due in zip(days, spread(quantity, len(days), piece), strict=True):
                lacking = demand.planned[day] - demand.open_orders[day] - self._own_stock - before
                if lacking > due:
                    due = min(round_up(lacking, piece), quantity)
                totals[(day - 1) % 7] += due
        self._totals += accumulate(totals, max) if quantity else totals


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
    """Work out how much of an end product's own stock its parents may take on each day."""
    days = slice(schedule.first_day, schedule.last_day + 1)
    free = grains(product.on_hand) - grains(product.safety_stock)
    unsold, open_orders = [free - sold for sold in demand.planned[days]], demand.open_orders[days]
    scheduled = schedule.totals(schedule.first_day, schedule.last_day)
    projected = list(map(sum, zip(unsold, open_orders, scheduled, strict=True)))
    for_good = [max(least, lent) for least in accumulate(projected[::-1], min)][::-1]
    return SpareStock(for_good, unsold, open_orders)
