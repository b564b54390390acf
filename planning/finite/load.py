"""The hours that released orders and MRP's lots ask of each resource, day by day."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from db.units import UNIT
from planning.calendar import Floats
from planning.finite.material import Material
from planning.finite.position import Position
from planning.finite.resources import Resources, Work
from planning.mps.model import Array
from planning.mrp import Netting
from planning.planner import Planner


@dataclass(frozen=True)
class Load:
    """Running totals of hours: [resource, day of the horizon]."""

    due: Floats  # never before the work can have been done
    ready: Floats  # whose material can be there
    holding_cost: Floats  # [resource]: of working an hour one day ahead
    has_long_lot: bool  # one that takes more days than there are until it is due

    def lacking(self, hours: Floats) -> Floats:
        """How far each resource is behind at each day's end, if it has these hours a day."""
        total = hours.cumsum(axis=1)
        idle = np.maximum.accumulate((total - self.ready).clip(0), axis=1)
        behind: Floats = (self.due - total + idle).clip(0)
        return behind

    def soonest_days(self, hours: Floats) -> Array:
        """[resource, day]: the soonest that the work due before that day can be done."""
        before = np.pad(self.due, ((0, 0), (1, 0)))[:, :-1]
        pairs = zip(hours.cumsum(axis=1), before, strict=True)
        return np.array([np.searchsorted(total, due - 1e-6) for total, due in pairs])


def load_of(
    planner: Planner,
    resources: Resources,
    position: Position,
    nettings: list[Netting],
    material: Material,
) -> Load:
    plant, today, last = planner.plant, position.days.start, len(position.days)
    # What falls past the horizon goes to one more day, which is then cut off.
    due = [[0.0] * (last + 1) for _ in range(resources.count)]
    ready = [[0.0] * (last + 1) for _ in range(resources.count)]
    money, hours_held = [0.0] * resources.count, [0.0] * resources.count

    long_lots = []

    def add(item: int, orders: Iterable[tuple[Work, int, int]]) -> None:
        shift = planner.calendar.of(item).shift
        for (_, loads, _, least_days), ready_day, due_day in orders:
            is_near = due_day < ready_day + 7 * least_days + 7
            if is_near and (soonest := shift(ready_day - 1, least_days)) > due_day:
                long_lots.append(least_days > 1 and due_day >= ready_day)
                due_day = soonest
            first = ready_day - today if ready_day - today < last else last
            for resource, hours, days_after in loads:
                ready[resource][first] += hours
                day = due_day - today - days_after
                due[resource][first if day < first else day if day < last else last] += hours

    for item, netting in enumerate(nettings):
        if not resources.is_worked(item):
            continue
        for order in position.released[item]:
            if order.work:
                add(item, [(order.work, material.released_day(item, order), order.due_day)])
        if not (lots := netting.proposals):
            continue
        _, due_days, quantities, *_ = zip(*lots, strict=True)
        works = map(resources.work, repeat(item), quantities)
        add(item, zip(works, material.lot_ready.get(item) or repeat(today), due_days, strict=False))
        total = sum(quantities)
        usual = resources.work(item, total // len(lots)).loads
        for resource in {resource for resource, _, _ in usual}:
            money[resource] += plant.holding_cost(plant.items[item]) / 7 * total / UNIT
        for resource, hours, _ in usual:
            hours_held[resource] += hours * len(lots)

    def totals(daily: list[list[float]]) -> Floats:
        return np.array(daily).reshape(-1, last + 1)[:, :last].cumsum(axis=1)

    holding_cost = np.array(money) / np.maximum(hours_held, 1e-9)
    return Load(totals(due), totals(ready), holding_cost, any(long_lots))
