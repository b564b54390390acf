"""The hours of one plan's horizon, and the overtime to buy in it."""

from collections.abc import Mapping

import numpy as np

from planning.calendar import Floats
from planning.finite.load import Load
from planning.finite.overtime import Problem, overtime_shares, period_ends
from planning.finite.resources import Resources
from planning.planner import Planner

# An hour's work that is a day late costs this many hours of overtime. A week's overtime is
# spread over its days and machines, so it can take many of them to gain one hour in time.
_LATE_PRICE = 20
_TIE_BREAK = 1e-6  # so that a free choice falls on no overtime, and on working late in the day


class Capacity:
    """Arrays of hours are [resource, day]; a share is of the overtime allowed: [segment, week]."""

    def __init__(
        self, planner: Planner, resources: Resources, days: range, frozen: Mapping[int, list[float]]
    ) -> None:
        """`frozen` has the overtime of the first weeks, which stays."""
        self._plant, self._resources, self._days = planner.plant, resources, days
        self.limit = planner.calendar.segment_overtime_limit[:, days.start // 7 : days.stop // 7]
        self._least, self._most = np.zeros(self.limit.shape), (self.limit > 0).astype(float)
        for week, hours in enumerate(frozen.values()):
            share = np.array(hours) / np.maximum(self.limit[:, week], 1e-9)
            self._least[:, week] = self._most[:, week] = share.clip(0, 1)
        self.most_hours = self.hours(self._most)

    def hours(self, shares: Floats) -> Floats:
        return self._resources.hours(self._resources.machine_hours(self._days, shares))

    def choose_overtime(self, load: Load) -> Floats:
        """The cheapest shares that get the load done in the hours that are not held back."""
        plant, usable = self._plant, 1 - self._plant.settings.reserve
        may_work = [m.max_overtime_hours_per_day > 0 for m in plant.floor_machines]
        rows = [r for r, own in enumerate(self._resources.members) if any(may_work[m] for m in own)]
        ends = period_ends(self.limit.shape[1])

        def by_period(totals: Floats) -> Floats:
            return np.diff(totals[rows][:, ends], prepend=0)

        regular = self.hours(np.zeros(self.limit.shape))
        lacking = by_period(load.due - usable * regular.cumsum(axis=1))
        if lacking.max(initial=0) <= 1e-9:
            return self._least

        pairs = tuple((n, j) for n, r in enumerate(rows) for j in self._resources.segments[r])
        extra = by_period(usable * (self.hours(np.ones(self.limit.shape)) - regular).cumsum(axis=1))
        # A resource in several segments gains from each in proportion to its limit.
        limits = np.array([self.limit[j, np.array(ends) // 7] for _, j in pairs])
        places, whole = [n for n, _ in pairs], np.zeros(extra.shape)
        np.add.at(whole, places, limits)
        gain = extra[places] * limits / np.maximum(whole[places], 1e-9)

        price = np.array([segment.overtime_cost for segment in plant.segments])
        money = max(price.max(), load.holding_cost.max()) or 1.0
        price = price / money + _TIE_BREAK
        holding = load.holding_cost[rows] / money + _TIE_BREAK / len(self._days) / 2
        dearest = [max(price[self._resources.segments[r]]) for r in rows]
        late = _LATE_PRICE * np.maximum(dearest, holding * len(self._days))
        length = np.diff(ends, prepend=-1)
        problem = Problem(
            1e3 * price[:, None] * self.limit,
            self._least,
            self._most,
            1e3 * np.outer(holding, length),
            1e3 * np.outer(late, length),
            (load.ready - load.due)[rows][:, ends].clip(0),
            lacking,
            gain,
        )
        return overtime_shares(problem, pairs, plant.settings.solver)

    def cost(self, shares: Floats) -> float:
        prices = [segment.overtime_cost for segment in self._plant.segments]
        return float(np.dot(prices, (shares * self.limit).sum(axis=1)))
