"""Queues of operations, each kept in the quickest way that its dispatch rule allows."""

import heapq
import math
from bisect import bisect_left, insort
from collections.abc import Iterator

import numpy as np

from db.floor_state import Order
from db.orders import DispatchRule, Ranking, WaitingOperation
from db.policies import bad_answer, failure
from db.units import HOUR, Ticks
from shopfloor.operations import FloorStep

# The rule's value, the tie-breakers (due day, item row, order number), and the operation.
Entry = tuple[float, int, int, int, Order, WaitingOperation]
_UNASKED = WaitingOperation(0, "", 0, 0, 0, 0, 0, 0, 0)  # stands in where no rule will read it


class Queue:
    """A heap, for rules under which waiting never changes the order of two operations.

    `best` is told the hour, the setup that its operations would need now, and the earliest due
    day of those that compete with them. `pop` removes what `best` has just given.
    """

    def __init__(self, rule: DispatchRule) -> None:
        self.size = 0
        self._rule = rule
        self._entries: list[Entry] = []

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries)

    def add(self, order: Order, step: FloorStep) -> None:
        """Queue an order for a step of its routing."""
        self.size += 1
        value = self._rule(operation := step.waiting(order), 0.0)
        entry = (value, order.due_day, order.item, order.order_id, order, operation)
        heapq.heappush(self._entries, entry)

    def first_due_day(self) -> int:
        """Give the earliest due day in the queue."""
        return min(entry[1] for entry in self)

    def best(self, hour: float, changeover_hours: float, first_due_day: int) -> Entry:
        """Give the entry that the rule puts first, and leave it in the queue."""
        return self._entries[0]

    def pop(self) -> Order:
        """Remove the entry that `best` has just given, and return its order."""
        self.size -= 1
        return heapq.heappop(self._entries)[4]

    def take(self, now: Ticks) -> Order:
        """Remove and return the best order at once, for a rule that does not look at setups."""
        self.size -= 1
        return heapq.heappop(self._entries)[4]


class DueDayQueue(Queue):
    """For the earliest due day. That is the first tie-breaker, so the rule need not be asked."""

    def add(self, order: Order, step: FloorStep) -> None:
        """Queue an order for a step of its routing."""
        self.size += 1
        entry = (0.0, order.due_day, order.item, order.order_id, order, _UNASKED)
        heapq.heappush(self._entries, entry)


class SetupQueue(Queue):
    """A queue whose operations all need the same setup, so the one due first stands for all."""

    def first_due_day(self) -> int:
        """Give the earliest due day, which is that of the top of the heap."""
        return self._entries[0][1]

    def add(self, order: Order, step: FloorStep) -> None:
        """Queue an order for a step of its routing."""
        self.size += 1
        entry = (0.0, order.due_day, order.item, order.order_id, order, step.waiting(order))
        heapq.heappush(self._entries, entry)

    def best(self, hour: float, changeover_hours: float, first_due_day: int) -> Entry:
        """Give the entry that is due first, with the value that the rule gives it now."""
        return self._valued(self._entries[0], hour, changeover_hours, first_due_day)

    def _valued(self, entry: Entry, hour: float, changeover: float, first_due_day: int) -> Entry:
        _, due_day, item, number, order, operation = entry
        if operation.first_due_day != first_due_day or operation.changeover_hours != changeover:
            operation = operation._replace(changeover_hours=changeover, first_due_day=first_due_day)
        return self._rule(operation, hour), due_day, item, number, order, operation


