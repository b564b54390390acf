"""What limits work (segments, named machines and crews): their hours, and the load on them.

Hours are those that breakdowns leave, on average. Weeks count from 0 here.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from db.floor_state import Order
from db.plant import Plant
from db.routing import Step, Way, routings
from db.units import HOUR, Grains, week_of
from planning.calendar import Floats, WorkingDays

# The weeks in which an order is worked, each with its share of the work.
Shares = Sequence[tuple[int, float]]
# The setup and the run in each of a step's ways.
Hours = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Resource:
    """A segment; with `machine`, the steps that name it; or a crew, whose `segment` is empty."""

    segment: str
    machine: str | None
    crew: str | None
    places: tuple[int, ...]  # its machines, in `Plant.floor_machines`
    at_once: int  # how many of them can work


class Resources:
    """A plant's resources. Each segment is followed by its named machines, and crews come last."""

    def __init__(self, plant: Plant) -> None:
        self.steps = routings(plant)
        # By machine, the share of its shifts in which it is not in repair.
        self.uptime: Floats = np.array(
            [
                m.mtbf_hours / (m.mtbf_hours + m.mttr_hours) if m.mtbf_hours and m.mttr_hours else 1
                for m in plant.floor_machines
            ],
            dtype=float,
        )
        ways = [way for steps in self.steps for step in steps for way in step]
        members: dict[str, list[int]] = {segment: [] for segment in plant.segment_rows}
        for place, machine in enumerate(plant.floor_machines):
            members[machine.segment].append(place)
        named: dict[str, dict[str, tuple[int, ...]]] = {segment: {} for segment in members}
        served: dict[str, set[int]] = {crew.crew: set() for crew in plant.crews}
        for way in ways:
            if way.row.machine:
                named[way.row.segment][way.row.machine] = way.machines
            if way.row.crew:
                served[way.row.crew].update(way.machines)

        self.all: list[Resource] = []
        for segment, places in members.items():
            self.all.append(Resource(segment, None, None, tuple(places), len(places)))
            for name, own in sorted(named[segment].items(), key=lambda entry: entry[1]):
                self.all.append(Resource(segment, name, None, own, len(own)))
        for crew in plant.crews:
            manned = tuple(sorted(served[crew.crew]))
            self.all.append(Resource("", None, crew.crew, manned, crew.people))
        self._used: dict[tuple[str, str | None, str | None, str], list[tuple[int, bool]]] = {}

    def used_by(self, way: Way) -> list[tuple[int, bool]]:
        """The places in `all` of those that a setup takes, each with whether the run does too."""
        row = way.row
        if (key := (row.segment, row.machine, row.crew, row.crew_for)) not in self._used:
            self._used[key] = [
                (place, not resource.crew or row.crew_for == "all")
                for place, resource in enumerate(self.all)
                if _takes(way, resource)
            ]
        return self._used[key]

    def weekly_hours(self, shift_hours: Floats, weeks: int, *, repairs: bool = True) -> Floats:
        """From shifts by [machine, day - 1] to the working hours by [resource, week].

        A day's shifts begin together, so each person of a crew follows one of the longest. While
        that machine is in repair, the person goes to another. `repairs=False` ignores breakdowns.
        """
        shifts = shift_hours[:, : 7 * weeks]
        working = shifts * self.uptime[:, None] if repairs else shifts
        daily = np.zeros((len(self.all), 7 * weeks))
        for hours, resource in zip(daily, self.all, strict=True):
            places = list(resource.places)
            manned = np.sort(shifts[places], axis=0)[::-1][: resource.at_once].sum(axis=0)
            hours[:] = np.minimum(manned, np.sort(working[places], axis=0)[::-1].sum(axis=0))
        weekly: Floats = daily.reshape(len(daily), weeks, 7).sum(axis=2)
        return weekly


def _takes(way: Way, resource: Resource) -> bool:
    if resource.crew:
        return resource.crew == way.row.crew
    if resource.machine:
        return bool(way.row.machine) and set(way.machines) <= set(resource.places)
    return resource.segment == way.row.segment


