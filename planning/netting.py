"""From one item's gross needs to its lots."""

import math
from collections.abc import Iterable, Iterator, Sequence

from db.errors import InputError
from db.limits import MAX_EXPLODED_QUANTITY
from db.plant import Item
from db.units import UNIT, Grains, grains, round_up
from planning.lot_sizing import LotRule, Needs, lot_for_lot

Dated = tuple[int, Grains]


def net_requirements(
    gross: Iterable[Dated], available: Grains, receipts: Sequence[Dated] = ()
) -> list[Dated]:
    """What is lacking on each day. A receipt covers needs from its day on. Both come sorted."""
    net = []
    arrived = 0
    for day, quantity in gross:
        while arrived < len(receipts) and receipts[arrived][0] <= day:
            available += receipts[arrived][1]
            arrived += 1
        available -= quantity
        if available < 0:
            net.append((day, -available))
            available = 0
    return net


class LotSizer:
    """An item's lot rule, then its minimum, then its multiple, then whole units."""

    def __init__(self, item: Item, rule: LotRule, lot_days: int) -> None:
        self.item, self.rule, self.lot_days = item, rule, lot_days
        self._minimum = grains(item.min_lot or 0)
        self._piece = 1 if item.divisible else UNIT
        self._multiple = grains(item.lot_multiple or 0) or self._piece

    def lots(self, net: list[Dated], mean_daily_need: float) -> Iterator[Dated]:
        """Each lot with its due day. What is left of one serves the next needs."""
        weighs = self.rule is not lot_for_lot
        days = [day for day, _ in net] if weighs else []
        units = [quantity / UNIT for _, quantity in net] if weighs else []
        minimum, multiple, piece = self._minimum, self._multiple, self._piece
        left = 0
        for first, (day, quantity) in enumerate(net):
            left -= quantity
            if left >= 0:
                continue
            lot = -left
            if weighs:
                units[first] = lot / UNIT
                needs = Needs(
                    self.item, days[first:], units[first:], self.lot_days, mean_daily_need
                )
                lot = _exact(self._ask(needs), lot, net[first + 1 :])
            if lot < minimum:
                lot = minimum
            if lot % multiple or multiple != piece:
                lot = round_up(round_up(lot, multiple), piece)
            left += lot
            yield day, lot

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
