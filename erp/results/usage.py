"""The hours that each machine worked in each week, beside the hours that it had."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from db.plant import Plant
from db.storage.database import Database
from db.units import week_of
from planning.calendar import Calendar, Floats

FULL = 0.95


@dataclass(frozen=True)
class Usage:
    """Of a segment or a machine. Week 1 is at index 0; a part week counts its simulated days."""

    segment: str
    machine: str | None
    setup_hours: Floats
    run_hours: Floats
    repair_hours: Floats
    regular_hours: Floats
    open_hours: Floats  # regular hours and overtime

    @property
    def work_hours(self) -> Floats:
        return self.setup_hours + self.run_hours

    @property
    def share_of_regular(self) -> float:
        """Over the whole run. It passes 1 where overtime was needed."""
        return _share(self.work_hours, self.regular_hours)

    @property
    def share_of_open(self) -> float:
        return _share(self.work_hours, self.open_hours)

    @property
    def full_weeks(self) -> int:
        """Weeks in which work and repairs took nearly all its hours, overtime included."""
        busy = self.work_hours + self.repair_hours
        return int(((busy >= FULL * self.open_hours) & (self.open_hours > 0)).sum())

    @property
    def setup_share(self) -> float:
        return _share(self.setup_hours, self.work_hours)


def _share(part: Floats, whole: Floats) -> float:
    return float(part.sum() / whole.sum()) if whole.any() else 0.0


def read_usage(database: Database, plant: Plant, last_day: int) -> list[Usage]:
    """Each segment, followed by its machines."""
    weeks, rows = week_of(last_day), plant.machine_rows
    if not rows:
        return []
    hours = np.zeros((len(rows), 5, weeks))
    by_week = "CAST(start_hour / 168 AS INT), total(end_hour - start_hour)"
    for machine, kind, week, total in database.query(
        f"SELECT machine, kind = 'run', {by_week} FROM work_log GROUP BY 1, 2, 3 UNION ALL "
        f"SELECT machine, 2, {by_week} FROM breakdowns GROUP BY 1, 3"
    ):
        hours[rows[machine], kind, week] = total

    overtime = np.zeros((weeks, len(plant.segments)))
    sql = "SELECT week, segment, hours FROM overtime WHERE week <= ?"
    for week, segment, total in database.query(sql, weeks):
        overtime[week - 1, plant.segment_rows[segment]] = total
    calendar = Calendar(plant)
    for week in range(weeks):
        days = min(last_day - 7 * week, 7)
        hours[:, 3, week] = calendar.hours[:, 7 * week : 7 * week + days].sum(axis=1)
        hours[:, 4, week] = calendar.shift_hours(week + 1, overtime[week])[:, :days].sum(axis=1)

    usage = []
    for segment in plant.segment_rows:
        machines = [
            machine.machine for machine in plant.floor_machines if machine.segment == segment
        ]
        usage.append(Usage(segment, None, *hours[[rows[name] for name in machines]].sum(axis=0)))
        usage += [Usage(segment, name, *hours[rows[name]]) for name in machines]
    return usage


def machines_with_own_work(plant: Plant) -> set[str]:
    """Those that share a segment, and have work which no neighbour may take."""
    named = {row.machine for steps in plant.alternatives.values() for rows in steps for row in rows}
    sizes = Counter(machine.segment for machine in plant.floor_machines)
    machines = plant.floor_machines
    return {
        machines[place].machine
        for name in filter(None, named)
        for place in plant.machines_named[name]
        if sizes[machines[place].segment] > len(plant.machines_named[name])
    }


def without_alike_machines(plant: Plant, usage: Sequence[Usage]) -> list[Usage]:
    own = machines_with_own_work(plant)
    return [u for u in usage if u.machine is None or u.machine in own]
