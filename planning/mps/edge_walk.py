"""Find the rows that `discard` waives by walking from one optimum to the next along the LP's edges.

Waiving a row moves the optimum by only a few edges, and for so few HiGHS takes longer to set a
solve up than to do it. The walk only names rows: the plan is still made by a solver. Where an
optimum has more than one set of prices, the choice of row depends on the path that led there. The
walk then gives up, and leaves the whole search to HiGHS.
"""

from operator import itemgetter
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import daxpy, dgemm
from scipy.sparse import csr_array

from planning.mps.highs import TOLERANCE
from planning.mps.model import Array

MOST_VARIABLES = 500  # the edges are a dense matrix, which past this size is slower than HiGHS
SAME_PRICE = 1e-9  # prices that differ by less than this share count as equal
_NEAR = 10 * TOLERANCE  # a price or a distance that a solver might take for zero
_GIVE = 1e-9  # added to each distance, so that a rounding error in a rate never stops a step
_PRICE_NOISE = 1e-14  # the rounding errors in a price, as a share of the highest cost
_MOST_STEPS = 200  # from one optimum to the next

ScenarioRow = tuple[int, int]  # a scenario and a slot, which is a segment and week


class ScenarioLp(NamedTuple):
    """The numbers of an LP in which each slot has a row in each scenario."""

    equations: Array  # [equation, variable]: their coefficients
    cost: Array  # [variable]
    least: Array  # [variable]
    most: Array  # [variable]
    columns: Array  # [slot, term]: the variables of its rows
    values: Array  # [slot, term, scenario]: their coefficients
    upper: Array  # [slot]: its rows' bound


class NoClearChoiceError(Exception):
    """The walk cannot be sure to waive the row that HiGHS would."""


