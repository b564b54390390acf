"""Lot rules. Each looks at an item's uncovered needs and gives the size of the next lot."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple

from db.plant import Item

# Costs that are equal on paper may differ in their last bits.
_TIE = 1 + 1e-12


class Needs(NamedTuple):
    """What a lot rule of your own is given: the needs of one item that nothing covers yet.

    The rule returns the size of the next lot, which will be due on the first of `days`. A size
    below the first need is raised to it.

    Attributes:
        item: The item's row of `items`.
        days: The days of the run on which the needs fall, in rising order.
        quantities: The units needed on each of those days.
        lot_days: The calendar days that a `period` lot of this item covers.
        mean_daily_need: The item's mean need for each calendar day of the horizon.

    Examples:
        >>> def next_two_needs(needs):
        ...     return sum(needs.quantities[:2])
        >>> erp.plan("starter", lot_rule=next_two_needs).plant.settings.lot_rule
        'custom'
    """

    item: Item
    days: Sequence[int]
    quantities: Sequence[float]
    lot_days: int
    mean_daily_need: float

    @property
    def holding_cost_per_day(self) -> float:
        """The cost of keeping one unit of the item for a calendar day."""
        return (self.item.holding_cost or 0.0) / 7


LotRule = Callable[[Needs], float]


def lot_for_lot(needs: Needs) -> float:
    """Exactly the first need."""
    return needs.quantities[0]


def fixed(needs: Needs) -> float:
    """The least multiple of `lot_size` that covers the first need."""
    size = needs.item.lot_size
    if not size:
        raise ValueError(f'item "{needs.item.item}" has no lot_size')
    return math.ceil(needs.quantities[0] / size / _TIE) * size


def period(needs: Needs) -> float:
    """All needs within `lot_days` calendar days of the first."""
    return math.fsum(needs.quantities[: bisect_left(needs.days, needs.days[0] + needs.lot_days)])


def eoq(needs: Needs) -> float:
    """The economic order quantity at the mean need over the horizon."""
    return math.sqrt(2 * needs.item.setup_cost * needs.mean_daily_need / needs.holding_cost_per_day)


def silver_meal(needs: Needs) -> float:
    """Grow the lot while its cost per day does not rise. Days without a need count."""

    def worthwhile(lot: float, holding: float, wait: int, quantity: float, added: float) -> bool:
        cost = needs.item.setup_cost + holding
        return (cost + added) * wait <= cost * (wait + 1) * _TIE

    return _grow(needs, worthwhile)


def groff(needs: Needs) -> float:
    """Grow the lot while the marginal holding cost is within the marginal saving in setups."""

    def worthwhile(lot: float, holding: float, wait: int, quantity: float, added: float) -> bool:
        return added * (wait + 1) <= 2 * needs.item.setup_cost * _TIE

    return _grow(needs, worthwhile)


def least_unit_cost(needs: Needs) -> float:
    """Grow the lot while its cost per unit does not rise."""

    def worthwhile(lot: float, holding: float, wait: int, quantity: float, added: float) -> bool:
        cost = needs.item.setup_cost + holding
        return (cost + added) * lot <= cost * (lot + quantity) * _TIE

    return _grow(needs, worthwhile)


def part_period(needs: Needs) -> float:
    """Part-period balancing: the lot whose holding cost comes closest to one setup."""

    def worthwhile(lot: float, holding: float, wait: int, quantity: float, added: float) -> bool:
        return 2 * holding + added <= 2 * needs.item.setup_cost * _TIE

    return _grow(needs, worthwhile)


def _grow(needs: Needs, worthwhile: Callable[[float, float, int, float, float], bool]) -> float:
    lot, holding = needs.quantities[0], 0.0
    for day, quantity in zip(needs.days[1:], needs.quantities[1:], strict=True):
        wait = day - needs.days[0]
        added = needs.holding_cost_per_day * wait * quantity
        if not worthwhile(lot, holding, wait, quantity, added):
            break
        lot += quantity
        holding += added
    return lot


def wagner_whitin(needs: Needs) -> float:
    """The first lot of the cheapest plan for all needs."""
    days, quantities = needs.days, needs.quantities
    setup, rate = needs.item.setup_cost, needs.holding_cost_per_day
    cheapest_from = [0.0] * (len(days) + 1)
    end = 1
    for first in reversed(range(len(days))):
        best, holding = math.inf, 0.0
        for last in range(first, len(days)):
            added = rate * (days[last] - days[first]) * quantities[last]
            if added > setup * _TIE:  # a lot of its own would be cheaper
                break
            holding += added
            cost = setup + holding + cheapest_from[last + 1]
            if cost * _TIE < best:
                best, end = cost, last + 1
        cheapest_from[first] = best
    return math.fsum(quantities[:end])


LOT_RULES: dict[str, LotRule] = {
    rule.__name__: rule
    for rule in (
        lot_for_lot,
        fixed,
        period,
        eoq,
        silver_meal,
        groff,
        least_unit_cost,
        part_period,
        wagner_whitin,
    )
}

# These need an item's `setup_cost` and `holding_cost`.
COST_RULES = frozenset(LOT_RULES) - {"lot_for_lot", "fixed", "period"}
