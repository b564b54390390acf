"""What a run tells its caller while it is under way."""

from collections.abc import Callable
from dataclasses import dataclass

from db.figures import Iteration


@dataclass(frozen=True)
class Progress:
    """How far a run has come, as its `progress` function is told.

    That function is called after each week has been stored, and once more when the simulation has
    been measured.

    Attributes:
        iteration: The number of the simulation, from 0. Only Algorithm 1 makes more than one.
        week: The week that has just ended, from 1.
        weeks: The number of weeks in a simulation.
        utilisation: For each segment, the week's hours worked as a share of its hours open.
        late_orders: The number of orders that are unfinished and past their due day.
        result: The simulation's figures in its last call, and `None` before.
    """

    iteration: int
    week: int
    weeks: int
    utilisation: dict[str, float]
    late_orders: int
    result: Iteration | None = None


ProgressCallback = Callable[[Progress], object]
