"""Routings in the floor's terms: each step with all the machines that may do it."""

from collections.abc import Hashable
from dataclasses import dataclass

from db import routing
from db.floor_state import Order
from db.orders import WaitingOperation
from db.plant import Plant
from db.routing import Changeovers, Way
from db.units import HOUR, SECOND, UNIT, Grains, Ticks

_REMEMBERED_LOTS = 64  # for each step


@dataclass(slots=True)
class Option:
    """One machine's way to do a step. Times are at that machine's pace."""

    machine: int
    place: int  # of `way` among the step's alternatives
    way: Way
    efficiency: float
    as_planned: bool  # the first alternative, at the planned pace
    family: str
    setup_ticks: Ticks
    changeovers: dict[str, Ticks]  # by the family before
    crew: str | None
    crew_sets_up_only: bool
    wait_ticks: Ticks

    def setup_after(self, family: str | None) -> Ticks:
        """Give the setup's ticks on a machine that last made this family."""
        if family is None or not self.changeovers:
            return self.setup_ticks
        return self.changeovers.get(family, self.changeovers.get("*", self.setup_ticks))

    def crew_to_start(self, setup: Ticks) -> str | None:
        """Whose person it takes, with so much of the setup still to do."""
        return None if self.crew_sets_up_only and not setup else self.crew

    @property
    def setups(self) -> Hashable:
        """A key that is equal for options whose setups are equal after every family."""
        return self.setup_ticks, tuple(sorted(self.changeovers.items()))


@dataclass(slots=True)
class LotTimes:
    """A quantity at a step, with its planned times by the first alternative."""

    units: float
    run_ticks: Ticks
    setup_hours: float
    hours: float
    remaining_hours: float  # setup and run of this and all later steps
    instant: bool  # it takes no time on any machine, and so needs none


class FloorStep(dict[Grains, LotTimes]):
    """A step of an item, with the options of all machines that may do it.

    It maps a quantity to its `LotTimes`, and remembers the latest, as lots tend to repeat.
    """

    __slots__ = ("following", "item", "number", "options", "wait_hours", "ways")

    def __init__(
        self, ways: routing.Step, options: list[Option], following: "FloorStep | None"
    ) -> None:
        row = ways[0].row
        self.item, self.number = row.item, row.step
        self.ways, self.options, self.following = ways, options, following
        self.wait_hours: float = row.wait_hours + (0 if following is None else following.wait_hours)

    def __missing__(self, quantity: Grains) -> LotTimes:
        setup, run = self.ways[0].ticks(quantity)
        remaining, later = setup + run, self.following
        while later is not None:
            remaining += sum(later.ways[0].ticks(quantity))
            later = later.following
        instant = not setup + run and not any(
            o.setup_ticks or any(o.changeovers.values()) or o.way.ticks(quantity)[1]
            for o in self.options
        )
        if len(self) >= _REMEMBERED_LOTS:
            self.clear()
        lot = self[quantity] = LotTimes(
            quantity / UNIT, run, setup / HOUR, (setup + run) / HOUR, remaining / HOUR, instant
        )
        return lot

    def run_ticks(self, option: Option, quantity: Grains) -> Ticks:
        """Give the run time of a quantity on one option's machine."""
        if option.as_planned:
            return self[quantity].run_ticks
        return option.way.ticks(quantity, option.efficiency)[1]

    def options_for(self, order: Order) -> list[Option]:
        """Give the options that an order has here. A step that has begun stays on its machine."""
        if order.machine is None:
            return self.options
        return [o for o in self.options if o.machine == order.machine and o.place == order.way]

    def waiting(self, order: Order) -> WaitingOperation:
        """Describe an order that waits for this step, as a dispatch rule is to see it."""
        lot = self[order.quantity]
        fields = (
            order.order_id,
            self.item,
            lot.units,
            self.number,
            order.due_day,
            order.queued_tick / HOUR,
            lot.setup_hours,
            lot.hours,
            lot.remaining_hours,
            self.wait_hours,
            self.options[0].family,
            lot.setup_hours,
            order.due_day,
            0.0,
            0.0,
            1.0,
        )
        return tuple.__new__(WaitingOperation, fields)  # in half the time of its constructor


def routings(plant: Plant) -> list[list[FloorStep]]:
    """For each row of `items`, its steps in working order."""
    changeovers = Changeovers(plant)

    def option(place: int, way: Way, machine: int) -> Option:
        row, pace = way.row, plant.floor_machines[machine].efficiency
        seconds = changeovers.seconds_before(row)
        return Option(
            machine,
            place,
            way,
            pace,
            not place and pace == way.efficiency,
            row.family or row.item,
            way.ticks(0, pace)[0],
            {family: round(time * SECOND / pace) for family, time in seconds.items()},
            row.crew,
            row.crew_for == "setup",
            round(row.wait_hours * HOUR),
        )

    result = []
    for route in routing.routings(plant):
        steps: list[FloorStep] = []
        for ways in reversed(route):
            options = [option(i, way, m) for i, way in enumerate(ways) for m in way.machines]
            steps.append(FloorStep(ways, options, steps[-1] if steps else None))
        result.append(steps[::-1])
    return result
