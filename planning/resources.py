"""What limits work: segments, the machines that routings name, and crews."""

from dataclasses import dataclass

import numpy as np

from db.plant import Plant
from db.routing import Way, routings
from planning.calendar import Floats


@dataclass(frozen=True)
class Resource:
    """A segment; with `machine`, the steps that name it; or a crew, whose `segment` is empty."""

    segment: str
    machine: str | None
    crew: str | None
    places: tuple[int, ...]  # its machines, in `Plant.floor_machines`
    at_once: int  # how many of them can work


class Resources:
    """Each segment is followed by its named machines, and crews come last."""

    def __init__(self, plant: Plant) -> None:
        self.steps = routings(plant)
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

    def hours(self, machine_hours: Floats) -> Floats:
        """From each machine's hours by day to each resource's. A day's shifts begin together."""
        result = np.zeros((len(self.all), machine_hours.shape[1]))
        for hours, resource in zip(result, self.all, strict=True):
            longest_first = np.sort(machine_hours[list(resource.places)], axis=0)[::-1]
            hours[:] = longest_first[: resource.at_once].sum(axis=0)
        return result


def _takes(way: Way, resource: Resource) -> bool:
    if resource.crew:
        return resource.crew == way.row.crew
    if resource.machine:
        return bool(way.row.machine) and set(way.machines) <= set(resource.places)
    return resource.segment == way.row.segment


def by_week(daily: Floats, weeks: int) -> Floats:
    """The sums of the first weeks, from hours by resource and day."""
    weekly: Floats = daily[:, : 7 * weeks].reshape(len(daily), weeks, 7).sum(axis=2)
    return weekly
