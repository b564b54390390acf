"""A first estimate of load against capacity, from demand alone and without setups."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from db.plant import Demand, Plant
from db.units import week_of
from erp.importing.checks.structure import Structure
from planning.calendar import Calendar

# Monthly orders leave up to four weeks empty, which are there to work in. A longer gap is idle.
_LONGEST_GAP_WEEKS = 4


@dataclass(frozen=True)
class Load:
    """Mean hours a week of a segment or, with `machine`, of the steps that name that machine."""

    segment: str
    machine: str | None
    load_hours: float
    capacity_hours: float
    max_overtime_hours: float

    @property
    def utilization(self) -> float | None:
        """Load over regular capacity; `None` if there is no capacity in these weeks."""
        return self.load_hours / self.capacity_hours if self.capacity_hours else None


@dataclass(frozen=True)
class LoadEstimate:
    weeks: list[int]
    weekly_needs: dict[str, float]  # good units of each item
    segments: list[Load]
    machines: list[Load]


def demand_week(plant: Plant, row: Demand) -> int:
    return max(week_of(plant.day_of(row.date)), 1) if row.date else row.week or 1


def last_planned_week(plant: Plant) -> int:
    """Where the horizon of the run's last plan ends."""
    return plant.settings.weeks + plant.settings.plan_weeks - 1


def estimate_load(plant: Plant) -> LoadEstimate:
    """Over the weeks with demand that some plan of the run sees. Stock is not netted."""
    totals: dict[str, float] = defaultdict(float)
    with_demand, last = set(), last_planned_week(plant)
    for row in plant.demand:
        if row.quantity and (week := demand_week(plant, row)) <= last:
            totals[row.item] += row.quantity
            with_demand.add(week)
    gaps = (range(before + 1, after) for before, after in pairwise(sorted(with_demand)))
    weeks = sorted(with_demand.union(*(gap for gap in gaps if len(gap) <= _LONGEST_GAP_WEEKS)))
    needs = Structure(plant).explode({item: total / len(weeks) for item, total in totals.items()})

    by_segment: dict[str, float] = defaultdict(float)
    by_machine: dict[str, float] = defaultdict(float)
    for name, steps in plant.steps.items():
        started = needs[name] / (1 - plant.items[plant.item_rows[name]].scrap_rate)
        for step in steps:
            by_segment[step.segment] += started * step.unit_seconds / 3600
            if step.machine:
                by_machine[step.machine] += started * step.unit_seconds / 3600

    calendar = Calendar(plant)
    places = np.array(weeks or range(1, plant.settings.weeks + 1)) - 1
    daily = np.stack([calendar.hours, calendar.overtime_limit], axis=1)
    weekly = daily.reshape(len(daily), 2, -1, 7).sum(axis=3)[:, :, places].mean(axis=2)
    pooled = np.zeros((len(plant.segments), 2))
    np.add.at(pooled, [plant.segment_rows[m.segment] for m in plant.machines], weekly)
    segments = [
        Load(segment.segment, None, by_segment[segment.segment], *hours)
        for segment, hours in zip(plant.segments, pooled.tolist(), strict=True)
    ]
    machines = [
        Load(machine.segment, machine.machine, by_machine[machine.machine], *hours)
        for machine, hours in zip(plant.machines, weekly.tolist(), strict=True)
        if machine.machine in by_machine
    ]
    return LoadEstimate(weeks, needs, segments, machines)
