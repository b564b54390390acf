"""Queues of operations, each kept in the quickest way that its dispatch rule allows."""

import heapq
import math
from collections.abc import Iterator

from db.errors import InputError
from db.floor_state import Order
from db.orders import DispatchRule, Ranking, WaitingOperation

# The rule's value, the tie-breakers (due day, item row, order number), and the operation.
Entry = tuple[float, int, int, int, Order, WaitingOperation]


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

    def add(self, order: Order, operation: WaitingOperation) -> None:
        self.size += 1
        value = self._rule(operation, 0.0)
        entry = (value, order.due_day, order.item, order.order_id, order, operation)
        heapq.heappush(self._entries, entry)

    def first_due_day(self) -> int:
        return min(entry[1] for entry in self)

    def best(self, hour: float, changeover_hours: float, first_due_day: int) -> Entry:
        return self._entries[0]

    def pop(self) -> Order:
        self.size -= 1
        return heapq.heappop(self._entries)[4]


class SetupQueue(Queue):
    """Its operations all need the same setup, so the one that is due first stands for them."""

    def first_due_day(self) -> int:
        return self._entries[0][1]

    def add(self, order: Order, operation: WaitingOperation) -> None:
        self.size += 1
        entry = (0.0, order.due_day, order.item, order.order_id, order, operation)
        heapq.heappush(self._entries, entry)

    def best(self, hour: float, changeover_hours: float, first_due_day: int) -> Entry:
        return self._valued(self._entries[0], hour, changeover_hours, first_due_day)

    def _valued(self, entry: Entry, hour: float, changeover: float, first_due_day: int) -> Entry:
        _, due_day, item, number, order, operation = entry
        if operation.first_due_day != first_due_day or operation.changeover_hours != changeover:
            operation = operation._replace(changeover_hours=changeover, first_due_day=first_due_day)
        value = self._rule(operation, hour)
        try:
            if not math.isnan(value):
                return value, due_day, item, number, order, operation
        except TypeError:
            pass
        raise InputError(f"the dispatch rule gave {value!r} for order {number}, not a number.")


class OpenQueue(SetupQueue):
    """Nothing is known of a user's rule, so it is asked about every operation at every choice."""

    def first_due_day(self) -> int:
        return min([entry[1] for entry in self._entries])

    def add(self, order: Order, operation: WaitingOperation) -> None:
        self.size += 1
        self._entries.append((0.0, order.due_day, order.item, order.order_id, order, operation))

    def best(self, hour: float, changeover_hours: float, first_due_day: int) -> Entry:
        entries = [self._valued(e, hour, changeover_hours, first_due_day) for e in self._entries]
        heapq.heapify(entries)
        self._entries = entries
        return entries[0]


# The hour at which it is due, the hours that it still needs, and the operation.
_Player = tuple[float, float, Entry]


class RatioQueue(Queue):
    """For the critical ratio, under which operations overtake each other as they wait.

    A ratio falls on a straight line, so it is known when one will pass another. This is a kinetic
    tournament: each node holds the winner below it, and the hour until which that stands.
    """

    def __init__(self, rule: DispatchRule) -> None:
        super().__init__(rule)
        self._players: list[_Player | None] = [None]  # by seat
        self._free = [0]
        self._winners = [-1, -1]  # by node, a seat. Node 1 is the root, and the leaves come last
        self._until = [math.inf] * 2

    def __iter__(self) -> Iterator[Entry]:
        return (player[2] for player in self._players if player)

    def add(self, order: Order, operation: WaitingOperation) -> None:
        if not self._free:
            seats = len(self._players)
            self._players += [None] * seats
            self._free = list(range(2 * seats - 1, seats - 1, -1))
            self._winners = [-1] * (2 * seats) + list(range(seats)) + [-1] * seats
            self._until = [-math.inf] * (2 * seats) + [math.inf] * (2 * seats)
        entry = (0.0, order.due_day, order.item, order.order_id, order, operation)
        needed = operation.remaining_hours + operation.wait_hours
        self.size += 1
        self._seat(self._free.pop(), (24.0 * order.due_day, needed, entry))

    def best(self, hour: float, changeover_hours: float, first_due_day: int) -> Entry:
        if self._until[1] < hour:
            self._replay(1, hour)
        player = self._players[self._winners[1]]
        assert player
        return self._exact(player[2], hour)

    def pop(self) -> Order:
        seat = self._winners[1]
        player = self._players[seat]
        assert player
        self.size -= 1
        self._seat(seat, None)
        self._free.append(seat)
        return player[2][4]

    def _exact(self, entry: Entry, hour: float) -> Entry:
        return self._rule(entry[5], hour), entry[1], entry[2], entry[3], entry[4], entry[5]

    def _seat(self, seat: int, player: _Player | None) -> None:
        self._players[seat] = player
        node, until = len(self._players) + seat, self._until
        self._winners[node] = seat if player else -1
        while (node := node >> 1) and until[node] != -math.inf:
            until[node] = -math.inf

    def _replay(self, node: int, hour: float) -> None:
        winners, until = self._winners, self._until
        left, right = 2 * node, 2 * node + 1
        if until[left] < hour:
            self._replay(left, hour)
        if until[right] < hour:
            self._replay(right, hour)
        a, b = winners[left], winners[right]
        stands = until[left] if until[left] < until[right] else until[right]
        if a < 0 or b < 0:
            winners[node], until[node] = a if b < 0 else b, stands
            return
        due_a, need_a, entry_a = self._players[a]  # type: ignore[misc]
        due_b, need_b, entry_b = self._players[b]  # type: ignore[misc]
        if need_a == need_b:  # they fall alike
            first = entry_a < entry_b
        elif not need_a or not need_b:
            first = not need_a
        else:
            ratio = (due_a - hour) / need_a
            gap = (due_b - hour) / need_b - ratio
            lead = abs(gap) - 1e-9 * (1 + abs(ratio))
            if lead <= 0:  # the rule's rounding and the tie-breakers decide
                first, stands = self._exact(entry_a, hour) < self._exact(entry_b, hour), hour
            elif (first := gap > 0) == (need_b < need_a):  # the loser falls faster
                caught = hour + 0.999 * lead * need_a * need_b / abs(need_a - need_b)
                if caught < stands:
                    stands = caught
        winners[node], until[node] = a if first else b, stands


QUEUES: dict[Ranking, type[Queue]] = {
    Ranking.STABLE: Queue,
    Ranking.RATIO: RatioQueue,
    Ranking.SETUP: SetupQueue,
    Ranking.UNKNOWN: OpenQueue,
}