class OpenQueue(SetupQueue):
    """A queue for a rule of which nothing is known, so each choice asks about every operation."""

    rivals = (0.0, 0.0, 1.0)  # the last three fields of `WaitingOperation`, for the next choice

    def first_due_day(self) -> int:
        """Give the earliest due day, by looking at every entry."""
        return min([entry[1] for entry in self._entries])

    def _valued(self, entry: Entry, hour: float, changeover: float, first_due_day: int) -> Entry:
        _, due_day, item, number, order, waiting = entry
        fields = (*waiting[:-5], changeover, first_due_day, *self.rivals)
        operation = tuple.__new__(WaitingOperation, fields)
        try:
            value = self._rule(operation, hour)
        except Exception as error:
            raise failure("dispatch", self._rule, int(hour // 24) + 1, error) from error
        try:
            if not math.isnan(value):
                return value, due_day, item, number, order, operation
        except TypeError:
            pass
        finding = f"{value!r:.60} for order {number}, not a number."
        raise bad_answer("dispatch", self._rule, int(hour // 24) + 1, finding)

    def add(self, order: Order, step: FloorStep) -> None:
        """Queue an order for a step of its routing."""
        self.size += 1
        operation = step.waiting(order)
        self._entries.append((0.0, order.due_day, order.item, order.order_id, order, operation))

    def best(self, hour: float, changeover_hours: float, first_due_day: int) -> Entry:
        """Ask the rule about every operation, and give the entry with the lowest value."""
        entries = [self._valued(e, hour, changeover_hours, first_due_day) for e in self._entries]
        heapq.heapify(entries)
        self._entries = entries
        return entries[0]


class RatioQueue(Queue):
    """A queue for the critical ratio, under which operations overtake each other as they wait.

    Of those due on one day, the longest goes first until that day ends, and then the shortest. So a
    choice compares only due days, all at once, and asks the rule about the best.
    """

    _FEW_DAYS = 4

    def __init__(self, rule: DispatchRule) -> None:
        super().__init__(rule)
        # By due day, sorted entries with the hours still needed in place of the rule's value.
        self._days: dict[int, list[Entry]] = {}
        self._seats: dict[int, int] = {}  # each due day's place in the next two
        self._seated: list[int] = []
        self._ends = np.empty((3, 8))  # the due hour, and the least and the most hours needed
        self._changed: set[int] = set()
        self._chosen = 0, 0  # the due day and the place of what `best` gave

    def __iter__(self) -> Iterator[Entry]:
        return (entry for entries in self._days.values() for entry in entries)

    def add(self, order: Order, step: FloorStep) -> None:
        """Queue an order for a step of its routing."""
        self.size += 1
        operation = step.waiting(order)
        day, needed = order.due_day, operation.remaining_hours + operation.wait_hours
        entry = (needed, day, order.item, order.order_id, order, operation)
        insort(self._days.setdefault(day, []), entry)
        self._changed.add(day)

    def best(self, hour: float, changeover_hours: float, first_due_day: int) -> Entry:
        """Give the entry with the lowest ratio at this hour, and remember it for `pop`."""
        days = self._days if len(self._days) <= self._FEW_DAYS else self._leading_days(hour)
        best, place = min(self._best_of(self._days[day], hour) for day in days)
        self._chosen = best[1], place
        return best

    def pop(self) -> Order:
        """Remove the entry that `best` has just given, and return its order."""
        self.size -= 1
        day, place = self._chosen
        entry = self._days[day].pop(place)
        if not self._days[day]:
            del self._days[day]
        self._changed.add(day)
        return entry[4]

    def take(self, now: Ticks) -> Order:
        """Remove and return the order with the lowest ratio at this tick."""
        self.best(now / HOUR, 0.0, 0)
        return self.pop()

    def _best_of(self, entries: list[Entry], hour: float) -> tuple[Entry, int]:
        """From the leading end inwards, for as long as the rule's rounding makes ties."""
        longest_first = 24 * entries[0][1] > hour and entries[0][0] > 0
        best: tuple[Entry, int] | None = None
        place = len(entries) - 1 if longest_first else 0
        while 0 <= place < len(entries):
            needed = entries[place][0]
            place = bisect_left(entries, (needed,))
            _, day, item, number, order, operation = entries[place]
            entry = self._rule(operation, hour), day, item, number, order, operation
            if best and entry[0] > best[0][0]:
                break
            if not best or entry < best[0]:
                best = entry, place
            place = place - 1 if longest_first else bisect_left(entries, (needed, math.inf))
        assert best
        return best

    def _leading_days(self, hour: float) -> list[int]:
        """Those with the lowest ratio, or one that may round to the same."""
        for day in self._changed:
            self._seat(day)
        self._changed.clear()
        due, least, most = self._ends[:, : len(self._seated)]
        left = due - hour
        ratios = np.minimum(left / least, left / most)
        lowest = float(ratios.min())
        near = ratios <= (lowest + 1e-9 * (1 + abs(lowest)) if lowest > -math.inf else lowest)
        return [self._seated[seat] for seat in near.nonzero()[0].tolist()]

    def _seat(self, day: int) -> None:
        seats, seated = self._seats, self._seated
        if entries := self._days.get(day):
            if day not in seats:
                if len(seated) == self._ends.shape[1]:
                    self._ends = np.hstack([self._ends, self._ends])
                seats[day] = len(seated)
                seated.append(day)
            least, most = entries[0][0], entries[-1][0]
            self._ends[:, seats[day]] = (24 * day, least, most) if least else (-math.inf, 1, 1)
        elif day in seats:
            seat, last = seats.pop(day), seated.pop()
            if last != day:
                seats[last], seated[seat] = seat, last
                self._ends[:, seat] = self._ends[:, len(seated)]


QUEUES: dict[Ranking, type[Queue]] = {
    Ranking.DUE_DAY: DueDayQueue,
    Ranking.STABLE: Queue,
    Ranking.RATIO: RatioQueue,
    Ranking.SETUP: SetupQueue,
    Ranking.UNKNOWN: OpenQueue,
}
