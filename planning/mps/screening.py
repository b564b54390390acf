"""Solve the LP on HiGHS with only the scenario rows that matter, and discard the dearest ones."""

from contextlib import suppress
from functools import lru_cache
from itertools import compress
from math import prod

import numpy as np

from planning.mps.edge_walk import (
    MOST_VARIABLES,
    SAME_PRICE,
    EdgeWalk,
    NoClearChoiceError,
    ScenarioLp,
    ScenarioRow,
)
from planning.mps.highs import DEVEX, NO_SCALING, TOLERANCE
from planning.mps.model import Array, MpsProblem, MpsSolution
from planning.mps.template import Template

_LARGE = 20_000  # variables, or about 750 products


_template = lru_cache(maxsize=8)(Template)


class ScreenedLp:
    """An LP that takes a scenario's row in only when a solution breaks it, as most never bind."""

    def __init__(self, problem: MpsProblem, correction_factor: float) -> None:
        scenarios, segments, self._weeks, products, leads = problem.factors.shape
        shapes = (*(array.shape for array in problem[:-1]), (1, *problem.factors.shape[1:]))
        template = self._template = _template(shapes)
        parameters = np.concatenate([*map(np.ravel, problem[:-1]), np.zeros(prod(shapes[-1]))])
        self._parameters = parameters
        self._highs = template.columns.to_highs(template.balance, parameters)
        self._highs.set(presolve="off")
        self._highs.change("setBasis", template.basis)
        if len(template.columns.integer) >= _LARGE:
            self._highs.hurry()
        self._first_row = len(template.balance.starts) - 1

        # A slot is a segment and week. It has a row in each scenario, all on the same columns.
        slots, capacity = segments * self._weeks, template.capacity
        self._slots, self._no_bounds = np.arange(slots), np.full(slots, -np.inf)
        width = products * leads + 2  # with overtime and relaxation
        self._columns = capacity.columns.reshape(slots, width)
        self._upper = correction_factor * capacity.upper.at(parameters)
        factors = problem.factors.reshape(scenarios, prod(shapes[-1])).T
        values = np.repeat(correction_factor * capacity.values.constant[:, None], scenarios, axis=1)
        values[template.factor_places] += template.factor_weights * factors[template.factors]
        self._values = values.reshape(slots, width, scenarios)
        # The bound of a row that is still outside the LP; infinite once it is inside or waived.
        self._outside = np.repeat(self._upper[:, None] + TOLERANCE, scenarios, axis=1)
        self._kept = [scenarios] * slots
        self._inside: list[ScenarioRow] = []  # in the LP's order
        self._waived: list[ScenarioRow] = []

        # Begin with the rows that are hardest on a plan that makes everything just in time.
        self._point = np.zeros(len(template.columns.integer))
        guess = problem.least_quantity.copy()
        guess[:, -self._weeks :] = np.maximum(problem.demand, 0)
        self._point[template.quantity] = guess
        self._take_in(self._excess().argmax(axis=1), self._slots)
        self._solve()

    def _excess(self) -> Array:
        """By how much the current point breaks each row outside the LP: [slot, scenario]."""
        excess: Array = (self._point.take(self._columns)[:, None, :] @ self._values)[:, 0]
        excess -= self._outside
        return excess

    def _take_in(self, scenarios: Array, slots: Array) -> None:
        values = self._values[slots, :, scenarios]
        used = values != 0  # most products leave most segments alone
        rows, places = used.nonzero()
        self._highs.change(
            "addRows",
            len(slots),
            self._no_bounds[: len(slots)],
            self._upper[slots],
            len(rows),
            rows.searchsorted(self._slots[: len(slots)]).astype(np.int32),
            self._columns[slots[rows], places],
            values[used],
        )
        self._outside[slots, scenarios] = np.inf
        self._inside += zip(scenarios.tolist(), slots.tolist(), strict=True)

    def _solve(self) -> None:
        while True:
            self._solution = self._highs.optimum()
            self._point = np.fromiter(self._solution.col_value, float, len(self._point))
            excess = self._excess()
            if excess.max(initial=0) <= 0:
                return
            worst = excess.argmax(axis=1)
            (slots,) = (excess[self._slots, worst] > 0).nonzero()
            self._take_in(worst[slots], slots)

    def discard(self, budget: int) -> None:
        """Waive the row with the highest price, again and again, while a row has one."""
        # Each solve now takes a few steps, so preparing for them must be cheap.
        self._highs.set(simplex_scale_strategy=NO_SCALING, simplex_dual_edge_weight_strategy=DEVEX)
        if self._inside and len(self._point) <= MOST_VARIABLES:
            with suppress(NoClearChoiceError):
                self._discard_by_walk(budget)
                return
        for _ in range(budget):
            place = self._dearest_row()
            if place is None:
                return
            self._waive(place)
            self._solve()

    def _discard_by_walk(self, budget: int) -> None:
        """Find all the rows without HiGHS, and solve once without them."""
        basic, tight = self._highs.basis()
        rows = list(compress(self._inside, tight[self._first_row :]))
        walk = EdgeWalk(self._numbers(), self._point, basic, rows)
        self._waived = walk.discard(budget)
        if not self._waived:
            return
        places = {row: self._first_row + place for place, row in enumerate(self._inside)}
        for scenario, slot in self._waived:
            self._outside[slot, scenario] = np.inf
            if (place := places.get((scenario, slot))) is not None:
                self._highs.change("changeRowBounds", place, -np.inf, np.inf)
        holding = walk.holding_rows()
        if needed := sorted(holding - places.keys()):
            self._take_in(*np.array(needed).T)
        tight = np.array([True] * self._first_row + [row in holding for row in self._inside])
        self._highs.start_from(walk.sides(), tight)
        self._solve()

    def _numbers(self) -> ScenarioLp:
        balance, parameters = self._template.balance, self._parameters
        equations = np.zeros((self._first_row, len(self._point)))
        rows = np.arange(self._first_row).repeat(np.diff(balance.starts))
        equations[rows, balance.columns] = balance.values.at(parameters)
        cost, least, most = (own.at(parameters) for own in self._template.columns[:3])
        return ScenarioLp(equations, cost, least, most, self._columns, self._values, self._upper)

    def _waive(self, place: int) -> None:
        """The slot's next hardest row is all but sure to be needed, so it takes the row's place."""
        row, (scenario, slot) = self._first_row + place, self._inside[place]
        self._kept[slot] -= 1
        self._waived.append((scenario, slot))
        columns, values = self._columns[slot], self._values[slot]
        excess = self._point.take(columns) @ values - self._outside[slot]
        successor = int(excess.argmax())
        if excess[successor] == -np.inf:
            self._highs.change("changeRowBounds", row, -np.inf, np.inf)
            return
        before, after = values[:, scenario].tolist(), values[:, successor].tolist()
        changes = zip(columns.tolist(), before, after, strict=True)
        self._highs.change_row(row, [(column, new) for column, old, new in changes if new != old])
        self._outside[slot, successor] = np.inf
        self._inside[place] = successor, slot

    def _dearest_row(self) -> int | None:
        duals = self._solution.row_dual[self._first_row :]
        inside, least = self._inside, -TOLERANCE
        dearest: list[int] = []
        for place in sorted(range(len(duals)), key=duals.__getitem__):
            if duals[place] >= -TOLERANCE or duals[place] > least:
                break
            if self._kept[inside[place][1]] > 1:
                if not dearest:
                    least = duals[place] * (1 - SAME_PRICE)
                dearest.append(place)
        return min(dearest, key=inside.__getitem__, default=None)

    def solution(self) -> MpsSolution:
        """Give the current optimum, with the rows that have been waived."""
        return MpsSolution(
            self._point[self._template.quantity],
            self._point[self._template.overtime],
            self._point[self._template.relaxation],
            self._highs.raw.getObjectiveValue(),
            waived=tuple((s, n // self._weeks, n % self._weeks) for s, n in self._waived),
        )
