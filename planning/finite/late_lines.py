"""When not all can be on time: give each line, in the order of rank, the first day that it can.

The days are hopeful ones. They count all overtime, no reserve, and no lead time but a supplier's,
so that the floor is never kept waiting for a release.
"""

from bisect import bisect_left
from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from db.orders import Line
from db.units import UNIT, Grains, grains, round_up
from planning.calendar import Floats
from planning.finite.free_hours import FreeHours, book_released
from planning.finite.material import Material
from planning.finite.position import Position
from planning.finite.resources import Resources
from planning.lines import piece_of
from planning.mrp import Netting
from planning.netting import Dated
from planning.planner import Planner

_MARGIN_DAYS = 2  # working days by which a line is planned early when others fill the hours
_FAR_DAYS = 14
_SAFETY_PARTS = 8  # in which missing safety stock is made up


class _Supply:
    """An item's stock and released orders, in the order of their days."""

    __slots__ = ("days", "safety", "taken", "totals")

    def __init__(self, supply: list[Dated], taken: Grains, safety: Grains) -> None:
        self.days = [day for day, _ in supply]
        self.totals = [total / UNIT for total in accumulate(q for _, q in supply)]
        self.taken, self.safety = taken / UNIT, safety / UNIT

    @property
    def left(self) -> float:
        return self.totals[-1] - self.taken

    def day_of(self, units: float) -> int:
        place = bisect_left(self.totals, (self.taken + units) * (1 - 1e-12))
        return self.days[min(place, len(self.days) - 1)]


class _Attempt(NamedTuple):
    day: int
    taken: list[tuple[_Supply, float]]
    loads: dict[tuple[int, int], float]  # hours, by resource and the first day with material


