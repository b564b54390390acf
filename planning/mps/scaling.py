"""Units of money and quantity in which the solver weighs a plant's costs rightly."""

from collections.abc import Sequence

import numpy as np

from planning.calendar import Floats
from planning.mps.model import MpsProblem, MpsSolution

# Added to every cost in the solver's units, so that a free choice falls on late production and
# no overtime.
TIE_BREAK = 1e-5

# The most that the tie-break may weigh, against the least that an hour costs as overtime or when
# worked a week ahead.
_HARMLESS = 1e-3
_WIDEST_SPAN = 1e6


class Scale:
    """The costs of the master schedule, and the way to the solver's numbers and back.

    The plant's own units stay where they do no harm, as others would pick another of two equally
    cheap plans. Otherwise money is counted in the cheapest hour, and products in hours of work.
    """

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
        rates = [float(rate) for rate in (*overtime_cost, *holding_an_hour) if rate > 0]
        least, most = min(rates, default=1.0), max(rates, default=1.0)
        shortest, longest = hours[loads].min(initial=1), hours[loads].max(initial=1)
        self._own_units = bool(
            (not rates or TIE_BREAK / shortest <= _HARMLESS * least)
            and max(most, longest, 1 / shortest) <= _WIDEST_SPAN
        )
        # What the solver counts as one: of money, and of each product.
        self.money, self.units = 1.0, np.ones(len(hours))
        if not self._own_units:
            self.money = max(least, most / _WIDEST_SPAN)
            per_hour = 1 / hours[loads]
            heaps = np.maximum(per_hour * TIE_BREAK / _HARMLESS, 1)
            self.units[loads] = np.where(np.array(divisible)[loads], per_hour, heaps)
        dearest = max([self.money, most, *(holding_cost[loads] * plan_weeks / hours[loads])])
        self.relaxation_cost = 1000 * float(dearest)
        self.holding_cost: Floats = holding_cost + TIE_BREAK * self.money / self.units
        self.overtime_cost: Floats = overtime_cost + TIE_BREAK * self.money

    def problem(self, problem: MpsProblem) -> MpsProblem:
        """Put a problem into the solver's units."""
        if self._own_units:
            return problem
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
            factors=problem.factors * units,
        )

    def solution(self, solution: MpsSolution) -> MpsSolution:
        """Put a solution back into the plant's own units."""
        return solution._replace(
            quantity=solution.quantity * self.units[:, None],
            objective=solution.objective * self.money,
        )


def _alike(costs: Floats) -> Floats:
    """Round away the last bits, which differ between currencies and would decide ties."""
    return np.array([float(f"{cost:.13g}") for cost in costs.tolist()])
