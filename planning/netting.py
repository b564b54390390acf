"""From one item's gross needs to its lots."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from db.errors import InputError
from db.limits import MAX_EXPLODED_QUANTITY, MAX_ORDERS
from db.plant import Item, Plant
from db.units import UNIT, Grains, as_meant, grains, round_up
from planning.lot_sizing import LOT_RULES, LotRule, Needs, fixed, lot_for_lot, period

Dated = tuple[int, Grains]


def net_requirements(
    gross: Iterable[Dated], available: Grains, receipts: Sequence[Dated] = ()
) -> list[Dated]:
    """What is lacking on each day. A receipt covers needs from its day on. Both come sorted."""
    net = []
    arrived, coming = 0, len(receipts)
    for day, quantity in gross:
        while arrived < coming and receipts[arrived][0] <= day:
            available += receipts[arrived][1]
            arrived += 1
        available -= quantity
        if available < 0:
            net.append((day, -available))
            available = 0
    return net


class _Multiple:
    """A size that lots are multiples of. It need not be a whole number of grains: a third."""

    def __init__(self, units: float) -> None:
        self._top, self._bottom = (as_meant(units) * UNIT).as_integer_ratio()
        # A need for two thirds is itself rounded, at worst to the master schedule's millionth.
        self._slack = 0 if self._bottom == 1 else min(UNIT // 10**6, grains(units) // 1000)

    def _times(self, count: int) -> Grains:
        return -(-count * self._top // self._bottom)

    def up(self, quantity: Grains) -> Grains:
        count = max(-(-(quantity - self._slack) * self._bottom // self._top), 1)
        return max(self._times(count), quantity)

    def down(self, quantity: Grains) -> Grains:
        return min(self._times((quantity + self._slack) * self._bottom // self._top), quantity)


class LotSizer:
    """An item's lot rule, then its maximum, its minimum, its multiple, and whole units."""

    def __init__(
        self, item: Item, rule: LotRule, lot_days: int, usable_share: Fraction | None = None
    ) -> None:
        """With `usable_share`, needs are good units and lots are what must be bought for them."""
        self.item, self.rule, self.lot_days = item, rule, lot_days
        self._good, self._of = (usable_share or 1).as_integer_ratio()
        self._minimum = grains(item.min_lot or 0)
        self._piece = 1 if item.divisible else UNIT
        self._multiple = _Multiple(item.lot_multiple) if item.lot_multiple else None
        self._size = _Multiple(item.lot_size) if rule is fixed and item.lot_size else None
        self.largest = self._largest_lot(grains(item.max_lot)) if item.max_lot else 0
        raised = self._minimum or self._multiple or self._good != self._of
        self._as_needed = rule is lot_for_lot and not raised
        self.weighs = rule is not lot_for_lot and not self._size  # whether later needs count

    def _largest_lot(self, limit: Grains) -> Grains:
        """The greatest lot within `max_lot` that the other rules leave as it is."""
        for size in (self._size, None):
            lot = limit // self._piece * self._piece
            for multiple in filter(None, (size, self._multiple)):
                lot = multiple.down(lot)
            if lot and (lot := self._raised(lot)) <= limit:
                return lot
        return self._raised(1)

    def _raised(self, lot: Grains) -> Grains:
        lot = max(lot, self._minimum)
        return round_up(self._multiple.up(lot) if self._multiple else lot, self._piece)

    def allows(self, lot: Grains) -> bool:
        """Whether a lot keeps to the item's least and greatest lot, its multiple and its size."""
        fits = lot == self._raised(lot) and (not self.largest or lot <= self.largest)
        return fits and (
            not self._size
            or lot == self.largest
            or lot == self._raised(self._size.up(self._size.down(lot)))
        )

    def lots(self, net: list[Dated], mean_daily_need: float) -> Iterator[Dated]:
        """Each order with its due day. What is left of one serves the next needs."""
        if not self._as_needed:
            return self._sized(net, mean_daily_need)
        lots, left, piece, largest = [], 0, self._piece, self.largest
        for day, quantity in net:
            left -= quantity
            if left < 0:
                lot = left % piece - left
                if largest and lot > largest:
                    return self._sized(net, mean_daily_need)
                left += lot
                lots.append((day, lot))
        return iter(lots)

    def _sized(self, net: list[Dated], mean_daily_need: float) -> Iterator[Dated]:
        good, of, size, largest = self._good, self._of, self._size, self.largest
        by_period, plain = self.rule is period, not (self._minimum or self._multiple)
        asks = self.weighs and not by_period  # the plainest rules are worked out here, in grains
        to_order = net if good == of else [(day, -(-need * of // good)) for day, need in net]
        days = [day for day, _ in net] if asks else []
        units = [quantity / UNIT for _, quantity in to_order] if asks else []
        mean = mean_daily_need if good == of else mean_daily_need * of / good
        left = 0
        for first, (day, quantity) in enumerate(net):
            left -= quantity
            if left >= 0:
                continue
            lot = -left if good == of else -(left * of // good)
            if asks:
                units[first] = lot / UNIT
                needs = Needs(self.item, days[first:], units[first:], self.lot_days, mean)
                lot = _exact(self._ask(needs), lot, to_order[first + 1 :])
            elif size:
                lot = size.up(lot)
            elif by_period:
                lot = _with_later(lot, to_order, first + 1, day + self.lot_days)
            if largest and lot > largest:
                for _ in range(full := self._full_lots(lot)):
                    left += largest * good // of
                    yield day, largest
                lot = max(lot - full * largest, -(left * of // good))
            if not plain or lot % self._piece:
                lot = self._raised(lot)
            left += lot if good == of else lot * good // of
            yield day, lot

    def _full_lots(self, lot: Grains) -> int:
        if (count := (lot - 1) // self.largest) > MAX_ORDERS:
            raise InputError(
                f'item "{self.item.item}" needs {lot / UNIT:,.0f} at once, which its max_lot makes '
                f"{count:,} orders, past the limit of {MAX_ORDERS:,}. Raise max_lot."
            )
        return count

    def _ask(self, needs: Needs) -> float:
        lot = self.rule(needs)
        try:
            if 0 <= lot <= MAX_EXPLODED_QUANTITY:
                return float(lot)
        except TypeError:
            pass
        raise InputError(
            f'the lot rule of item "{self.item.item}" gave {lot!r}. It must give a quantity '
            f"from 0 to {MAX_EXPLODED_QUANTITY:g}."
        )


def lot_sizers(plant: Plant, rules: Mapping[str, LotRule] = LOT_RULES) -> list[LotSizer]:
    """One for each row of `items`. Its rule sees the holding cost, however that was entered."""
    return [
        LotSizer(
            replace(item, holding_cost=plant.holding_cost(item))
            if item.holding_cost is None
            else item,
            rules[plant.lot_rule(item)],
            plant.lot_days(item),
            plant.usable_shares.get(row),
        )
        for row, item in enumerate(plant.items)
    ]


def _with_later(lot: Grains, needs: list[Dated], place: int, end_day: int) -> Grains:
    """A lot with the needs from `place` on that come before `end_day`.

    As in `_exact`, those at the end that vanish in a float of the lot are left to the next.
    """
    total = lot
    for day, need in needs[place:]:
        if day >= end_day:
            break
        total += need
        if need > total // 10**14:
            lot = total
    return lot


def _exact(lot: float, first_need: Grains, later_needs: list[Dated]) -> Grains:
    """Rules count in floats. A lot that is meant as a sum of needs becomes exactly that sum."""
    covered = first_need
    if lot <= covered / UNIT * (1 + 1e-14):
        return covered
    for _, quantity in later_needs:
        covered += quantity
        if math.isclose(lot, covered / UNIT, rel_tol=1e-14):
            return covered
        if covered / UNIT > lot:
            break
    return max(grains(float(f"{lot:.15g}")), first_need)
