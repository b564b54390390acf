"""What a run tells its caller while it is under way."""

from collections.abc import Callable
from dataclasses import dataclass

from db.figures import Iteration


@dataclass(frozen=True)
class Progress:
    """Sent once a week has been stored, and once more when its simulation has been measured."""

    iteration: int
    week: int
    weeks: int
    utilisation: dict[str, float]  # by segment: the week's hours worked over its hours open
    late_orders: int  # unfinished and past their due day
    result: Iteration | None = None  # only in a simulation's last message


ProgressCallback = Callable[[Progress], object]
