"""The optimum of a week in which no capacity binds, which takes no solver."""

import numpy as np

from planning.mps.model import MpsProblem, MpsSolution


def just_in_time(problem: MpsProblem, correction_factor: float) -> MpsSolution | None:
    """The plan that makes everything in the week of its need, or None if that takes overtime.

    Stock and overtime always cost something, so where this plan fits, no other is as cheap.
    """
    weeks = problem.demand.shape[1]
    fixed = problem.factors.shape[-1] - 1
    lacking = problem.demand.cumsum(axis=1) - problem.opening_inventory[:, None]
    made = np.maximum.accumulate(np.maximum(lacking + problem.least_inventory, 0), axis=1)
    quantity = problem.least_quantity.copy()
    quantity[:, fixed:] = made
    quantity[:, fixed + 1 :] -= made[:, :-1]
    due = quantity[:, np.arange(weeks)[:, None] + np.arange(fixed + 1)]
    load = np.einsum("sjtkz,ktz->sjt", problem.factors, due)
    hours = correction_factor * (problem.regular_hours + problem.least_overtime)
    if (load > hours).any() or (quantity > problem.most_quantity).any():
        return None
    cost = problem.holding_cost @ (made - lacking).sum(axis=1)
    return MpsSolution(quantity, problem.least_overtime, np.zeros(hours.shape), float(cost))
