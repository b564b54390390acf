"""What limits the work: groups of machines and crews, their hours, and what a lot takes of them."""

import math
from collections import Counter, defaultdict
from statistics import fmean
from typing import NamedTuple

import numpy as np

from db.plant import Plant
from db.routing import Changeovers, Step, Way, routings
from db.units import UNIT, Grains
from planning.calendar import Calendar, Floats

Group = frozenset[int]  # places in `Plant.floor_machines`


class Task(NamedTuple):
    """One step of one lot."""

    hours: float
    resource: int  # the machines that may do it
    uses: tuple[tuple[int, float], ...]  # each resource that it loads, with its share of `hours`
    wait_hours: float


class Work(NamedTuple):
    """A lot's steps, and how many working days they take with the plant to themselves."""

    tasks: tuple[Task, ...]
    loads: tuple[tuple[int, float, int], ...]  # resource, hours, days of work that come after
    days: int  # in regular hours
    least_days: int  # with all overtime


class Resources:
    """A resource is a set of machines that a step may use, a union of such sets, or a crew.

    A step loads its own set and every set that holds it. Arrays have day 1 at index 0.
    """

    def __init__(self, plant: Plant, calendar: Calendar) -> None:
        self._plant, self._calendar = plant, calendar
        self._routings = routings(plant)
        steps = [step for routing in self._routings for step in routing]
        groups = _with_unions(list(dict.fromkeys(map(_group, steps))))
        self._places = {group: place for place, group in enumerate(groups)}
        self._holders = [
            tuple((place, 1.0) for place, other in enumerate(groups) if group <= other)
            for group in groups
        ]
        served: dict[str, Group] = defaultdict(frozenset)
        for step in steps:
            if crew := _crew(step):
                served[crew] |= _group(step)
        crews = [crew for crew in plant.crews if crew.crew in served]
        self._crews = {crew.crew: place for place, crew in enumerate(crews, len(groups))}
        self.members = [sorted(group) for group in (*groups, *(served[c.crew] for c in crews))]
        self._people = [0] * len(groups) + [crew.people for crew in crews]
        self.count = len(self.members)

        machines = plant.floor_machines
        self._segment_of = np.array([plant.segment_rows[m.segment] for m in machines], dtype=int)
        self.segments = [sorted(set(self._segment_of[rows].tolist())) for rows in self.members]
        self._up = np.array(
            [1 / (1 + (m.mttr_hours or 0) / (m.mtbf_hours or 1)) for m in machines]
        )[:, None]
        self._usual_shifts = [
            (_usual(calendar.hours[rows]), _usual((calendar.hours + calendar.overtime_limit)[rows]))
            for rows in self.members
        ]
        self._pace = np.array([m.efficiency * sum(m.weekday_hours) for m in machines])
        self._changeovers = _mean_changeovers(plant, steps)
        self._work: list[dict[Grains, Work]] = [{} for _ in plant.items]

    def is_worked(self, item: int) -> bool:
        return bool(self._routings[item])

    def is_shared(self, item: int) -> bool:
        """Whether several machines may do one of its steps."""
        return any(len(_group(step)) > 1 for step in self._routings[item])

    def longest_lot(self, item: int, days: int, setup_share: float) -> float:
        """The units that take these days, or more if setups would pass that share of the run."""
        setup_days = unit_days = 0.0
        for step in self._routings[item]:
            shift = self._usual_shifts[self._places[_group(step)]][0]
            setup_days += self._hours(step[0], UNIT)[0] / shift
            unit_days += step[0].unit_hours / shift
        if not unit_days:
            return math.inf
        batch = max(step[0].row.batch_size or 0 for step in self._routings[item])
        size = batch * self._routings[item][0][0].good_share or 1
        return math.ceil(max(days - setup_days, setup_days / setup_share) / unit_days / size) * size

    def machine_hours(self, days: range, overtime_share: Floats) -> Floats:
        """[machine, day] less breakdowns, with a share of the overtime limit [segment, week]."""
        part, calendar = slice(days.start - 1, days.stop - 1), self._calendar
        share = overtime_share[self._segment_of].repeat(7, axis=1)
        hours: Floats = (
            calendar.hours[:, part] + calendar.overtime_limit[:, part] * share
        ) * self._up
        return hours

    def hours(self, machine_hours: Floats) -> Floats:
        """[resource, day]. Each person of a crew can follow one of the longest shifts."""
        result = np.zeros((self.count, machine_hours.shape[1]))
        for place, (rows, people) in enumerate(zip(self.members, self._people, strict=True)):
            own = machine_hours[rows]
            result[place] = (np.sort(own, axis=0)[-people:] if people else own).sum(axis=0)
        return result

    def work(self, item: int, quantity: Grains) -> Work:
        known = self._work[item]
        if (work := known.get(quantity)) is None:
            work = known[quantity] = self.work_of(self.tasks(item, quantity))
        return work

    def tasks(self, item: int, quantity: Grains) -> list[Task]:
        return [self._task(step, quantity) for step in self._routings[item]]

    def work_of(self, tasks: list[Task]) -> Work:
        loads: list[tuple[int, float, int]] = []
        days = least = 0.0
        for task in reversed(tasks):
            regular, longest = self._usual_shifts[task.resource]
            waited = task.wait_hours / 24
            days, least = days + waited, least + int(waited)
            loads += [(used, task.hours * share, int(days)) for used, share in task.uses]
            days, least = days + task.hours / regular, least + task.hours / longest
        return Work(tuple(tasks), tuple(loads), _whole(days), _whole(least))

    def _task(self, step: Step, quantity: Grains) -> Task:
        setup, run = self._hours(step[0], quantity)
        if len(step) > 1:
            # The floor uses each alternative when it is free, so they share the work by pace.
            times = [self._hours(way, quantity) for way in step]
            weights = [
                self._pace[list(way.machines)].sum() / way.efficiency / max(sum(time), 1e-9) + 1e-12
                for way, time in zip(step, times, strict=True)
            ]
            setup, run = np.average(times, axis=0, weights=weights).tolist()
        place = self._places[_group(step)]
        uses, row = self._holders[place], step[0].row
        if (crew := _crew(step)) and setup + run:
            share = setup / (setup + run) if row.crew_for == "setup" else 1.0
            uses += ((self._crews[crew], share),) * bool(share)
        return Task(setup + run, place, uses, row.wait_hours)

    def _hours(self, way: Way, quantity: Grains) -> tuple[float, float]:
        setup, run = way.hours(quantity)
        return self._changeovers.get(way, setup), run


