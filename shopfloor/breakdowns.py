"""A machine's failures and repairs, counted in the hours of its shifts."""

import random

from db.units import HOUR, Ticks

Window = tuple[Ticks, Ticks]


class FailureClock:
    """Alternates spells: even ones are time to failure, odd ones are repairs.

    Each spell is drawn from the seed, the machine's name and its own number, and the clock runs
    whether the machine is busy or idle. So two policies meet the same failures.
    """

    def __init__(self, stream: str, mtbf_hours: float, mttr_hours: float) -> None:
        self._stream = stream
        self._mean_hours = (mtbf_hours, mttr_hours)
        self.spell = 0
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
