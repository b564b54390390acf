"""The reorder point, as a rule for each morning and as a projection over a plan's horizon."""

import math
from collections.abc import Iterator
from dataclasses import replace

from db.plant import Item, Plant
from db.policies import StockPosition
from db.units import UNIT, Grains, grains
from planning.lead_times import LeadTime
from planning.lot_sizing import lot_for_lot
from planning.netting import Dated, LotSizer


def reorder_point(stock: StockPosition, day: int) -> float:
    """At or below the point, order up to `order_up_to`, or else whole lots until above it."""
    return _quantity(stock.record, stock.position)


def _quantity(item: Item, position: float) -> float:
    if item.reorder_point is None or position > item.reorder_point:
        return 0.0
    if item.order_up_to is not None:
        return item.order_up_to - position
    lot = item.lot_size or item.min_lot or item.lot_multiple or 1.0
    return lot * (math.floor((item.reorder_point - position) / lot + 1e-9) + 1)


class OrderSizes:
    """Turns a quantity that a rule asks for into orders that the item's limits on lots allow."""

    def __init__(self, plant: Plant, row: int) -> None:
        self._plant, self._row = plant, row
        item = plant.items[row]
        if item.lot_size and item.order_up_to is None and plant.replenish(item) == "reorder_point":
            # A `lot_size` is what is bought, as under the lot rule `fixed`, whatever is scrapped.
            self._sizer = LotSizer(item, lot_for_lot, 1)
        else:
            item = replace(item, lot_size=None)
            self._sizer = LotSizer(item, lot_for_lot, 1, plant.usable_shares.get(row))

    def of(self, quantity: float) -> list[Grains]:
        """Give the orders that cover a quantity. A quantity of 0 gives none."""
        wanted = grains(float(f"{quantity:.12g}"))  # so that 3.0000000000000004 is not 4 pieces
        return [lot for _, lot in self._sizer.lots([(0, wanted)], 0.0)] if wanted > 0 else []


def projected_lots(
    plant: Plant, row: int, lead_time: LeadTime, today: int, net: list[Dated]
) -> Iterator[Dated]:
    """The orders that the point will set off, by due day, if needs come as they are planned.

    `net` has what each day takes the position down by, from the least amount above the point.
    """
    item, sizes, above = plant.items[row], OrderSizes(plant, row), 1
    for day, quantity in net:
        above -= quantity
        if above <= 0:
            due_day = lead_time.earliest_due_day(max(day + 1, today))
            for lot in sizes.of(_quantity(item, (item.reorder_point or 0) + above / UNIT)):
                above += plant.usable(row, lot)
                yield due_day, lot
