"""Routings with their names resolved, and the one account of how long a step takes."""

import math
from dataclasses import dataclass

from db.plant import Item, Plant, RoutingStep
from db.units import HOUR, SECOND, UNIT, Grains, Ticks


@dataclass(frozen=True, slots=True)
class Way:
    """One way to do a step: a row of `routings`."""

    row: RoutingStep
    segment: int
    machines: tuple[int, ...]  # those that may do it, as places in `Plant.floor_machines`
    efficiency: float  # their mean, weighted by their hours
    good_share: float  # of the units that are started
    whole_starts: bool = False

    def ticks(self, quantity: Grains, efficiency: float | None = None) -> tuple[Ticks, Ticks]:
        """The setup and the run for this many good units: as planned, or at one machine's pace."""
        row, pace = self.row, efficiency or self.efficiency
        unit_ticks = row.unit_seconds * SECOND
        if self.whole_starts:
            started = math.ceil(quantity / UNIT / self.good_share * (1 - 1e-12))
            quantity = round(started * UNIT * self.good_share)
        if row.batch_size:
            batches = math.ceil(quantity / UNIT / self.good_share / row.batch_size * (1 - 1e-12))
            run = batches * unit_ticks
        else:
            run = quantity / UNIT * (unit_ticks / row.base_quantity / self.good_share)
        return round(row.setup_seconds * SECOND / pace), round(run / pace)

    def hours(self, quantity: Grains) -> tuple[float, float]:
        """Give the planned hours of the setup and of the run, for this many good units."""
        setup, run = self.ticks(quantity)
        return setup / HOUR, run / HOUR

    @property
    def unit_hours(self) -> float:
        """What one more good unit costs in a long run: no setup, and full batches."""
        row = self.row
        seconds = row.unit_seconds / (row.batch_size or row.base_quantity)
        return seconds / 3600 / self.good_share / self.efficiency


# A step's alternatives. Planning loads the first.
Step = tuple[Way, ...]


def routings(plant: Plant) -> list[list[Step]]:
    """Resolve the plant's routings: for each row of `items`, its steps in working order."""
    members: dict[str, tuple[int, ...]] = dict.fromkeys(plant.segment_rows, ())
    for place, machine in enumerate(plant.floor_machines):
        members[machine.segment] += (place,)
    paces: dict[tuple[int, ...], float] = {}

    def way(item: Item, row: RoutingStep) -> Way:
        machines = plant.machines_named[row.machine] if row.machine else members[row.segment]
        if machines not in paces:
            paces[machines] = _mean_efficiency(plant, machines)
        segment = plant.segment_rows[row.segment]
        whole = plant.item_rows[item.item] in plant.whole_starts
        return Way(row, segment, machines, paces[machines], 1 - item.scrap_rate, whole)

    return [
        [tuple(way(item, row) for row in rows) for rows in plant.alternatives.get(item.item, ())]
        for item in plant.items
    ]


def _mean_efficiency(plant: Plant, places: tuple[int, ...]) -> float:
    machines = [plant.floor_machines[place] for place in places]
    if len({machine.efficiency for machine in machines}) == 1:
        return machines[0].efficiency
    hours = [sum(machine.weekday_hours) or 1e-9 for machine in machines]
    return sum(h * m.efficiency for h, m in zip(hours, machines, strict=True)) / sum(hours)


class Changeovers:
    """The table `changeovers`, arranged for looking up by what a machine is to do next."""

    def __init__(self, plant: Plant) -> None:
        self._rows: dict[tuple[str, str], dict[str, float]] = {}
        for row in plant.changeovers:
            before = self._rows.setdefault((row.segment, row.to_family), {})
            before[row.from_family] = row.setup_seconds

    def seconds_before(self, row: RoutingStep) -> dict[str, float]:
        """The step's setup after each family, with `*` for all others.

        After a family that is missing here, and on a machine's first job, the step's own counts.
        """
        named = self._rows.get((row.segment, row.family or row.item), {})
        return named if "*" in named else self._rows.get((row.segment, "*"), {}) | named
