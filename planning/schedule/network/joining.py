"""Join an item's lots where that saves more in setups than it costs in stock."""

from collections.abc import Iterable

from db.units import UNIT, Grains
from planning.netting import Dated

# Lots are joined over at most this many days, however cheap their stock.
LONGEST_COVER_DAYS = 28


def joined(lots: Iterable[Dated], price: float, holding: float, largest: Grains) -> list[Dated]:
    """Part-period balancing: a lot takes in the next while its stock costs less than a setup.

    `holding` is for a unit and day, and `largest` is 0 if lots have no limit.
    """
    result: list[Dated] = []
    held = 0.0
    for day, quantity in lots:
        if result:
            first, total = result[-1]
            held += holding * quantity / UNIT * (day - first)
            fits = not largest or total + quantity <= largest
            if fits and held <= price and day - first < LONGEST_COVER_DAYS:
                result[-1] = first, total + quantity
                continue
        result.append((day, quantity))
        held = 0.0
    return result
