"""The lots that a search begins with: those of the lot rules, or of the plan before."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from itertools import accumulate, pairwise
from typing import NamedTuple

from db.floor_state import Order
from db.schedule import KeptOrder
from db.units import DAY, UNIT, Grains, grains
from planning.demand import DailyQuantities
from planning.explosion import Want, explode
from planning.lot_sizing import eoq, fixed, lot_for_lot
from planning.mrp import MAX_GRAINS
from planning.netting import Dated, LotSizer
from planning.schedule.kernel.records import Array
from planning.schedule.network.joining import joined
from planning.schedule.network.position import Position


class Sizing(Enum):
    """Where first lots come from."""

    RULE = auto()  # each item's lot rule
    NEED = auto()  # one for each day's need
    SHORT = auto()  # the same, with long ones cut


# A lot is cut into parts of at most so many working days, if several machines can share them; and
# under `Sizing.SHORT` in any case. Setups stay within a share of the work.
_LONGEST_DAYS = {Sizing.RULE: 3.0, Sizing.NEED: 3.0, Sizing.SHORT: 2.0}
_MOST_SETUP_SHARE = 0.05
_MOST_PARTS = 32


class FirstLot(NamedTuple):
    """A proposal before it has a place in the schedule."""

    item: int
    quantity: Grains
    due_day: int
    parts_day: int
    for_stock: bool  # it is wanted on its due day, whether or not anything takes it then
    kept: KeptOrder | None


class Lots:
    """Nets a week's needs through the BOM. Purchases are left until the schedule stands."""

    def __init__(self, position: Position, departures: Sequence[Want] = ()) -> None:
        """`departures` are what frozen weeks make beyond their demand, or less."""
        self._position, works = position, position.works
        self._works, self._mrp, plant = works, works.planner.mrp, works.plant
        today, calendar = position.today, works.planner.calendar
        self._safety = {
            row: grains(item.safety_stock)
            for row, item in enumerate(plant.items)
            if item.safety_stock and not (item.phantom or works.bought[row])
        }
        self._for_stock = {*self._safety, *(want.item for want in departures)}
        self._wanted = [*departures, *(Want(*own, own[1]) for own in self._outside_needs())]
        self._available = list(position.stock)
        self._receipts: dict[int, list[Dated]] = defaultdict(list)
        for order in position.orders:
            day = self._held_until(order)
            if day > self._mrp.lead_times[order.item].earliest_due_day(today):
                self._receipts[order.item].append(
                    (calendar.of(order.item).shift(day, 0), order.quantity)
                )
            else:
                self._available[order.item] += order.quantity

    def _outside_needs(self) -> Iterator[tuple[int, int, Grains]]:
        position, works = self._position, self._works
        today, calendar = position.today, works.planner.calendar
        working_days: dict[tuple[object, int], int] = {}
        for owed in position.owed:
            own = calendar.of(owed.line.item)
            if (own, owed.day) not in working_days:
                working_days[own, owed.day] = max(own.shift(owed.day, 0), today)
            yield owed.line.item, working_days[own, owed.day], owed.quantity
        for item, quantity in self._safety.items():
            yield item, today - 1, quantity
        for order in position.orders:
            day = self._mrp.lead_times[order.item][order.due_day][1]
            for item, quantity in position.lacking.get(order.order_id, ()):
                if works.plant.items[item].phantom:  # its stock has been put by
                    continue
                yield item, max(day, order.start_day - 1, today - 1), quantity

    def _held_until(self, order: Order) -> int:
        """The day before which an order cannot come, if a new one might overtake it."""
        plant, name = self._works.plant, self._position.names.get(order.order_id)
        if pinned := [
            plant.day_of(pin.date) for pin in plant.pins if pin.order == name and pin.date
        ]:
            return max(*pinned, order.start_day)
        if order.start_day > self._position.today:
            return self._mrp.lead_times[order.item].earliest_due_day(order.start_day)
        if order.wait_until and not self._works.routings[order.item]:
            return -(-order.wait_until // DAY)
        return 0

    def first(
        self,
        sizing: Sizing = Sizing.RULE,
        kept: Mapping[int, Sequence[KeptOrder]] | None = None,
        *,
        first_day: int | None = None,
    ) -> list[FirstLot]:
        """Lots by item and due day. `kept` lots come first, as far as they are needed.

        Lots are joined where that saves more in setups than it costs in stock. Given the
        `first_day` of the kept lots' plan, a need that has grown gets a lot of its own.
        """
        works, mrp, days = self._works, self._mrp, len(self._position.days)
        used: dict[int, list[KeptOrder]] = {}
        put_by: Counter[int] = Counter()
        for _, item, quantity in self._position.floor.shortages:
            put_by[item] += quantity * works.plant.items[item].phantom

        def supply_of(item: int, needs: DailyQuantities) -> tuple[list[Dated], Grains, list[Dated]]:
            if works.bought[item]:
                return [], 0, []
            available = self._available[item] - put_by[item]
            if works.plant.items[item].phantom:
                available = max(available, 0)
            elif available < 0:
                needs[self._position.today] += 0
            return sorted(needs.items()), available, sorted(self._receipts.get(item, ()))

        def lots_of(item: int, net: list[Dated], gross: DailyQuantities) -> Iterable[Dated]:
            sizer, lots = mrp.sizers[item], list[Dated]()
            if kept and item in kept:
                new_needs: list[Dated] = []
                if first_day is not None and not (
                    sizer.item.min_lot or sizer.item.lot_multiple or sizer.rule is fixed
                ):
                    new_needs, net = _ahead_of(kept[item], net, first_day)
                lots, net = _reused(kept[item], net, sizer, trims=first_day is not None)
                net = sorted([*new_needs, *net])
                used[item] = list(kept[item][: len(lots)])
            if sizing is not Sizing.RULE and sizer.rule is not fixed:
                sizer = LotSizer(sizer.item, lot_for_lot, 1)
            mean = sum(gross.values()) / UNIT / days if sizer.weighs else 0.0
            new: Iterable[Dated] = sizer.lots(net, mean) if net else ()
            record = works.items[item]
            if record.setup_cost and record.joins and sizing is Sizing.RULE:
                new = joined(new, record.setup_cost, record.holding, sizer.largest)
            if record.piece and (sizing is Sizing.SHORT or works.shares_work[item]):
                new = _cut(
                    new, record, works.unit_days[item], works.lot_days[item], _LONGEST_DAYS[sizing]
                )
            return [*lots, *new]

        def starts_of(item: int, lots: Iterable[Dated]) -> Iterator[tuple[int, Grains, int, int]]:
            lead_time = mrp.lead_times[item]
            for due_day, quantity in lots:
                if quantity > MAX_GRAINS:
                    raise mrp.too_much(item, quantity)
                yield due_day, quantity, *lead_time[due_day]

        result = []
        for netting in explode(works.planner.bom, self._wanted, supply_of, lots_of, starts_of):
            item, own = netting.item, iter(used.get(netting.item, ()))
            for_stock = item in self._for_stock
            result += [
                FirstLot(
                    item, p.quantity, p.due_day, p.components_due_day, for_stock, next(own, None)
                )
                for p in netting.proposals
            ]
        return result


def _ahead_of(
    kept: Sequence[KeptOrder], net: list[Dated], first_day: int
) -> tuple[list[Dated], list[Dated]]:
    """Of what the kept lots fall short in all: the needs that come before the lots are due.

    Also returns the other needs.
    """
    short = sum(quantity for _, quantity in net) - sum(order.quantity for order in kept)
    ahead, rest, there, place = [], [], 0, 0
    for day, quantity in net:
        while place < len(kept) and kept[place].due_day + first_day <= day:
            there, place = there + kept[place].quantity, place + 1
        taken = max(min(quantity - max(there, 0), short), 0) if place < len(kept) else 0
        there, short = there - (quantity - taken), short - taken
        if taken:
            ahead.append((day, taken))
        if taken < quantity:
            rest.append((day, quantity - taken))
    return ahead, rest


def _reused(
    kept: Sequence[KeptOrder], net: list[Dated], sizer: LotSizer, *, trims: bool
) -> tuple[list[Dated], list[Dated]]:
    """The kept lots, each due when it is first needed, and the needs that they leave.

    With `trims`, what is no longer needed of them is left out.
    """
    totals = list(accumulate(quantity for _, quantity in net))
    lots, covered, dust = [], 0, totals[-1] >> 42
    for order in kept:
        if trims and covered + dust >= totals[-1]:
            break
        quantity = order.quantity
        if trims and covered + quantity > totals[-1] + dust and sizer.rule is not eoq:
            rest = LotSizer(sizer.item, fixed if sizer.rule is fixed else lot_for_lot, 1)
            quantity = min(quantity, sum(q for _, q in rest.lots([(0, totals[-1] - covered)], 0)))
        lots.append((net[min(bisect_right(totals, covered + dust), len(net) - 1)][0], quantity))
        covered += quantity
    if covered + dust >= totals[-1]:
        return lots, []
    place = bisect_right(totals, covered)
    return lots, [(net[place][0], totals[place] - covered), *net[place + 1 :]]


def _cut(
    lots: Iterable[Dated], item: Array, unit_days: float, lot_days: float, longest: float
) -> list[Dated]:
    """Cut each lot that takes more than `longest` working days into equal parts."""
    parts, piece = [], grains(float(item.piece))
    whole = max(longest, lot_days / _MOST_SETUP_SHARE) / unit_days * UNIT
    for day, quantity in lots:
        if quantity <= whole:
            parts.append((day, quantity))
            continue
        pieces, least = quantity // piece, -(-grains(float(item.least)) // piece)
        count = max(min(math.ceil(quantity / whole), pieces // least, _MOST_PARTS), 1)
        ends = [*(pieces * n // count * piece for n in range(count)), quantity]
        parts += [(day, end - start) for start, end in pairwise(ends)]
    return parts
