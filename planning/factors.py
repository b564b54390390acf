"""Capacity-load factors: the hours that one unit of an end product costs, by segment and week."""

from dataclasses import dataclass

import numpy as np

from db.routing import routings
from planning.bom import Bom
from planning.calendar import Floats


@dataclass(frozen=True, eq=False)
class Scenario:
    """One set of factors: `weekly[week - 1, segment, product, lead_weeks]`, and later `mean`."""

    weekly: Floats
    mean: Floats

    @classmethod
    def constant(cls, factors: Floats) -> "Scenario":
        return cls(np.empty((0, *factors.shape)), factors)

    def distance(self, other: "Scenario") -> float:
        return float(np.sqrt(np.sum((self.weekly - other.weekly) ** 2)))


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
    loaded = np.flatnonzero(factors.any(axis=(0, 1)))
    return factors[:, :, : max([1, *loaded]) + 1]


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


def with_lead_weeks(factors: Floats, max_lead_weeks: int) -> Floats:
    """The same hours on `max_lead_weeks` + 1 places of the last axis. Earlier load is moved in."""
    result = np.zeros((*factors.shape[:-1], max_lead_weeks + 1))
    for lead_weeks in range(factors.shape[-1]):
        result[..., min(lead_weeks, max_lead_weeks)] += factors[..., lead_weeks]
    return result
