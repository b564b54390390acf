"""A resource's hours that are still free, day by day."""

from collections.abc import Iterable

from planning.finite.material import Material
from planning.finite.position import Position

NOTHING = 1e-9  # hours


class FreeHours:
    """Days are counted from 0. Full days are stepped over at once, however many there are."""

    __slots__ = ("_before", "hours")

    def __init__(self, hours: Iterable[float]) -> None:
        self.hours = list(hours)
        self._before = list(range(-1, len(self.hours) - 1))

    def latest(self, day: int) -> int:
        """The last day up to `day` that has hours left, or -1."""
        hours, before, first = self.hours, self._before, day
        while day >= 0 and hours[day] <= NOTHING:
            day = before[day]
        if day < first:
            before[first] = day
        return day

    def fits_by(self, hours: float, first: int, last: int) -> int:
        """The first day from `last` on by which these hours can be found, from `first` on."""
        free, last = self.hours, max(first, last)
        if last >= len(free):
            return len(free)
        day = self.latest(last)
        while day >= first:
            if (hours := hours - free[day]) <= NOTHING:
                return last
            day = self.latest(day - 1)
        for day in range(last + 1, len(free)):
            if (hours := hours - free[day]) <= NOTHING:
                return day
        return len(free)

    def take(self, hours: float, first: int, last: int) -> None:
        """As late as they can be had."""
        free, day = self.hours, min(last, len(self.hours) - 1)
        while hours > NOTHING and (day := self.latest(day)) >= first:
            taken = min(hours, free[day])
            free[day] -= taken
            hours -= taken


def book_released(free: list[FreeHours], position: Position, material: Material) -> dict[int, int]:
    """Each by its due day if it can. Returns the days of those that cannot, by order number."""
    today = position.days.start
    late: dict[int, int] = {}
    for due_day, order_id, ready_day, work in sorted(
        (order.due_day, order.order_id, material.released_day(item, order), order.work)
        for item, orders in enumerate(position.released)
        for order in orders
        if order.work
    ):
        first, wanted = ready_day - today, min(max(due_day, today), position.days[-1]) - today
        for resource, hours, _ in work.loads:
            day = free[resource].fits_by(hours, first, wanted)
            free[resource].take(hours, first, day)
            if day > wanted:
                late[order_id] = max(late.get(order_id, 0), today + day)
    return late
