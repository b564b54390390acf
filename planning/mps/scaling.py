"""Units of money and quantity in which a plant's problem is the same, whichever its user chose."""

from collections.abc import Sequence

import numpy as np

from planning.calendar import Floats
from planning.mps.model import Problem, Solution

# Added to every cost, so that a free choice falls on late production and no overtime. It is a
# share of the least that an hour costs, as overtime or worked a week ahead.
TIE_BREAK = 1e-5

# Whole units that take less are counted in heaps of this many hours, or their tie-break would
# outweigh the cost of an hour.
_LEAST_HOURS = 0.01
_WIDEST_SPAN = 1e6


class Scale:
    """The costs of the master schedule, and the way to the solver's numbers and back."""

    def __init__(
        self,
        holding_cost: Floats,
        overtime_cost: Floats,
        hours: Floats,
        divisible: Sequence[bool],
        plan_weeks: int,
    ) -> None:
        """`hours` are those of one unit of each product."""
        loads = hours > 0
        holding_an_hour = holding_cost[loads] / hours[loads]
        rates = [float(rate) for rate in (*overtime_cost, *holding_an_hour) if rate > 0] or [1.0]
        self.money = max(min(rates), max(rates) / _WIDEST_SPAN)
        self.relaxation_cost = 1000 * float(max([*rates, *(holding_an_hour * plan_weeks)]))

        per_hour = 1 / np.where(loads, hours, np.inf)
        counted = np.where(divisible, per_hour, np.maximum(_LEAST_HOURS * per_hour, 1))
        # How many of each product's units the solver counts as one.
        self.units: Floats = np.where(loads, counted, 1)
        self.holding_cost: Floats = holding_cost + TIE_BREAK * self.money / self.units
        self.overtime_cost: Floats = overtime_cost + TIE_BREAK * self.money

    def problem(self, problem: Problem) -> Problem:
        units = self.units[:, None]
        return problem._replace(
            holding_cost=_alike(problem.holding_cost * self.units / self.money),
            overtime_cost=_alike(problem.overtime_cost / self.money),
            relaxation_cost=_alike(problem.relaxation_cost / self.money),
            opening_inventory=problem.opening_inventory / self.units,
            demand=problem.demand / units,
            least_inventory=problem.least_inventory / units,
            least_quantity=problem.least_quantity / units,
            most_quantity=problem.most_quantity / units,
            factors=problem.factors if (units == 1).all() else problem.factors * units,
        )

    def solution(self, solution: Solution) -> Solution:
        return solution._replace(
            quantity=solution.quantity * self.units[:, None],
            objective=solution.objective * self.money,
        )


def _alike(costs: Floats) -> Floats:
    """Without the last bits, which differ between currencies and would decide between equals."""
    return np.array([float(f"{cost:.13g}") for cost in costs.tolist()])
