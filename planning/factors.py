"""Capacity-load factors: the hours that one unit of an end product costs, by segment and week."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from db.routing import Step, routings
from db.units import week_of
from planning.bom import Bom
from planning.calendar import Calendar, Floats, WorkingDays


@dataclass(frozen=True, eq=False)
class Scenario:
    """One set of factors: `weekly[week - 1, segment, product, lead_weeks]`, and later `mean`."""

    weekly: Floats
    mean: Floats

    @classmethod
    def constant(cls, factors: Floats) -> "Scenario":
        """Make a scenario whose factors are the same in every week."""
        return cls(np.empty((0, *factors.shape)), factors)

    def distance(self, other: "Scenario") -> float:
        """Give the Euclidean distance between the weekly factors of two scenarios."""
        return float(np.sqrt(np.sum((self.weekly - other.weekly) ** 2)))


def static_scenario(bom: Bom, calendar: Calendar) -> Scenario:
    """The factors from unit times. An order's hours lie on the days that MRP gives it.

    `mean` is for a regular week. `weekly` covers those that the table `calendar` touches, and may
    reach further back, over a shutdown.
    """
    plant, steps = bom.plant, routings(bom.plant)
    loading = [False] * len(steps)
    for row in reversed(bom.top_down):
        loading[row] = bool(steps[row]) or any(loading[part] for part, _ in bom.components[row])
    calendars = {calendar.of(row) for row, loads in enumerate(loading) if loads} or {calendar}
    irregular = max(days.last_irregular_day for days in calendars)
    if len(calendars) == 1 and not irregular:
        return Scenario.constant(static_factors(bom, calendars.pop().workdays_per_week))

    # Far enough that the last week's load meets neither day 1 nor an irregular day.
    reach = [0] * len(steps)
    for row in filter(loading.__getitem__, reversed(bom.top_down)):
        own = -(-plant.lead_time_days(plant.items[row]) // calendar.of(row).workdays_per_week)
        reach[row] = own + 1 + max((reach[part] for part, _ in bom.components[row]), default=0)
    weeks = week_of(irregular) + max(reach) + 1
    factors = _dated_factors(bom, calendar, steps, weeks)
    dated_weeks = min(weeks - 1, calendar.weeks) if irregular else 0
    mean, weekly = _trimmed(factors[-1]), factors[:dated_weeks]
    mean = with_lead_weeks(mean, min(mean.shape[-1], max(plant.settings.horizon_weeks, 2)) - 1)
    return Scenario(_trimmed(weekly), mean) if irregular else Scenario.constant(mean)


def static_factors(bom: Bom, workdays_per_week: int) -> Floats:
    """f[segment, product, lead_weeks] from unit times, without setups, if all weeks are alike."""
    plant, n = bom.plant, workdays_per_week
    loads = _daily_loads(bom)
    by_day = [loads[row] for row in plant.product_rows]
    weeks = max((load.shape[1] for load in by_day), default=0) // n + 2
    factors = np.zeros((len(plant.segments), len(by_day), weeks))
    for product, load in enumerate(by_day):
        for days_before_due in range(load.shape[1]):
            whole_weeks, rest = divmod(days_before_due, n)
            factors[:, product, whole_weeks] += load[:, days_before_due] * (n - rest) / n
            factors[:, product, whole_weeks + 1] += load[:, days_before_due] * rest / n
    return _trimmed(factors)


def _trimmed(factors: Floats) -> Floats:
    """Without the lead weeks that have no load, but with at least one."""
    loaded = np.flatnonzero(factors.any(axis=tuple(range(factors.ndim - 1))))
    return with_lead_weeks(factors, max([1, *loaded]))


def _daily_loads(bom: Bom) -> dict[int, Floats]:
    """Each item's hours per good unit, components included: [segment, days before it is due]."""
    plant, all_steps = bom.plant, routings(bom.plant)
    loads: dict[int, Floats] = {}
    for row in reversed(bom.top_down):
        item = plant.items[row]
        lead = plant.lead_time_days(item)
        steps = all_steps[row]
        below = [(loads[part], float(q)) for part, q in bom.components[row] if loads[part].size]
        days = lead + max((load.shape[1] for load, _ in below), default=0) if steps or below else 0
        total = np.zeros((len(plant.segments), days))
        for way, *_ in steps:
            total[way.segment, :lead] += way.unit_hours / lead
        for load, quantity in below:
            total[:, lead : lead + load.shape[1]] += quantity * load
        loads[row] = total
    return loads


