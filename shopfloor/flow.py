"""How many orders are on the floor, and how long they take."""

from operator import attrgetter

from db.floor_state import DayFlow, Order
from db.units import DAY, HOUR, Ticks

_READY, _ENTERED, _FINISHED = map(attrgetter, ("ready_tick", "floor_tick", "finish_tick"))


class FlowCount:
    """Sums a day's flow from the orders that entered the floor or finished on it.

    The floor appends to `entries` and `finished`. Orders that only stayed are not looked at.
    """

    def __init__(self) -> None:
        # Today's. An order that is on the floor as a run begins or goes on enters it then.
        self.entries: list[Ticks] = []
        self.finished: list[Order] = []
        self._on_floor = 0  # as the day began

    def end_day(self, evening: Ticks) -> DayFlow:
        """The flow of the day that ends at `evening`. The lists are then empty for the next."""
        entries, finished, before = self.entries, self.finished, self._on_floor
        self._on_floor += len(entries) - len(finished)
        ends = sum(map(_FINISHED, finished))
        present = ends + self._on_floor * evening - sum(entries) - before * (evening - DAY)
        flow = ends - sum(filter(None, map(_READY, finished)))
        floor = ends - sum(filter(None, map(_ENTERED, finished)))
        day = DayFlow(len(finished), flow / HOUR, floor / HOUR, present / DAY)
        entries.clear()
        finished.clear()
        return day
