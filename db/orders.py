"""The records that pass between planning and the floor."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from db.units import Grains


class Release(NamedTuple):
    """An order as MRP hands it to the floor or to a supplier. It never changes afterwards."""

    order_id: int
    item: int
    quantity: Grains
    release_day: int
    due_day: int
    planned_release_day: int  # before `release_day` if the release was late already
    components: Sequence[tuple[int, Grains]]


class WaitingOperation(NamedTuple):
    """What a dispatch rule knows about an operation in a queue."""

    order_id: int
    item: str
    quantity: float
    step: int
    due_day: int
    queued_hour: float
    setup_hours: float
    hours: float  # this operation's setup and run
    remaining_hours: float  # the same for this and all later operations


# Takes an operation and the hour of the run. The lowest value goes first.
DispatchRule = Callable[[WaitingOperation, float], float]