def week_shares(calendar: WorkingDays, first_day: int, last_day: int, weeks: int) -> Shares:
    """Evenly on the working days of that span from day 1 on, or else on the next one."""
    working = calendar.working_days
    first = bisect_left(working, first_day)
    days = working[first : max(bisect_right(working, last_day), first + 1)]
    counts = Counter(week_of(day) - 1 for day in days)
    return [(week, count / len(days)) for week, count in counts.items() if week < weeks]


def work_left(order: Order, routing: Sequence[Step]) -> Iterator[tuple[Step, Hours]]:
    """A released order's unfinished steps. One that has its machine keeps only that way."""
    for place, step in enumerate(routing[order.steps_done :]):
        if place or order.machine is None:
            yield step, [way.hours(order.quantity) for way in step]
            continue
        setup, run = step[order.way].hours(order.quantity)
        setup = setup if order.setup_left is None else order.setup_left / HOUR
        yield (
            (step[order.way],),
            [(setup, run if order.run_left is None else order.run_left / HOUR)],
        )


class Loading:
    """Orders' hours, setups included, laid on the resources week by week."""

    def __init__(self, resources: Resources, capacity: Floats) -> None:
        """`capacity` has the hours of each resource and week."""
        self._resources, self._capacity = resources, capacity
        self._setups = [[0.0] * len(weeks) for weeks in capacity]
        self._runs = [[0.0] * len(weeks) for weeks in capacity]
        # By week and step, what its work would take in each of its ways: [way, setup or run].
        self._movable: dict[tuple[int, Step], Floats] = {}

    def needed(self) -> Floats:
        """[setup or run, resource, week]."""
        return np.array([self._setups, self._runs]).reshape(2, *self._capacity.shape)

    def add(self, steps: Iterable[Step], quantity: Grains, shares: Shares) -> None:
        """Load an order on the first alternative of each step."""
        for step in steps:
            self.add_hours(step, [way.hours(quantity) for way in step], shares)

    def add_hours(self, step: Step, hours: Hours, shares: Shares) -> None:
        """Load a step's hours on its first alternative, and note what the others would take."""
        setup, run = hours[0]
        for week, share in shares:
            self._book(step[0], week, setup * share, run * share)
            if len(step) > 1:
                before = self._movable.get((week, step), 0)
                self._movable[week, step] = before + np.array(hours) * share

    def fill(self, step: Step, hours: Hours, weeks: range, otherwise: Shares) -> None:
        """Take idle hours in these weeks, and `otherwise` for what finds none."""
        left = 1.0
        for week in range(weeks.start, min(weeks.stop, self._capacity.shape[1])):
            for way, (setup, run) in zip(step, hours, strict=True):
                share = min(self._share_that_fits(self._taken(way, setup, run), week), left)
                self._book(way, week, setup * share, run * share)
                if (left := left - share) <= 0:
                    return
        self.add_hours(step, hours, [(week, share * left) for week, share in otherwise])

    def use_alternatives(self) -> None:
        """Move work to later alternatives, as far as they have room and it relieves an overload."""
        for (week, step), hours in self._movable.items():
            left, (setup, run) = 1.0, hours[0]
            for way, (its_setup, its_run) in zip(step[1:], hours[1:], strict=True):
                change = self._taken(way, its_setup, its_run) - self._taken(step[0], setup, run)
                relieved = change < -1e-9
                wanted = (self._room(week)[relieved] / change[relieved]).max(initial=0)
                share = min(wanted, self._share_that_fits(change, week), left)
                self._book(step[0], week, -share * setup, -share * run)
                self._book(way, week, share * its_setup, share * its_run)
                left -= share
        self._movable.clear()

    def _book(self, way: Way, week: int, setup: float, run: float) -> None:
        for place, runs in self._resources.used_by(way):
            self._setups[place][week] += setup
            self._runs[place][week] += run * runs

    def _taken(self, way: Way, setup: float, run: float) -> Floats:
        hours = np.zeros(len(self._capacity))
        for place, runs in self._resources.used_by(way):
            hours[place] = setup + run * runs
        return hours

    def _room(self, week: int) -> Floats:
        taken = [a[week] + b[week] for a, b in zip(self._setups, self._runs, strict=True)]
        room: Floats = self._capacity[:, week] - taken
        return room

    def _share_that_fits(self, hours: Floats, week: int) -> float:
        more = hours > 1e-9
        return float((self._room(week)[more].clip(0) / hours[more]).min(initial=1))