def _group(step: Step) -> Group:
    return frozenset(machine for way in step for machine in way.machines)


def _crew(step: Step) -> str | None:
    """The crew that the step cannot do without."""
    crews = {way.row.crew for way in step}
    return crews.pop() if len(crews) == 1 else None


def _with_unions(groups: list[Group]) -> list[Group]:
    """Sets that overlap share machines, which only the hours of their union show."""
    unions: list[Group] = []
    for group in groups:
        touching = [union for union in unions if union & group]
        unions = [union for union in unions if not union & group] + [group.union(*touching)]
    return list(dict.fromkeys(groups + unions))


def _usual(hours: Floats) -> float:
    longest = hours.max(axis=0)
    return float(longest[longest > 0].mean()) if longest.any() else 24.0


def _whole(days: float) -> int:
    return max(math.ceil(days - 1e-9), 1)


def _mean_changeovers(plant: Plant, steps: list[Step]) -> dict[Way, float]:
    """The sequence is not known yet, so a setup is the mean after each of the segment's items."""
    if not plant.changeovers:
        return {}
    ways, table = [way for step in steps for way in step], Changeovers(plant)
    families: dict[int, Counter[str]] = defaultdict(Counter)
    for way in ways:
        families[way.segment][way.row.family or way.row.item] += 1
    means = {}
    for way in ways:
        if after := table.seconds_before(way.row):
            own, before = after.get("*", way.row.setup_seconds), families[way.segment]
            seconds = fmean([after.get(family, own) for family in before], list(before.values()))
            means[way] = seconds / 3600 / way.efficiency
    return means
