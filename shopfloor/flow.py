"""How many orders are on the floor, and how long they take."""

from db.floor_state import DayFlow, Order
from db.units import DAY, HOUR, Ticks


class FlowCount:
    """Sums a day's flow as orders enter the floor and finish, without looking at those between."""

    def __init__(self) -> None:
        self._on_floor = 0
        self._finished = 0
        self._flow_ticks = self._floor_ticks = 0  # of today's finished orders
        # Today's finishes less today's entries. Those that stay add the evening's tick.
        self._present_ticks = 0

    def enter(self, now: Ticks) -> None:
        """An order enters the floor, or is on it as a run begins or goes on."""
        self._on_floor += 1
        self._present_ticks -= now

    def finish(self, order: Order, now: Ticks) -> None:
        self._on_floor -= 1
        self._finished += 1
        self._present_ticks += now
        self._flow_ticks += now - (order.ready_tick or 0)
        self._floor_ticks += now - (order.floor_tick or 0)

    def end_day(self, evening: Ticks) -> DayFlow:
        mean = (self._present_ticks + self._on_floor * evening) / DAY
        day = DayFlow(self._finished, self._flow_ticks / HOUR, self._floor_ticks / HOUR, mean)
        self._finished = self._flow_ticks = self._floor_ticks = 0
        self._present_ticks = -self._on_floor * evening
        return day
