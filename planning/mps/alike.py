"""Products that load the same segments alike, and cost the same to hold, are one to the solver.

Its choice among them is a tie, so what it makes of such a family goes to the earliest needs.
"""

import numpy as np

from planning.mps.model import Array, MpsProblem, MpsSolution


class Families:
    """Shrinks a problem to one product for each family, and shares its solution out again."""

    def __init__(self, problem: MpsProblem) -> None:
        self._problem = p = problem
        self._fixed = p.factors.shape[-1] - 1
        by_product = np.moveaxis(p.factors, 3, 0).reshape(len(p.holding_cost), -1)
        traits = np.column_stack([p.holding_cost, p.most_quantity[:, self._fixed :], by_product])
        members: dict[bytes, list[int]] = {}
        for k, own in enumerate(traits):
            members.setdefault(own.tobytes(), []).append(k)
        self._members = [np.array(family) for family in members.values()]
        # By product and free week: the stock if nothing is made, and what must be made by then.
        self._left = p.opening_inventory[:, None] - p.demand.cumsum(axis=1)
        self._needed = np.maximum.accumulate((p.least_inventory - self._left).clip(0), axis=1)

    def problem(self) -> MpsProblem:
        """Give the families' problem, whose demand is their members' needs.

        No member lends another its stock.
        """
        p, firsts = self._problem, [family[0] for family in self._members]
        demand = np.diff(self._summed(self._needed), prepend=0)
        return p._replace(
            holding_cost=p.holding_cost[firsts],
            opening_inventory=np.zeros(len(firsts)),
            demand=demand,
            least_inventory=np.zeros_like(demand),
            least_quantity=self._summed(p.least_quantity),
            most_quantity=self._summed(p.most_quantity),
            factors=p.factors[:, :, :, firsts],
        )

    def solution(self, solution: MpsSolution) -> MpsSolution:
        """Share the families' solution out among their products, the earliest needs first."""
        p, quantity = self._problem, self._problem.least_quantity.copy()
        for family, own in zip(self._members, solution.quantity, strict=True):
            needs = np.diff(self._needed[family], prepend=0).T  # [week, member], as they are served
            before = needs.cumsum().reshape(needs.shape) - needs
            made = own[self._fixed :].cumsum()[:, None, None]
            totals = (made - before).clip(0, needs).sum(axis=1)
            quantity[family, self._fixed :] = np.diff(totals.T, prepend=0)
        unavoidable = float(p.holding_cost @ (self._left + self._needed).sum(axis=1))
        return solution._replace(quantity=quantity, objective=solution.objective + unavoidable)

    def _summed(self, by_product: Array) -> Array:
        return np.array([by_product[family].sum(axis=0) for family in self._members])