class EdgeWalk:
    """An optimal vertex of the LP with all scenario rows, and the edges that lead away from it.

    A *limit* is a scenario row, a lower bound or an upper bound, numbered in that order. Each edge
    leaves one of the limits that hold the vertex, by one unit, and keeps to the others. What that
    costs is the limit's price. A step is one pivot of the primal simplex method.
    """

    def __init__(self, lp: ScenarioLp, point: Array, basic: Array, rows: list[ScenarioRow]) -> None:
        """`point` is an optimum, `basic` marks its basic variables, and `rows` hold it."""
        slots, _, self._scenarios = lp.values.shape
        self._lp, self._rows, self._size = lp, slots * self._scenarios, len(point)
        self._terms = lp.columns[:, None, :].astype(np.intp)
        self._kept = [self._scenarios] * slots
        self._limits, edges = self._edges_of(point, basic, rows)
        self._edges = np.column_stack([edges, (edges * lp.cost).sum(axis=1)])  # with their prices
        self._prices = self._edges[:, -1]
        self._noise = _PRICE_NOISE * float(lp.cost.max())
        self._least_price = max(_NEAR, 10 * self._noise)  # that is surely above zero

        # How far the vertex is from each limit. Infinite for one that holds it or has been waived.
        loads = (point[self._terms] @ lp.values)[:, 0]
        distances = np.where(lp.least < lp.most, [point - lp.least, lp.most - point], np.inf)
        self._room = np.append(lp.upper[:, None] - loads, distances).clip(0) + _GIVE
        self._room[self._limits] = np.inf
        # How fast an edge comes nearer to each limit, and the parts of that array.
        self._rates = np.zeros(len(self._room))
        to_rows, self._to_least, self._to_most = np.split(self._rates, [self._rows, -self._size])
        self._to_rows = to_rows.reshape(slots, 1, self._scenarios)

    def _edges_of(self, point: Array, basic: Array, rows: list[ScenarioRow]) -> tuple[Array, Array]:
        """The limits that hold a vertex, and the edge that leaves each."""
        lp, free = self._lp, self._lp.least < self._lp.most
        if basic.sum() != len(lp.equations) + len(rows) or not free[basic].all():
            raise NoClearChoiceError
        scenarios, slots = np.array(rows, dtype=np.intp).reshape(-1, 2).T
        tight = np.zeros((len(rows), self._size))
        np.put_along_axis(tight, self._terms[slots, 0], lp.values[slots, :, scenarios], axis=1)
        matrix = np.vstack([lp.equations, tight])
        inverse = np.linalg.inv(matrix[:, basic].T)

        (bounded,) = (free & ~basic).nonzero()
        at_most = point[bounded] >= lp.most[bounded]
        edges = np.zeros((len(bounded) + len(rows), self._size))
        edges[: len(bounded), basic] = -(csr_array(matrix.T[bounded]) @ inverse)
        edges[len(bounded) :, basic] = -inverse[len(lp.equations) :]
        edges[np.arange(len(bounded)), bounded] = 1
        edges[at_most.nonzero()] *= -1
        bounds = self._rows + bounded + self._size * at_most
        return np.append(bounds, slots * self._scenarios + scenarios), edges

    def sides(self) -> Array:
        """For each variable, -1 if its lower bound holds the vertex, 1 if its upper, or else 0."""
        bounds = self._limits[self._limits >= self._rows] - self._rows
        is_upper, variables = np.divmod(bounds, self._size)
        sides = np.where(self._lp.least < self._lp.most, 0, -1)
        sides[variables] = 2 * is_upper - 1
        return sides

    def holding_rows(self) -> set[ScenarioRow]:
        """The rows that hold the vertex."""
        return set(map(self._row, self._limits[self._limits < self._rows].tolist()))

    def _row(self, limit: int) -> ScenarioRow:
        return limit % self._scenarios, limit // self._scenarios

    def discard(self, budget: int) -> list[ScenarioRow]:
        """Waive the dearest row again and again, and return those rows.

        Raises `NoClearChoiceError` at an optimum whose prices or whose plan may not be the only.
        """
        waived: list[ScenarioRow] = []
        while len(waived) < budget and (edge := self._dearest_edge()) is not None:
            waived.append(row := self._row(int(self._limits[edge])))
            self._kept[row[1]] -= 1
            with np.errstate(divide="ignore", invalid="ignore"):
                self._step(edge, -self._edges[edge], np.inf)
                self._descend()
        if self._prices.min() < self._least_price:
            raise NoClearChoiceError
        return waived

    def _dearest_edge(self) -> int | None:
        """That of the row with the highest price, of those that are not the last of their slot."""
        (edges,) = (self._limits < self._rows).nonzero()
        self._check_prices(edges)
        limits, prices = self._limits[edges].tolist(), self._prices[edges].tolist()
        offers = [
            (price, self._row(limit), edge)
            for price, limit, edge in zip(prices, limits, edges.tolist(), strict=True)
            if self._kept[limit // self._scenarios] > 1
        ]
        if not offers:
            return None
        highest = max(offers)[0]
        doubt = max(100 * SAME_PRICE * highest, self._least_price)
        rivals = [offer for offer in offers if offer[0] >= highest - doubt]
        # Rivals tie only if they do so by a margin, and rounding errors cannot have made them.
        ties = min(rivals)[0] >= highest * (1 - SAME_PRICE / 10) >= self._noise / SAME_PRICE
        if highest < self._least_price or (len(rivals) > 1 and not ties):
            raise NoClearChoiceError
        return int(min(rivals, key=itemgetter(1))[2])

    def _check_prices(self, row_edges: Array) -> None:
        """A limit that touches the vertex but does not hold it could take over part of a price."""
        (touching,) = (self._room < _NEAR).nonzero()
        if not len(touching):
            return
        if touching[0] < self._rows:
            raise NoClearChoiceError
        moves = self._edges.take((touching - self._rows) % self._size, axis=1).take(
            row_edges, axis=0
        )
        if (abs(moves) > _GIVE).any():
            raise NoClearChoiceError

    def _descend(self) -> None:
        """Follow the edge that saves the most, until none saves anything."""
        for _ in range(_MOST_STEPS):
            edge = int(self._prices.argmin())
            if self._prices[edge] > -TOLERANCE:
                return
            self._step(edge, self._edges[edge], _GIVE)
        raise NoClearChoiceError

    def _step(self, edge: int, direction: Array, room_behind: float) -> None:
        """Go in a direction as far as the next limit, which then takes the place of the edge's."""
        lp, edges, room, rates = self._lp, self._edges, self._room, self._rates
        np.matmul(direction.take(self._terms), lp.values, self._to_rows)
        self._to_most[:] = direction[:-1]
        np.negative(self._to_most, self._to_least)
        limit = int((rates / room).argmax())
        rate = rates.item(limit)
        length = (room.item(limit) - _GIVE) / rate if rate > TOLERANCE else np.inf
        if length == np.inf:
            raise NoClearChoiceError
        if length > 0:
            daxpy(rates, room, a=-length)
        room[limit], room[self._limits[edge]] = np.inf, room_behind + max(length, 0)
        self._limits[edge] = limit

        # Each other edge gets as much of the new one as keeps it on the limit that was met.
        if limit < self._rows:
            scenario, slot = self._row(limit)
            nearer = edges.take(self._terms[slot, 0], axis=1) @ lp.values[slot, :, scenario]
        else:
            is_upper, variable = divmod(limit - self._rows, self._size)
            nearer = edges[:, variable] * (1.0 if is_upper else -1.0)
        away = direction / -rate
        dgemm(1.0, away[:, None], nearer[None, :], 1.0, edges.T, overwrite_c=True)
        edges[edge] = away
