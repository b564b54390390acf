"""The hours that each machine and crew worked, beside the hours that it had."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from db.plant import Plant
from db.routing import Way, routings
from db.storage.database import Database
from db.units import week_of
from planning.calendar import Calendar, Floats

FULL = 0.95
ROOM = 0.6  # a place that is less busy than this is not short of hours

_SETUP, _RUN, _REPAIR, _NO_CREW, _REGULAR, _OPEN, _MOST = _KINDS = range(7)


@dataclass(frozen=True)
class Usage:
    """The hours that a segment, a machine or a crew worked in a run, and the hours that it had.

    Its hours are by week, with week 1 at index 0. A part week counts its simulated days. A crew has
    no segment, and its hours are its people's.
    """

    segment: str
    machine: str | None
    daily: Floats  # [kind of hours, day - 1]
    crew: str | None = None

    @property
    def title(self) -> str:
        """What screens call it, such as `machine "saw"`."""
        if self.crew:
            return f'crew "{self.crew}"'
        return f'machine "{self.machine}"' if self.machine else f'segment "{self.segment}"'

    def _weekly(self, kind: int) -> Floats:
        return np.bincount(np.arange(self.daily.shape[1]) // 7, self.daily[kind]).astype(float)

    @property
    def setup_hours(self) -> Floats:
        """The hours of setup in each week."""
        return self._weekly(_SETUP)

    @property
    def run_hours(self) -> Floats:
        """The hours of run in each week."""
        return self._weekly(_RUN)

    @property
    def repair_hours(self) -> Floats:
        """The hours of each week's shifts that repairs took."""
        return self._weekly(_REPAIR)

    @property
    def no_crew_hours(self) -> Floats:
        """The hours of each week in which there was work, but nobody to do it."""
        return self._weekly(_NO_CREW)

    @property
    def regular_hours(self) -> Floats:
        """The hours that the calendar gave it in each week, without overtime."""
        return self._weekly(_REGULAR)

    @property
    def open_hours(self) -> Floats:
        """The regular hours and the overtime of each week."""
        return self._weekly(_OPEN)

    @property
    def work_hours(self) -> Floats:
        """The hours of setup and run in each week."""
        return self.setup_hours + self.run_hours

    @property
    def share_of_regular(self) -> float:
        """The whole run's work as a share of its regular hours. Overtime can take it past 1."""
        return _share(self.work_hours, self.regular_hours)

    @property
    def share_of_open(self) -> float:
        """The whole run's work as a share of its hours with overtime."""
        return _share(self.work_hours, self.open_hours)

    @property
    def full_weeks(self) -> int:
        """Weeks in which work and repairs took nearly all its hours, overtime included."""
        busy = self.work_hours + self.repair_hours
        return int(((busy >= FULL * self.open_hours) & (self.open_hours > 0)).sum())

    @property
    def setup_share(self) -> float:
        """The share of the whole run's work that was setup."""
        return _share(self.setup_hours, self.work_hours)

    def busy(self, first_day: int, last_day: int, *, all_overtime: bool = False) -> float:
        """Work and repairs on these days, as a share of the hours that were or could be open."""
        days = self.daily[:, max(first_day, 1) - 1 : max(last_day, 0)]
        return _share(days[: _REPAIR + 1], days[_MOST if all_overtime else _OPEN])

    @cached_property
    def lost_to_crews(self) -> list[float]:
        """By day, the clock hours by which a lack of people had put the queue back.

        They add up for as long as the queue never clears, as later orders inherit them.
        """
        taken = self.daily[: _NO_CREW + 1].sum(axis=0).tolist()
        lost, idle, opened, days = [], 0.0, 0.0, 0
        for busy, no_crew, hours in zip(
            taken, *self.daily[[_NO_CREW, _OPEN]].tolist(), strict=True
        ):
            idle, opened, days = idle + no_crew, opened + hours, days + 1
            lost.append(24 * days * idle / opened if opened else 0.0)
            if busy < FULL * hours or not opened:
                idle, opened, days = 0.0, 0.0, 0
        return lost


def _share(part: Floats, whole: Floats) -> float:
    return float(part.sum() / whole.sum()) if whole.any() else 0.0