class LateLines:
    def __init__(
        self,
        planner: Planner,
        resources: Resources,
        position: Position,
        most_hours: Floats,
        material: Material,
        nettings: list[Netting],
        *,
        spares_safety_stock: bool,
    ) -> None:
        """With `spares_safety_stock`, a line takes it only to be on time itself."""
        self._spares_safety_stock = spares_safety_stock
        self._planner, self._resources, self._position = planner, resources, position
        self._material, self._nettings = material, nettings
        self._today = position.days.start
        self._free = [FreeHours(own) for own in most_hours.tolist()]
        self._late_orders = book_released(self._free, position, material)
        self._supplies: dict[int, _Supply] = {}
        self._lot_sizes: dict[int, tuple[Grains, Grains]] = {}  # by item: mean and largest
        bought = {planner.plant.item_rows[name] for name in planner.plant.bought}
        self._parts = [[(p, float(q)) for p, q in parts] for parts in planner.bom.components]
        self._made_parts = [[p for p in parts if p[0] not in bought] for parts in self._parts]
        self._below: dict[tuple[int, bool], list[int]] = {}

    def plan_lines(self, needed_on: dict[int, int], overloaded: bool) -> dict[int, int]:
        """From the day on which each line is needed to its planned day, by line number."""
        lines = sorted(self._position.lines, key=lambda line: line.rank)
        earliest_after = [*accumulate((line.due_day for line in reversed(lines)), min)][::-1]
        planned = {}
        latest: dict[object, int] = {}
        for line, earliest in zip(lines, earliest_after, strict=True):
            day = needed_on[line.number]
            if overloaded and line.rank[:2] < lines[-1].rank[:2]:
                sooner = self._planner.calendar.of(line.item).shift(day, -_MARGIN_DAYS)
                day = max(sooner, self._today)
            day = self._serve(line, day, needed_on[line.number], jumps=earliest < line.due_day)
            # Stock ships in the order of rank, so a line cannot pass one of its own kind.
            kind = line.item, line.rank[:2]
            planned[line.number] = latest[kind] = max(day, latest.get(kind, day))
        return planned

    def _serve(self, line: Line, day: int, needed_on: int, *, jumps: bool) -> int:
        """Leave stock to lines that are due sooner if that can be done, and safety stock too."""
        units = line.quantity / UNIT
        attempts = []
        for polite, safe in ((True, True), (False, True), (False, False))[not jumps :]:
            attempts.append(self._attempt(line.item, units, day, polite=polite, safe=safe))
            if attempts[-1].day <= needed_on:
                break
        return self._commit(min(attempts, key=lambda attempt: attempt.day))

    def plan_safety_stock(self, item: int, day: int) -> list[Dated]:
        """What customers have left of it is needed on `day`, and the rest when it can be made."""
        record, supply = self._planner.plant.items[item], self._supply(item)
        safety, piece = grains(record.safety_stock), piece_of(record)
        kept = min(round(max(supply.left, 0) * UNIT / piece) * piece, safety)
        supply.taken += kept / UNIT
        supply.safety = 0
        needs, missing = [(day, kept)], safety - kept
        part = round_up(-(-missing // _SAFETY_PARTS), piece)
        while missing > 0:
            quantity, missing = min(part, missing), missing - part
            attempt = self._attempt(item, quantity / UNIT, day, polite=False, safe=True)
            needs.append((self._commit(attempt), quantity))
        return needs

    def _attempt(
        self, product: int, units: float, day: int, *, polite: bool, safe: bool
    ) -> _Attempt:
        today, material = self._today, self._material
        needs: dict[int, float] = defaultdict(float, {product: units})
        ready: dict[int, int] = {}
        taken, new = [], []
        # Far from today there is time to buy anything.
        buys = day < material.new_supply[product] + _FAR_DAYS
        parts = self._parts if buys else self._made_parts
        for item in self._items_below(product, buys):
            if not (need := needs.get(item, 0)):
                continue
            supply = self._supply(item)
            units = min(need, supply.left - supply.safety * safe)
            if units > 0 and not (polite and self._is_replenished(item, day)):
                taken.append((supply, units))
                ready[item] = min(supply.day_of(units), self._latest_wait(item))
                need = need - units if units < need * (1 - 1e-9) else 0
            if need:
                new.append((item, need))
                for part, each in parts[item]:
                    needs[part] += need * each
        loads: dict[tuple[int, int], float] = defaultdict(float)
        for item, need in reversed(new):
            start = max([ready.get(part, today) for part, _ in parts[item]], default=today)
            ready[item] = max(ready.get(item, today), material.usable_day(item, start))
            for resource, hours in self._hours(item, need):
                loads[resource, start - today] += hours
        plant = self._planner.plant
        # What comes from outside arrives in the evening, in time to be shipped.
        outside = not self._resources.is_worked(product) and (
            plant.items[product].item in plant.bought or material.usable_day(product, today) > today
        )
        day = max(day, ready.get(product, today) - outside)
        total: dict[int, float] = defaultdict(float)
        for (resource, first), hours in sorted(loads.items(), reverse=True):
            total[resource] += hours
            day = today + self._free[resource].fits_by(total[resource], first, day - today)
        return _Attempt(day, taken, loads)

    def _commit(self, attempt: _Attempt) -> int:
        for supply, units in attempt.taken:
            supply.taken += units
        day, last = attempt.day, len(self._position.days) - 1
        if day > self._today + last:
            # Work too great for any horizon must still begin, while its machines have hours left.
            if not attempt.loads or any(self._free[r].latest(last) < d for r, d in attempt.loads):
                return day
            day = self._today + last
        for (resource, first), hours in sorted(attempt.loads.items(), reverse=True):
            self._free[resource].take(hours, first, day - self._today)
        return day

    def _is_replenished(self, item: int, day: int) -> bool:
        net = self._nettings[item].net
        return bool(net) and net[0][0] <= day and self._material.new_supply[item] < day

    def _latest_wait(self, item: int) -> int:
        """Nobody waits for an open order longer than for a new one."""
        return self._material.new_supply[item] if self._position.receipts[item] else 2**62

    def _supply(self, item: int) -> _Supply:
        if item not in self._supplies:
            position, record = self._position, self._planner.plant.items[item]
            stock, *_ = self._material.supply[item]
            orders = sorted(
                (
                    self._late_orders.get(o.order_id) or self._material.released_day(item, o),
                    o.quantity,
                )
                for o in position.released[item]
            )
            lacking = sum(quantity for _, quantity in position.shortages[item])
            safety = grains(record.safety_stock) * (
                self._spares_safety_stock and not record.phantom
            )
            self._supplies[item] = _Supply([stock, *orders], lacking, safety)
        return self._supplies[item]

    def _hours(self, item: int, units: float) -> list[tuple[int, float]]:
        """On each resource, with a share of the setups of the lots that MRP has planned."""
        if item not in self._lot_sizes:
            lots = [order.quantity for order in self._nettings[item].proposals] or [UNIT]
            self._lot_sizes[item] = sum(lots) // len(lots), max(lots)
        usual, largest = self._lot_sizes[item]
        lot = round(units * UNIT)
        if not usual < lot <= largest:
            lot = usual
        share, loads = units * UNIT / lot, self._resources.work(item, lot).loads
        return [(resource, hours * share) for resource, hours, _ in loads if hours]

    def _items_below(self, product: int, bought_too: bool) -> list[int]:
        """The product and all that goes into it, each after its parents."""
        if (product, bought_too) not in self._below:
            lines = self._parts if bought_too else self._made_parts
            found, pending = {product}, [product]
            while pending:
                parts = {part for part, _ in lines[pending.pop()]} - found
                found |= parts
                pending += parts
            levels = self._planner.bom.low_level_codes
            self._below[product, bought_too] = sorted(found, key=lambda item: (levels[item], item))
        return self._below[product, bought_too]
