"""Which supply serves which need: an item's units are used first in, first out.

The order network, the lines of a run, and a plan's exceptions and lists all match supplies with
needs here. Each says in which order its supplies come and its needs take.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.intp]
Quantities = Sequence[float] | NDArray[Any]

_ROUNDING = 1e-13  # of a running total


class Pegging:
    """The needs for one item, in the order in which they take its units.

    Quantities are units, or whole numbers of grains, which stay exact.
    """

    def __init__(self, needs: Quantities) -> None:
        self._needed = _running_totals(needs)

    def first_unmet(self, supply: float) -> int | None:
        """The place of the first need that this much does not cover in full."""
        place = bisect_right(self._needed, supply)
        return place if place < len(self._needed) else None

    def match(self, supplies: Quantities) -> tuple[Ints, Ints, NDArray[Any]]:
        """For each pair that shares any units: the supply's place, the need's, and the units."""
        supplied, needed = _running_totals(supplies), self._needed
        if not (len(supplied) and len(needed)):
            return np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0)
        ends = np.union1d(supplied, needed)
        ends = ends[ends <= min(supplied[-1], needed[-1])]
        amounts = np.diff(ends, prepend=0)
        real = amounts > (0 if ends.dtype == object else _ROUNDING * ends)
        ends = ends[real]
        return np.searchsorted(supplied, ends), np.searchsorted(needed, ends), amounts[real]

    def pairs(self, supplies: Quantities) -> Iterator[tuple[int, int, float]]:
        """The same as `match`, one pair at a time."""
        return zip(*(column.tolist() for column in self.match(supplies)), strict=True)


def _running_totals(quantities: Quantities) -> NDArray[Any]:
    """Sum quantities up. Grains outgrow NumPy's integers, so they stay Python's."""
    whole = not isinstance(quantities, np.ndarray) and all(type(q) is int for q in quantities)
    return np.asarray(quantities, object if whole else float).cumsum()