def read_usage(database: Database, plant: Plant, last_day: int) -> list[Usage]:
    """Read the hours of each segment, followed by those of its machines."""
    weeks, rows = week_of(last_day), plant.machine_rows
    if not rows:
        return []
    hours = np.zeros((len(rows), len(_KINDS), 7 * weeks))
    by_day = "CAST(start_hour / 24 AS INT), total(end_hour - start_hour)"
    for machine, kind, day, total in database.query(
        f"SELECT machine, kind = 'run', {by_day} FROM work_log GROUP BY 1, 2, 3 UNION ALL "
        f"SELECT machine, {_REPAIR}, {by_day} FROM breakdowns GROUP BY 1, 3 UNION ALL "
        f"SELECT machine, {_NO_CREW}, {by_day} FROM waits WHERE kind = 'crew' GROUP BY 1, 3"
    ):
        hours[rows[machine], kind, min(day, last_day - 1)] += total

    overtime = np.zeros((weeks, len(plant.segments)))
    sql = "SELECT week, segment, hours FROM overtime WHERE week <= ?"
    for week, segment, total in database.query(sql, weeks):
        overtime[week - 1, plant.segment_rows[segment]] = total
    calendar = Calendar(plant)
    hours[:, _REGULAR] = calendar.hours[:, : 7 * weeks]
    hours[:, _MOST] = hours[:, _REGULAR] + calendar.overtime_limit[:, : 7 * weeks]
    for week in range(weeks):
        hours[:, _OPEN, 7 * week : 7 * week + 7] = calendar.shift_hours(week + 1, overtime[week])
    if scheduled := database.query("SELECT machine, day, hours FROM overtime_days"):
        hours[:, _OPEN] = hours[:, _REGULAR]  # a schedule gives each machine its own overtime
        for machine, day, total in scheduled:
            if day <= last_day:
                hours[rows[machine], _OPEN, day - 1] += total
    hours = hours[:, :, :last_day]

    usage = []
    for segment in plant.segment_rows:
        machines = [m.machine for m in plant.floor_machines if m.segment == segment]
        usage.append(Usage(segment, None, hours[[rows[name] for name in machines]].sum(axis=0)))
        usage += [Usage(segment, name, hours[rows[name]]) for name in machines]
    return usage


def read_crew_usage(database: Database, plant: Plant, usage: Sequence[Usage]) -> list[Usage]:
    """Read the hours of each crew. It is there whenever any machine that it serves is open."""
    if not plant.crews or not usage:
        return []
    ways, single = Ways(plant), {u.machine: u.daily for u in usage}
    last_day = usage[0].daily.shape[1]
    crews = {}
    for crew in plant.crews:
        places = {place for way in ways if way.row.crew == crew.crew for place in way.machines}
        hours = crews[crew.crew] = np.zeros((len(_KINDS), last_day))
        for place in places:
            own = single[plant.floor_machines[place].machine][_REGULAR:]
            hours[_REGULAR:] = np.maximum(hours[_REGULAR:], crew.people * own)
    for item, step, machine, is_run, day, total in database.query(
        "SELECT item, step, machine, work_log.kind = 'run', CAST(start_hour / 24 AS INT), "
        "total(end_hour - start_hour) FROM work_log JOIN orders USING (order_id) "
        "GROUP BY 1, 2, 3, 4, 5"
    ):
        row = ways.taken(item, step, machine).row
        if row.crew and not (is_run and row.crew_for == "setup"):
            crews[row.crew][is_run, min(day, last_day - 1)] += total
    return [Usage("", None, hours, crew) for crew, hours in crews.items()]


class Ways(list[Way]):
    """All rows of `routings` that can be worked."""

    def __init__(self, plant: Plant) -> None:
        steps = [step for routing in routings(plant) for step in routing]
        super().__init__(way for step in steps for way in step)
        self._steps = {(step[0].row.item, step[0].row.step): step for step in steps}
        self._places = plant.machine_rows

    def taken(self, item: str, step: int, machine: str | None) -> Way:
        """The alternative by which this machine does the step; without a machine, the first."""
        ways = self._steps[item, step]
        if len(ways) == 1 or machine not in self._places:
            return ways[0]
        own = [way for way in ways if self._places[machine] in way.machines]
        return min(own, key=lambda way: len(way.machines), default=ways[0])


def of_machines(plant: Plant, usage: Iterable[Usage], name: str) -> Usage:
    """Give the hours of one machine, or the sum of all that a row with a `count` stands for."""
    names = {plant.floor_machines[place].machine for place in plant.machines_named[name]}
    own = [u for u in usage if u.machine in names]
    if len(own) == 1:
        return own[0]
    return Usage(own[0].segment, name, np.sum([u.daily for u in own], axis=0))


def machines_with_own_work(plant: Plant) -> set[str]:
    """Name the machines that share a segment, and have work which a neighbour may not take."""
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
    """Keep the segments, and only those machines that have work of their own."""
    own = machines_with_own_work(plant)
    return [u for u in usage if u.machine is None or u.machine in own]