def _dated_factors(bom: Bom, calendar: Calendar, steps: list[list[Step]], weeks: int) -> Floats:
    """[week - 1, segment, product, lead_weeks]. A week's orders are spread over its days."""
    plant, days = bom.plant, np.arange(7 * weeks + 1)  # day 0 stands for all of the past
    week = (days + 6) // 7

    @cache
    def timing(own: WorkingDays, lead: int) -> tuple[Floats, np.ndarray]:
        """For each due day, the share of the work by lead week, and the components' due day."""
        before = np.array([max(own.shift(day, -1), 0) for day in days.tolist()])
        day = np.array([max(own.shift(day, 0), 0) for day in days.tolist()]) if lead else days
        shares = np.zeros((len(days), weeks + 1))
        for _ in range(lead):
            shares[days, week - week[day]] += 1 / lead
            day = before[day]
        return _trimmed(shares), day

    day_shares = cache(lambda own: _day_shares(own, weeks))

    # For each item, the segments that it loads and its hours: [segment, due day, lead_weeks].
    loads: dict[int, tuple[list[int], Floats]] = {}
    parents_left = [len(parents) for parents in bom.parents]
    products = {row: k for k, row in enumerate(plant.product_rows)}
    factors = np.zeros((weeks, len(plant.segments), len(products), 2))
    for row in reversed(bom.top_down):
        below = [(*loads[part], float(q)) for part, q in bom.components[row] if part in loads]
        for part, _ in bom.components[row]:
            parents_left[part] -= 1
            if not parents_left[part]:
                loads.pop(part, None)
        if not (below or steps[row]):
            continue
        own = calendar.of(row)
        shares, parts_day = timing(own, plant.lead_time_days(plant.items[row]))
        segments = sorted({s[0].segment for s in steps[row]}.union(*(b[0] for b in below)))
        places = {segment: place for place, segment in enumerate(segments)}
        parts = np.zeros((len(segments), len(days), max((b[1].shape[2] for b in below), default=1)))
        for theirs, load, quantity in below:
            parts[[places[j] for j in theirs], :, : load.shape[2]] += quantity * load
        earlier, width = week - week[parts_day], parts.shape[2]
        total = np.zeros((len(segments), len(days), max(shares.shape[1], earlier.max() + width)))
        for z in np.unique(earlier) if below else ():
            total[:, earlier == z, z : z + width] = parts[:, parts_day[earlier == z]]
        for way, *_ in steps[row]:
            total[places[way.segment], :, : shares.shape[1]] += way.unit_hours * shares
        total = _trimmed(total)
        if parents_left[row]:
            loads[row] = segments, total
        if row in products:
            if total.shape[2] > factors.shape[3]:
                factors = with_lead_weeks(factors, total.shape[2] - 1)
            by_week = total[:, 1:].reshape(len(segments), weeks, 7, -1)
            factors[:, segments, products[row], : total.shape[2]] = np.einsum(
                "jwdz,wd->wjz", by_week, day_shares(own)
            )
    return factors


def _day_shares(calendar: WorkingDays, weeks: int) -> Floats:
    """The share of each week's quantity that is due on each of its days."""
    works = np.zeros(7 * weeks)
    day = calendar.shift(0, 1)
    while day <= len(works):
        works[day - 1] = 1
        day = calendar.shift(day, 1)
    by_week = works.reshape(weeks, 7)
    shares: Floats = by_week / by_week.sum(axis=1, keepdims=True).clip(1)
    return shares


def with_lead_weeks(factors: Floats, max_lead_weeks: int) -> Floats:
    """The same hours on `max_lead_weeks` + 1 places of the last axis. Earlier load is moved in."""
    result = np.zeros((*factors.shape[:-1], max_lead_weeks + 1))
    for lead_weeks in range(factors.shape[-1]):
        result[..., min(lead_weeks, max_lead_weeks)] += factors[..., lead_weeks]
    return result
