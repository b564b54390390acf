"""Forecasts that err, and are revised each week until the demand itself arrives."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, groupby

from db.draws import normal_quantile, uniform
from db.orders import Line
from db.units import UNIT, Grains, week_of
from planning.calendar import spread
from planning.demand import DemandSource, KnownDemand, Outlook
from planning.lines import Period, piece_of
from planning.planner import Planner

_FINEST = UNIT // 10**6
Cell = tuple[int, int]  # an item's row, and a week of the run


def demand_source(planner: Planner, seed: int) -> DemandSource:
    """Choose a plant's demand: forecasts that err with this seed, or demand that is known."""
    if planner.plant.forecast_errors:
        return RevisedDemand(planner, seed)
    return KnownDemand(planner.outlook)


class RevisedDemand:
    """Demand whose forecasts err, and are revised each week.

    All of an item's forecasts for one week err together. Firm rows and the past are exact. The
    first plan sees the first forecast, so updates that were due before it come with the next.
    """

    def __init__(self, planner: Planner, seed: int) -> None:
        self._plant, self._seed, self._first = planner.plant, seed, planner.outlook
        self._updates = self._plant.settings.forecast_weeks
        self._forecasts: dict[Cell, list[Period]] = defaultdict(list)
        for period in planner.book.periods:
            item = period.line.item
            if item in self._plant.forecast_errors and period.line.customer_order is None:
                for week, part in _by_week(period, piece_of(self._plant.items[item])):
                    if 1 <= week <= planner.calendar.weeks:
                        self._forecasts[item, week].append(part)
        self._paths: dict[Cell, list[float]] = {}
        self._week, self._outlook = 1, self._first
        self._actual: Outlook | None = None

    def outlook(self, week: int) -> Outlook:
        """Give the demand as it is known when this week begins."""
        if week < self._week:
            self._week, self._outlook = 1, self._first
        if week > self._week:
            self._outlook = self._revised(self._outlook, self._week, week)
            self._week = week
        return self._outlook

    def actual(self) -> Outlook:
        """Give the demand with all its revisions, as customers turn out to want it."""
        if self._actual is None:
            self._actual = self._revised(self._first, 1, self._first.calendar.weeks + 1)
        return self._actual

    def factor(self, item: int, week: int, updates_to_come: int) -> float:
        """The week's forecast over its first forecast. With no update to come it is the truth."""
        error, bias = self._plant.forecast_errors[item]
        done = 1 - updates_to_come / self._updates
        return max(1 + bias * done + error * self._path(item, week, updates_to_come), 0)

    def _path(self, item: int, week: int, updates_to_come: int) -> float:
        """A random walk that ends with a variance of 1.

        It is drawn from its end, as a Brownian bridge, so `forecast_weeks` leaves the truth alone.
        """
        path = self._paths.setdefault((item, week), [])
        while (place := len(path)) <= updates_to_come:
            key = f"{self._seed}/forecast/{week}/{place}/{self._plant.items[item].item}"
            draw = normal_quantile(uniform(key))
            if place:
                share = (self._updates - place) / (self._updates - place + 1)
                draw = path[-1] * share + draw * math.sqrt(share / self._updates)
            path.append(draw)
        return path[updates_to_come]

    def _revised(self, outlook: Outlook, since: int, now: int) -> Outlook:
        """From what was known as the week `since` began, to what is known as `now` begins."""
        lines: list[Line] = []
        for week in range(since, min(now + self._updates - 1, outlook.calendar.weeks + 1)):
            for item in self._plant.forecast_errors:
                if parts := self._forecasts.get((item, week)):
                    factor = self.factor(item, week, max(week - now + 1, 0))
                    lines += _scaled(parts, factor, piece_of(self._plant.items[item]))
        return outlook.revised(lines)


def _by_week(period: Period, piece: Grains) -> Iterator[tuple[int, Period]]:
    """Cut a month or a calendar week where the run's weeks end. Each day keeps its line number."""
    line, days, span = period
    totals = [0, *period.totals(piece)]
    start = 0
    for week, group in groupby(days, week_of):
        stop = start + len(own := tuple(group))
        if quantity := totals[stop] - totals[start]:
            first = line._replace(number=line.number + start, due_day=own[0], quantity=quantity)
            yield week, Period(first, own, span)
        start = stop


def _scaled(parts: list[Period], factor: float, piece: Grains) -> Iterator[Line]:
    """A line for every day, be it empty. Whole units stay whole, rounded over the week."""
    totals = list(accumulate(part.line.quantity for part in parts))
    step = piece if all(total % piece == 0 for total in totals) else _FINEST
    before = 0
    for (line, days, _), first_total in zip(parts, totals, strict=True):
        total = round(first_total / step * factor) * step
        number, item, _, _, *rest = line
        due, by_day = 0, spread(total - before, len(days), piece)
        for place, (day, by_then) in enumerate(zip(days, by_day, strict=True)):
            fields = number + place, item, day, by_then - due, *rest
            yield tuple.__new__(Line, fields)  # in half the time of its constructor
            due = by_then
        before = total
