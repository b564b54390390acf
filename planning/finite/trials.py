"""Choose a week's plan by letting the floor try it: hours cannot show who blocks whom."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple, Protocol

import numpy as np

from db.floor_state import FloorState
from db.orders import Delivery, Ledger, Line, Release
from db.plans import Hold
from planning.calendar import Floats
from planning.finite.backwards import BackwardLoader
from planning.finite.capacity import Capacity
from planning.finite.draft import Draft
from planning.finite.explosion import Explosion
from planning.finite.free_hours import NOTHING
from planning.finite.position import Position
from planning.finite.purchases import Purchases
from planning.finite.resources import Resources
from planning.finite.week import by_release_day, release
from planning.mrp import Netting
from planning.planner import Planner

_MOST_ROUNDS = 6
_MOST_IDLE_ROUNDS = 3  # in a row, that bring no gain
_MOST_TRIAL_DAYS = 70
_MOST_DAYS_LATE = 28  # after the trial, for late lines to ship
_SHORT_QUEUE_DAYS = 5


class Trial(Protocol):
    def __call__(
        self,
        today: int,
        state: FloorState,
        lines: Sequence[Line],
        awaited: Set[int],
        holds: Mapping[int, Hold],
        days: Iterable[tuple[Sequence[Release], Sequence[float]]],
    ) -> list[Delivery]:
        """The awaited lines that would be late, with each day's releases and shifts.

        It asks for no more days once they have all shipped.
        """


class Candidate(NamedTuple):
    overtime_shares: Floats
    nettings: list[Netting]
    purchases: Purchases


@dataclass(frozen=True)
class Trials:
    planner: Planner
    resources: Resources
    explosion: Explosion
    trial: Trial
    position: Position
    capacity: Capacity
    ledger: Ledger
    holds: Mapping[int, Hold]

    def best(
        self,
        draft: Draft,
        days: dict[int, int],
        in_time: set[int],
        redraft: Callable[[dict[int, int]], Draft],
    ) -> Candidate:
        """The first plan that ships the lines `in_time` on time, or else the one nearest to it.

        `days` are the lines' planned days. A product that the floor ships late is planned that
        much sooner for the next try. That may only make another late, so every second try moves the
        others by a day too.
        """
        shares = self.capacity.choose_overtime(draft.load)
        tried, plain = [], None
        if not shares.any() and self._queues_are_short(draft, shares):
            plain = Candidate(shares, draft.nettings, Purchases(self.planner, self.position.days))
            if not (late := self._late(plain, self._long_span(plain), in_time)):
                return plain
        loaded = self._loaded(draft, shares)
        span = self._span(loaded)
        if plain:
            tried.append((_harm([d for d in late if d.line.due_day < span.stop], span), plain))
        days, idle = dict(days), 0
        for turn in range(1, _MOST_ROUNDS + 1):
            if not (late := self._late(loaded, span, in_time)):
                return loaded
            harm = _harm(late, span)
            idle = idle + 1 if turn > 1 and harm >= min(earlier for earlier, _ in tried) else 0
            tried.append((harm, loaded))
            if idle == _MOST_IDLE_ROUNDS or turn == _MOST_ROUNDS:
                break
            put_off = self._put_off(days, late, span, in_time)
            if not (self._advance(days, late, span, all_products=turn % 2 == 0) or put_off):
                break
            draft = redraft(days)
            loaded = self._loaded(draft, self.capacity.choose_overtime(draft.load))
        return min(tried, key=itemgetter(0))[1]

    def _queues_are_short(self, draft: Draft, shares: Floats) -> bool:
        """Whether lead times alone may do: little must be done ahead, and none for later weeks."""
        hours = self.capacity.hours(shares) * (1 - self.planner.plant.settings.reserve)
        excess = draft.load.due - hours.cumsum(axis=1)
        ahead = excess - np.minimum.accumulate(excess.clip(max=0), axis=1)
        for_later = np.maximum.accumulate(excess[:, ::-1], axis=1)[:, ::-1] - excess
        return bool(
            (ahead <= _SHORT_QUEUE_DAYS * hours.max(axis=1, keepdims=True)).all()
            and (for_later[:, 6:14].min(axis=1) <= NOTHING).all()
        )

    def _loaded(self, draft: Draft, shares: Floats) -> Candidate:
        position = self.position
        hours = self.resources.machine_hours(position.days, shares)
        loader = BackwardLoader(self.planner, self.resources, position, draft, hours)
        nettings = self.explosion.net(position, draft.wanted, loader.start_days)
        return Candidate(shares, nettings, Purchases(self.planner, position.days, loader.moved))

    def _span(self, candidate: Candidate) -> range:
        """Until a week after this week's lots can have reached their customers.

        Next week's must have reached theirs too, as one that needs more time has to start now.
        """
        days = self.position.days
        reach = [
            lot.due_day + self.planner.days_to_customer[lot.item] + 7 * (day < days[7])
            for day, lots in by_release_day(candidate.nettings, days[:14]).items()
            for lot in lots
            if self.resources.is_worked(lot.item)
        ]
        return days[: min(max([days[13], *reach]) - days.start + 1, _MOST_TRIAL_DAYS)]

    def _long_span(self, candidate: Candidate) -> range:
        """Plain MRP must also hold for what it buys this week, as no later plan can buy sooner.

        The first plan is read whole by a planner, so all of it must hold.
        """
        planner, days = self.planner, self.position.days
        if days.start == 1:
            return days
        reach = (
            7 + planner.mrp.lead_times[item].days + planner.days_to_customer[item]
            for item in map(planner.plant.item_rows.__getitem__, planner.plant.bought)
            if candidate.nettings[item].net
        )
        return days[: max([len(self._span(candidate)), *reach])]

    def _late(self, candidate: Candidate, span: range, in_time: set[int]) -> list[Delivery]:
        position = self.position
        lines = [line for line in position.lines if line.due_day < span.stop]
        if not any(line.number in in_time for line in lines):
            return []
        days = self._days(candidate, position.days[: len(span) + _MOST_DAYS_LATE])
        return self.trial(span.start, position.floor, lines, in_time, self.holds, days)

    def _days(
        self, candidate: Candidate, span: range
    ) -> Iterator[tuple[Sequence[Release], Sequence[float]]]:
        plant, calendar = self.planner.plant, self.planner.calendar
        overtime = (candidate.overtime_shares * self.capacity.limit).round(6)
        weeks = range(span.start // 7 + 1, (span.stop + 5) // 7 + 1)
        shifts = np.hstack([calendar.shift_hours(w, overtime[:, n]) for n, w in enumerate(weeks)])
        if plant.is_random:
            shifts *= 1 - plant.settings.reserve
        ledger = Ledger(*map(list, vars(self.ledger).values()))
        due = by_release_day(candidate.purchases.added_to(candidate.nettings, span.stop), span)
        number = self.position.floor.last_order_id
        for day, hours in zip(span, shifts.T.tolist(), strict=False):
            releases = release(self.planner.mrp, day, due[day], ledger, number)
            number += len(releases)
            yield releases, hours

    def _put_off(
        self, days: dict[int, int], late: list[Delivery], span: range, in_time: set[int]
    ) -> bool:
        """Under overload, lower priorities make room. Returns whether there are any."""
        priority = max(delivery.line.rank[0] for delivery in late)
        lines = self.position.lines
        lower = [line for line in lines if line.rank[0] > priority and line.number not in in_time]
        missed = max(max(_days_late(delivery, span) for delivery in late) * 5 // 7, 1)
        for line in lower:
            shift = self.planner.calendar.of(line.item).shift
            days[line.number] = shift(days[line.number], missed)
        return bool(lower)

    def _advance(
        self, days: dict[int, int], late: list[Delivery], span: range, *, all_products: bool
    ) -> bool:
        """Returns whether any line could still be planned sooner."""
        missed: dict[int, int] = defaultdict(lambda: 1)  # by item, in working days
        for delivery in late:
            line = delivery.line
            days_late = _days_late(delivery, span)
            missed[line.item] = max(missed[line.item], days_late * 5 // 7)
        moved, last = False, max(delivery.line.due_day for delivery in late)
        for line in self.position.lines:
            if (all_products or line.item in missed) and line.due_day <= last:
                shift = self.planner.calendar.of(line.item).shift
                sooner = max(shift(days[line.number], -missed[line.item]), span.start)
                moved |= sooner < days[line.number]
                days[line.number] = sooner
        return moved


def _days_late(delivery: Delivery, span: range) -> int:
    return (delivery.ship_day or span.stop + _MOST_DAYS_LATE) - delivery.line.due_day


def _harm(late: list[Delivery], span: range) -> tuple[float, ...]:
    """The lowest is best: the first priority that is late, then the units, then their days.

    A unit counts for less with each week until it is due, as later plans may yet save it.
    """
    weights = [0.25 ** max((d.line.due_day - span.start) // 7, 0) for d in late]
    units = [w * (d.line.quantity - d.on_time) for w, d in zip(weights, late, strict=True)]
    days = (u * _days_late(d, span) for u, d in zip(units, late, strict=True))
    return -min((d.line.rank[0] for d in late), default=math.inf), sum(units), sum(days)
