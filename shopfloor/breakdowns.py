"""A machine's failures and repairs, counted in the hours of its shifts."""

import random

from db.draws import carried
from db.plant import Machine, Plant
from db.units import HOUR, Ticks

Window = tuple[Ticks, Ticks]


class FailureClock:
    """When one machine fails, as spells: even ones are time to failure, and odd ones repairs.

    Each spell is drawn from the seed, the machine's name and its own number, and the clock runs
    whether the machine is busy or idle. So two policies meet the same failures.
    """

    def __init__(self, stream: str, mtbf_hours: float, mttr_hours: float, spell: int = 0) -> None:
        self._stream = stream
        self._mean_hours = (mtbf_hours, mttr_hours)
        self.spell = spell
        self.ticks_left = self._draw()

    def _draw(self) -> Ticks:
        length = random.Random(f"{self._stream}/{self.spell}").expovariate(1)
        ticks = round(length * self._mean_hours[self.spell % 2] * HOUR)
        return min(max(ticks, 1 - self.spell % 2), 2**62)

    def run_shift(self, start: Ticks, end: Ticks) -> tuple[list[Window], list[Window]]:
        """Split a shift into the stretches when the machine works and when it is in repair."""
        stretches: tuple[list[Window], list[Window]] = ([], [])
        while start < end:
            length = min(self.ticks_left, end - start)
            own = stretches[self.spell % 2]
            if own and own[-1][1] == start:
                own[-1] = (own[-1][0], start + length)
            elif length:
                own.append((start, start + length))
            start += length
            self.ticks_left -= length
            if not self.ticks_left:
                self.spell += 1
                self.ticks_left = self._draw()
        return stretches


def clock_start(plant: Plant, machine: Machine) -> tuple[int, int, Ticks | None]:
    """The seed of a machine's failures, its spell on day 1 and, if that is known, the rest of it.

    A plant that `--next` wrote goes on with the failures of the run before. Under another seed it
    keeps only whether the machine is in repair.
    """
    seed = plant.settings.seed
    for setup in plant.machine_setups:
        if setup.machine == machine.machine and len(numbers := carried(setup.draws)) == 4:
            for_seed, stream, spell, ticks_left = numbers
            if for_seed == seed:
                return stream, spell, min(max(ticks_left, 0), 2**62)
            return seed, spell % 2, None
    return seed, 0, None


def failure_clock(plant: Plant, machine: Machine) -> FailureClock:
    """The clock of a machine that breaks down, as it stands on day 1."""
    seed, spell, ticks_left = clock_start(plant, machine)
    means = machine.mtbf_hours or 0, machine.mttr_hours or 0
    clock = FailureClock(f"{seed}/failures/{machine.machine}", *means, spell)
    if ticks_left is not None:
        clock.ticks_left = ticks_left
    return clock
